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

// Adds to the lower triangle. A batch of rows is centred into panels, which then serve as both
// operands. Their products are summed in Work, and move on to `sums` every few batches.
template <Real Work, Real T>
void add_dense_scatter(MatrixView<T> x, const std::vector<Work>& centre, Matrix<double>& sums,
                       const Context& context) {
  using simd::kMarkedRows, simd::kMarks;
  const simd::TypedKernels<Work>& kernels = simd::kernels<Work>();
  const Index d = x.cols(), width = 3 * simd::lanes<Work>(), panels = ceil_div(d, width);
  const Index slice = round_up(12288 / (width * Index{sizeof(Work)}), kMarkedRows) / kMarkedRows;
  const Index words = std::min<Index>(8, ceil_div(x.rows(), kMarkedRows)), batch = words * kMarkedRows;
  const Buffer<Work> packed(panels * batch * width, 0);
  const Buffer<std::uint64_t> marks(panels * words * kMarks);
  const auto rows_of = [&](Index panel, Index word) { return &packed[(panel * words + word) * kMarkedRows * width]; };
  const auto marks_of = [&](Index panel, Index word) { return &marks[(panel * words + word) * kMarks]; };
  // For each panel, its columns from the diagonal down.
  const auto strip_start = [&](Index panel) { return (panel * panels - panel * (panel - 1) / 2) * width * width; };
  const Buffer<Work> strips(strip_start(panels), 0);
  for (Index first = 0; first < x.rows(); first += batch) {
    const Index filled = std::min(words, ceil_div(x.rows() - first, kMarkedRows));
    parallel_for(context, {filled, chunk_for(4 * kMarkedRows * d)}, [&](Chunk chunk) {
      for (Index word = chunk.begin; word < chunk.end; ++word) {
        for (Index r = 0, i = first + word * kMarkedRows; r < kMarkedRows; ++r, ++i) {
          for (Index panel = 0, col = 0; panel < panels; ++panel, col += width) {
            Work* __restrict target = rows_of(panel, word) + r * width;
            if (i >= x.rows()) {
              std::fill_n(target, width, 0);
              continue;
            }
            const T* __restrict row = x.row(i) + col;
            for (Index j = 0, end = std::min(width, d - col); j < end; ++j) {
              target[j] = static_cast<Work>(row[j]) - centre[col + j];
            }
          }
        }
        for (Index panel = 0; panel < panels; ++panel) kernels.mark_entries(rows_of(panel, word), marks_of(panel, word));
      }
    });
    parallel_for(context, {panels}, [&](Chunk chunk) {
      const Index panel = chunk.begin, col = panel * width, cols = std::min(width, d - col);
      Work* strip = &strips[strip_start(panel)];
      for_each_step({0, filled, 0}, slice, [&](Index word, Index count) {
        for (Index other = panel; other < panels; ++other) {
          kernels.scatter_tile({rows_of(panel, word), rows_of(other, word), marks_of(panel, word), marks_of(other, word), count,
                                strip + (other - panel) * width * width});
        }
      });
      if (first + batch < x.rows() && first / batch % 4 != 3) return;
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
Matrix<double> dense_scatter(MatrixView<T> x, const Vector<double>& centre, const Vector<double>& squares,
                             const Context& context) {
  const Index n = x.rows(), d = x.cols();
  // A column with many zeros has a mean near its spread. Centring it afterwards cancels little, and
  // keeps the zeros.
  const Index stride = ceil_div(n, 256);
  std::vector<Index> zeros(d);
  for (Index i = 0; i < n; i += stride) {
    for (Index j = 0; j < d; ++j) zeros[j] += x(i, j) == 0 ? stride : 0;
  }
  std::vector<Work> rounded(d);
  for (Index j = 0; j < d; ++j) {
    const bool keeps_zeros = 10 * zeros[j] > n && static_cast<double>(n) * centre(j) * centre(j) <= 4 * squares(j);
    rounded[j] = keeps_zeros ? 0 : static_cast<Work>(centre(j));
  }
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
Matrix<double> scatter_matrix(const Samples<T>& x, const Vector<double>& centre, const Vector<double>& squares,
                              Precision precision, const Context& context) {
  if (x.is_sparse()) return sparse_scatter(x.sparse(), centre, context);
  return precision == Precision::input ? dense_scatter<T>(x.dense(), centre, squares, context)
                                       : dense_scatter<double>(x.dense(), centre, squares, context);
}

#define INSTANTIATE(T)                                                                        \
  template Moments column_moments(const Samples<T>&, const Context&);                         \
  template Matrix<double> scatter_matrix(const Samples<T>&, const Vector<double>&, const Vector<double>&, Precision, \
                                         const Context&);
LOWDIM_FOR_REALS(INSTANTIATE)

}  // namespace lowdim::detail
