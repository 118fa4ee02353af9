from typing import TYPE_CHECKING, Any

from lowdim.core._arrays import to_matrix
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

    affinity: str
    weights: str
    gamma: float | None
    _has_default_count = True
    _counts_itself = False  # Whether n_neighbors includes the point itself.

    def _affinity_options(self) -> Options:
        kind = AFFINITY_KINDS[as_choice("affinity", self.affinity, AFFINITY_KINDS)]
        if self.affinity == "radius" and self.radius is None:
            raise ValueError("affinity='radius' needs a radius.")
        options = self._graph_options() | weighting_options(self.weights, self.gamma)
        if self.affinity == "precomputed_nearest_neighbors":
            options["metric"] = "precomputed"
        return options | {"affinity": kind}

    def _warn_of_ignored(self) -> None:
        super()._warn_of_ignored()
        is_graph = self.affinity not in ("rbf", "precomputed")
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
