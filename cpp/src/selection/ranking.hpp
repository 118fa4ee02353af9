#pragma once

#include <optional>

#include "lowdim/selection/selection.hpp"

namespace lowdim::detail {

// Checks n_features_to_select, which is half of the columns unless it is set.
Index count_to_select(std::optional<Index> wanted, Index columns);

// The columns of the highest scores, best first. Ties up to rounding go to the lower index.
std::vector<Index> best_columns(const Vector<double>& scores, Index count);

}  // namespace lowdim::detail
