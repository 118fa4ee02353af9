// Pooling adjacent violators gives the fit, but on noisy values it mispredicts a branch for nearly
// each one, and the values of each level would have to be sorted first. Both are needed only near
// the few places where the fit steps up.
//
// The fit is the slope of the greatest convex function below the running sum of the values. Pooling
// whole groups of levels gives a convex function that is no lower. A group whose running sum stays
// above that, in any order of its values, holds no step, and so can remain one pool.

#include "optimize/isotonic.hpp"

#include <algorithm>
#include <numeric>

#include "lowdim/core/matrix.hpp"

namespace lowdim::detail {
namespace {

// Larger groups are quicker to pool, but more of them have to be opened.
constexpr Index kGroupSize = 32;

auto segment_of(std::span<const double> values, Index begin, Index end) {
  return Eigen::ArrayXd::Map(values.data() + begin, end - begin);
}

}  // namespace

IsotonicRegression::IsotonicRegression(std::span<const Index> starts,
                                       std::span<const double> weights, bool pools_levels)
    : starts_(starts), weights_(weights), pools_levels_(pools_levels), first_levels_{0} {
  for (Index level = 1; level < std::ssize(starts); ++level) {
    const Index begin = starts[first_levels_.back()], end = starts[level];
    // A large level is a group by itself.
    if (level + 1 < std::ssize(starts) && end - begin < kGroupSize &&
        starts[level + 1] - end < kGroupSize) {
      continue;
    }
    first_levels_.push_back(level);
    groups_.push_back({0, weight_of(begin, end), end});
  }
}

void IsotonicRegression::push(std::vector<Pool>& pools, Pool pool) {
  for (; !pools.empty() && pools.back().mean >= pool.mean; pools.pop_back()) {
    pool = {pools.back().sum + pool.sum, pools.back().weight + pool.weight, pool.end};
  }
  pools.push_back(pool);
}

double IsotonicRegression::weight_of(Index begin, Index end) const {
  return weights_.empty() ? static_cast<double>(end - begin)
                          : segment_of(weights_, begin, end).sum();
}

double IsotonicRegression::sum_of(Index begin, Index end) const {
  const auto values = segment_of(values_, begin, end);
  return weights_.empty() ? values.sum() : (values * segment_of(weights_, begin, end)).sum();
}

// The lowest that the running sum of value - mean can go.
double IsotonicRegression::shortfall(Index begin, Index end, double mean) const {
  const auto below = (segment_of(values_, begin, end) - mean).min(0.0);
  return weights_.empty() ? below.sum() : (below * segment_of(weights_, begin, end)).sum();
}

// By buckets of equal width, of which there are as many as values.
void IsotonicRegression::sort_level(Index begin, Index end) {
  const Index size = end - begin;
  const auto values = segment_of(values_, begin, end);
  const double least = values.minCoeff(), range = values.maxCoeff() - least;
  const double scale = range > 1e-290 ? static_cast<double>(size - 1) / range : 0;
  const auto bucket = [&](double value) { return static_cast<Index>((value - least) * scale); };
  bucket_ends_.assign(size + 1, 0);
  for (const double value : values) ++bucket_ends_[bucket(value) + 1];
  std::partial_sum(bucket_ends_.begin(), bucket_ends_.end(), bucket_ends_.begin());
  sorted_.resize(size);
  for (Index i = begin; i < end; ++i) {
    sorted_[bucket_ends_[bucket(values_[i])]++] = {values_[i], weights_.empty() ? 1 : weights_[i]};
  }
  for (Index b = 0, first = 0; b < size; first = bucket_ends_[b++]) {
    if (bucket_ends_[b] - first < 2) continue;
    std::ranges::sort(sorted_.begin() + first, sorted_.begin() + bucket_ends_[b], {}, &Item::value);
  }
}

void IsotonicRegression::push_level(Index begin, Index end) {
  if (end - begin == 1) {
    const double weight = weights_.empty() ? 1 : weights_[begin];
    push(pools_, {weight * values_[begin], weight, end, values_[begin]});
  } else if (pools_levels_) {
    push(pools_, {sum_of(begin, end), weight_of(begin, end), end});
  } else {
    sort_level(begin, end);
    for (const auto& [value, weight] : sorted_)
      push(pools_, {weight * value, weight, ++begin, value});
  }
}

// The pools count the values of a level as if those were sorted. Where a level spans several pools,
// all but the first and the last hold equal values, which are their own fit.
void IsotonicRegression::list_runs() {
  runs_.clear();
  auto start = starts_.begin();
  for (Index p = 0, begin = 0; p < std::ssize(pools_); ++p) {
    const Pool& pool = pools_[p];
    if (pool.end < begin) continue;
    if (!runs_.empty() && pools_[p - 1].end < begin) runs_.back().high = pool.mean;
    if (pool.end == begin) continue;
    start = start[1] == pool.end ? start + 1 : std::upper_bound(start, starts_.end(), pool.end) - 1;
    if (*start > begin) runs_.push_back({begin, *start, pool.mean, pool.mean});
    if (*start < pool.end) {
      runs_.push_back({start[0], start[1], pool.mean, pool.mean});
      ++start;
    }
    begin = *start;
  }
}

std::span<const IsotonicRegression::Run> IsotonicRegression::fit(std::span<const double> values) {
  values_ = values;
  coarse_.clear();
  for (Index begin = 0; Pool& group : groups_) {
    group = {sum_of(begin, group.end), group.weight, group.end};
    push(coarse_, group);
    begin = group.end;
  }
  pools_.clear();
  for (Index g = 0; const Pool& coarse : coarse_) {
    // Of the running sum above the coarse function.
    for (double height = 0; g < std::ssize(groups_) && groups_[g].end <= coarse.end; ++g) {
      const Pool& group = groups_[g];
      const Index first = first_levels_[g];
      if (height + shortfall(starts_[first], group.end, coarse.mean) > 0) {
        push(pools_, group);
      } else {
        for (Index l = first; l < first_levels_[g + 1]; ++l) push_level(starts_[l], starts_[l + 1]);
      }
      height += group.sum - group.weight * coarse.mean;
    }
  }
  list_runs();
  return runs_;
}

}  // namespace lowdim::detail
