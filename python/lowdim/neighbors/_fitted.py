from typing import Any

import numpy as np
from numpy.typing import NDArray

from lowdim.core._arrays import MatrixLike
from lowdim.neighbors._index import NeighborIndex


class FittedNeighbors:
    """An estimator's ``nbrs_``: its index, with the queries of scikit-learn's NearestNeighbors."""

    def __init__(
        self, index: NeighborIndex, n_samples: int, n_neighbors: int, radius: float | None
    ) -> None:
        self._index = index
        self.n_samples_fit_ = n_samples
        self.n_neighbors = n_neighbors if radius is None else None
        self.radius = radius

    def kneighbors(
        self,
        X: MatrixLike | None = None,
        n_neighbors: int | None = None,
        return_distance: bool = True,
    ) -> Any:
        """``distances, indices`` of the nearest fitted rows, or only the indices."""
        k: Any = self.n_neighbors if n_neighbors is None else n_neighbors
        indices, distances = self._index.knn(k, X)
        return (distances, indices) if return_distance else indices

    def radius_neighbors(
        self, X: MatrixLike | None = None, radius: float | None = None, return_distance: bool = True
    ) -> Any:
        """The neighbours within a radius, as arrays that hold one array for each query."""
        reach: Any = self.radius if radius is None else radius
        found = self._index.radius_neighbors(reach, X)

        def by_row(entries: NDArray[Any]) -> NDArray[Any]:
            return np.fromiter(np.split(entries, found.indptr[1:-1]), object)

        indices = by_row(found.indices)
        return (by_row(found.data), indices) if return_distance else indices
