#pragma once

#include "lowdim/selection/filter.hpp"
#include "statistics/class_moments.hpp"

// The filters whose statistics merge, so that the rows may come in blocks: gather the statistics of
// each block, merge them, and finish.
namespace lowdim::detail {

struct FilterStatistics {
  // With classes, only `moments.x` is filled.
  TargetMoments moments;
  // For the margin: the extremes of each column in each class, infinite for a class with no row.
  Matrix<double> lowest, highest;
};

// True for all but error_rate, mutual_information and correlation with ranks.
bool has_mergeable_statistics(const FilterOptions& options);

// Checks that the criterion suits this many classes, or real targets if n_classes is 0.
void require_suitable_targets(const FilterOptions& options, Index n_classes, Index n_targets);

// A block may be empty, or lack some of the classes. n_classes is 0 for real targets.
template <Real T>
FilterStatistics filter_statistics(const Samples<T>& x, const Targets& y, Index n_classes,
                                   const FilterOptions& options, const Context& context);

void merge(FilterStatistics& statistics, const FilterStatistics& more);

// Scores and selects. Checks what no single block can tell: that the targets vary.
FilterModel finish_filter(const FilterStatistics& statistics, const FilterOptions& options,
                          const Context& context);

// What a criterion finds for one column.
struct ColumnScore {
  double score = 0;
  double p_value = 1;
  bool constant = false;
};

// Ranks the columns, the constant ones last.
FilterModel ranked_filter(const std::vector<ColumnScore>& columns, Index count, bool has_p_values);

// The score by anova, fisher or correlation of a fit that has `freedom` parameters beside the mean.
ColumnScore variance_ratio_score(FilterCriterion criterion, double explained, double unexplained,
                                 Index freedom, Index n);

}  // namespace lowdim::detail
