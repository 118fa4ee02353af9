"""scikit-learn's functions for neighbour graphs."""

from typing import Any

from lowdim.core._arrays import MatrixLike
from lowdim.core._parameters import as_flag
from lowdim.neighbors._estimators import NearestNeighbors
from lowdim.neighbors._metric import Metric, MetricParams


def kneighbors_graph(
    X: MatrixLike,
    n_neighbors: int,
    *,
    mode: str = "connectivity",
    metric: Metric = "minkowski",
    p: float = 2,
    metric_params: MetricParams = None,
    include_self: bool | str = False,
    n_jobs: int | None = None,
) -> Any:
    """The directed graph from each row to its nearest, as a CSR matrix.

    :func:`knn_graph` also makes it symmetric.

    Parameters
    ----------
    X : array, sparse matrix or fitted NearestNeighbors
        The rows. A fitted search must have the metric that is given here.
    n_neighbors : int
        The number of neighbours.
    mode : {"connectivity", "distance"}
        Whether the graph holds ones, or the distances.
    include_self : bool or "auto"
        Whether a row counts among its own neighbours. "auto" is True for "connectivity".
    metric, p, metric_params, n_jobs
        As for :func:`knn`.

    Examples
    --------
    >>> kneighbors_graph([[0], [1], [4]], 1).indices.tolist()
    [1, 0, 1]
    """
    search = _fitted(X, n_jobs, metric=metric, p=p, metric_params=metric_params)
    return search.kneighbors_graph(_queries(X, search, include_self, mode), n_neighbors, mode)


def radius_neighbors_graph(
    X: MatrixLike,
    radius: float,
    *,
    mode: str = "connectivity",
    metric: Metric = "minkowski",
    p: float = 2,
    metric_params: MetricParams = None,
    include_self: bool | str = False,
    n_jobs: int | None = None,
) -> Any:
    """The graph that links all rows at most ``radius`` apart, as a CSR matrix.

    The other parameters are those of :func:`kneighbors_graph`.

    Examples
    --------
    >>> radius_neighbors_graph([[0], [1], [4]], 1).nnz
    2
    """
    search = _fitted(X, n_jobs, metric=metric, p=p, metric_params=metric_params)
    return search.radius_neighbors_graph(_queries(X, search, include_self, mode), radius, mode)


def _fitted(X: MatrixLike, n_jobs: int | None, **metric: Any) -> Any:
    if not hasattr(X, "kneighbors"):
        return NearestNeighbors(n_jobs=n_jobs, **metric).fit(X)
    for name, value in metric.items():
        if value is not getattr(X, name) and value != getattr(X, name):
            raise ValueError(f"{name} is {value!r}, but X was fitted with {getattr(X, name)!r}.")
    return X


def _queries(X: MatrixLike, search: Any, include_self: object, mode: str) -> Any:
    if isinstance(include_self, str) and include_self == "auto":
        include_self = mode == "connectivity"
    if not as_flag("include_self", include_self):
        return None
    return search._fit_X if search is X else X
