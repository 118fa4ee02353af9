// What the descriptions of t-SNE and UMAP share.
#pragma once

#include "core/description.hpp"
#include "graph/fuzzy/neighbor_lists.hpp"

namespace lowdim::detail {

void describe_map_options(auto& options, Description& visit) {
  visit("n_components", options.n_components);
  describe(options.metric, visit);
  visit("neighbors", options.neighbors, kNeighborSearchWords);
  visit("init", options.start, "auto pca spectral random");
  visit("initial", options.initial);
  visit("seed", options.seed);
}

}  // namespace lowdim::detail
