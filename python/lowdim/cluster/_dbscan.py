from functools import partial
from typing import TYPE_CHECKING, Any, ClassVar, Self

import numpy as np

from lowdim import _core
from lowdim.cluster._base import Clusterer
from lowdim.core._arrays import Indices, MatrixLike, Samples, as_vector, to_matrix
from lowdim.core._estimator import Fields
from lowdim.core._hints import SEARCH_HINTS, Hints
from lowdim.core._ignored import warn_of_idle_power, warn_of_overruled_power
from lowdim.core._parameters import Options, as_integer, as_real
from lowdim.neighbors._metric import Metric, MetricParams, metric_options

if TYPE_CHECKING:
    from sklearn.utils import Tags


class DBSCAN(Clusterer):
    """Clusters of any shape, wherever rows lie densely enough (Ester and others, 1996).

    A row with ``min_samples`` rows within ``eps`` is a core row. Core rows within ``eps`` of each
    other form a cluster. Any other row, fitted or new, joins the first cluster that has a core row
    within ``eps`` of it, or else is noise. The labels are scikit-learn's, and the memory is O(n)
    whatever ``eps`` is.

    Parameters
    ----------
    eps : float
        The largest distance between neighbours. It has the units of X, so the default seldom fits.
    min_samples : int
        How many neighbours, itself included, make a core row.
    metric, metric_params, p
        As for :func:`knn`; None for ``p`` is 2. With "precomputed", a row's neighbours are read
        from its own row alone. In a sparse matrix, a stored zero is a neighbour and a missing entry
        is not.
    algorithm, leaf_size
        scikit-learn's choice of a search. They are checked, and have no effect.
    n_jobs, verbose
        As for :func:`knn`.

    Attributes
    ----------
    labels_ : ndarray of shape (n,)
        The cluster of each fitted row, and -1 for noise.
    core_sample_indices_ : ndarray of shape (m,)
        The numbers of the core rows.
    components_ : array or sparse matrix of shape (m, d)
        The core rows, unless the distances were precomputed.

    Examples
    --------
    >>> DBSCAN(eps=1, min_samples=3).fit_predict([[0], [1], [2], [10], [11], [12], [30]])
    array([ 0,  0,  0,  1,  1,  1, -1])
    """

    _hints: ClassVar[Hints] = SEARCH_HINTS

    def __init__(
        self,
        eps: float = 0.5,
        *,
        min_samples: int = 5,
        metric: Metric = "euclidean",
        metric_params: MetricParams = None,
        algorithm: str = "auto",
        leaf_size: int = 30,
        p: float | None = None,
        n_jobs: int | None = None,
        verbose: bool = False,
    ) -> None:
        self.eps = eps
        self.min_samples = min_samples
        self.metric = metric
        self.metric_params = metric_params
        self.algorithm = algorithm
        self.leaf_size = leaf_size
        self.p = p
        self.n_jobs = n_jobs
        self.verbose = verbose

    def fit(self, X: MatrixLike, y: object = None, sample_weight: MatrixLike | None = None) -> Self:
        """Cluster the rows of X. A row counts as often as its weight, which may be negative."""
        return super().fit(X, sample_weight)

    def fit_predict(  # type: ignore[override]
        self, X: MatrixLike, y: object = None, sample_weight: MatrixLike | None = None
    ) -> Indices:
        """Fit to the rows of X, and return a copy of their labels."""
        return super().fit_predict(X, y, sample_weight=sample_weight)

    def _fit(self, x: Samples, sample_weight: MatrixLike) -> None:
        p = 2 if self.p is None else self.p
        options: Options = {
            "eps": as_real("eps", self.eps),
            "min_samples": as_integer("min_samples", self.min_samples),
            **metric_options(self.metric, p, self.metric_params, self._coding),
        }
        if sample_weight is not None:
            weights = np.asarray(sample_weight)
            rows = x[3][0] if isinstance(x, tuple) else len(x)
            weights = np.full(rows, weights) if weights.ndim == 0 else weights
            options["sample_weight"] = as_vector("sample_weight", weights)
        self._keep(self._call(partial(_core.dbscan, x, options)))

    def _derive(self, fields: Fields) -> None:
        super()._derive(fields)
        self.core_sample_indices_ = fields["core_rows"]

    def _warn_of_ignored(self) -> None:
        if self.p is not None:
            warn_of_idle_power(self.metric, self.p)
        warn_of_overruled_power(self.p, self.metric_params)

    @property
    def components_(self) -> Any:
        index = self._field("index").fields()
        if index["metric"] == "precomputed":
            raise AttributeError(
                "A fit on precomputed distances has no components_. See core_sample_indices_."
            )
        return to_matrix(index["samples"])[self.core_sample_indices_]

    def __sklearn_tags__(self) -> "Tags":
        tags = super().__sklearn_tags__()
        tags.input_tags.sparse = True
        return tags


def dbscan(
    X: MatrixLike,
    eps: float = 0.5,
    *,
    min_samples: int = 5,
    metric: Metric = "minkowski",
    metric_params: MetricParams = None,
    algorithm: str = "auto",
    leaf_size: int = 30,
    p: float = 2,
    sample_weight: MatrixLike | None = None,
    n_jobs: int | None = None,
    verbose: bool = False,
) -> tuple[Indices, Indices]:
    """The numbers of the core rows and the labels of all rows, as :class:`DBSCAN` finds them.

    Examples
    --------
    >>> dbscan([[0], [1], [2], [10]], eps=1, min_samples=3)
    (array([1]), array([ 0,  0,  0, -1]))
    """
    model = DBSCAN(
        eps,
        min_samples=min_samples,
        metric=metric,
        metric_params=metric_params,
        algorithm=algorithm,
        leaf_size=leaf_size,
        p=p,
        n_jobs=n_jobs,
        verbose=verbose,
    ).fit(X, sample_weight=sample_weight)
    return model.core_sample_indices_, model.labels_
