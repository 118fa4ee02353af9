from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, Any, ClassVar, Self

import numpy as np
from numpy.typing import NDArray

from lowdim import _core
from lowdim.cluster._base import CentredClusterer
from lowdim.core._arrays import (
    MatrixLike,
    Reals,
    Samples,
    as_float64,
    as_vector,
    to_matrix,
    with_dtype,
)
from lowdim.core._errors import StartWarning
from lowdim.core._estimator import Fields, Transformer
from lowdim.core._hints import Hints, one_of
from lowdim.core._maps import is_large_map, needs_conversion
from lowdim.core._parameters import (
    Options,
    Seed,
    as_choice,
    as_flag,
    as_integer,
    as_random_state,
    as_real,
    as_seed,
)

if TYPE_CHECKING:
    from sklearn.utils import Tags

_Fit = Callable[..., _core.Model]


class MeansClusterer(CentredClusterer, Transformer):
    """What k-means on all the rows and on batches of them share."""

    n_clusters: int
    init: str | MatrixLike
    n_init: int | str
    max_iter: int
    tol: float
    metric: str
    random_state: Seed
    _model_type: ClassVar[str]

    def fit(self, X: MatrixLike, y: object = None, sample_weight: MatrixLike | None = None) -> Self:
        """Cluster the rows of X. A weight of 2 counts as two copies of its row."""
        return super().fit(X, sample_weight)

    def score(
        self, X: MatrixLike, y: object = None, sample_weight: MatrixLike | None = None
    ) -> float:
        """Minus the inertia of the rows."""
        inertia = self._fitted_model().inertia
        rows = with_dtype(self._check_input(X, reset=False), self._dtype)
        return -float(self._call(partial(inertia, rows, _as_weights(sample_weight))))

    def _options(self, sample_weight: MatrixLike | None) -> Options:
        options: Options = {
            "n_clusters": as_integer("n_clusters", self.n_clusters),
            "n_init": None if self.n_init == "auto" else as_integer("n_init", self.n_init),
            "max_iter": as_integer("max_iter", self.max_iter),
            "tol": as_real("tol", self.tol),
            "metric": as_choice("metric", self.metric, ("euclidean", "cosine")),
            "weights": _as_weights(sample_weight),
            "seed": as_seed(self.random_state),
        }
        if isinstance(self.init, str):
            options["start"] = as_choice("init", self.init, ("k-means++", "random"))
        elif not callable(self.init):
            options["initial_centers"] = as_float64("init", self.init)
        return options

    def _run(self, plain: _Fit, from_start: _Fit, x: Samples, options: Options) -> None:
        """Keep the model of one of these functions; the second takes a callable ``init``."""
        if not callable(self.init):
            return self._keep(self._call(partial(plain, x, options)))
        init, rows, source = self.init, to_matrix(x), as_random_state(self.random_state)

        def start(k: int) -> Reals:
            centers = init(self._rows_for_init(rows, source), k, random_state=source)
            return as_float64("The result of init", centers)

        self._keep(self._call(partial(from_start, x, options, start)))

    def _rows_for_init(self, rows: Any, source: Any) -> Any:
        return rows

    def _derive(self, fields: Fields) -> None:
        super()._derive(fields)
        self.inertia_ = fields["inertia"]
        if fields["pair_inertia"] is not None or fields["metric"] == "cosine":
            self.cluster_centers_ = fields["centers"].copy()  # A change must go through _edited.

    def _edited(self, fields: Fields, edits: dict[str, Any]) -> Fields:
        edited = super()._edited(fields, edits)
        if fields["pair_inertia"] is not None:
            edited["cluster_means"] = edited["centers"].astype(np.float64)
        if fields["metric"] == "cosine":
            edited["centers"] = as_directions(edited["centers"])
        return edited

    def _blank_model(self) -> _core.Model:
        metric = as_choice("metric", self.metric, ("euclidean", "cosine"))
        return self._call(partial(_core.Model, f"{self._model_type}64", {"metric": metric}))

    def _warn_of_ignored(self) -> None:
        super()._warn_of_ignored()
        is_drawn = isinstance(self.init, str) or callable(self.init)
        idle = ("init_size",) if self.n_init == 1 else ("n_init", "init_size")
        self._only_if(is_drawn, "when init is a name or a function", *idle, category=StartWarning)

    @property
    def _n_features_out(self) -> int:
        return len(self.cluster_centers_)

    def __sklearn_tags__(self) -> "Tags":
        tags = super().__sklearn_tags__()
        tags.input_tags.sparse = True
        tags.transformer_tags.preserves_dtype = ["float64", "float32"]
        return tags


