#pragma once

#include <span>

#include "graph/paths/network.hpp"

namespace lowdim::detail {

// A graph from which cheap vertices have been eliminated, with shortcuts that keep all distances.
// The vertices below `eliminated` have arcs to higher numbers only; the rest are the core, which
// is undirected. A shortest path therefore climbs, crosses the core, and descends.
template <Real T>
struct Hierarchy {
  Network<T> network;
  Index eliminated = 0;
};

// `locality` lists all vertices with near ones together; the new numbers follow it where they can.
template <Real T>
Hierarchy<T> contract(const Network<T>& network, std::span<const Index> locality,
                      const Context& context);

}  // namespace lowdim::detail
