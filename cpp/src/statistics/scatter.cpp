// The means and the scatter matrix of the columns, where PCA and its relatives spend most of their
// time.
//
// The rows are centred before they are multiplied, since X'X - n m m' cancels under an offset. BLAS
// would need a centred copy for that. Here each batch of rows is centred and packed once, for both
// operands, and a tile skips the rows in which it has only zeros.

#include "statistics/scatter.hpp"

#include "core/instantiate.hpp"
#include "core/rows.hpp"
#include "core/threads/inner_progress.hpp"
#include "core/threads/per_worker.hpp"
#include "core/threads/sums.hpp"
#include "statistics/moment_batch.hpp"
#include "statistics/scatter.simd.hpp"

namespace lowdim::detail {
namespace {

using simd::kMarkedRows, simd::kMarks;

// The sums of the differences from `origin`, and of their squares.
template <Real T>
Matrix<double> shifted_sums(const Samples<T>& x, const Vector<double>& origin,
                            const Context& context) {
  const Index n = x.rows(), d = x.cols(), stored = stored_entries(x);
  Loop loop = loop_in_parts(n, stored / n, std::max<Index>(2, stored / (64 * d)));
  loop.stage = "moments";
  Matrix<double> sums = sum_over_parts(loop, 3, d, context, [&](Chunk rows, Matrix<double>& part) {
    double* __restrict firsts = &part(0, 0), * __restrict seconds = &part(1, 0),
                       *counts = &part(2, 0);
    const double* from = origin.data();
    Index i = rows.begin;
    for (; !x.is_sparse() && i + kMomentBatch <= rows.end; i += kMomentBatch) {
      add_moment_batch(x.dense(), [&](Index r) { return i + r; }, {d, from, firsts, seconds});
      if (i % 256 < kMomentBatch) check_cancelled(context);
    }
    for (; i < rows.end; ++i) {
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

// The scatter of a run of rows, summed in Work. A batch of rows is centred into panels, which then
// serve as both operands. The result has, for each panel, its columns from the diagonal down.
template <Real Work, Real T>
class RunScatter {
 public:
  RunScatter(MatrixView<T> x, const std::vector<Work>& centre, const Context& context)
      : x_(x),
        centre_(centre),
        context_(context),
        width_(3 * simd::lanes<Work>()),
        panels_(ceil_div(x.cols(), width_)),
        words_(std::min<Index>(8, ceil_div(x.rows(), kMarkedRows))) {}

  struct Batch {
    explicit Batch(const RunScatter& run)
        : values((run.panels_ + 1) * run.words_ * kMarkedRows * run.width_, 0),
          marks(run.panels_ * run.words_ * kMarks) {}
    Buffer<Work> values;
    Buffer<std::uint64_t> marks;
  };

  Index panels() const { return panels_; }
  Index size() const { return strip_start(panels_); }

  void compute(Index begin, Index end, const Batch& batch, Work* strips) const {
    std::fill_n(strips, size(), 0);
    // A slice of a panel, of about 12 KB, stays in the first cache while the others pass.
    const Index slice = ceil_div(12288, kMarkedRows * width_ * Index{sizeof(Work)});
    for_each_step({begin, end, 0}, words_ * kMarkedRows, [&](Index first, Index count) {
      const Index filled = ceil_div(count, kMarkedRows);
      parallel_for(context_, {filled, chunk_for(4 * kMarkedRows * x_.cols())}, [&](Chunk words) {
        for (Index word = words.begin; word < words.end; ++word)
          pack(first + word * kMarkedRows, word, batch);
      });
      parallel_for(context_, {panels_, chunk_for(count * x_.cols())}, [&](Chunk chunk) {
        for (Index panel = chunk.begin; panel < chunk.end; ++panel) {
          for_each_step({0, filled, 0}, slice, [&](Index word, Index words) {
            for (Index other = panel; other < panels_; ++other) {
              simd::active<simd::ScatterKernels<Work>>().scatter_tile(
                  {values(batch, panel, word), values(batch, other, word),
                   values(batch, other + 1, word), marks(batch, panel, word),
                   marks(batch, other, word), words,
                   strips + strip_start(panel) + (other - panel) * width_ * width_});
            }
          });
        }
      });
    });
  }

  // Adds one panel of a result to the lower triangle.
  void add(const Work* strips, Index panel, Matrix<double>& sums) const {
    const Index col = panel * width_, cols = std::min(width_, x_.cols() - col);
    const Work* strip = strips + strip_start(panel);
    for (Index row = col; row < x_.cols(); ++row, strip += width_) {
      std::transform(strip, strip + cols, &sums(row, col), &sums(row, col), std::plus<double>());
    }
  }

 private:
  Index strip_start(Index panel) const {
    return (panel * panels_ - panel * (panel - 1) / 2) * width_ * width_;
  }
  Work* values(const Batch& batch, Index panel, Index word) const {
    return &batch.values[(panel * words_ + word) * kMarkedRows * width_];
  }
  std::uint64_t* marks(const Batch& batch, Index panel, Index word) const {
    return &batch.marks[(panel * words_ + word) * kMarks];
  }

  void pack(Index first, Index word, const Batch& batch) const {
    for (Index r = 0; r < kMarkedRows; ++r) {
      for (Index panel = 0, col = 0; panel < panels_; ++panel, col += width_) {
        Work* __restrict target = values(batch, panel, word) + r * width_;
        if (first + r >= x_.rows()) {
          std::fill_n(target, width_, 0);
          continue;
        }
        const T* __restrict row = x_.row(first + r) + col;
        const Work* __restrict centre = &centre_[col];
        for (Index j = 0, end = std::min(width_, x_.cols() - col); j < end; ++j)
          target[j] = static_cast<Work>(row[j]) - centre[j];
      }
    }
    for (Index panel = 0; panel < panels_; ++panel) {
      simd::active<simd::ScatterKernels<Work>>().mark_entries(values(batch, panel, word),
                                                              marks(batch, panel, word));
    }
  }

  MatrixView<T> x_;
  const std::vector<Work>& centre_;
  const Context& context_;
  Index width_;
  Index panels_;
  Index words_;
};

// Threads do best on runs of their own, as they then share nothing; where that would take too much
// memory they share each run. Runs are added in order, so the result is the same either way.
template <Real Work, Real T>
void add_dense_scatter(MatrixView<T> x, const std::vector<Work>& centre, Matrix<double>& sums,
                       const Context& context) {
  // Sums in float over a run of this length keep about five digits.
  constexpr Index kRun = 2048;
  using Batch = typename RunScatter<Work, T>::Batch;
  const RunScatter<Work, T> scatter(x, centre, context);
  const Index runs = ceil_div(x.rows(), kRun), threads = thread_count(context);
  // The runs in progress may take a tenth of the memory of x.
  const Index room = x.rows() * x.cols() * Index{sizeof(T)} / 10 /
                     (Index{sizeof(Work)} * (scatter.size() + 256 * x.cols()));
  const Index wave = room < threads ? 1 : std::min({runs, room, 16 * threads});
  require_memory(static_cast<double>(wave * scatter.size()) * sizeof(Work), "The covariance matrix",
                 "Set a small n_components.");
  const Buffer<Work> strips(wave * scatter.size());
  PerWorker<Batch> batches;
  for_each_step({0, runs, 0}, wave, [&](Index first, Index count) {
    const auto compute = [&](Chunk run) {
      const Index begin = (first + run.begin) * kRun;
      scatter.compute(begin, std::min(x.rows(), begin + kRun), batches.get(run, scatter),
                      &strips[run.begin * scatter.size()]);
    };
    if (count == 1) {
      compute({0, 1, 0});
    } else {
      parallel_for(context, {count}, compute);
    }
    parallel_for(context, {scatter.panels(), chunk_for(16 * count * x.cols())}, [&](Chunk panels) {
      for (Index panel = panels.begin; panel < panels.end; ++panel) {
        for (Index run = 0; run < count; ++run)
          scatter.add(&strips[run * scatter.size()], panel, sums);
      }
    });
    if (runs > 1) report_unless_nested(context, "covariance", first + count, runs);
  });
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
      d, d, "The covariance matrix", "Set a small n_components, and leave solver at 'auto'.");
  sums.setZero();
  return sums;
}

template <Real Work, Real T>
Matrix<double> dense_scatter(MatrixView<T> x, const Vector<double>& centre,
                             const Vector<double>& squares, const Context& context) {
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
    // A tenth of zeros in a sample, and a mean of at most two deviations, which cancels under a
    // digit.
    const bool keeps_zeros =
        10 * zeros[j] > n && static_cast<double>(n) * centre(j) * centre(j) <= 4 * squares(j);
    rounded[j] = keeps_zeros ? 0 : static_cast<Work>(centre(j));
  }
  Matrix<double> sums = empty_scatter(d);
  add_dense_scatter(x, rounded, sums, context);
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
  parallel_for(context, {x.cols, 4, "covariance"}, [&](Chunk chunk) {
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
      // More than three digits have cancelled.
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
                              const Vector<double>& squares, Precision precision,
                              const Context& context) {
  if (x.is_sparse()) return sparse_scatter(x.sparse(), centre, context);
  return precision == Precision::input ? dense_scatter<T>(x.dense(), centre, squares, context)
                                       : dense_scatter<double>(x.dense(), centre, squares, context);
}

LOWDIM_INSTANTIATE(column_moments);
LOWDIM_INSTANTIATE(scatter_matrix);

}  // namespace lowdim::detail
