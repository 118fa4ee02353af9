#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <numeric>
#include <vector>

#include "core/threads/sums.hpp"
#include "decomposition/r1d/membership.hpp"
#include "decomposition/r1d/remainder.hpp"
#include "lowdim/core/parallel.hpp"
#include "statistics/projection.hpp"

// Grows a block from one row, by choosing its columns and its rows in turn, and erases it.
//
// Erasing writes no zeros. Each row remembers its blocks instead (remainder.hpp), so X is neither
// changed nor copied. Most of the time goes to testing rows, and most rows fail. So a row that
// fails by some margin is not read again until the block has moved far enough to close that margin.
namespace lowdim::detail {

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
        rows_(n_) {
    std::iota(rows_.begin(), rows_.end(), 0);
    measure_rows();
  }

  // Of what is left of each row.
  const std::vector<double>& lengths() const { return lengths_; }
  // Those of the block that was grown last.
  const std::vector<Index>& rows() const { return rows_; }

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

  // The product of each of these rows, which have the same length, with their sum, up to a factor.
  // It discards the block.
  std::vector<double> centralities(const std::vector<Index>& rows, double length) {
    rows_ = rows;
    for (const Index i : rows_) along_[i] = 1;
    const Matrix<double> sums = column_fits();
    take_all_columns();
    for (Index j = 0; j < d_; ++j) block_.entries[j].weight = sums(0, j) / length;
    std::vector<double> products(rows.size());
    parallel_for(context_, {std::ssize(rows), chunk_for(cost_)}, [&](Chunk chunk) {
      std::vector<T> scratch;
      for (Index m = chunk.begin; m < chunk.end; ++m)
        products[m] = rest_.fit(rows[m], block_, scratch).along;
    });
    return products;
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
  void take_all_columns() {
    block_.entries.assign(d_, {0, 1});
    block_.members.resize(d_);
    std::iota(block_.members.begin(), block_.members.end(), 0);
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
        // The margin allows for the rounding of the drift.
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
  std::vector<Index> rows_;
  BlockColumns block_;
  double penalty_ = 0;  // For each entry of a block.
  double threshold_ = 0;
  double drift_ = 0;  // The length of the path of v.
};

}  // namespace lowdim::detail
