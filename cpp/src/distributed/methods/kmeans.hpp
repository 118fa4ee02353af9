#pragma once

#include "cluster/kmeans/kmeans_fit.hpp"
#include "distributed/blocks.hpp"

// k-means draws the same seeds and takes the same steps as in memory. Since a pass keeps no state,
// it has no bounds here to skip distances with.
namespace lowdim::detail {

// Checks x.
template <Real T>
KMeansSource<T> kmeans_source(const BlocksOf<T>& x);

}  // namespace lowdim::detail
