#pragma once

#include <span>
#include <vector>

#include "lowdim/core/base.hpp"

namespace lowdim::detail {

// Finds the rising sequence that is nearest to given values in weighted least squares. The values
// come in levels, within which they have no order. Refers to its arguments. Cost: O(n) for a fit.
class IsotonicRegression {
 public:
  // The fit of each value from `begin` up to `end` is that value, clamped to [low, high].
  struct Run {
    Index begin, end;
    double low, high;
  };

  // Level l holds the values from starts[l] up to starts[l + 1]. The weights are positive; none
  // stand for all 1. With `pools_levels`, the values of a level all get the same fit.
  IsotonicRegression(std::span<const Index> starts, std::span<const double> weights,
                     bool pools_levels);

  // Valid until the next fit.
  std::span<const Run> fit(std::span<const double> values);

 private:
  struct Pool {
    double sum, weight;
    Index end;
    double mean = sum / weight;
  };
  struct Item {
    double value, weight;
  };

  static void push(std::vector<Pool>& pools, Pool pool);
  double weight_of(Index begin, Index end) const;
  double sum_of(Index begin, Index end) const;
  double shortfall(Index begin, Index end, double mean) const;
  void push_level(Index begin, Index end);
  void sort_level(Index begin, Index end);
  void list_runs();

  std::span<const Index> starts_;
  std::span<const double> weights_, values_;
  bool pools_levels_;
  std::vector<Index> first_levels_;  // Of each group of levels,
  std::vector<Pool> groups_;         // and its values.
  std::vector<Pool> coarse_, pools_;
  std::vector<Item> sorted_;
  std::vector<Index> bucket_ends_;
  std::vector<Run> runs_;
};

}  // namespace lowdim::detail
