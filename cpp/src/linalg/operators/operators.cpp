#include "linalg/operators/operators.hpp"

#include <algorithm>
#include <cmath>
#include <functional>
#include <vector>

#include "core/checks.hpp"
#include "core/instantiate.hpp"
#include "core/memory/allocation.hpp"
#include "core/message.hpp"
#include "core/threads/sums.hpp"
#include "linalg/dense/centred_row.hpp"
#include "linalg/dense/product.hpp"
#include "linalg/operators/symmetric_product.simd.hpp"
#include "lowdim/core/parallel.hpp"

namespace lowdim::detail {
namespace {

using simd::kBlock;
using simd::kStripRows;

// Multiplies rows `first` to `first + kBlock` of x, as far as they exist, into those of y.
template <Real T>
void symmetric_block(MatrixView<T> a, Entry entry, MatrixView<double> x, Index first,
                     Matrix<double>& y, const Context& context) {
  const Index n = a.rows(), count = std::min(kBlock, x.rows() - first);
  const Index strips = std::clamp<Index>(n / 256, 1, kMostParts);
  // The strips have equal areas of the triangle.
  const auto start = [&](Index strip) {
    const double share = std::sqrt(static_cast<double>(strip) / static_cast<double>(strips));
    return std::min(n, round_up(static_cast<Index>(share * static_cast<double>(n)), kStripRows));
  };
  const Buffer<double> input((n + kStripRows) * kBlock, 0);
  Matrix<double>::Map(input.data(), n, kBlock).leftCols(count) =
      x.eigen().middleRows(first, count).transpose();
  std::vector<Buffer<double>> parts(strips);
  parallel_for(context, {strips}, [&](Chunk strip) {
    const Index end = start(strip.end);
    parts[strip.begin] = Buffer<double>((end + kStripRows) * kBlock, 0);
    constexpr Index kStep = 64 * kStripRows;
    for (Index row = start(strip.begin); row < end; row += kStep) {
      simd::active<simd::SymmetricKernels<T>>().symmetric_strip(
          a.data(), n, entry, row, std::min(end, row + kStep), input.data(),
          parts[strip.begin].data());
      check_cancelled(context);
    }
  });
  parallel_for(context, {n, 1024}, [&](Chunk rows) {
    Matrix<double> sum = Matrix<double>::Zero(rows.end - rows.begin, kBlock);
    for (Index strip = 0; strip < strips; ++strip) {
      const Index height = std::min(rows.end, start(strip + 1)) - rows.begin;
      if (height <= 0) continue;
      sum.topRows(height) +=
          Matrix<double>::Map(&parts[strip][rows.begin * kBlock], height, kBlock);
    }
    y.block(first, rows.begin, count, sum.rows()) = sum.leftCols(count).transpose();
  });
}

// Calls use(first row, those rows centred and in double), a few rows at a time.
template <Real T, class Use>
void for_centred_rows(MatrixView<T> a, const Vector<double>& mean, Chunk rows,
                      const Context& context, Use use) {
  // 32768 doubles are 256 KB, which stay in the second cache.
  const Index step = std::max<Index>(32, 32768 / a.cols());
  const Vector<double> centre = mean.size() > 0 ? mean : Vector<double>::Zero(a.cols());
  Matrix<double> centred;
  for (Index first = rows.begin; first < rows.end; first += step) {
    const MatrixView<T> few = a.slice(first, std::min(rows.end, first + step));
    check_cancelled(context);
    if constexpr (std::same_as<T, double>) {
      if (mean.size() == 0) {
        use(first, few);
        continue;
      }
    }
    centred.resize(few.rows(), a.cols());
    for (Index i = 0; i < few.rows(); ++i) {
      centre_row(a, first + i, 0, centre.data(), a.cols(), &centred(i, 0));
    }
    use(first, MatrixView<double>(centred));
  }
}

}  // namespace

template <Real T>
LinearOperator symmetric_operator(MatrixView<T> a, Entry entry, const Context& context) {
  return {a.rows(), a.rows(), [a, entry, &context](MatrixView<double> x) {
            Matrix<double> y(x.rows(), a.rows());
            for (Index first = 0; first < x.rows(); first += kBlock) {
              symmetric_block(a, entry, x, first, y, context);
            }
            return y;
          }};
}

template <Real T>
LinearOperator dense_operator(MatrixView<T> a, Vector<double> mean, const Context& context) {
  const auto forward = [a, mean, &context](MatrixView<double> x) {
    Matrix<double> y = allocate_matrix<double>(x.rows(), a.rows(), "A matrix product");
    parallel_for(context, loop_in_parts(a.rows(), a.cols()), [&](Chunk rows) {
      for_centred_rows(a, mean, rows, context, [&](Index first, MatrixView<double> few) {
        multiply_into<double>(x, transposed(few), &y(0, first), y.cols());
      });
    });
    return y;
  };
  const auto backward = [a, mean = std::move(mean), &context](MatrixView<double> y) {
    // The parts' sums are kept to a small share of the size of a.
    const Loop loop =
        loop_in_parts(a.rows(), a.cols(), std::max<Index>(2, a.rows() / (32 * y.rows() + 1)));
    return sum_over_parts(loop, y.rows(), a.cols(), context, [&](Chunk rows, Matrix<double>& sum) {
      Matrix<double> term(y.rows(), a.cols());
      for_centred_rows(a, mean, rows, context, [&](Index first, MatrixView<double> few) {
        multiply_into<double>(Operand<double>(y).block(0, first, y.rows(), few.rows()), few,
                              term.data(), a.cols());
        sum += term;
      });
    });
  };
  return {a.rows(), a.cols(), forward, backward};
}

LinearOperator checked_operator(const LinearOperator& a, const Context& context) {
  if (a.rows < 1 || a.cols < 1) {
    fail("A is empty: it has ", a.rows, " rows and ", a.cols, " columns.");
  }
  if (!(a.epsilon > 0 && a.epsilon < 1)) fail("The operator's epsilon must lie between 0 and 1.");
  const auto checked = [&context](const LinearOperator::Product& product, Index length) {
    return [&product, length, &context](MatrixView<double> x) {
      if (!product) fail("The operator A lacks a product that this solver needs.");
      check_cancelled(context);
      Matrix<double> y = product(x);
      if (y.rows() != x.rows() || y.cols() != length) {
        fail("The operator A returned ", y.rows(), " vectors of length ", y.cols(), " instead of ",
             x.rows(), " of length ", length, ".");
      }
      if (!y.allFinite()) fail("The operator A returned NaN or infinity.");
      return y;
    };
  };
  return {a.rows, a.cols, checked(a.apply, a.rows), checked(a.apply_transposed, a.cols), a.epsilon};
}

Matrix<double> materialize(const LinearOperator& a) {
  Matrix<double> result = allocate_matrix<double>(a.cols, a.rows, "The dense solver",
                                                  "Ask for fewer values, or use fewer rows.");
  constexpr Index kStep = 128;
  for (Index first = 0; first < a.cols; first += kStep) {
    const Index count = std::min(kStep, a.cols - first);
    Matrix<double> units = Matrix<double>::Zero(count, a.cols);
    units.middleCols(first, count).setIdentity();
    result.middleRows(first, count) = a.apply(units);
  }
  return result;
}

template <Real T>
Vector<double> column_means(MatrixView<T> x, const Context& context,
                            const Vector<double>& weights) {
  // Summing differences from the first row keeps a large offset out of the sum.
  const Vector<double> origin = x.eigen().row(0).template cast<double>();
  Matrix<double> shares = Matrix<double>::Ones(1, x.rows());
  if (weights.size() > 0) shares = weights.transpose();
  shares /= shares.sum();
  return origin + dense_operator(x, origin, context).apply_transposed(shares).transpose();
}

LOWDIM_INSTANTIATE(symmetric_operator);
LOWDIM_INSTANTIATE(dense_operator);
LOWDIM_INSTANTIATE(column_means);

}  // namespace lowdim::detail