class KMeans(MeansClusterer):
    """k-means by Lloyd's iteration, for dense or sparse rows.

    Bounds skip most distances and do not change the result. A step takes at most O(n k d) time, and
    X is not copied. :meth:`transform` gives the distances to all the centres.

    Parameters
    ----------
    n_clusters : int
        The number of clusters. If X has fewer distinct points, some stay empty, with a warning.
    init : {"k-means++", "random"}, array-like of shape (k, d) or callable
        The first centres: drawn by greedy k-means++ (Arthur and Vassilvitskii, 2007), drawn evenly
        from the rows, or given. A callable gets X, k and ``random_state``, a ``RandomState``, and
        returns the centres of one start.
    n_init : int or "auto"
        The best of so many starts is kept. "auto" is 10 for "random" or a callable, else 1.
    max_iter : int
        The most steps to take. Reaching it draws a ``ConvergenceWarning``.
    tol : float
        It stops when the squared moves of the centres add up to this times the mean variance of the
        features.
    metric : {"euclidean", "cosine"}
        With "cosine" only the directions of the rows count, which suits text and its embeddings.
        The centres then have unit length, and 1 - cos takes the place of both the distance and its
        square. X is copied, and a row of zeros is refused.
    size_weighted : bool
        Minimise the sum over the clusters of size times scatter, which favours even sizes. It
        equals the sum of the squared distances over all pairs within a cluster. After Lloyd's
        iteration single rows move, for up to ``max_iter`` sweeps, until no move lowers it. A row's
        cluster is the one where it adds least to that sum, and need not have the nearest centre.
    random_state : int, RandomState or Generator, optional
        Draws the first centres. None is the same as 0.
    n_jobs, verbose
        As for :func:`knn`.
    copy_x, algorithm
        For scikit-learn's solvers. Checked, but without effect.

    Attributes
    ----------
    cluster_centers_ : ndarray of shape (k, d)
        The centre of each cluster.
    labels_ : ndarray of shape (n,)
        The cluster of each row, as :meth:`predict` gives it; the first among equals.
    inertia_ : float
        The weighted sum of the squared distances from the rows to their centres.
    objective_ : float
        What the fit minimised: ``inertia_``, or with ``size_weighted`` the sum over the pairs.
    n_iter_ : int
        The number of steps that the fit took, or with ``size_weighted`` of sweeps.

    Examples
    --------
    >>> model = KMeans(2).fit([[0], [1], [10], [11]])
    >>> sorted(model.cluster_centers_.ravel().tolist()), model.inertia_
    ([0.5, 10.5], 1.0)
    """

    _model_type = "KMeansModel"
    _hints: ClassVar[Hints] = {"copy_x": as_flag, "algorithm": one_of("lloyd", "elkan")}

    def __init__(
        self,
        n_clusters: int = 8,
        *,
        init: str | MatrixLike = "k-means++",
        n_init: int | str = "auto",
        max_iter: int = 300,
        tol: float = 1e-4,
        metric: str = "euclidean",
        size_weighted: bool = False,
        random_state: Seed = None,
        copy_x: bool = True,
        algorithm: str = "lloyd",
        n_jobs: int | None = None,
        verbose: bool = False,
    ) -> None:
        self.n_clusters = n_clusters
        self.init = init
        self.n_init = n_init
        self.max_iter = max_iter
        self.tol = tol
        self.metric = metric
        self.size_weighted = size_weighted
        self.random_state = random_state
        self.copy_x = copy_x
        self.algorithm = algorithm
        self.n_jobs = n_jobs
        self.verbose = verbose

    def _fit(self, x: Samples, sample_weight: MatrixLike) -> None:
        options = self._options(sample_weight)
        options["size_weighted"] = as_flag("size_weighted", self.size_weighted)
        self._run(_core.kmeans, _core.kmeans_from, x, options)

    def _derive(self, fields: Fields) -> None:
        super()._derive(fields)
        pairs = fields["pair_inertia"]
        self.objective_ = self.inertia_ if pairs is None else pairs

    def _settings_in(self, fields: Fields) -> dict[str, object]:
        return {"size_weighted": fields["pair_inertia"] is not None}

    def _obstacle_to_blocks(self) -> str | None:
        if callable(self.init):
            return "a function as init"
        if self.size_weighted:
            return "size_weighted=True"
        return "metric='cosine'" if self.metric == "cosine" else None

    def _streams(self, x: NDArray[Any], sample_weight: object) -> bool:
        # In place, the bounds take some bytes for each row, and up to a quarter of its size.
        bounds = 80 * len(x) + x.nbytes / 4
        too_many = is_large_map(x) and bounds > _core.available_bytes() / 2
        return sample_weight is None and (needs_conversion(x) or too_many)


def _as_weights(weights: MatrixLike | None) -> Reals:
    return np.empty(0) if weights is None else as_vector("sample_weight", np.asarray(weights))


def as_directions(centers: Reals) -> Reals:
    """Assigned centres at unit length, as the cosine metric needs them."""
    lengths = np.linalg.norm(centers.astype(np.float64), axis=1, keepdims=True)
    if not lengths.all():
        raise ValueError("With metric='cosine', no row of cluster_centers_ may be zero.")
    directions: Reals = (centers / lengths).astype(centers.dtype)
    return directions
