from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import numpy as np
import scipy.sparse as sp

from lowdim.core._arrays import (
    MatrixLike,
    Samples,
    as_dense,
    as_samples,
    dtype_of,
    shape_of,
    to_matrix,
    with_dtype,
)
from lowdim.core._estimator import Fields
from lowdim.core._parameters import Options, as_choice, as_optional_real
from lowdim.graph._estimator import AFFINITY_KINDS, GraphEmbedding, affinity_name

if TYPE_CHECKING:
    from sklearn.utils import Tags


def weighting_options(weights: str, gamma: float | None) -> Options:
    return {
        "weights": as_choice("weights", weights, ("connectivity", "binary", "heat")),
        "gamma": as_optional_real("gamma", gamma),
    }


class AffinityEmbedding(GraphEmbedding):
    """An embedding by the eigenvectors of a graph of affinities."""

    affinity: str | Callable[..., Any]
    weights: str
    gamma: float | None
    _rows: Any = None  # The fitted ones, if the affinity is a function.
    _has_default_count = True
    _counts_itself = False  # Whether n_neighbors includes the point itself.

    def _affinity_options(self) -> Options:
        name = "precomputed" if callable(self.affinity) else self.affinity
        kind = AFFINITY_KINDS[as_choice("affinity", name, AFFINITY_KINDS)]
        if self.affinity == "radius" and self.radius is None:
            raise ValueError("affinity='radius' needs a radius.")
        options = self._graph_options() | weighting_options(self.weights, self.gamma)
        return options | {"affinity": kind}

    def _graph_input(self, x: Samples) -> Samples:
        """The rows, or the affinities that a function gives for them."""
        self.__dict__.pop("_rows", None)
        if not callable(self.affinity):
            return x
        self._rows = to_matrix(x).copy()
        return with_dtype(self._affinities_among(self._rows), dtype_of(x))

    def _affinities_among(self, rows: Any) -> Samples:
        """As in scikit-learn, the function takes all the rows at once."""
        function: Any = self.affinity
        matrix = as_samples("The result of affinity", function(rows))
        if shape_of(matrix) != (rows.shape[0],) * 2:
            raise ValueError(
                f"affinity must give a square matrix for the {rows.shape[0]} rows that it takes, "
                f"but gave the shape {shape_of(matrix)}."
            )
        return matrix

    def _check_input(self, X: MatrixLike, reset: bool) -> Samples:
        samples = super()._check_input(X, reset)
        if reset or self._rows is None:
            return samples
        both, n = (self._rows, to_matrix(samples)), self._rows.shape[0]
        if sp.issparse(self._rows):
            rows = sp.vstack([sp.csr_array(part) for part in both], format="csr")
        else:
            rows = np.vstack([self._rows, as_dense("X", both[1])])
        links = as_samples("X", to_matrix(self._affinities_among(rows))[n:, :n])
        return with_dtype(links, dtype_of(samples))

    def _warn_of_ignored(self) -> None:
        super()._warn_of_ignored()
        is_graph = self.affinity not in ("rbf", "precomputed") and not callable(self.affinity)
        self._only_if(is_graph, "with affinity='nearest_neighbors'", "n_neighbors", "weights")
        self._only_if(is_graph, "with affinity='radius'", "radius")
        has_width = self.affinity == "rbf" or (is_graph and self.weights == "heat")
        self._only_if(has_width, "with affinity='rbf', or a graph with weights='heat'", "gamma")

    def _derive(self, fields: Fields) -> None:
        super()._derive(fields)
        self.eigenvalues_ = fields["eigenvalues"].copy()
        self.gamma_ = fields["gamma"]

    def _settings_in(self, fields: Fields) -> dict[str, object]:
        by_count = fields["affinity"] in ("neighbors", "mutual") and fields["radius"] is None
        count = fields["n_neighbors"] + self._counts_itself if by_count else None
        return {"affinity": affinity_name(fields), "n_neighbors": count}

    @property
    def affinity_matrix_(self) -> Any:
        """The affinities among the fitted rows."""
        return to_matrix(self._field("matrix"))

    def __sklearn_tags__(self) -> "Tags":
        tags = super().__sklearn_tags__()
        if self.affinity in ("precomputed", "precomputed_nearest_neighbors"):
            tags.input_tags.pairwise = tags.input_tags.positive_only = True
        return tags
