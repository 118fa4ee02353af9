#pragma once

#include "lowdim/manifold/umap.hpp"
#include "manifold/maps/umap/umap_descent.hpp"

namespace lowdim::detail {

// The start that the options ask for, at about the size of the finished map.
template <Real T>
Matrix<double> umap_start(const Samples<T>& x, const Links& links, const UmapOptions& options,
                          const UmapForces& forces, const Context& context);

}  // namespace lowdim::detail
