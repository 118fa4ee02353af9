import os
from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np

from lowdim import _core
from lowdim.cluster._base import Clusterer
from lowdim.core._arrays import MatrixLike, Reals, Samples, as_samples, to_matrix, with_dtype
from lowdim.core._call import call
from lowdim.core._errors import ParameterError
from lowdim.core._estimator import Fields
from lowdim.core._hints import Hints
from lowdim.core._parameters import Options, as_choice, as_flag, as_integer, as_real
from lowdim.neighbors._metric import Metric, MetricParams, measured, metric_of

if TYPE_CHECKING:
    from sklearn.utils import Tags

_LINKAGES = ("ward", "single", "complete", "average")


def linkage(
    X: MatrixLike,
    method: str = "single",
    metric: Metric = "euclidean",
    *,
    connectivity: MatrixLike | None = None,
    p: float = 2,
    metric_params: MetricParams = None,
    n_jobs: int | None = None,
    verbose: bool = False,
) -> Reals:
    """Merge the two nearest clusters until one is left, and return SciPy's linkage matrix.

    SciPy's ``dendrogram`` and ``fcluster`` take the result. Without ties it equals SciPy's own.

    Parameters
    ----------
    X : array or sparse matrix of shape (n, d), or a vector from SciPy's ``pdist``
        The samples, one in each row, or their distances.
    method : {"single", "complete", "average", "ward"}
        As ``linkage`` in :class:`AgglomerativeClustering`. The default is SciPy's.
    connectivity
        As for :class:`AgglomerativeClustering`, but not a function.
    metric, p, metric_params, n_jobs, verbose
        As for :func:`knn`.

    Returns
    -------
    ndarray of shape (n - 1, 4)
        Row t joins two nodes into node n + t, and holds their numbers, the height and the size. The
        nodes below n are the rows of X.

    Examples
    --------
    >>> linkage([[0], [1], [3], [7]], "complete")
    array([[0., 1., 1., 2.],
           [2., 4., 3., 3.],
           [3., 5., 7., 4.]])
    """
    if np.ndim(X) == 1:
        metric, p, metric_params = "precomputed", 2, None
    rows, options, _ = measured(X, metric, p, metric_params)
    options |= {"method": as_choice("method", method, _LINKAGES), **_graph_option(connectivity)}
    return call(partial(_core.linkage, rows, options), n_jobs, verbose)


def _graph_option(connectivity: MatrixLike | None) -> Options:
    if connectivity is None:
        return {}
    return {"connectivity": with_dtype(as_samples("connectivity", connectivity), np.float64)}


def _check_memory(name: str, value: object) -> None:
    if not (value is None or isinstance(value, str | os.PathLike) or hasattr(value, "cache")):
        raise ParameterError(f"{name} must be a path or a joblib.Memory, but is {value!r}.")


