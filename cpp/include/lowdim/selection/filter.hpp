#pragma once

#include <cstdint>
#include <optional>

#include "lowdim/core/any_input.hpp"
#include "lowdim/core/context.hpp"
#include "lowdim/core/described.hpp"
#include "lowdim/core/targets.hpp"
#include "lowdim/selection/selection.hpp"

namespace lowdim {

/// The score of one column. `correlation` and `mutual_information` also take one column of real
/// targets.
enum class FilterCriterion {
  /// 1 - the training error of the best threshold, or beyond two classes of the nearest mean.
  error_rate,
  t_test,  ///< |t|, for two classes.
  anova,   ///< F.
  fisher,  ///< The sum of squares between the classes over that within them.
  margin,  ///< The gap between two classes in standard deviations; negative if they overlap.
  /// |r|. For classes it is the correlation ratio, which for two is |r| with their numbers.
  correlation,
  mutual_information,  ///< In nats.
  /// Pearson's statistic of the sums of a column of counts in each class. Real targets are read as
  /// a column of 0 and 1 for each label, of which a row may have several.
  chi_squared,
  regression  ///< The F of a straight line, for one column of real targets.
};

/// How mutual information is estimated.
enum class InformationMethod {
  /// From the distances to neighbours: Ross (2014) for classes, averaged over all ways to break
  /// ties; Kraskov, Stögbauer and Grassberger (2004) for real targets, with ties broken at random.
  neighbors,
  bins,     ///< From counts in bins of equal frequency, which never part equal values.
  discrete  ///< From the counts of the distinct values.
};

struct FilterOptions {
  std::optional<Index> n_features_to_select = {};  ///< Half of the columns, unless it is set.
  FilterCriterion criterion = FilterCriterion::anova;
  bool equal_variances = true;  ///< False makes `t_test` Welch's.
  bool balanced = false;        ///< `error_rate` gives each class the same weight.
  bool ranks = false;           ///< `correlation` is Spearman's.
  InformationMethod information = InformationMethod::neighbors;
  Index n_neighbors = 3;
  std::optional<Index> n_bins = {};  ///< In [2, 256]; by default 10, and fewer below 250 rows.
  std::uint64_t seed = 0;
  bool intercept = true;  ///< False makes the line of `regression` pass through the origin.
};

struct FilterModel : Selection {
  /// Two-sided for t and r. For mutual information from counts they are those of the G-test, which
  /// needs about five rows in each cell. Empty where the criterion has none.
  Vector<double> p_values;
};

/// Scores each column alone, and keeps the best. A constant column comes last, with the score 0,
/// or -sqrt(2 n) for `margin`. A column that varies only between classes has infinite t and F.
/// Cost: O(1) for each stored entry; mutual information with real targets by `neighbors` takes
/// O(n log n) for each column. x is not copied.
/// @throws InvalidArgument for faulty x or options, or targets that do not suit the criterion.
template <class T>
LOWDIM_API FilterModel filter_selector(const Samples<T>& x, const Targets& y,
                                       const FilterOptions& options = {},
                                       const Context& context = {});
LOWDIM_ANY_INPUT(filter_selector)

LOWDIM_DESCRIBED(FilterOptions)
LOWDIM_SAVED(FilterModel)

}  // namespace lowdim
