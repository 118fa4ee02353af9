#pragma once

#include <vector>

#include "lowdim/core/context.hpp"
#include "lowdim/core/csr.hpp"

namespace lowdim::detail {

// Renumbers the vertices breadth first, so that neighbours lie close together in memory, which
// speeds every later pass. The edges of a vertex keep their order. Returns the old number of each.
template <Real T>
std::vector<Index> renumber_breadth_first(Csr<T>& graph, const Context& context);

}  // namespace lowdim::detail
