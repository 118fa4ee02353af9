#include "linalg/scatter.hpp"

#include "core/instantiate.hpp"
#include "core/rows.hpp"
#include "core/sums.hpp"

namespace lowdim::detail {
namespace {

// The sums of the differences from `origin`, and of their squares.
template <Real T>
Matrix<double> shifted_sums(const Samples<T>& x, const Vector<double>& origin,
                            const Context& context) {
  const Index n = x.rows(), d = x.cols(), stored = stored_entries(x);
  const Loop loop = loop_in_parts(n, stored / n, std::max<Index>(2, stored / (64 * d)));
  Matrix<double> sums = sum_over_parts(loop, 3, d, context, [&](Chunk rows, Matrix<double>& part) {
    double* __restrict firsts = &part(0, 0), * __restrict seconds = &part(1, 0),
                       *counts = &part(2, 0);
    const double* from = origin.data();
    for (Index i = rows.begin; i < rows.end; ++i) {
      for_each_entry(x, i, [&](Index j, T value) {
        const double gap = value - from[j];
        firsts[j] += gap;
        seconds[j] += gap * gap;
      });
      if (x.is_sparse()) for_each_entry(x, i, [&](Index j, T) { ++counts[j]; });
      if (i % 256 == 0) check_cancelled(context);
    }
  });
  for (Index j = 0; j < d && x.is_sparse(); ++j) {
    const double zeros = static_cast<double>(n) - sums(2, j);
    sums(0, j) -= zeros * origin(j);
    sums(1, j) += zeros * origin(j) * origin(j);
  }
  return sums;
}

// Adds to the lower triangle. A batch of rows is centred into panels of three vectors, which then
// serve as both operands; its products are summed in Work.
template <Real Work, Real T>
void add_dense_scatter(MatrixView<T> x, const std::vector<Work>& centre, Matrix<double>& sums,
                       const Context& context) {
  const Index d = x.cols(), width = 3 * simd::lanes<Work>(), panels = ceil_div(d, width);
  const Index slice = 12288 / (width * Index{sizeof(Work)}), batch = std::min(x.rows(), 4 * slice);
  const Buffer<Work> packed(panels * batch * width, 0);
  // For each panel, its columns from the diagonal down. They move on to `sums` now and then.
  const auto strip_start = [&](Index panel) { return (panel * panels - panel * (panel - 1) / 2) * width * width; };
  const Buffer<Work> strips(strip_start(panels), 0);
  for (Index first = 0; first < x.rows(); first += batch) {
    const Index count = std::min(batch, x.rows() - first);
    parallel_for(context, {count, chunk_for(2 * d)}, [&](Chunk rows) {
      for (Index i = rows.begin; i < rows.end; ++i) {
        for (Index col = 0; col < d; col += width) {
          const T* __restrict row = x.row(first + i) + col;
          Work* __restrict target = &packed[col * batch + i * width];
          for (Index j = 0, end = std::min(width, d - col); j < end; ++j) {
            target[j] = static_cast<Work>(row[j]) - centre[col + j];
          }
        }
      }
    });
    parallel_for(context, {panels}, [&](Chunk panel) {
      Work* strip = &strips[strip_start(panel.begin)];
      const Index col = panel.begin * width, cols = std::min(width, d - col);
      for (Index at = 0; at < count; at += slice) {
        for (Index row = col; row < d; row += width) {
          simd::kernels<Work>().panel_product(
              {round_up(cols, width / 3), std::min(width, d - row), std::min(slice, count - at),
               &packed[col * batch + at * width], width, &packed[row * batch + at * width], 1,
               width, strip + (row - col) * width, width, false, Update::add});
        }
      }
      if (first + count < x.rows() && first / batch % 8 != 7) return;
      for (Index row = col; row < d; ++row, strip += width) {
        std::transform(strip, strip + cols, &sums(row, col), &sums(row, col), std::plus<double>());
        std::fill_n(strip, width, 0);
      }
    });
  }
}

// Takes n g g' from the lower triangle, and mirrors it.
void finish_scatter(Matrix<double>& sums, const Vector<double>& gap, Index n,
                    const Context& context) {
  for (Index i = 0; i < sums.rows(); ++i) {
    const double weight = static_cast<double>(n) * gap(i);
    for (Index j = 0; j <= i && weight != 0; ++j) sums(i, j) -= weight * gap(j);
  }
  mirror_lower_triangle(sums, context);
}

Matrix<double> empty_scatter(Index d) {
  Matrix<double> sums = allocate_matrix<double>(
      d, d, "The covariance matrix", "Ask for few components, with the automatic solver.");
  sums.setZero();
  return sums;
}

template <Real Work, Real T>
Matrix<double> dense_scatter(MatrixView<T> x, const Vector<double>& centre,
                             const Context& context) {
  const Index n = x.rows(), d = x.cols();
  const std::vector<Work> rounded(centre.data(), centre.data() + d);
  // Narrow rows have too few panels to share out, so the threads take rows instead.
  const Loop loop = loop_in_parts(n, d * d, d > 256 ? 1 : n / (64 * d));
  Matrix<double> sums;
  if (loop.chunk == n) {
    sums = empty_scatter(d);
    add_dense_scatter(x, rounded, sums, context);
  } else {
    sums = sum_over_parts(loop, d, d, context, [&](Chunk rows, Matrix<double>& part) {
      add_dense_scatter(x.slice(rows.begin, rows.end), rounded, part, context);
    });
  }
  Vector<double> gap = centre;
  for (Index j = 0; j < d; ++j) gap(j) -= rounded[j];
  finish_scatter(sums, gap, n, context);
  return sums;
}

template <Real T>
Matrix<double> sparse_scatter(const CsrView<T>& x, const Vector<double>& centre,
                              const Context& context) {
  Matrix<double> sums = empty_scatter(x.cols);
  const Csr<T> columns = transpose(x, context);
  parallel_for(context, {x.cols, 4}, [&](Chunk chunk) {
    for (Index j = chunk.begin; j < chunk.end; ++j) {
      for (Index e = columns.offsets[j]; e < columns.offsets[j + 1]; ++e) {
        const Index i = columns.indices[e];
        for (Index f = x.offsets[i]; f < x.offsets[i + 1] && x.indices[f] <= j; ++f) {
          sums(j, x.indices[f]) += double{columns.values[e]} * x.values[f];
        }
      }
    }
  });
  finish_scatter(sums, centre, x.rows, context);
  return sums;
}

}  // namespace

template <Real T>
Moments column_moments(const Samples<T>& x, const Context& context) {
  if (x.is_sparse() || x.rows() < 1 || x.cols() < 1)
    require_valid("X", x, Entries::finite, context);
  const auto n = static_cast<double>(x.rows());
  Moments moments{Vector<double>::Zero(x.cols()), Vector<double>(x.cols())};
  for_each_entry(x, 0, [&](Index j, T value) { moments.mean(j) = value; });
  // The first row serves as the origin, unless it lies far from the mean.
  for (int pass = 0; pass < 2; ++pass) {
    const Matrix<double> sums = shifted_sums(x, moments.mean, context);
    bool cancelled = false;
    for (Index j = 0; j < x.cols(); ++j) {
      moments.mean(j) += sums(0, j) / n;
      moments.squares(j) = std::max(sums(1, j) - sums(0, j) * (sums(0, j) / n), 0.0);
      cancelled |= sums(1, j) > 1e3 * moments.squares(j);
    }
    if (!cancelled) break;
  }
  const double spread = std::sqrt(moments.squares.sum());
  if (!(spread > 1e-140 && spread < 1e150)) {
    const double largest = require_valid("X", x, Entries::finite, context);
    require_squarable(spread == 0 ? largest : spread);
  }
  return moments;
}

template <Real T>
Matrix<double> scatter_matrix(const Samples<T>& x, const Vector<double>& centre,
                              Precision precision, const Context& context) {
  if (x.is_sparse()) return sparse_scatter(x.sparse(), centre, context);
  return precision == Precision::input ? dense_scatter<T>(x.dense(), centre, context)
                                       : dense_scatter<double>(x.dense(), centre, context);
}

#define INSTANTIATE(T)                                                                        \
  template Moments column_moments(const Samples<T>&, const Context&);                         \
  template Matrix<double> scatter_matrix(const Samples<T>&, const Vector<double>&, Precision, \
                                         const Context&);
LOWDIM_FOR_REALS(INSTANTIATE)

}  // namespace lowdim::detail
