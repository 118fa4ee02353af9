#include "linalg/operators/chebyshev.hpp"

#include <algorithm>
#include <cmath>

#include "core/memory/allocation.hpp"
#include "linalg/dense/basis.hpp"
#include "linalg/dense/decompositions.hpp"
#include "linalg/dense/product.hpp"
#include "linalg/operators/chebyshev.simd.hpp"
#include "linalg/operators/operators.hpp"
#include "lowdim/core/parallel.hpp"

namespace lowdim::detail {
namespace {

// The Chebyshev polynomial of the interval from `low` to `high`, growing toward zero.
struct Chebyshev {
  CsrView<double> m;
  double low;
  double high;
  const Context& context;

  // It then reaches about 200 at zero.
  Index degree() const { return static_cast<Index>(std::ceil(3 * std::sqrt(high / low))); }

  void step(const double* newer, double* older, double gain) const {
    const simd::Recurrence recurrence{m.offsets.data(),
                                      m.indices.data(),
                                      m.values.data(),
                                      (high + low) / 2,
                                      2 * gain / (high - low),
                                      newer,
                                      older};
    parallel_for(context, {m.rows, chunk_for(4 * std::ssize(m.values) / m.rows)}, [&](Chunk rows) {
      simd::active<simd::ChebyshevKernels>().recur(recurrence, rows.begin, rows.end);
    });
  }

  Matrix<double> operator()(MatrixView<double> x) const {
    using simd::kBlock;
    Matrix<double> y(x.rows(), m.rows);
    for (Index first = 0; first < x.rows(); first += kBlock) {
      const Index count = std::min(kBlock, x.rows() - first);
      Buffer<double> newer(m.rows * kBlock, 0), older(m.rows * kBlock, 0);
      for (Index i = 0; i < m.rows; ++i) {
        for (Index v = 0; v < count; ++v) newer[i * kBlock + v] = x(first + v, i);
      }
      for (Index power = 0; power < degree(); ++power) {
        step(newer.data(), older.data(), power == 0 ? 1 : 2);
        std::swap(newer, older);
      }
      for (Index i = 0; i < m.rows; ++i) {
        for (Index v = 0; v < count; ++v) y(first + v, i) = newer[i * kBlock + v];
      }
    }
    return y;
  }
};

}  // namespace

// Ritz value number k bounds eigenvalue number k from above, so an interval that starts well beyond
// it is safe. A few rounds of filtering bring that bound down.
LinearOperator::Product lowpass_filter(CsrView<double> m, double norm,
                                       const Matrix<double>& null_vector, Index k,
                                       const Context& context) {
  // A filter of a higher degree is not worth its products, as a rule of thumb.
  constexpr Index kMostDegree = 150;
  const Index width = round_up(k + 3, simd::kBlock);
  Random random(0);
  Matrix<double> block = random.matrix(width, m.rows);
  Chebyshev filter{m, norm / 4, norm, context};
  for (bool falling = true; falling;) {
    block = filter(block);
    orthonormalize(null_vector, block, random, context);
    const Matrix<double> images = sparse_operator(m, context).apply(block);
    const Vector<double> values =
        dense_eigenvalues(multiply<double>(block, transposed(images), context), context);
    // The margin of a half above the wanted values, and the fall of 30 % that earns another round,
    // are rules of thumb. The last term keeps the interval clear of zero.
    const double low = std::max({values(0), 1.5 * values(width - k), 1e-9 * norm});
    falling = low < 0.7 * filter.low;
    filter.low = low;
    if (low > norm / 2 || filter.degree() > kMostDegree) return {};
  }
  return filter;
}

}  // namespace lowdim::detail
