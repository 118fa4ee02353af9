#pragma once

#include <utility>

#include "lowdim/manifold/tsne.hpp"

namespace lowdim::detail {

// The first stage of t-SNE: checks x and the options, indexes x, and searches it.
template <Real T>
std::pair<NeighborIndex<T>, Neighbors<T>> tsne_neighbors(const Samples<T>& x,
                                                         const TsneOptions& options,
                                                         const Context& context);

}  // namespace lowdim::detail
