#pragma once

#include <span>
#include <vector>

#include "lowdim/core/base.hpp"

namespace lowdim::detail {

// For each action, the rows at which it was taken. Checks the actions against n rows.
std::vector<std::vector<Index>> steps_by_action(std::span<const Index> actions, Index n);

}  // namespace lowdim::detail
