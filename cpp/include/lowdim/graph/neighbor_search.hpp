#pragma once

namespace lowdim {

/// How t-SNE, UMAP and Leiden find the neighbours of their rows.
enum class NeighborSearch {
  /// As `approximate`, but for over 120,000 dense rows with little structure it limits its effort
  /// and warns if it finds under 90 % of the neighbours.
  automatic,
  exact,
  approximate  ///< As `NeighborIndex::approximate`, which is exact where that is about as cheap.
};

}  // namespace lowdim
