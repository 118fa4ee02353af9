#include "statistics/class_moments.hpp"

#include <array>
#include <numeric>
#include <optional>

#include "core/checks.hpp"
#include "core/instantiate.hpp"
#include "core/message.hpp"
#include "core/rows.hpp"
#include "core/threads/sums.hpp"
#include "linalg/dense/product.hpp"
#include "statistics/moment_batch.hpp"
#include "statistics/moments.simd.hpp"

namespace lowdim::detail {
namespace {

// Sums over a run of rows, about the first of them. As that is one of the rows, the sum of squares
// cancels by a factor of their number at worst.
template <Real T>
class RunMoments {
 public:
  RunMoments(const Samples<T>& x, Index first_row)
      : x_(x), from_(x.cols()), firsts_(x.cols()), seconds_(x.cols()) {
    for_each_entry(x, first_row, [&](Index j, T value) { from_[j] = value; });
    if (x.is_sparse()) stored_.resize(x.cols());
  }

  void add(std::span<const Index> rows) {
    count_ += std::ssize(rows);
    for (; !x_.is_sparse() && std::ssize(rows) >= kBatch; rows = rows.subspan(kBatch)) {
      add_moment_batch(x_.dense(), [&](Index r) { return rows[r]; },
                       {x_.cols(), from_.data(), firsts_.data(), seconds_.data()});
    }
    for (const Index i : rows) {
      for_each_entry(x_, i, [&](Index j, T value) {
        const double gap = value - from_[j];
        firsts_[j] += gap;
        seconds_[j] += gap * gap;
      });
      if (x_.is_sparse()) for_each_entry(x_, i, [&](Index j, T) { ++stored_[j]; });
    }
  }

  // Adds a row once its batch is full, or at `flush`.
  void enqueue(Index row) {
    waiting_[n_waiting_++] = row;
    if (n_waiting_ == kBatch) flush();
  }
  void flush() { add(std::span(waiting_).first(std::exchange(n_waiting_, 0))); }

  Index count() const { return count_; }

  void write(const Vector<double>& origin, double* shifts, double* squares) const {
    for (Index j = 0; j < x_.cols(); ++j) {
      const auto zeros = static_cast<double>(x_.is_sparse() ? count_ - stored_[j] : 0);
      const double first = firsts_[j] - zeros * from_[j], gap = first / static_cast<double>(count_);
      shifts[j] = from_[j] - origin(j) + gap;
      squares[j] = std::max(seconds_[j] + zeros * from_[j] * from_[j] - first * gap, 0.0);
    }
  }

 private:
  static constexpr Index kBatch = simd::moments::kBatch;

