#pragma once

#include <functional>

#include "selection/filters/filter_statistics.hpp"

// The recipe of the filters, wherever the rows lie.
namespace lowdim::detail {

struct OrderedScores {
  std::vector<ColumnScore> columns;
  bool has_p_values = false;
};

// For the criteria that need the order of a whole column, with checked targets and options.
template <Real T>
OrderedScores ordered_scores(const Samples<T>& x, const Targets& y, const FilterOptions& options,
                             const Context& context);

// A filter asks the rows for one of two things, by its criterion. Each checks them.
struct FilterSource {
  Index rows;
  Index cols;
  std::function<FilterStatistics(Index n_classes)> statistics;
  std::function<OrderedScores()> scores;
};

FilterModel fit_filter(const FilterSource& x, const Targets& y, const FilterOptions& options,
                       const Context& context);

}  // namespace lowdim::detail
