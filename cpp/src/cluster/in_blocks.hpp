#pragma once

#include "core/blocks.hpp"
#include "lowdim/cluster/gaussian_mixture.hpp"
#include "lowdim/cluster/kmeans.hpp"

// The methods of this room for rows in blocks.
namespace lowdim::detail {

// Without weights.
template <Real T>
KMeansModel<T> kmeans_in_blocks(const Blocks<T>& x, const KMeansOptions& options,
                                const Context& context);

template <Real T>
GaussianMixtureModel<T> gaussian_mixture_in_blocks(const Blocks<T>& x,
                                                   const GaussianMixtureOptions& options,
                                                   const Context& context);

template <Real T>
std::vector<BlockPass<T>> kmeans_passes();
template <Real T>
std::vector<BlockPass<T>> mixture_passes();

}  // namespace lowdim::detail
