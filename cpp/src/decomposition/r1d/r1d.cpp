// Rank-one downdate (Biggs, Ghodsi and Vavasis, 2008). It finds a block of rows and columns that is
// nearly of rank one, by a power iteration that admits only the rows and columns that fit. It then
// erases that block and looks for the next.
//
// Erasing writes no zeros. Each row remembers its blocks instead (remainder.hpp), so X is neither
// changed nor copied. Most of the time goes to testing rows, and most rows fail. So a row that
// fails by some margin is not read again until the block has moved far enough to close that margin.

#include "lowdim/decomposition/r1d.hpp"

#include <cmath>
#include <numeric>

#include "core/instantiate.hpp"
#include "core/message.hpp"
#include "core/threads/progress.hpp"
#include "core/threads/sums.hpp"
#include "decomposition/r1d/remainder.hpp"
#include "decomposition/r1d/remainder.simd.hpp"
#include "quality/degeneracy.hpp"
#include "statistics/projection.hpp"

namespace lowdim {
namespace {

using namespace detail;

// Counts and indicators often meet a test exactly. This share settles such ties above rounding.
template <Real T>
constexpr double kExactTie = std::same_as<T, float> ? 1e-6 : 1e-12;

// Lengths and centralities this close are equal, even if the rows were normalised in float.
constexpr double kEqualStarts = 2e-6;

template <Real T>
double row_score(const RowFit& fit, Membership membership, double gamma_bar) {
  return membership == Membership::objective
             ? gamma_bar * (1 + kExactTie<T>)*fit.along * fit.along - fit.squares
             : fit.along;
}

// The midpoint between the two clusters of least squared error, of values that are not negative; 0
// if all are equal.
template <Real T>
double two_cluster_threshold(std::vector<double> values) {
  const auto all = static_cast<double>(values.size());
  std::erase(values, 0);
  std::ranges::sort(values, std::greater());
  if (values.empty()) return 0;
  const double total = std::accumulate(values.begin(), values.end(), 0.0);
  double upper = 0, best = 0, threshold = 0;
  for (Index i = 0; i < std::ssize(values) && static_cast<double>(i + 1) < all; ++i) {
    const auto above = static_cast<double>(i + 1);
    upper += values[i];
    const double high = upper / above, low = std::max(0.0, total - upper) / (all - above);
    const double gain = (high - low) * std::sqrt(above * (all - above));
    if (gain > best * (1 + kExactTie<T>) && high - low > 1e-9 * high) {
      best = gain;
      threshold = (high + low) / 2;
    }
  }
  return threshold;
}

template <Real T>
class Downdate {
 public:
  Downdate(const Samples<T>& x, const R1dOptions& options, const Context& context)
      : options_(options),
        context_(context),
        rest_(x),
        n_(x.rows()),
        d_(x.cols()),
        cost_(8 + 8 * stored_entries(x) / n_),
        lengths_(n_),
        along_(n_),
        due_(n_),
        joins_(n_),
        barren_(n_),
        rows_(n_) {
    std::iota(rows_.begin(), rows_.end(), 0);
    measure_rows();
  }

  // Finds the next block; false if nothing is left. It starts from the longest row. Where many tie,
  // as normalised documents do, the most central comes first. One that has no like gives a tiny
  // block, so a few more are tried then, and the largest block is kept.
  bool find() {
    constexpr Index kTries = 4, kTinyBlock = 10;
    std::vector<Start> starts = longest_rows();
    if (starts.empty()) return false;
    Index best = most_central(starts), first = best, most = 0;
    for (Index attempt = 0; attempt < kTries; ++attempt) {
      std::erase_if(starts, [&](const Start& start) { return barren_[start.row] != 0; });
      if (starts.empty()) break;
      first = most_central(starts);
      grow_from(first);
      if (std::ssize(rows_) >= kTinyBlock) return true;
      if (std::ssize(rows_) > most) {
        most = std::ssize(rows_);
        best = first;
      }
      barren_[first] = 1;
      for (const Index i : rows_) barren_[i] = 1;
    }
    if (most == 0 || best != first) grow_from(best);
    return !rows_.empty();
  }

  void record(R1dModel<T>& model, Index c) const {
    for (const Index i : rows_) {
      if (!narrow_into(&along_[i], 1, &model.embedding(i, c))) fail_to_narrow();
    }
    for (Index j = 0; j < d_; ++j) model.components(c, j) = block_.entries[j].weight;
    model.singular_values(c) = length_of_scores();
    model.thresholds(c) = threshold_;
  }

