#pragma once

#include <vector>

#include "lowdim/cluster/hdbscan.hpp"

namespace lowdim::detail {

struct DensityClusters {
  std::vector<Index> labels;
  std::vector<double> probabilities;
  std::vector<double> outlier_scores;
  std::vector<double> reaches;  // For each cluster, the height below which it exists.
};

// HDBSCAN's clusters from a valid linkage matrix whose heights never fall.
DensityClusters density_clusters(const Matrix<double>& linkage, const HdbscanOptions& options,
                                 const Context& context);

}  // namespace lowdim::detail