class AgglomerativeClustering(Clusterer):
    """Clusters from a tree, in which the two nearest clusters merge until one is left.

    Ward and single linkage cost a few neighbour searches, and O(n) memory. The others hold all the
    distances, in 4 n^2 bytes. A new row gets the cluster of the nearest fitted row.

    Parameters
    ----------
    n_clusters : int or None
        How many clusters to keep. It must be None if ``distance_threshold`` is set.
    metric, metric_params
        As for :func:`knn`. Ward linkage needs "euclidean", or dense precomputed distances that are
        Euclidean. A sparse precomputed matrix also acts as ``connectivity``.
    memory
        scikit-learn's cache for the tree. It is checked, and has no effect.
    connectivity : array or sparse matrix of shape (n, n), or a function of X, optional
        Two clusters may merge only if an entry other than zero joins them, in either direction.
        Single, complete and average linkage then see only those pairs of rows, so a cluster can be
        wider than its height. A graph in several pieces is joined by the shortest edges between
        them, with a ``DisconnectedGraphWarning``.
    compute_full_tree : bool or "auto"
        With ``connectivity``, False ends ``children_`` and ``distances_`` at ``n_clusters``. So
        does "auto" if that is at least 100 and 2 % of the rows.
    linkage : {"ward", "single", "complete", "average"}
        The distance between two clusters.

        - "ward": the root of twice the scatter that their union adds. Clusters are compact.
        - "single": that of their nearest rows. Clusters may have any shape, but noise links them.
        - "complete": that of their farthest rows.
        - "average": the mean over all pairs of their rows.
    distance_threshold : float, optional
        Clusters at this distance or more stay apart.
    compute_distances : bool
        Whether to set ``distances_`` without a threshold too.
    n_jobs, verbose
        As for :func:`knn`.

    Attributes
    ----------
    labels_ : ndarray of shape (n,)
        The cluster of each fitted row.
    n_clusters_ : int
        The number of clusters.
    linkage_matrix_ : ndarray of shape (n - 1, 4)
        The whole tree, as :func:`linkage` gives it.
    children_ : ndarray of shape (n - 1, 2)
        The two nodes that each merge joins.
    distances_ : ndarray of shape (n - 1,)
        The height of each merge.
    n_leaves_ : int
        The number of fitted rows.
    n_connected_components_ : int
        The number of pieces of ``connectivity``.

    Examples
    --------
    >>> AgglomerativeClustering(2).fit_predict([[0], [1], [3], [10], [11]])
    array([0, 0, 0, 1, 1])
    """

    _hints: ClassVar[Hints] = {"memory": _check_memory}

    def __init__(
        self,
        n_clusters: int | None = 2,
        *,
        metric: Metric = "euclidean",
        memory: Any = None,
        connectivity: MatrixLike | Callable[[Any], MatrixLike] | None = None,
        compute_full_tree: bool | str = "auto",
        linkage: str = "ward",
        distance_threshold: float | None = None,
        compute_distances: bool = False,
        metric_params: MetricParams = None,
        n_jobs: int | None = None,
        verbose: bool = False,
    ) -> None:
        self.n_clusters = n_clusters
        self.metric = metric
        self.memory = memory
        self.connectivity = connectivity
        self.compute_full_tree = compute_full_tree
        self.linkage = linkage
        self.distance_threshold = distance_threshold
        self.compute_distances = compute_distances
        self.metric_params = metric_params
        self.n_jobs = n_jobs
        self.verbose = verbose

    def _fit(self, x: Samples, y: object) -> None:
        as_flag("compute_distances", self.compute_distances)
        if self.compute_full_tree != "auto":
            as_flag("compute_full_tree, unless 'auto',", self.compute_full_tree)
        options = metric_of(self) | {"linkage": as_choice("linkage", self.linkage, _LINKAGES)}
        if (self.n_clusters is None) == (self.distance_threshold is None):
            raise ParameterError(
                "Exactly one of n_clusters and distance_threshold must be None, but they are "
                f"{self.n_clusters!r} and {self.distance_threshold!r}."
            )
        if self.distance_threshold is None:
            options["n_clusters"] = as_integer("n_clusters", self.n_clusters)
        elif not self.compute_full_tree:
            raise ParameterError("compute_full_tree must be True if distance_threshold is given.")
        else:
            options["distance_threshold"] = as_real("distance_threshold", self.distance_threshold)
        graph = self.connectivity
        options |= _graph_option(graph(to_matrix(x)) if callable(graph) else graph)
        self._keep(self._call(partial(_core.agglomerative_clustering, x, options)))

    def _derive(self, fields: Fields) -> None:
        super()._derive(fields)
        self.linkage_matrix_ = fields["linkage_matrix"]
        self.n_clusters_ = fields["n_clusters"]
        self.n_leaves_ = len(self.labels_)
        self.n_connected_components_ = fields["n_connected_components"]
        shown = self.linkage_matrix_[: self.n_leaves_ - self.n_clusters_ if self._stops() else None]
        self.children_ = shown[:, :2].astype(np.intp)
        self.__dict__.pop("distances_", None)
        if self.compute_distances or self.distance_threshold is not None:
            self.distances_ = shown[:, 2].copy()

    def _settings_in(self, fields: Fields) -> dict[str, object]:
        return {} if fields["distance_threshold"] is None else {"n_clusters": None}

    def _stops(self) -> bool:
        """Whether scikit-learn would leave out the top of the tree."""
        if self.connectivity is None or self.distance_threshold is not None:
            return False
        if self.compute_full_tree == "auto":
            return bool(self.n_clusters_ >= max(100, 0.02 * self.n_leaves_))
        return not self.compute_full_tree

    def _core_checks_entries(self) -> bool:
        return False

    def __sklearn_tags__(self) -> "Tags":
        tags = super().__sklearn_tags__()
        tags.input_tags.sparse = True
        return tags
