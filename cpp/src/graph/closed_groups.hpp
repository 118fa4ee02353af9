#pragma once

#include "graph/edges.hpp"

namespace lowdim::detail {

// A closed group of a directed graph is a set of vertices that reach each other and nothing else.
template <Real T>
struct ClosedGroups {
  Index count;
  Index anchor;                // A vertex of the largest.
  std::vector<Edge<T>> exits;  // Reversed edges, shortest first, that lead all vertices to it.
};

// For a graph that is connected if directions are ignored.
template <Real T>
ClosedGroups<T> closed_groups(CsrView<T> graph, const Context& context);

}  // namespace lowdim::detail