  void erase() {
    rest_.erase(rows_, block_);
    measure_rows();
  }

  Index rounds = 0;
  bool converged = true;

 private:
  struct Start {
    Index row;
    double centrality = 0;  // Its product with the sum of the rows that are as long.
  };

  static Index most_central(const std::vector<Start>& starts) {
    const double least =
        std::ranges::max(starts, {}, &Start::centrality).centrality * (1 - kEqualStarts);
    return std::ranges::find_if(starts,
                                [&](const Start& start) { return start.centrality >= least; })
        ->row;
  }

  std::vector<Start> longest_rows() {
    const double least = std::ranges::max(lengths_) * (1 - kEqualStarts);
    std::vector<Start> starts;
    for (Index i = 0; i < n_ && least > 0; ++i) {
      if (lengths_[i] >= least) starts.push_back({i});
    }
    if (starts.size() < 2) return starts;
    rows_.clear();
    for (const Start& start : starts) along_[rows_.emplace_back(start.row)] = 1;
    const Matrix<double> sums = column_fits();
    take_all_columns();
    for (Index j = 0; j < d_; ++j) block_.entries[j].weight = sums(0, j) / least;
    parallel_for(context_, {std::ssize(starts), chunk_for(cost_)}, [&](Chunk chunk) {
      std::vector<T> scratch;
      for (Index m = chunk.begin; m < chunk.end; ++m)
        starts[m].centrality = rest_.fit(starts[m].row, block_, scratch).along;
    });
    return starts;
  }

  void take_all_columns() {
    block_.entries.assign(d_, {0, 1});
    block_.members.resize(d_);
    std::iota(block_.members.begin(), block_.members.end(), 0);
  }

  void grow_from(Index first) {
    penalty_ = options_.eta * (options_.gamma_bar - 1) * std::pow(lengths_[first], 2) /
               static_cast<double>(d_);
    take_all_columns();
    std::vector<T> scratch;
    rest_.for_each(first, scratch, [&](Index j, double value) {
      block_.entries[j].weight = value / lengths_[first];
    });
    std::ranges::fill(due_, 0);
    choose_rows();
    // The rows come last, so that `transform` repeats their test exactly.
    for (rounds = 1; !rows_.empty(); ++rounds) {
      const double moved = choose_columns();
      converged = !choose_rows() && moved < options_.tolerance;
      if (converged || rounds == options_.max_iterations) break;
    }
  }

  bool by_objective() const { return options_.membership == Membership::objective; }

  void measure_rows() {
    parallel_for(context_, {std::ssize(rows_), chunk_for(cost_)}, [&](Chunk chunk) {
      std::vector<T> scratch;
      for (Index m = chunk.begin; m < chunk.end; ++m) {
        double squares = 0;
        rest_.for_each(rows_[m], scratch, [&](Index, double value) { squares += value * value; });
        lengths_[rows_[m]] = squares > 1e-300 ? std::sqrt(squares) : 0;
      }
    });
  }

  double length_of_scores() const {
    double squares = 0;
    for (const Index i : rows_) squares += along_[i] * along_[i];
    return std::sqrt(squares);
  }

  // Tells whether the rows have changed.
  bool choose_rows() {
    threshold_ = penalty_ * static_cast<double>(block_.members.size());
    const double gamma = options_.gamma_bar;
    parallel_for(context_, {n_, chunk_for(cost_)}, [&](Chunk rows) {
      std::vector<T> scratch;
      for (Index i = rows.begin; i < rows.end; ++i) {
        if (due_[i] > drift_) continue;
        const RowFit fit = lengths_[i] > 0 ? rest_.fit(i, block_, scratch) : RowFit{};
        along_[i] = fit.along;
        if (!by_objective()) continue;
        joins_[i] = row_score<T>(fit, Membership::objective, gamma) > threshold_;
        if (joins_[i] || fit.squares == 0) {
          due_[i] = joins_[i] ? 0 : INFINITY;
          continue;
        }
        const double needed = std::sqrt((fit.squares + threshold_) / (gamma * (1 + kExactTie<T>)));
        due_[i] = drift_ + (needed - fit.along) / std::sqrt(fit.squares) - 1e-9;
      }
    });
    if (!by_objective()) {
      threshold_ = two_cluster_threshold<T>(along_);
      for (Index i = 0; i < n_; ++i) joins_[i] = along_[i] > threshold_;
    }
    std::vector<Index> chosen;
    chosen.reserve(rows_.size() + 64);
    for (Index i = 0; i < n_; ++i) {
      if (joins_[i]) chosen.push_back(i);
    }
    chosen.swap(rows_);
    return chosen != rows_;
  }

