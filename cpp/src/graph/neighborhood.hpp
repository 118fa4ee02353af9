#pragma once

#include <algorithm>
#include <functional>
#include <string>
#include <vector>

#include "lowdim/graph/neighbor_graph.hpp"

// The first step of every graph method, for fitting and for new points.
namespace lowdim::detail {

template <class Options>
Neighborhood neighborhood_of(const Options& options) {
  return {options.n_neighbors, options.radius, options.metric, options.disconnected,
          options.approximate};
}

// For the methods whose count of neighbours is optional: 10, if n allows.
template <class Options>
Neighborhood neighborhood_of(const Options& options, Index n) {
  return {options.n_neighbors.value_or(std::min<Index>(10, n - 1)), options.radius, options.metric,
          options.disconnected, options.approximate};
}

// Checks the options against x, and indexes it for use now and by the model later.
template <Real T>
NeighborIndex<T> index_samples(const Samples<T>& x, const Neighborhood& neighborhood,
                               const Context& context);

// An edge from each indexed row to each of its neighbours.
template <Real T>
Csr<T> neighbor_edges(const NeighborIndex<T>& index, const Neighborhood& neighborhood,
                      const Context& context);

// That function, or one that has the search done elsewhere.
template <Real T>
using NeighborSource =
    std::function<Csr<T>(const NeighborIndex<T>&, const Neighborhood&, const Context&)>;

// The graph with its components joined, or refused. An edge may be stored in one direction only.
template <Real T>
Csr<T> connected(Csr<T> graph, const NeighborIndex<T>& index, const Neighborhood& neighborhood,
                 const Context& context);

template <Real T>
Csr<T> connected_graph(const NeighborIndex<T>& index, const Neighborhood& neighborhood,
                       const Context& context,
                       const NeighborSource<T>& neighbors = neighbor_edges<T>) {
  return connected(neighbors(index, neighborhood, context), index, neighborhood, context);
}

// A sentence on the number and sizes of the connected components.
std::string describe_components(std::string_view subject, const std::vector<Index>& labels);

// At least one edge from each query to the indexed rows.
template <Real T>
Csr<T> link_queries(const NeighborIndex<T>& index, const Samples<T>& queries,
                    const Neighborhood& neighborhood, const Context& context);

// The first point at no distance from query i, or -1.
template <Real T>
Index coinciding_point(CsrView<T> links, Index i) {
  for (Index e = links.offsets[i]; e < links.offsets[i + 1]; ++e) {
    if (links.values[e] == 0) return links.indices[e];
  }
  return -1;
}

// The index as a model keeps it: without precomputed distances, which new points do not need.
template <Real T>
NeighborIndex<T> for_queries_only(const NeighborIndex<T>& index);

}  // namespace lowdim::detail
