#pragma once

#include "lowdim/graph/neighbor_graph.hpp"

namespace lowdim::detail {

template <Real T>
void require_graph(CsrView<T> graph, const Context& context);

// Sorts each row, drops loops and infinite edges, and keeps the shortest of parallel ones. An edge
// that was stored in one direction only has its value multiplied by `one_way`.
template <Real T>
Csr<T> symmetrize(CsrView<T> graph, Symmetry symmetry, const Context& context, T one_way = 1);

// An edge from each query to its neighbours among `points` points, nearest first.
template <Real T>
Csr<T> to_edges(const Neighbors<T>& neighbors, Index points);

template <Real T>
struct Edge {
  T length;
  Index from;
  Index to;
  auto operator<=>(const Edge&) const = default;
};

// Each new edge goes to the end of the row that it starts from.
template <Real T>
Csr<T> with_edges(CsrView<T> graph, std::vector<Edge<T>> edges);

}  // namespace lowdim::detail
