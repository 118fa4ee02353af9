#pragma once

#include "lowdim/cluster/spectral_clustering.hpp"

namespace lowdim::detail {

// Labels from 0 without gaps, for rows of eigenvectors whose first `zeros` mark connected
// components.
std::vector<Index> spectral_labels(const Matrix<double>& points, Index k, Index zeros,
                                   const SpectralClusteringOptions& options,
                                   const Context& context);

}  // namespace lowdim::detail
