from collections.abc import Mapping
from functools import partial
from typing import TYPE_CHECKING, Any, ClassVar, Self

import numpy as np

from lowdim import _core
from lowdim.cluster._base import Clusterer
from lowdim.core._arrays import Indices, Samples
from lowdim.core._errors import ParameterError
from lowdim.core._estimator import Fields
from lowdim.core._hints import SEARCH_HINTS, Hints, refuse_hint, require_dense_for
from lowdim.core._parameters import (
    Options,
    as_choice,
    as_flag,
    as_integer,
    as_optional_integer,
    as_real,
)
from lowdim.neighbors._metric import Metric, MetricParams, metric_of

if TYPE_CHECKING:
    from sklearn.utils import Tags

_MISSING = -3
_OF_THE_TREE = {"min_samples", "metric", "metric_params", "alpha"}


def _check_copy(name: str, value: object) -> None:
    if not (isinstance(value, str) and value == "warn"):
        as_flag(name, value)


class HDBSCAN(Clusterer):
    """Clusters of any shape, density and number, with noise (Campello, Moulavi and Sander, 2013).

    It builds the exact hierarchy of all the clusterings that DBSCAN would give, and keeps the
    clusters that last longest. The partition does not depend on the order of the rows. A fit costs
    a few neighbour searches, and :meth:`recluster` tries other settings on the same tree.

    Parameters
    ----------
    min_cluster_size : int
        The fewest rows that count as a cluster.
    min_samples : int, optional
        The density at a row comes from the distance to its neighbour of this number, the row itself
        being the first. More leaves more noise. The default is ``min_cluster_size``. The packages
        hdbscan and fast_hdbscan do not count the row, so add one to their value.
    cluster_selection_epsilon : float
        Clusters that part below this distance stay together.
    max_cluster_size : int, optional
        With "eom", larger clusters give way to their parts.
    metric, metric_params
        As for :func:`knn`. Precomputed distances may be infinite, or a connected sparse graph in
        which each row has ``min_samples - 1`` others.
    alpha : float
        Divides the distances between rows, but not those that give the densities.
    algorithm, leaf_size, copy
        They tune scikit-learn's solvers, are checked, and have no effect. X is never changed.
    n_jobs, verbose
        As for :func:`knn`.
    cluster_selection_method : {"eom", "leaf"}
        Which clusters of the hierarchy to keep.

        - "eom": those with the largest excess of mass, which are the most stable.
        - "leaf": those that split no further, which are more and smaller.
    allow_single_cluster : bool
        Whether the result may be one cluster.
    store_centers : {"centroid", "medoid", "both"}, optional
        Which of ``centroids_`` and ``medoids_`` to compute. A medoid takes time in the square of
        its cluster's size.
    cluster_all : bool
        Give noise the label of the nearest row that is in a cluster. Its probability stays 0.

    Attributes
    ----------
    labels_ : ndarray of shape (n,)
        The cluster of each fitted row, numbered in the order of their first rows, and -1 for
        noise. Rows with NaN are left out and get -3, and others with infinity -2.
    probabilities_ : ndarray of shape (n,)
        How firmly each row is in its cluster, up to 1. It is 0 outside of them, and NaN for -3.
    outlier_scores_ : ndarray of shape (n,)
        GLOSH: from 0 at a peak of the density to 1 far from the peak nearby. It is 1 for the label
        -2, and NaN for -3.
    core_distances_ : ndarray of shape (m,)
        The distance to neighbour number ``min_samples``, for the m rows that were not left out.
    linkage_matrix_ : ndarray of shape (m - 1, 4)
        The hierarchy of those rows, in the form that :func:`linkage` gives.
    centroids_ : ndarray of shape (k, d)
        The mean of each cluster, weighted by the probabilities.
    medoids_ : ndarray of shape (k, d)
        The row of each cluster with the least sum of distances, weighted likewise.

    Examples
    --------
    >>> model = HDBSCAN(3, min_samples=2).fit([[0], [1], [2], [10], [11], [12], [30]])
    >>> model.labels_
    array([ 0,  0,  0,  1,  1,  1, -1])
    >>> model.predict([[3], [50]])
    array([ 0, -1])
    """

    _hints: ClassVar[Hints] = {**SEARCH_HINTS, "copy": _check_copy}

    def __init__(
        self,
        min_cluster_size: int = 5,
        min_samples: int | None = None,
        cluster_selection_epsilon: float = 0.0,
        max_cluster_size: int | None = None,
        metric: Metric = "euclidean",
        metric_params: MetricParams = None,
        alpha: float = 1.0,
        algorithm: str = "auto",
        leaf_size: int = 40,
        n_jobs: int | None = None,
        cluster_selection_method: str = "eom",
        allow_single_cluster: bool = False,
        store_centers: str | None = None,
        copy: bool | str = "warn",
        *,
        cluster_all: bool = False,
        verbose: bool = False,
    ) -> None:
        self.min_cluster_size = min_cluster_size
        self.min_samples = min_samples
        self.cluster_selection_epsilon = cluster_selection_epsilon
        self.max_cluster_size = max_cluster_size
        self.metric = metric
        self.metric_params = metric_params
        self.alpha = alpha
        self.algorithm = algorithm
        self.leaf_size = leaf_size
        self.n_jobs = n_jobs
        self.cluster_selection_method = cluster_selection_method
        self.allow_single_cluster = allow_single_cluster
        self.store_centers = store_centers
        self.copy = copy
        self.cluster_all = cluster_all
        self.verbose = verbose

    def recluster(self, min_cluster_size: int | None = None, **params: Any) -> Self:
        """A fitted copy with other clusters from the same tree, in O(n) time.

        It takes any parameter but ``min_samples``, ``metric``, ``metric_params`` and ``alpha``. The
        copy keeps the ``min_samples`` of this fit, even if that followed ``min_cluster_size``.
        """
        model = self._fitted_model()
        if fixed := sorted(params.keys() & _OF_THE_TREE):
            raise ParameterError(f"{fixed[0]} changes the tree, so it needs a new fit.")
        if min_cluster_size is not None:
            params["min_cluster_size"] = min_cluster_size
        twin = object.__new__(type(self))
        twin.__dict__.update(self.__dict__)
        twin.set_params(min_samples=self._field("min_samples"), **params)
        twin._keep(twin._call(partial(model.recluster, twin._selection())))
        twin._warn_of_ignored()
        return twin

    def dbscan_clustering(self, cut_distance: float, min_cluster_size: int = 5) -> Indices:
        """The labels of a cut through the tree: DBSCAN's just below that eps, without border rows.

        Clusters of fewer than ``min_cluster_size`` rows count as noise.
        """
        labels: Indices = self._fitted_model().dbscan_clustering(
            as_real("cut_distance", cut_distance), as_integer("min_cluster_size", min_cluster_size)
        )
        return labels

    def _fit(self, x: Samples, y: object) -> None:
        options = self._selection() | metric_of(self)
        options["min_samples"] = as_optional_integer("min_samples", self.min_samples)
        options["alpha"] = as_real("alpha", self.alpha)
        require_dense_for("algorithm", self.algorithm, x, "kd_tree", "ball_tree")
        if self.algorithm == "ball_tree" and callable(self.metric):
            refuse_hint("algorithm", self.algorithm, "the tree takes no function as metric")
        if self.metric == "precomputed" and not isinstance(x, tuple) and x.max() == np.inf:
            # At such a distance the density is as good as 0.
            x = np.minimum(x, np.finfo(x.dtype).max / 4)
        self._keep(self._call(partial(_core.hdbscan, x, options)))

    def _selection(self) -> Options:
        method, centers = self.cluster_selection_method, self.store_centers
        if centers is not None:
            as_choice("store_centers", centers, ("centroid", "medoid", "both"))
        return {
            "min_cluster_size": as_integer("min_cluster_size", self.min_cluster_size),
            "cluster_selection_method": as_choice(
                "cluster_selection_method", method, ("eom", "leaf")
            ),
            "cluster_selection_epsilon": as_real(
                "cluster_selection_epsilon", self.cluster_selection_epsilon
            ),
            "max_cluster_size": as_optional_integer("max_cluster_size", self.max_cluster_size),
            "allow_single_cluster": as_flag("allow_single_cluster", self.allow_single_cluster),
            "store_centers": centers or "none",
            "cluster_all": as_flag("cluster_all", self.cluster_all),
        }

    @property
    def _metric_params(self) -> Any:
        """scikit-learn takes a ``max_distance`` beside precomputed distances, to no effect."""
        given = self.metric_params
        if self.metric == "precomputed" and isinstance(given, Mapping):
            return {key: value for key, value in given.items() if key != "max_distance"}
        return given

    def _derive(self, fields: Fields) -> None:
        super()._derive(fields)
        self.core_distances_ = fields["core_distances"]
        self.linkage_matrix_ = fields["linkage_matrix"]

    def _settings_in(self, fields: Fields) -> dict[str, object]:
        stored = [name for name in ("centroid", "medoid") if fields[f"{name}s"].shape[1]]
        return {"store_centers": "both" if len(stored) == 2 else next(iter(stored), None)}

    def _scores(self, name: str) -> Any:
        """A model holds no NaN."""
        fields = self._fitted_model().fields()
        is_missing = fields["labels"] == _MISSING
        return np.where(is_missing, np.nan, fields[name]) if is_missing.any() else fields[name]

    def _centers(self, name: str) -> Any:
        centers = self._field(name)
        if centers.shape[1] == 0:
            raise AttributeError(f"{name}_ needs a fit with store_centers={name[:-1]!r} or 'both'.")
        return centers

    @property
    def probabilities_(self) -> Any:
        return self._scores("probabilities")

    @property
    def outlier_scores_(self) -> Any:
        return self._scores("outlier_scores")

    @property
    def centroids_(self) -> Any:
        return self._centers("centroids")

    @property
    def medoids_(self) -> Any:
        return self._centers("medoids")

    def _warn_of_ignored(self) -> None:
        super()._warn_of_ignored()
        self._only_with("max_cluster_size", cluster_selection_method="eom")

    def __sklearn_tags__(self) -> "Tags":
        tags = super().__sklearn_tags__()
        tags.input_tags.sparse = True
        tags.input_tags.allow_nan = self.metric != "precomputed"
        return tags