  const Samples<T>& x_;
  std::vector<double> from_, firsts_, seconds_;
  std::vector<Index> stored_;
  std::array<Index, kBatch> waiting_ = {};
  Index count_ = 0, n_waiting_ = 0;
};

// Adds `count` rows to a class (Chan, Golub and LeVeque, 1979).
void merge_class(ClassMoments& moments, Index label, Index count, const double* shifts,
                 const double* squares) {
  if (count == 0) return;
  const auto before = static_cast<double>(moments.counts[label]);
  const double share = static_cast<double>(count) / (before + static_cast<double>(count));
  for (Index j = 0; j < moments.origin.size(); ++j) {
    const double gap = shifts[j] - moments.shifts(label, j);
    moments.shifts(label, j) += share * gap;
    moments.squares(label, j) += squares[j] + before * share * gap * gap;
  }
  moments.counts[label] += count;
}

// The moments of no rows, about the first row of x.
template <Real T>
ClassMoments start_moments(const Samples<T>& x, Index labelled, Index n_classes) {
  if (labelled != x.rows()) {
    fail("y has ", labelled, " rows, but X has ", x.rows(), ". They must be paired.");
  }
  if (x.cols() < 1) fail("X is empty: it has no columns.");
  if (x.is_sparse()) require_structure("X", x.sparse(), true);
  require_memory(80 * static_cast<double>(n_classes) * static_cast<double>(x.cols()),
                 "The means of the classes", "Use fewer classes or columns.");
  ClassMoments moments{std::vector<Index>(n_classes), Vector<double>::Zero(x.cols()),
                       Matrix<double>::Zero(n_classes, x.cols()),
                       Matrix<double>::Zero(n_classes, x.cols())};
  if (x.rows() > 0) for_each_entry(x, 0, [&](Index j, T value) { moments.origin(j) = value; });
  return moments;
}

// Few enough runs that their sums take little memory beside the rows.
template <Real T>
Loop moment_runs(const Samples<T>& x, Index sums_per_column) {
  const Index stored = stored_entries(x);
  Loop loop = loop_in_parts(x.rows(), stored / x.rows(),
                            std::max<Index>(2, stored / (256 * sums_per_column * x.cols())));
  loop.stage = "moments";
  return loop;
}

template <Real T>
void require_sound_moments(std::string_view name, const Samples<T>& x, const ClassMoments& moments,
                           const Context& context) {
  const Vector<double> within = moments.within();
  for (Index j = 0; j < x.cols(); ++j) {
    const double spread = std::sqrt(within(j)) + moments.shifts.col(j).cwiseAbs().sum();
    if (spread == 0 || (spread > 1e-140 && spread < 1e140)) continue;
    require_valid(name, x, Entries::finite, context);
    fail("The squares of column ", j, " of ", name, " leave the range of double. Rescale it.");
  }
}

// The mean less the origin.
Vector<double> overall_shift(const ClassMoments& moments) {
  Vector<double> sum = Vector<double>::Zero(moments.origin.size());
  for (Index c = 0; c < moments.shifts.rows(); ++c) {
    sum += static_cast<double>(moments.counts[c]) * moments.shifts.row(c).transpose();
  }
  return sum / static_cast<double>(std::max<Index>(1, moments.rows()));
}

// The mean of b less that of a.
Vector<double> mean_gap(const ClassMoments& a, const ClassMoments& b) {
  return (b.origin - a.origin) + (overall_shift(b) - overall_shift(a));
}

// What to take from each column inside a product with centred targets. Any constant will do, so it
// is zero for a sparse column with gaps, whose spread is of the order of its values.
template <Real T>
Vector<double> product_origin(const Samples<T>& x, Vector<double> first_row) {
  if (!x.is_sparse()) return first_row;
  std::vector<Index> stored(x.cols());
  for (const Index j : x.sparse().indices) ++stored[j];
  for (Index j = 0; j < x.cols(); ++j) first_row(j) *= stored[j] == x.rows() ? 1 : 0;
  return first_row;
}

// Adds y' (x - from) for the rows of x from `first` on. `block` is working memory.
template <Real T>
void add_target_products(const Samples<T>& x, Index first, const Matrix<double>& y,
                         const Vector<double>& from, Matrix<double>& block, Matrix<double>& sums) {
  if (x.is_sparse()) {
    for (Index r = 0; r < y.rows(); ++r) {
      for_each_entry(x, first + r, [&](Index j, T value) {
        for (Index t = 0; t < y.cols(); ++t) sums(t, j) += y(r, t) * (value - from(j));
      });
    }
    return;
  }
  block.resize(y.rows(), x.cols());
  for (Index r = 0; r < y.rows(); ++r) {
    const T* row = x.dense().row(first + r);
    std::transform(row, row + x.cols(), from.data(), &block(r, 0), std::minus<double>());
  }
  multiply_thin<double>(transposed(y), block, sums.data(), x.cols(), Update::add);
}

}  // namespace

Index ClassMoments::rows() const { return std::reduce(counts.begin(), counts.end()); }

Vector<double> ClassMoments::mean() const { return origin + overall_shift(*this); }

Matrix<double> ClassMoments::centred_means() const {
  return shifts.rowwise() - overall_shift(*this).transpose();
}

Vector<double> ClassMoments::within() const {
  Vector<double> sum = Vector<double>::Zero(origin.size());
  for (Index c = 0; c < squares.rows(); ++c) sum += squares.row(c).transpose();
  return sum;
}

Vector<double> ClassMoments::between() const {
  const Vector<double> centre = overall_shift(*this);
  Vector<double> sum = Vector<double>::Zero(origin.size());
  for (Index c = 0; c < shifts.rows(); ++c) {
    sum += static_cast<double>(counts[c]) * (shifts.row(c).transpose() - centre).cwiseAbs2();
  }
  return sum;
}

template <Real T>
ClassMoments class_moments(const Samples<T>& x, std::span<const Index> classes, Index n_classes,
                           const Context& context) {
  require_indices("y", classes, n_classes);
  ClassMoments moments = start_moments(x, std::ssize(classes), n_classes);
  if (x.rows() == 0) return moments;
  // Each part is read from start to end, so that a memory map is read once.
  const Loop loop = moment_runs(x, n_classes);
  std::vector<std::optional<RunMoments<T>>> runs(ceil_div(x.rows(), loop.chunk) * n_classes);
  parallel_for(context, loop, [&](Chunk rows) {
    const auto own = std::span(runs).subspan(rows.begin / loop.chunk * n_classes, n_classes);
    for_each_step(rows, chunk_for(stored_entries(x) / x.rows()), [&](Index first, Index count) {
      for (Index i = first; i < first + count; ++i) {
        std::optional<RunMoments<T>>& run = own[classes[i]];
        (run ? *run : run.emplace(x, i)).enqueue(i);
      }
      check_cancelled(context);
    });
    for (std::optional<RunMoments<T>>& run : own) {
      if (run) run->flush();
    }
  });
  std::vector<double> shifts(x.cols()), squares(x.cols());
  for (Index at = 0; at < std::ssize(runs); ++at) {
    const std::optional<RunMoments<T>>& run = runs[at];
    if (!run) continue;
    run->write(moments.origin, shifts.data(), squares.data());
    merge_class(moments, at % n_classes, run->count(), shifts.data(), squares.data());
  }
  require_sound_moments("X", x, moments, context);
  return moments;
}

template <Real T>
TargetMoments target_moments(const Samples<T>& x, MatrixView<double> y, const Context& context) {
  const Index n = x.rows(), d = x.cols();
  TargetMoments moments{start_moments(x, y.rows(), 1), {}, {}};
  if (n > 0) require_valid<double>("y", y, Entries::finite, context);
  if (y.cols() < 1) fail("y is empty: it has no columns.");
  const Samples<double> targets = y;
  moments.y = start_moments(targets, n, 1);
  moments.products.setZero(y.cols(), d);
  if (n == 0) return moments;
  std::vector<Index> all = index_range(n);
  RunMoments<double> target_sums(targets, 0);
  target_sums.add(all);
  target_sums.write(moments.y.origin, moments.y.shifts.data(), moments.y.squares.data());
  moments.y.counts[0] = n;
  require_sound_moments("y", targets, moments.y, context);

  const Vector<double> from = product_origin(x, moments.x.origin);
  const Loop loop = moment_runs(x, y.cols());
  Matrix<double> shifts(ceil_div(n, loop.chunk), d), squares(shifts.rows(), d);
  moments.products = sum_over_parts(loop, y.cols(), d, context, [&](Chunk rows, auto& products) {
    RunMoments<T> sums(x, rows.begin);
    Matrix<double> centred, block;
    // A step takes up to 1 MB, and is a whole number of batches.
    for_each_step(rows, std::clamp<Index>(16384 / d, 1, 32) * 8, [&](Index first, Index count) {
      sums.add(std::span(all).subspan(first, count));
      centred = y.slice(first, first + count).eigen().rowwise() - moments.y.origin.transpose();
      centred.rowwise() -= moments.y.shifts.row(0);
      add_target_products(x, first, centred, from, block, products);
      check_cancelled(context);
    });
    const Index run = rows.begin / loop.chunk;
    sums.write(moments.x.origin, &shifts(run, 0), &squares(run, 0));
  });
  for (Index run = 0; run < shifts.rows(); ++run) {
    merge_class(moments.x, 0, std::min(loop.chunk, n - run * loop.chunk), &shifts(run, 0),
                &squares(run, 0));
  }
  require_sound_moments("X", x, moments.x, context);
  return moments;
}

void merge(ClassMoments& moments, const ClassMoments& more) {
  if (moments.origin.size() != more.origin.size() || moments.counts.size() != more.counts.size()) {
    fail("Moments merge only if they have the same columns and the same number of classes.");
  }
  if (moments.rows() == 0) moments.origin = more.origin;
  for (Index c = 0; c < more.shifts.rows(); ++c) {
    const Vector<double> shifts = (more.origin - moments.origin) + more.shifts.row(c).transpose();
    merge_class(moments, c, more.counts[c], shifts.data(), &more.squares(c, 0));
  }
}

void merge(TargetMoments& moments, const TargetMoments& more) {
  const ClassMoments x = moments.x, y = moments.y;
  merge(moments.x, more.x);
  merge(moments.y, more.y);
  moments.products += more.products;
  const auto first = static_cast<double>(x.rows()), second = static_cast<double>(more.x.rows());
  if (first == 0 || second == 0) return;
  const Vector<double> across = mean_gap(x, more.x), down = mean_gap(y, more.y);
  for (Index t = 0; t < down.size(); ++t) {
    moments.products.row(t) += first * second / (first + second) * down(t) * across.transpose();
  }
}

LOWDIM_INSTANTIATE(class_moments);
LOWDIM_INSTANTIATE(target_moments);

}  // namespace lowdim::detail
