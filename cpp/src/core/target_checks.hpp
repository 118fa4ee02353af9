#pragma once

#include "lowdim/core/context.hpp"
#include "lowdim/core/targets.hpp"

namespace lowdim::detail {

// Checks that y has n rows and varies: two classes or more, or finite values that are not all
// alike. Returns the sizes of the classes, or nothing for real values.
std::vector<Index> require_targets(const Targets& y, Index n, const Context& context);

// The same, for a method that cannot use real values.
std::vector<Index> require_classes(const Targets& y, Index n, const Context& context);

}  // namespace lowdim::detail
