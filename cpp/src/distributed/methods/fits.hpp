#pragma once

#include "distributed/blocks.hpp"
#include "lowdim/cluster/gaussian_mixture.hpp"
#include "lowdim/cluster/kmeans.hpp"
#include "lowdim/decomposition/kernel_pca.hpp"
#include "lowdim/decomposition/nystroem.hpp"
#include "lowdim/decomposition/pca.hpp"
#include "lowdim/manifold/isomap.hpp"
#include "lowdim/manifold/lle.hpp"
#include "lowdim/manifold/spectral_embedding.hpp"
#include "lowdim/scaling/classical_mds.hpp"
#include "lowdim/selection/filter.hpp"

// The methods for rows in blocks.
namespace lowdim::detail {

// The dual solver, and the SVD solver on wide data, gather the rows.
template <Real T>
PcaModel<T> pca_in_blocks(const BlocksOf<T>& x, const PcaOptions& options, const Context& context);

template <Real T>
NystroemModel<T> nystroem_in_blocks(const BlocksOf<T>& x, const NystroemOptions& options,
                                    const Context& context);

// It gathers the rows unless there are landmarks, and neither weights nor an inverse transform.
template <Real T>
KernelPcaModel<T> kernel_pca_in_blocks(const BlocksOf<T>& x, const KernelPcaOptions& options,
                                       const Context& context);

// Without fewer landmarks than rows, it gathers the rows.
template <Real T>
ClassicalMdsModel<T> classical_mds_in_blocks(const BlocksOf<T>& x,
                                             const ClassicalMdsOptions& options,
                                             const Context& context);

// Without weights.
template <Real T>
KMeansModel<T> kmeans_in_blocks(const BlocksOf<T>& x, const KMeansOptions& options,
                                const Context& context);

template <Real T>
GaussianMixtureModel<T> gaussian_mixture_in_blocks(const BlocksOf<T>& x,
                                                   const GaussianMixtureOptions& options,
                                                   const Context& context);

// The three graph methods gather the rows, since their models keep them.
template <Real T>
IsomapModel<T> isomap_in_blocks(const BlocksOf<T>& x, const IsomapOptions& options,
                                const Context& context);

template <Real T>
SpectralEmbeddingModel<T> spectral_embedding_in_blocks(const BlocksOf<T>& x,
                                                       const SpectralEmbeddingOptions& options,
                                                       const Context& context);

template <Real T>
LleModel<T> lle_in_blocks(const BlocksOf<T>& x, const LleOptions& options, const Context& context);

FilterModel filter_in_blocks(const Blocks& x, const Targets& y, const FilterOptions& options,
                             const Context& context);

}  // namespace lowdim::detail
