#pragma once

#include "lowdim/cluster/kmeans.hpp"

// k-means that minimises the sum over the clusters of size times scatter, for checked rows. They
// are in double, since one row changes that sum by less than float resolves.
namespace lowdim::detail {

struct EvenClusters {
  ClusterSpreads spreads;
  Index n_sweeps = 0;
  bool converged = false;
};

// Moves single rows to other clusters while that lowers the sum. An empty cluster keeps its centre.
EvenClusters even_out(std::vector<Index>& labels, const Matrix<double>& centres,
                      const Samples<double>& x, const Vector<double>& weights, Index max_sweeps,
                      const Context& context);

// The cluster in which each row would add least to the sum.
std::vector<Index> cheapest_clusters(const Samples<double>& x, const ClusterSpreads& spreads,
                                     const Context& context);

}  // namespace lowdim::detail
