#pragma once

#include "cluster/partners/cells.hpp"

namespace lowdim::detail {

// For each position of the tree, the reduced distance to its neighbour number k, itself being the
// first. Cost: O(k) for each point, where a list of the neighbours would take O(k log k).
template <Real T>
std::vector<double> distances_to_neighbor(const TreeCells<T>& cells, Index k,
                                          const Context& context);

}  // namespace lowdim::detail
