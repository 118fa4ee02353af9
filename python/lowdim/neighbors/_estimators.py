"""scikit-learn's neighbour estimators and graph functions, over :class:`NeighborIndex`."""

from typing import TYPE_CHECKING, Any, ClassVar, Self

import numpy as np
import scipy.sparse as sp
from numpy.typing import NDArray
from sklearn import get_config
from sklearn.base import ClassNamePrefixFeaturesOutMixin, TransformerMixin
from sklearn.neighbors import BallTree, KDTree
from sklearn.utils.validation import check_is_fitted

from lowdim.core._arrays import (
    Indices,
    MatrixLike,
    Reals,
    Samples,
    as_vector,
    shape_of,
    to_csr_array,
    to_matrix,
)
from lowdim.core._estimator import Estimator
from lowdim.core._hints import SEARCH_HINTS, Hints, count_from
from lowdim.core._ignored import warn_of_overruled_power
from lowdim.core._parameters import as_choice, as_flag, as_real
from lowdim.neighbors._index import NeighborIndex
from lowdim.neighbors._metric import Metric, MetricParams

if TYPE_CHECKING:
    from sklearn.utils import Tags

_MODES = ("connectivity", "distance")
_NAMED_POWERS = {1: "manhattan", 2: "euclidean", np.inf: "chebyshev"}


class Searcher(Estimator):
    """An estimator whose fit is an index of the rows."""

    n_neighbors: int | None
    metric: Metric
    p: float | None
    metric_params: MetricParams
    neighbors: str
    _index: NeighborIndex
    _hints: ClassVar[Hints] = SEARCH_HINTS

    def fit(self, X: MatrixLike, y: object = None) -> Self:
        """Index the rows of X, or those of a fitted search or one of scikit-learn's trees.

        A C-ordered float array is shared and not copied, so it must not change afterwards.
        """
        rows = np.asarray(X.data) if isinstance(X, BallTree | KDTree) else getattr(X, "_fit_X", X)
        return super().fit(rows, rows)

    def _fit(self, x: Samples, given: MatrixLike) -> None:
        if self.n_neighbors is not None:
            count_from(1)("n_neighbors", self.n_neighbors)
        self._index = NeighborIndex(
            to_matrix(x) if self._coding is None else given,  # Mixed columns need their types.
            self.metric,
            approximate=as_choice("neighbors", self.neighbors, ("exact", "approximate")) != "exact",
            p=2 if self.p is None else self.p,
            metric_params=self.metric_params,
            n_jobs=self.n_jobs,
            verbose=self.verbose,
        )
        self.n_samples_fit_ = shape_of(x)[0]

    def _warn_of_ignored(self) -> None:
        """The index has warned of an idle p."""
        warn_of_overruled_power(self.p, self.metric_params)

    def __getstate__(self) -> dict[str, Any]:
        state = super().__getstate__()
        return state | ({"_index": self._index._index.fields()} if "_index" in state else {})

    def __setstate__(self, state: dict[str, Any]) -> None:
        super().__setstate__(state)
        if "_index" in state:
            self._index = NeighborIndex.__new__(NeighborIndex)
            self._index.__setstate__({"_index": state["_index"], "n_jobs": self.n_jobs})
            self.n_samples_fit_ = shape_of(state["_index"]["samples"])[0]

    @property
    def _fit_X(self) -> Any:
        """scikit-learn's own estimators read this."""
        return to_matrix(self._index._index.fields()["samples"])

    @property
    def effective_metric_(self) -> Metric:
        """The metric, by its own name if it is a Minkowski distance that has one."""
        check_is_fitted(self)
        given = dict(self.metric_params or {})
        if self.metric != "minkowski" or given.get("w") is not None:
            return self.metric
        return _NAMED_POWERS.get(given.get("p", self.p) or 2, "minkowski")

    @property
    def effective_metric_params_(self) -> dict[str, Any]:
        """What that metric takes."""
        if self.effective_metric_ == "minkowski":
            return {"p": self.p, "w": None, **(self.metric_params or {})}
        return {} if self.metric == "minkowski" else dict(self.metric_params or {})

    def _search(self, X: MatrixLike | None) -> tuple[NeighborIndex, Any]:
        """The index with the present settings, and the checked queries."""
        check_is_fitted(self)
        index = NeighborIndex._around(self._index._index, self.n_jobs)
        index.verbose = self.verbose
        return index, None if X is None else to_matrix(self._check_input(X, reset=False))

    def kneighbors(
        self,
        X: MatrixLike | None = None,
        n_neighbors: int | None = None,
        return_distance: bool = True,
    ) -> Any:
        """``distances, indices`` of the nearest fitted rows, nearest first; or only the indices.

        Without X, each fitted row is a query and is not its own neighbour.
        """
        index, queries = self._search(X)
        k: Any = self.n_neighbors if n_neighbors is None else n_neighbors
        count_from(1)("n_neighbors", k)
        if k > self.n_samples_fit_ - (X is None):
            raise ValueError(
                f"Expected n_neighbors {'<' if X is None else '<='} n_samples_fit, but n_neighbors "
                f"= {k}, n_samples_fit = {self.n_samples_fit_}. Lower n_neighbors."
            )
        indices, distances = index.knn(k, queries)
        return (distances.astype(np.float64), indices) if return_distance else indices

    def kneighbors_graph(
        self,
        X: MatrixLike | None = None,
        n_neighbors: int | None = None,
        mode: str = "connectivity",
    ) -> Any:
        """The same as a CSR matrix of ones, or with ``mode="distance"`` of the distances."""
        check_is_fitted(self)
        as_choice("mode", mode, _MODES)
        distances, indices = self.kneighbors(X, n_neighbors)
        offsets = np.arange(0, indices.size + 1, indices.shape[1])
        return self._graph(distances.ravel(), indices.ravel(), offsets, mode)

    def _graph(self, distances: Reals, indices: Indices, offsets: Indices, mode: str) -> Any:
        values = distances if mode == "distance" else np.ones(len(indices))
        graph = to_csr_array((values, indices, offsets, (len(offsets) - 1, self.n_samples_fit_)))
        return graph if get_config().get("sparse_interface") == "sparray" else sp.csr_matrix(graph)

    def __sklearn_tags__(self) -> "Tags":
        tags = super().__sklearn_tags__()
        tags.input_tags.sparse = True
        return tags


