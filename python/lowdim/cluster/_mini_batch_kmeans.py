from collections.abc import Callable
from functools import partial
from typing import Any, Self

import numpy as np

from lowdim import _core
from lowdim.cluster._kmeans import MeansClusterer
from lowdim.core._arrays import Indices, MatrixLike, Samples, with_dtype
from lowdim.core._call import warn
from lowdim.core._errors import StartWarning
from lowdim.core._estimator import Fields
from lowdim.core._parameters import (
    Options,
    Seed,
    as_flag,
    as_integer,
    as_optional_integer,
    as_real,
)


class MiniBatchKMeans(MeansClusterer):
    """k-means on small random batches, or on a stream of them (Sculley, 2010).

    Each centre is the running mean of the rows that were nearest to it when they were drawn. On
    many rows that is far quicker than :class:`KMeans`, for an inertia that is a few per cent
    higher. A step takes O(batch_size k d) time, where d counts only the entries of a sparse row.

    Parameters
    ----------
    n_clusters, init, metric
        As for :class:`KMeans`. A callable gets ``init_size`` random rows.
    max_iter : int
        The most passes over the rows. Reaching it draws a ``ConvergenceWarning``, unless ``tol``
        and ``max_no_improvement`` are both off.
    batch_size : int
        The rows that ``fit`` draws for each step, by their weights.
    compute_labels : bool
        If False, there are no ``labels_``, and ``inertia_`` is an estimate from the batches.
    tol : float
        If positive, it stops when the squared moves of the centres in one step add up to this times
        the mean variance of the features.
    max_no_improvement : int or None
        It stops after so many steps in a row that do not lower the smoothed inertia.
    init_size : int, optional
        The rows that the first centres are drawn from; three batches by default. If that is fewer
        than the clusters, it is three rows for each.
    n_init : int or "auto"
        So many starts are drawn, and the one that suits a sample best is run. "auto" is 3 for
        "random" or a callable, and otherwise 1.
    reassignment_ratio : float
        A centre that has had less than this share of the weight of the heaviest moves to a random
        row. Lower it if some true clusters are that rare.
    random_state : int, RandomState or Generator, optional
        Draws the first centres and the batches. None is the same as 0.
    n_jobs, verbose
        As for :func:`knn`.

    Attributes
    ----------
    cluster_centers_, labels_, inertia_
        As for :class:`KMeans`. After :meth:`partial_fit`, the last two are of its batch.
    n_iter_ : int
        The number of passes over the rows that ``fit`` began.
    n_steps_ : int
        The number of batches so far.

    Examples
    --------
    >>> model = MiniBatchKMeans(2, init=[[0], [10]])
    >>> for batch in [[0], [10]], [[1], [2], [12]]:
    ...     model = model.partial_fit(batch)
    >>> model.cluster_centers_.ravel(), model.n_steps_
    (array([ 1., 11.]), 2)
    """

    _model_type = "MiniBatchKMeansModel"

    def __init__(
        self,
        n_clusters: int = 8,
        *,
        init: str | MatrixLike = "k-means++",
        max_iter: int = 100,
        batch_size: int = 1024,
        compute_labels: bool = True,
        tol: float = 0.0,
        max_no_improvement: int | None = 10,
        init_size: int | None = None,
        n_init: int | str = "auto",
        reassignment_ratio: float = 0.01,
        metric: str = "euclidean",
        random_state: Seed = None,
        n_jobs: int | None = None,
        verbose: bool = False,
    ) -> None:
        self.n_clusters = n_clusters
        self.init = init
        self.max_iter = max_iter
        self.batch_size = batch_size
        self.compute_labels = compute_labels
        self.tol = tol
        self.max_no_improvement = max_no_improvement
        self.init_size = init_size
        self.n_init = n_init
        self.reassignment_ratio = reassignment_ratio
        self.metric = metric
        self.random_state = random_state
        self.n_jobs = n_jobs
        self.verbose = verbose

    def partial_fit(
        self, X: MatrixLike, y: object = None, sample_weight: MatrixLike | None = None
    ) -> Self:
        """Take one step, with all of X as its batch. The first needs a row for each cluster.

        If it fails or is interrupted, the estimator stays as it was.
        """
        with self._undone_on_failure():
            self._take_edits()
            first = not hasattr(self, "_model")
            samples, options = self._check_input(X, reset=first), self._options(sample_weight)
            if first:
                self._begin_fit(samples)
                self._run(_core.first_batch, _core.first_batch_from, samples, options)
            else:
                batch = with_dtype(samples, self._dtype)
                self._keep(self._call(partial(self._model.partial_fit, batch, options)))
        return self

    def fit_predict(self, X: MatrixLike, y: object = None, **kwargs: Any) -> Indices:
        """Fit to the rows of X, and return their labels, whatever ``compute_labels`` is."""
        self.fit(X, **kwargs)
        return self.labels_.copy() if self.compute_labels else self.predict(X)

    def _fit(self, x: Samples, sample_weight: MatrixLike) -> None:
        options = self._options(sample_weight)
        self._run(_core.mini_batch_kmeans, _core.mini_batch_kmeans_from, x, options)

    def _run(
        self,
        plain: Callable[..., Any],
        from_start: Callable[..., Any],
        x: Samples,
        options: Options,
    ) -> None:
        size, k = options["init_size"], options["n_clusters"]
        # The core would do the same, but its warning is no RuntimeWarning.
        if size is not None and 0 < size < k and "initial_centers" not in options:
            advice = f"init_size = {size} should be larger than n_clusters = {k}"
            warn(f"{advice}, so it was raised to {3 * k}.", StartWarning)
            options = options | {"init_size": 3 * k}
        super()._run(plain, from_start, x, options)

    def _rows_for_init(self, rows: Any, source: Any) -> Any:
        size = self.init_size or 3 * self.batch_size
        size = size if size >= self.n_clusters else 3 * self.n_clusters
        return rows if size >= rows.shape[0] else rows[source.permutation(rows.shape[0])[:size]]

    def _options(self, sample_weight: MatrixLike | None) -> Options:
        patience = as_optional_integer("max_no_improvement", self.max_no_improvement)
        return super()._options(sample_weight) | {
            "batch_size": as_integer("batch_size", self.batch_size),
            "compute_labels": as_flag("compute_labels", self.compute_labels),
            "max_no_improvement": patience,
            "init_size": as_optional_integer("init_size", self.init_size),
            "reassignment_ratio": as_real("reassignment_ratio", self.reassignment_ratio),
        }

    def _derive(self, fields: Fields) -> None:
        super()._derive(fields)
        self.n_steps_ = fields["n_steps"]
        if self.labels_.size == 0:
            del self.labels_

    def _settings_in(self, fields: Fields) -> dict[str, object]:
        return {"n_clusters": len(fields["centers"]), "compute_labels": fields["labels"].size > 0}

    def _edited(self, fields: Fields, edits: dict[str, Any]) -> Fields:
        """With another number of centres, their past is forgotten."""
        edited = super()._edited(fields, edits)
        if (count := len(edited["centers"])) != len(fields["centers"]):
            edited |= {"counts": np.zeros(count), "mean_lengths": np.ones(count)}
        return edited
