#pragma once

#include <vector>

#include "lowdim/core/context.hpp"
#include "lowdim/core/samples.hpp"

namespace lowdim::detail {

// For each row, the first that equals it. NaN equals NaN.
template <Real T>
std::vector<Index> first_copies(const Samples<T>& x, const Context& context);

}  // namespace lowdim::detail
