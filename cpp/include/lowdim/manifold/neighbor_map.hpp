#pragma once

#include "lowdim/graph/neighbor_search.hpp"

// The choices that t-SNE and UMAP share.
namespace lowdim {

/// Where the points of a map start, which decides its broad layout.
enum class MapStart {
  /// For t-SNE, `pca`. For UMAP, `spectral` up to some thousand rows. More are merged into ever
  /// larger groups of neighbours, and the map of the groups is the start for their members.
  automatic,
  pca,       ///< The principal scores. Precomputed distances have none, and start as `spectral`.
  spectral,  ///< The Laplacian eigenmap of each connected component of the neighbour graph.
  random
};

}  // namespace lowdim
