#pragma once

#include <vector>

#include "neighbors/finder.hpp"

namespace lowdim::detail {

struct ReachabilityTree {
  Matrix<double> linkage;
  std::vector<double> core_distances;
};

// The single linkage of at least two rows under max(c_i, c_j, d_ij / alpha). The core distance c_i
// is that to neighbour number `min_samples`, which is at most n; the row itself is the first.
// Sparse precomputed distances are a graph, whose edges count in both directions.
template <Real T>
ReachabilityTree reachability_tree(const Finder<T>& finder, Index min_samples, double alpha,
                                   const Context& context);

// Checks precomputed distances for a hierarchy, and indexes the rows.
template <Real T>
NeighborIndex<T> index_for_hierarchy(const Samples<T>& x, const Metric& metric,
                                     const Context& context);

}  // namespace lowdim::detail