  // For each column: its product with u, and its squares within the rows.
  Matrix<double> column_fits() const {
    const Index count = std::ssize(rows_);
    const double length = length_of_scores();
    const Loop loop = loop_in_parts(count, cost_, count * cost_ / (64 * d_));
    return sum_over_parts(loop, 2, d_, context_, [&](Chunk chunk, Matrix<double>& sums) {
      std::vector<T> scratch;
      for (Index m = chunk.begin; m < chunk.end; ++m) {
        rest_.add(rows_[m], rows_[std::min(m + 1, count - 1)], along_[rows_[m]] / length,
                  &sums(0, 0), &sums(1, 0), scratch);
        if (m % 1024 == 1023) check_cancelled(context_);
      }
    });
  }

  // Returns how far v has moved; infinity if the columns have changed.
  double choose_columns() {
    const Matrix<double> fits = column_fits();
    const double threshold = by_objective()
                                 ? penalty_ * static_cast<double>(rows_.size())
                                 : two_cluster_threshold<T>({fits.data(), fits.data() + d_});
    std::vector<Index> chosen;
    chosen.reserve(block_.members.size() + 64);
    double squares = 0;
    for (Index j = 0; j < d_; ++j) {
      if (row_score<T>({fits(0, j), fits(1, j)}, options_.membership, options_.gamma_bar) >
          threshold) {
        chosen.push_back(j);
        squares += fits(0, j) * fits(0, j);
      }
    }
    const bool changed = chosen != block_.members;
    if (changed) {
      std::ranges::fill(due_, 0);
      std::ranges::fill(block_.entries, simd::ColumnWeight{});
      block_.members = std::move(chosen);
    }
    double moved = 0;
    const double length = std::sqrt(squares);
    for (const Index j : block_.members) {
      moved += std::pow(fits(0, j) / length - block_.entries[j].weight, 2);
      block_.entries[j] = {fits(0, j) / length, 1};
    }
    drift_ += std::sqrt(moved);
    return changed ? INFINITY : std::sqrt(moved);
  }

