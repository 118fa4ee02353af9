from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, Any

from lowdim.core._arrays import Samples, as_samples, to_matrix
from lowdim.core._call import warn
from lowdim.core._estimator import Embedding, Estimator, Fields
from lowdim.core._parameters import Options, as_choice, as_integer, as_real
from lowdim.neighbors._estimators import NearestNeighbors
from lowdim.neighbors._index import NeighborIndex
from lowdim.neighbors._metric import Metric, MetricParams, metric_of, obstacle_in_metric

if TYPE_CHECKING:
    from sklearn.utils import Tags

AFFINITY_KINDS = {
    "nearest_neighbors": "neighbors",
    "mutual_nearest_neighbors": "mutual",
    "radius": "neighbors",
    "rbf": "gaussian",
    "precomputed": "precomputed",
    "precomputed_nearest_neighbors": "neighbors",
}


def affinity_name(fields: Fields) -> str:
    """The value of ``affinity`` that gives the graph of this model."""
    if fields["affinity"] == "neighbors" and fields["radius"] is not None:
        return "radius"
    names = (name for name, kind in AFFINITY_KINDS.items() if kind == fields["affinity"])
    return next(names, fields["affinity_kernel"])


def fit_to_affinities(
    estimator: Estimator, fit: Callable[..., Any], x: Samples, options: Options
) -> Any:
    """As in scikit-learn, given affinities that are not symmetric are averaged, with a warning."""
    try:
        return estimator._call(partial(fit, x, options))
    except ValueError as fault:
        # The core finds that out in place, so that symmetric ones cost no copy.
        if not str(fault).startswith("X (precomputed affinities) must be symmetric"):
            raise
    warn(
        "The precomputed affinities are not symmetric, so they were averaged with their transpose."
    )
    half = to_matrix(x) / 2
    return estimator._call(partial(fit, as_samples("X", half + half.T), options))


class GraphEmbedding(Embedding):
    """An embedding that starts from a neighbour graph; its model may keep the index."""

    n_components: int
    n_neighbors: int | None
    radius: float | None
    metric: Metric
    p: float
    disconnected: str
    # For the classes without them, and for pickles that lack them.
    metric_params: MetricParams = None
    neighbors: str = "exact"
    _has_default_count = False  # Whether the core chooses n_neighbors if it is None.

    def _graph_options(self) -> Options:
        return self._extent() | {
            "n_components": as_integer("n_components", self.n_components),
            **metric_of(self),
            "disconnected": as_choice("disconnected", self.disconnected, ("connect", "raise")),
            "approximate": as_choice("neighbors", self.neighbors, ("exact", "approximate"))
            != "exact",
        }

    def _obstacle_to_blocks(self) -> str | None:
        obstacles = {
            "a radius": self.radius is not None,
            "neighbors='approximate'": self.neighbors == "approximate",
        }
        return next(
            (setting for setting, found in obstacles.items() if found),
            obstacle_in_metric(self.metric, self.metric_params),
        )

    def _extent(self) -> Options:
        if self._has_default_count and self.n_neighbors is None and self.radius is None:
            return {}
        if (self.n_neighbors is None) == (self.radius is None):
            raise ValueError(
                f"Exactly one of n_neighbors and radius must be set, but they are "
                f"{self.n_neighbors} and {self.radius}. To use a radius, pass n_neighbors=None."
            )
        if self.radius is None:
            return {"n_neighbors": as_integer("n_neighbors", self.n_neighbors)}
        return {"radius": as_real("radius", self.radius)}

    def __sklearn_tags__(self) -> "Tags":
        tags = super().__sklearn_tags__()
        tags.input_tags.sparse = True
        return tags


class SearchableEmbedding(GraphEmbedding):
    """A graph embedding that shows its index, as scikit-learn's do."""

    @property
    def nbrs_(self) -> NearestNeighbors:
        """The neighbour index over the fitted rows."""
        fields = self._fitted_model().fields()
        search = NearestNeighbors(
            n_neighbors=fields["n_neighbors"] if fields["radius"] is None else None,
            radius=fields["radius"],
            metric=self.metric,
            p=self.p,
            metric_params=self.metric_params,
            neighbors=self.neighbors,
            n_jobs=self.n_jobs,
        )
        search._index = NeighborIndex._around(fields["index"], self.n_jobs)
        search.n_samples_fit_ = len(self.embedding_)
        for name in vars(self).keys() & {"n_features_in_", "feature_names_in_", "_coding"}:
            setattr(search, name, getattr(self, name))
        return search
