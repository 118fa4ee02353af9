#pragma once

#include <algorithm>

#include "lowdim/neighbors/neighbor_index.hpp"

namespace lowdim::detail {

// The places of new rows in the type of the model. A row that is far nearer to one fitted row than
// to all others is drawn toward it, so that it gets the very same place as their distance vanishes.
template <Real T>
Matrix<T> drawn_to_duplicates(MatrixView<float> places, const Neighbors<T>& neighbors,
                              const Matrix<T>& embedding) {
  const auto& [indices, distances] = neighbors;
  Matrix<T> result =
      places.eigen().topLeftCorner(indices.rows(), embedding.cols()).template cast<T>();
  for (Index i = 0; i < result.rows(); ++i) {
    const T *first = &distances(i, 0), *last = first + distances.cols();
    // Copies of the nearest do not count as others. If there are no others, it is all there is.
    const T* other = std::upper_bound(first, last, *first);
    const T freedom = other == last ? 0 : 2 * (*first / *other);
    if (freedom >= 1) continue;
    const auto duplicate = embedding.row(indices(i, 0));
    result.row(i) = duplicate + freedom * (result.row(i) - duplicate);
  }
  return result;
}

}  // namespace lowdim::detail
