#pragma once

#include <vector>

#include "lowdim/core/any_input.hpp"
#include "lowdim/neighbors/neighbor_index.hpp"

namespace lowdim {

/// The component of each vertex, numbered from 0 in the order of first appearance. An edge counts
/// in both directions, unless its length is infinite. Cost: O(edges).
/// @throws InvalidArgument if the graph is not square, or a length is negative or NaN.
template <class T>
LOWDIM_API std::vector<Index> connected_components(CsrView<T> graph, const Context& context = {});
LOWDIM_ANY_INPUT(connected_components)

/// The graph on the rows of x, made symmetric, with the shortest edge between every two components
/// added. Beyond 100 components, only the edges of their minimum spanning tree are added.
/// Cost: a nearest-neighbour search for each component, or O(log^2) of them beyond 100.
/// @throws DisconnectedGraph if sparse precomputed distances store no edge that could join them.
template <class T>
LOWDIM_API Csr<T> join_components(CsrView<T> graph, const Samples<T>& x,
                                  const NeighborOptions& options = {}, const Context& context = {});
LOWDIM_ANY_INPUT(join_components)

}  // namespace lowdim