class NearestNeighbors(Searcher):
    """Neighbour search with scikit-learn's interface. :class:`NeighborIndex` does the work.

    Among equal distances the lower index comes first.

    Parameters
    ----------
    n_neighbors : int
        The number of neighbours that :meth:`kneighbors` gives by default.
    radius : float
        The distance up to which :meth:`radius_neighbors` looks by default.
    algorithm, leaf_size
        For scikit-learn's trees. Checked, but without effect.
    metric, p, metric_params
        As for :func:`knn`.
    neighbors : {"exact", "approximate"}
        The search for the nearest, as ``approximate`` chooses it for :func:`knn`.
    n_jobs, verbose
        As for :func:`knn`.

    Attributes
    ----------
    n_samples_fit_ : int
        The number of fitted rows.
    effective_metric_, effective_metric_params_, n_features_in_, feature_names_in_
        As in scikit-learn.

    Examples
    --------
    >>> NearestNeighbors(n_neighbors=2).fit([[0], [1], [4]]).kneighbors([[3]])
    (array([[1., 2.]]), array([[2, 1]]))
    """

    def __init__(
        self,
        *,
        n_neighbors: int | None = 5,
        radius: float | None = 1.0,
        algorithm: str = "auto",
        leaf_size: int = 30,
        metric: Metric = "minkowski",
        p: float | None = 2,
        metric_params: MetricParams = None,
        neighbors: str = "exact",
        n_jobs: int | None = None,
        verbose: bool = False,
    ) -> None:
        self.n_neighbors = n_neighbors
        self.radius = radius
        self.algorithm = algorithm
        self.leaf_size = leaf_size
        self.metric = metric
        self.p = p
        self.metric_params = metric_params
        self.neighbors = neighbors
        self.n_jobs = n_jobs
        self.verbose = verbose

    def _fit(self, x: Samples, given: MatrixLike) -> None:
        if self.radius is not None and not as_real("radius", self.radius) >= 0:
            raise ValueError(f"radius must be 0 or more, but is {self.radius}.")
        super()._fit(x, given)

    def radius_neighbors(
        self,
        X: MatrixLike | None = None,
        radius: MatrixLike | None = None,
        return_distance: bool = True,
        sort_results: bool = False,
    ) -> Any:
        """``distances, indices`` of the fitted rows within a radius, or only the indices.

        Each holds an array for each query, in the order of the rows, or with ``sort_results``
        nearest first. ``radius`` may have an entry for each query.
        """
        if sort_results and not return_distance:
            raise ValueError("return_distance must be True with sort_results.")
        distances, indices, offsets = self._within(X, radius, sort_results)

        def by_query(entries: NDArray[Any]) -> NDArray[Any]:
            return np.fromiter(np.split(entries, offsets[1:-1]), object)

        return (by_query(distances), by_query(indices)) if return_distance else by_query(indices)

    def radius_neighbors_graph(
        self,
        X: MatrixLike | None = None,
        radius: MatrixLike | None = None,
        mode: str = "connectivity",
        sort_results: bool = False,
    ) -> Any:
        """The same as a CSR matrix of ones, or with ``mode="distance"`` of the distances."""
        check_is_fitted(self)
        as_choice("mode", mode, _MODES)
        return self._graph(*self._within(X, radius, sort_results), mode)

    def _within(
        self, X: MatrixLike | None, radius: Any, sorts: bool
    ) -> tuple[Reals, Indices, Indices]:
        index, queries = self._search(X)
        radius = self.radius if radius is None else radius
        radii = as_vector("radius", radius) if np.ndim(radius) else None
        found = index.radius_neighbors(radius if radii is None else radii.max(), queries)
        distances, indices = found.data.astype(np.float64), found.indices.astype(np.int64)
        if radii is None and not as_flag("sort_results", sorts):
            return distances, indices, found.indptr
        count = found.shape[0]
        owners = np.repeat(np.arange(count), np.diff(found.indptr))
        order = np.lexsort((distances, owners)) if sorts else np.arange(found.nnz)
        if radii is not None:
            if len(radii) != count or radii.min() < 0:
                raise ValueError(f"radius must have {count} entries of 0 or more, or be a number.")
            order = order[distances[order] <= radii[owners]]
        offsets = np.searchsorted(owners[order], np.arange(count + 1))
        return distances[order], indices[order], offsets


