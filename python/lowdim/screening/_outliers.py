from functools import partial

import numpy as np
from numpy.typing import NDArray
from sklearn.base import OutlierMixin

from lowdim import _core
from lowdim.core._arrays import Indices, MatrixLike, Reals, Samples
from lowdim.core._estimator import Estimator, Fields
from lowdim.core._parameters import (
    Seed,
    as_choice,
    as_flag,
    as_integer,
    as_optional_real,
    as_real,
    as_seed,
)


class OutlierDetector(OutlierMixin, Estimator):
    """Flags rows that lie far from the others, by cut-offs that also apply to new rows.

    As in scikit-learn, :meth:`predict` gives -1 for an outlier and 1 otherwise, and a lower
    :meth:`score_samples` is more abnormal. X must be dense.

    Parameters
    ----------
    method : {"boxplot", "sigma", "cluster", "mixture"}
        How far out a row is. With "boxplot" and "sigma" one entry can flag a row, so false alarms
        grow with d. Flagging over a fifth of the rows draws a ``DegenerateResultWarning``.

        - "boxplot": the most interquartile ranges by which an entry lies outside the quartiles of
          its column (Tukey, 1977).
        - "sigma": the most standard deviations by which an entry lies from the mean of its column.
        - "cluster": the rule of "boxplot" for the row's distance to its :class:`KMeans` centre. It
          is infinite in a cluster of fewer than max(2, n / 100) rows.
        - "mixture": minus the row's log-density in a :class:`GaussianMixture`. Components that are
          small enough to fit themselves to stray rows are left out.
    threshold : float, optional
        Rows that are farther out than this are flagged. The default is 1.5 for "boxplot" and
        "cluster", and 3 for "sigma". For "mixture" it follows from ``alpha``.
    robust : bool
        "sigma" takes the median, and 1.4826 times the median absolute deviation. The plain rule at
        3 cannot fire on 10 rows or fewer.
    n_clusters : int
        The number of clusters for "cluster", or of components for "mixture".
    alpha : float
        The share of the fitted rows that "mixture" flags, even if they are clean.
    random_state : int, RandomState or Generator, optional
        Draws the starts for "cluster" and "mixture". None is the same as 0.
    n_jobs, verbose
        As for :func:`knn`.

    Attributes
    ----------
    threshold_ : float
        The threshold, as it was given or chosen.
    offset_ : float
        Minus the threshold: the value of ``score_samples`` below which a row is flagged.

    Examples
    --------
    >>> OutlierDetector().fit_predict([[1], [2], [3], [4], [50]])
    array([ 1,  1,  1,  1, -1])
    """

    def __init__(
        self,
        method: str = "boxplot",
        *,
        threshold: float | None = None,
        robust: bool = False,
        n_clusters: int = 3,
        alpha: float = 0.01,
        random_state: Seed = None,
        n_jobs: int | None = None,
        verbose: bool = False,
    ) -> None:
        self.method = method
        self.threshold = threshold
        self.robust = robust
        self.n_clusters = n_clusters
        self.alpha = alpha
        self.random_state = random_state
        self.n_jobs = n_jobs
        self.verbose = verbose

    def score_samples(self, X: MatrixLike) -> Reals:
        """Minus how far out each row is, so that a lower score is more abnormal."""
        scores: Reals = self._apply("scores", X)
        return -scores

    def decision_function(self, X: MatrixLike) -> Reals:
        """``score_samples`` less ``offset_``, which is negative for an outlier."""
        return self.score_samples(X) + self.threshold_

    def predict(self, X: MatrixLike) -> Indices:
        """-1 for each outlier, and 1 for the other rows."""
        return np.where(self.decision_function(X) < 0, -1, 1)

    def flag_cells(self, X: MatrixLike) -> NDArray[np.bool_]:
        """Which entries are too far out, by the method "boxplot" or "sigma"."""
        flags: NDArray[np.bool_] = self._apply("cell_scores", X) > self.threshold_
        return flags

    def _check_input(self, X: MatrixLike, reset: bool) -> Samples:
        samples = super()._check_input(X, reset)
        if isinstance(samples, tuple):
            raise ValueError(
                "OutlierDetector needs a dense X, but this one is sparse. Pass X.toarray()."
            )
        return samples

    def _fit(self, x: Samples, y: object) -> None:
        options = {
            "method": as_choice("method", self.method, ("boxplot", "sigma", "cluster", "mixture")),
            "threshold": as_optional_real("threshold", self.threshold),
            "robust": as_flag("robust", self.robust),
            "n_clusters": as_integer("n_clusters", self.n_clusters),
            "alpha": as_real("alpha", self.alpha),
            "seed": as_seed(self.random_state),
        }
        self._keep(self._call(partial(_core.outlier_detector, x, options)))

    def _derive(self, fields: Fields) -> None:
        super()._derive(fields)
        self.threshold_: float = fields["threshold"]
        self.offset_ = -self.threshold_

    def _warn_of_ignored(self) -> None:
        super()._warn_of_ignored()
        self._only_with("robust", method="sigma")
        self._only_with("n_clusters", method=("cluster", "mixture"))
        self._only_with("alpha", method="mixture", threshold=None)

    def _core_checks_entries(self) -> bool:
        return True
