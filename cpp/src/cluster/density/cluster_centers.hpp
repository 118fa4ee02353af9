#pragma once

#include "cluster/density/condensed_tree.hpp"
#include "neighbors/distance/space.hpp"

// A row for each of HDBSCAN's clusters. The probabilities weigh its members.
namespace lowdim::detail {

template <Real T>
Matrix<T> weighted_centroids(const Samples<T>& x, const DensityClusters& clusters);

// `space` is that of x.
template <Real T>
Matrix<T> weighted_medoids(const Samples<T>& x, const Space<T>& space,
                           const DensityClusters& clusters, const Context& context);

}  // namespace lowdim::detail
