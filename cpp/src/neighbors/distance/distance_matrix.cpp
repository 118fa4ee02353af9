#include <algorithm>

#include "core/instantiate.hpp"
#include "core/memory/allocation.hpp"
#include "linalg/blas/blas.hpp"
#include "linalg/dense/product.hpp"
#include "linalg/operators/operators.hpp"
#include "lowdim/core/parallel.hpp"
#include "neighbors/distance/distance.simd.hpp"
#include "neighbors/distance/space.hpp"

namespace lowdim::detail {
namespace {

struct CentredRows {
  Matrix<double> rows;
  Vector<double> squares;

  template <Real T>
  void load(MatrixView<T> x, const Vector<double>& centre) {
    rows.resize(x.rows(), x.cols());
    for (Index i = 0; i < x.rows(); ++i) {
      std::transform(x.row(i), x.row(i + 1), centre.data(), &rows(i, 0), std::minus<double>());
    }
    squares = rows.rowwise().squaredNorm();
  }
};

}  // namespace

// Long Euclidean rows take a centred matrix product in double. The pairs where that cancels more
// digits than T can spare take direct differences, as all other rows do.
template <Real T>
Matrix<T> distance_matrix(const Space<T>& space, const Points<T>& queries, std::string_view remedy,
                          const Context& context) {
  // The product errs by about 1e-16 of the squared lengths. Float can spare six digits of that, and
  // double four bits.
  constexpr double kCancels = std::same_as<T, float> ? 1e-6 : 1.0 / 16;
  const Points<T>& points = space.points();
  const Index n = points.size(), width = points.rows.cols(), count = queries.size();
  const bool self = &queries == &points;
  // Below these sizes, rules of thumb, a product does not repay the copies.
  const bool by_products = space.norm() == simd::kSumOfSquares && !points.rows.is_sparse() &&
                           width >= 64 && std::min(n, count) >= 32 && blas_table.dgemm != nullptr;
  const Index tile = by_products ? std::clamp<Index>((Index{1} << 20) / width, 32, 256) : 64;
  const Index across = ceil_div(n, tile);
  const Vector<double> centre =
      by_products ? column_means(points.rows.dense(), context) : Vector<double>();
  Matrix<T> result = allocate_matrix<T>(count, n, "The distance matrix", remedy);
  const bool by_tiles = !space.is_minkowski();
  if (self) space.tabulate(context);
  const SerialBlas serial;
  parallel_for(context, {count, tile, "distances"}, [&](Chunk rows) {
    CentredRows own, others;
    Matrix<double> products(tile, tile);
    if (by_products) own.load(queries.rows.dense().slice(rows.begin, rows.end), centre);
    for (Index block = self ? rows.begin / tile : 0; block < across; ++block) {
      const Index first = block * tile, last = std::min(n, first + tile);
      if (by_products) {
        others.load(points.rows.dense().slice(first, last), centre);
        multiply_into<double>(own.rows, transposed(others.rows), products.data(), tile);
      }
      if (by_tiles) space.reduced(queries, rows, {first, last, 0}, products.data());
      for (Index i = rows.begin; by_tiles && i < rows.end; ++i) {
        const double* values = products.data() + (i - rows.begin) * (last - first);
        for (Index j = first; j < last; ++j) result(i, j) = space.distance(values[j - first]);
      }
      for (Index i = rows.begin; !by_tiles && i < rows.end; ++i) {
        for (Index j = self ? std::max(i, first) : first; j < last; ++j) {
          const double size =
              by_products ? own.squares(i - rows.begin) + others.squares(j - first) : 0;
          const double squared = by_products ? size - 2 * products(i - rows.begin, j - first) : 0;
          result(i, j) =
              space.distance(squared > kCancels * size ? squared : space.reduced(queries, i, j));
        }
      }
      for (Index j = first; self && j < last; ++j) {
        for (Index i = rows.begin; i < std::min(j, rows.end); ++i) result(j, i) = result(i, j);
      }
      check_cancelled(context);
    }
  });
  return result;
}

LOWDIM_INSTANTIATE(distance_matrix);

}  // namespace lowdim::detail
