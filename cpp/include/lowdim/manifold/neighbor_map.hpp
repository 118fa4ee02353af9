#pragma once

// The choices that t-SNE and UMAP share.
namespace lowdim {

enum class NeighborSearch {
  /// As `approximate`, but for over 120,000 dense rows with little structure it limits its effort
  /// and warns if it finds under 90 % of the neighbours.
  automatic,
  exact,
  approximate  ///< As `NeighborIndex::approximate`, which is exact where that is about as cheap.
};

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
