#pragma once

#include "lowdim/selection/filter.hpp"
#include "targets.hpp"

namespace lowdim::python {

template <>
inline constexpr auto kWords<FilterCriterion> = std::to_array<std::string_view>(
    {"error_rate", "t_test", "anova", "fisher", "margin", "correlation", "mutual_information"});
template <>
inline constexpr auto kWords<InformationMethod> =
    std::to_array<std::string_view>({"neighbors", "bins", "discrete"});

inline constexpr auto kFilterOptionFields = [](auto& options, auto visit) {
  visit("n_features_to_select", options.n_features_to_select);
  visit("criterion", options.criterion);
  visit("equal_var", options.equal_variances);
  visit("balanced", options.balanced);
  visit("ranks", options.ranks);
  visit("information", options.information);
  visit("n_neighbors", options.n_neighbors);
  visit("n_bins", options.n_bins);
  visit("seed", options.seed);
};

}  // namespace lowdim::python