  const R1dOptions& options_;
  const Context& context_;
  Remainder<T> rest_;
  const Index n_;
  const Index d_;
  const Index cost_;
  std::vector<double> lengths_;
  std::vector<double> along_;
  std::vector<double> due_;  // The drift at which each row needs a test.
  std::vector<std::uint8_t> joins_;
  std::vector<std::uint8_t> barren_;  // Whether a row has been in a tiny block.
  std::vector<Index> rows_;
  BlockColumns block_;
  double penalty_ = 0;  // For each entry of a block.
  double threshold_ = 0;
  double drift_ = 0;  // The length of the path of v.
};

void require_r1d_options(const R1dOptions& options) {
  require_in_range("n_components", options.n_components, 1, PTRDIFF_MAX);
  require_stopping_rule(options.tolerance, options.max_iterations);
  if (!(options.gamma_bar > 1 + 1e-9 && options.gamma_bar <= 1e6)) {
    fail("gamma_bar must be above 1 and at most 1e6, but is ", options.gamma_bar, ".");
  }
  if (!(options.eta >= 0 && options.eta < 1)) {
    fail("eta must be at least 0 and below 1, but is ", options.eta, ".");
  }
}

template <Real T>
void resize_blocks(R1dModel<T>& model, Index n, Index d, Index k) {
  require_memory(static_cast<double>(k) * static_cast<double>(n * Index{sizeof(T)} + 8 * d),
                 "The factors", "Lower n_components.");
  Matrix<T> embedding = Matrix<T>::Zero(n, k);
  const Index kept = std::min(k, model.embedding.cols());
  if (kept > 0) embedding.leftCols(kept) = model.embedding.leftCols(kept);
  model.embedding = std::move(embedding);
  model.components.conservativeResize(k, d);
  model.singular_values.conservativeResize(k);
  model.thresholds.conservativeResize(k);
}

template <Real T>
void judge_blocks(const Matrix<T>& w, const Context& context) {
  std::vector<Index> labels(w.rows());
  for (Index i = 0; i < w.rows(); ++i) {
    if (w.row(i).maxCoeff(&labels[i]) == 0) labels[i] = -1;
  }
  warn_if_one_cluster(labels,
                      "Rows without zeros all point about the same way, so one block takes them "
                      "all. Lower gamma_bar towards 1: try 1.2, 1.05 and 1.005.",
                      context);
}

}  // namespace

template <Real T>
R1dModel<T> r1d(const Samples<T>& x, const R1dOptions& options, const Context& context) {
  require_squarable(require_valid("X", x, Entries::amounts, context));
  require_r1d_options(options);
  R1dModel<T> model;
  model.gamma_bar = options.gamma_bar;
  model.membership = options.membership;
  Downdate<T> downdate(x, options, context);
  Index count = 0, unfinished = 0;
  for (; count < options.n_components && downdate.find(); ++count) {
    // Far fewer blocks may exist than were asked for.
    if (count == model.components.rows()) {
      resize_blocks(model, x.rows(), x.cols(), std::min(options.n_components, 128 + 2 * count));
    }
    downdate.record(model, count);
    downdate.erase();
    model.n_iterations = std::max(model.n_iterations, downdate.rounds);
    unfinished += downdate.converged ? 0 : 1;
    report(context, "blocks", count, options.n_components);
  }
  report(context, "blocks", 1, 1);
  if (count == 0) fail("X holds only zeros, so it has no block.");
  if (count < model.components.rows()) resize_blocks(model, x.rows(), x.cols(), count);
  if (unfinished > 0) {
    warn_unconverged(context, message("R1D, in ", unfinished, " of its blocks,"),
                     options.max_iterations);
  }
  if (options.n_components > 1) judge_blocks(model.embedding, context);
  return model;
}

template <Real T>
Matrix<T> transform(const R1dModel<T>& model, const std::type_identity_t<Samples<T>>& x,
                    const Context& context) {
  const Index k = model.components.rows(), d = model.components.cols();
  require_fitted(k > 0 && model.thresholds.size() == k);
  require_squarable(require_valid("X", x, Entries::amounts, context));
  require_columns("X", x.cols(), d, "feature");
  std::vector<BlockColumns> blocks(k);
  for (Index c = 0; c < k; ++c) {
    blocks[c].entries.resize(d);
    for (Index j = 0; j < d; ++j) {
      if (!(model.components(c, j) > 0)) continue;
      blocks[c].entries[j] = {model.components(c, j), 1};
      blocks[c].members.push_back(j);
    }
  }
  Matrix<T> result = allocate_matrix<T>(x.rows(), k, "The result");
  const Index step = chunk_for(stored_entries(x) / x.rows() + k);
  parallel_for(context, {x.rows(), step, "transform"}, [&](Chunk chunk) {
    const Samples<T> few = slice_rows(x, chunk.begin, chunk.end);
    Remainder<T> rest(few);
    std::vector<T> scratch;
    for (Index c = 0; c < k; ++c) {
      std::vector<Index> rows;
      for (Index i = 0; i < few.rows(); ++i) {
        const RowFit fit = rest.fit(i, blocks[c], scratch);
        const bool joins =
            row_score<T>(fit, model.membership, model.gamma_bar) > model.thresholds(c);
        if (joins) rows.push_back(i);
        const double value = joins ? fit.along : 0;
        if (!narrow_into(&value, 1, &result(chunk.begin + i, c))) fail_to_narrow();
      }
      rest.erase(rows, blocks[c]);
      check_cancelled(context);
    }
  });
  return result;
}

template <Real T>
Matrix<T> inverse_transform(const R1dModel<T>& model, std::type_identity_t<MatrixView<T>> w,
                            const Context& context) {
  return restore_rows(w, {}, model.components, context);
}

#define INSTANTIATE(T)                                                                 \
  template R1dModel<T> r1d(const Samples<T>&, const R1dOptions&, const Context&);      \
  template Matrix<T> transform(const R1dModel<T>&, const Samples<T>&, const Context&); \
  template Matrix<T> inverse_transform(const R1dModel<T>&, MatrixView<T>, const Context&);
LOWDIM_FOR_REALS(INSTANTIATE)

}  // namespace lowdim
