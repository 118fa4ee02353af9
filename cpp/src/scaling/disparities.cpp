#include "scaling/disparities.hpp"

#include <algorithm>
#include <cmath>

#include "core/instantiate.hpp"
#include "core/memory/allocation.hpp"
#include "lowdim/core/parallel.hpp"
#include "optimize/isotonic.hpp"
#include "statistics/ties.hpp"

namespace lowdim::detail {
namespace {

constexpr Index kPairChunk = 16384;

// A merge sort in pieces, which is parallel and can be cancelled.
template <class Item, class Less>
void parallel_merge_sort(std::vector<Item>& items, Less less, const Context& context) {
  const Index size = std::ssize(items);
  const auto at = [&](Index i) { return items.begin() + i; };
  parallel_for(context, {size, kPairChunk},
               [&](Chunk piece) { std::sort(at(piece.begin), at(piece.end), less); });
  for (Index half = kPairChunk; half < size; half *= 2) {
    parallel_for(context, {size, 2 * half}, [&](Chunk run) {
      std::inplace_merge(at(run.begin), at(std::min(run.end, run.begin + half)), at(run.end), less);
    });
  }
}

}  // namespace

template <Real T>
Disparities::Disparities(MatrixView<T> dissimilarities, const Matrix<double>& weights, Ties ties,
                         const Context& context)
    : weights_(weights), ties_(ties), context_(context) {
  const Index n = dissimilarities.rows();
  require_memory(36 * std::pow(n, 2), "Non-metric scaling", "Use fewer rows.");
  targets_.setZero(n, n);
  pairs_.reserve(n * (n - 1) / 2);
  for (std::int32_t i = 0; i < n; ++i) {
    for (std::int32_t j = 0; j < i; ++j) {
      const Pair pair{dissimilarities(i, j), i, j};
      if (weight(pair) > 0) pairs_.push_back(pair);
      total_weight_ += weight(pair);
    }
    check_cancelled(context);
  }
  parallel_merge_sort(
      pairs_, [](const Pair& a, const Pair& b) { return a.value < b.value; }, context);
  // Only the order counts here, so rounding must not part equal dissimilarities. The share is
  // small, as millions of different ones lie close together.
  constexpr double kShare = std::same_as<T, float> ? 5e-7 : 1e-13;
  for (Index p = 0; p < std::ssize(pairs_); ++p) {
    if (p > 0 && are_tied(pairs_[p].value, levels_.back(), kShare)) continue;
    levels_.push_back(pairs_[p].value);
    starts_.push_back(p);
  }
  starts_.push_back(std::ssize(pairs_));
}

double Disparities::mean_of_level(Index level, double& total) const {
  double sum = total = 0;
  for (Index p = starts_[level]; p < starts_[level + 1]; ++p) {
    sum += weight(pairs_[p]) * pairs_[p].value;
    total += weight(pairs_[p]);
  }
  return sum / total;
}

// Leaves in `fitted_` a value for each pair with primary ties, and for each level with secondary.
void Disparities::regress() {
  const bool primary = ties_ == Ties::primary;
  fitted_.resize(primary ? pairs_.size() : levels_.size());
  masses_.resize(fitted_.size());
  const Index levels = std::ssize(levels_);
  const Loop loop{levels, ceil_div(kPairChunk * levels, std::ssize(pairs_))};
  parallel_for(context_, loop, [&](Chunk chunk) {
    for (Index level = chunk.begin; level < chunk.end; ++level) {
      if (!primary) {
        fitted_[level] = mean_of_level(level, masses_[level]);
        continue;
      }
      const Index begin = starts_[level], end = starts_[level + 1];
      if (end - begin > 1) {
        std::ranges::sort(pairs_.begin() + begin, pairs_.begin() + end, {}, &Pair::value);
      }
      for (Index p = begin; p < end; ++p) {
        fitted_[p] = pairs_[p].value;
        masses_[p] = weight(pairs_[p]);
      }
    }
  });
  isotonic_regression(fitted_, masses_);
  double squares = 0;
  for (Index i = 0; i < std::ssize(fitted_); ++i) squares += masses_[i] * fitted_[i] * fitted_[i];
  const double scale = squares > 0 ? std::sqrt(total_weight_ / squares) : 0;
  parallel_for(context_, loop, [&](Chunk chunk) {
    for (Index level = chunk.begin; level < chunk.end; ++level) {
      for (Index p = starts_[level]; p < starts_[level + 1]; ++p) {
        Pair& pair = pairs_[p];
        targets_(pair.i, pair.j) = pair.value = scale * fitted_[primary ? p : level];
      }
    }
  });
}

void Disparities::update(const Matrix<double>& columns) {
  parallel_for(context_, {std::ssize(pairs_), kPairChunk}, [&](Chunk chunk) {
    for (Pair& pair : std::span(&pairs_[chunk.begin], chunk.end - chunk.begin)) {
      double squared = 0;
      for (Index c = 0; c < columns.rows(); ++c) {
        const double gap = columns(c, pair.i) - columns(c, pair.j);
        squared += gap * gap;
      }
      pair.value = std::sqrt(squared);
    }
  });
  regress();
}

Matrix<double> Disparities::curve() const {
  // Enough knots for a curve that is read by linear interpolation, as a rule of thumb.
  const Index levels = std::ssize(levels_), count = std::min<Index>(levels, 1024);
  Matrix<double> points(count, 2);
  for (Index knot = 0; knot < count; ++knot) {
    // The knots crowd toward the smallest dissimilarities, which place a point most finely.
    const double share =
        static_cast<double>(knot) / static_cast<double>(std::max<Index>(1, count - 1));
    const Index level = knot + std::llround(share * share * static_cast<double>(levels - count));
    double total = 0;
    points(knot, 0) = levels_[level];
    points(knot, 1) = mean_of_level(level, total);
  }
  return points;
}

#define INSTANTIATE(T) \
  template Disparities::Disparities(MatrixView<T>, const Matrix<double>&, Ties, const Context&);
LOWDIM_FOR_REALS(INSTANTIATE)

}  // namespace lowdim::detail
