#pragma once

#include "graph/neighborhood.hpp"
#include "lowdim/manifold/isomap.hpp"
#include "lowdim/manifold/spectral_embedding.hpp"
#include "manifold/lle/lle_weights.hpp"

// The recipes of the graph methods whose costly steps can be done elsewhere.
namespace lowdim::detail {

// The geodesics from each landmark, or from all the vertices if there are none.
template <Real T>
using PathSource = std::function<Matrix<T>(const Csr<T>& graph, std::span<const Index> landmarks)>;

template <Real T>
IsomapModel<T> fit_isomap(const Samples<T>& x, const NeighborSource<T>& neighbors,
                          const PathSource<T>& paths_from, const IsomapOptions& options,
                          const Context& context);

template <Real T>
SpectralEmbeddingModel<T> fit_spectral_embedding(const Samples<T>& x,
                                                 const NeighborSource<T>& neighbors,
                                                 const SpectralEmbeddingOptions& options,
                                                 const Context& context);

template <Real T>
LleModel<T> fit_lle(const Samples<T>& x, const NeighborSource<T>& neighbors,
                    const WeightSource<T>& weights, const LleOptions& options,
                    const Context& context);

}  // namespace lowdim::detail
