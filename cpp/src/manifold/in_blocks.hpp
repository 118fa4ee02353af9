#pragma once

#include "graph/in_blocks.hpp"
#include "lowdim/manifold/isomap.hpp"
#include "lowdim/manifold/lle.hpp"
#include "lowdim/manifold/spectral_embedding.hpp"

// The methods of this room for rows in blocks. Workers find the neighbours, the geodesics and the
// weights of LLE; the eigenproblem is solved by the caller.
namespace lowdim::detail {

template <Real T>
IsomapModel<T> isomap_in_blocks(const Blocks<T>& x, const NeighborSource<T>& source,
                                const IsomapOptions& options, const Context& context);

template <Real T>
SpectralEmbeddingModel<T> spectral_embedding_in_blocks(const Blocks<T>& x,
                                                       const NeighborSource<T>& source,
                                                       const SpectralEmbeddingOptions& options,
                                                       const Context& context);

template <Real T>
LleModel<T> lle_in_blocks(const Blocks<T>& x, const NeighborSource<T>& source,
                          const LleOptions& options, const Context& context);

// As `reconstruction_weights` among the rows of x. `rows` gives the row for each vertex.
// Empty if some patch has none; the caller repeats the work, to name the row at fault.
template <Real T>
std::vector<double> weights_on_workers(const Blocks<T>& x, const Csr<T>& graph,
                                       std::span<const Index> rows, double reg);

template <Real T>
std::vector<BlockPass<T>> manifold_passes();

}  // namespace lowdim::detail