class KNeighborsTransformer(ClassNamePrefixFeaturesOutMixin, TransformerMixin, Searcher):
    """Turns rows into a sparse graph of their nearest fitted rows, as in scikit-learn.

    The graph suits any method with ``metric="precomputed"``, and the estimator suits
    ``scanpy.pp.neighbors(adata, transformer=...)``.

    Parameters
    ----------
    mode : {"distance", "connectivity"}
        Whether the graph holds the distances, or ones.
    n_neighbors : int
        The number of neighbours. "distance" gives one more, since a fitted row finds itself.
    algorithm, leaf_size, metric, p, metric_params, neighbors, n_jobs, verbose
        As for :class:`NearestNeighbors`.

    Attributes
    ----------
    n_samples_fit_, effective_metric_, effective_metric_params_, n_features_in_, feature_names_in_
        As for :class:`NearestNeighbors`.

    Examples
    --------
    >>> KNeighborsTransformer(n_neighbors=1).fit_transform([[0], [1], [4]]).toarray()
    array([[0., 1., 0.],
           [1., 0., 0.],
           [0., 3., 0.]])
    """

    n_neighbors: int

    def __init__(
        self,
        *,
        mode: str = "distance",
        n_neighbors: int = 5,
        algorithm: str = "auto",
        leaf_size: int = 30,
        metric: Metric = "minkowski",
        p: float | None = 2,
        metric_params: MetricParams = None,
        neighbors: str = "exact",
        n_jobs: int | None = None,
        verbose: bool = False,
    ) -> None:
        self.mode = mode
        self.n_neighbors = n_neighbors
        self.algorithm = algorithm
        self.leaf_size = leaf_size
        self.metric = metric
        self.p = p
        self.metric_params = metric_params
        self.neighbors = neighbors
        self.n_jobs = n_jobs
        self.verbose = verbose

    def _fit(self, x: Samples, given: MatrixLike) -> None:
        as_choice("mode", self.mode, _MODES)
        count_from(1)("n_neighbors", self.n_neighbors)
        super()._fit(x, given)

    def transform(self, X: MatrixLike) -> Any:
        """A CSR matrix with a column for each fitted row. Its rows are stored nearest first."""
        return self.kneighbors_graph(X, self.n_neighbors + (self.mode == "distance"), self.mode)

    @property
    def _n_features_out(self) -> int:
        return self.n_samples_fit_
