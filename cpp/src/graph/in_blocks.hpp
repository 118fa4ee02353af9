#pragma once

#include "core/blocks.hpp"
#include "lowdim/graph/affinity.hpp"

// The steps of a graph method that workers take over. The graph itself stays in one place.
namespace lowdim::detail {

// The k nearest of each of the fitted rows.
template <Real T>
using NeighborSource = std::function<Neighbors<T>(Index k, Metric)>;

// The index of a model keeps all the rows, so they are gathered.
template <Real T>
Samples<T> gather_for_index(const Blocks<T>& x, const Neighborhood& neighborhood);

// As `neighbor_edges`, with the search left to the source if there is one.
template <Real T>
Csr<T> neighbor_edges(const NeighborIndex<T>& index, const Neighborhood& neighborhood,
                      const NeighborSource<T>& source, const Context& context);

// As `build_affinities`, likewise.
template <Real T>
AffinityGraph<T> build_affinities(const Samples<T>& x, const Affinity& affinity,
                                  const NeighborSource<T>& source, const Context& context);

// Each worker gets the graph and some of the sources; no sources stand for all the vertices.
template <Real T>
Matrix<T> geodesics_on_workers(const Blocks<T>& workers, const Csr<T>& graph,
                               std::span<const Index> sources);

// `knn_graph` from the neighbours of all the rows.
template <Real T>
Csr<T> graph_of_neighbors(const Neighbors<T>& neighbors, Symmetry symmetry, const Context& context);

template <Real T>
std::vector<BlockPass<T>> graph_passes();

}  // namespace lowdim::detail
