#pragma once

#include "lowdim/graph/neighbor_graph.hpp"

// The first step of every graph method, for fitting and for new points.
namespace lowdim::detail {

// Checks the options against x, and indexes it for use now and by the model later.
template <Real T>
NeighborIndex<T> index_samples(const Samples<T>& x, const Neighborhood& neighborhood,
                               const Context& context);

// A connected graph on the indexed rows. An edge may be stored in one direction only.
template <Real T>
Csr<T> connected_graph(const NeighborIndex<T>& index, const Neighborhood& neighborhood,
                       const Context& context);

// At least one edge from each query to the indexed rows.
template <Real T>
Csr<T> link_queries(const NeighborIndex<T>& index, const Samples<T>& queries,
                    const Neighborhood& neighborhood, const Context& context);

// The index as a model keeps it: without precomputed distances, which new points do not need.
template <Real T>
NeighborIndex<T> for_queries_only(const NeighborIndex<T>& index);

}  // namespace lowdim::detail
