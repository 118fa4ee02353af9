from typing import Any

from lowdim import _core
from lowdim.core._arrays import Samples
from lowdim.core._parameters import as_integer
from lowdim.selection._wrapper import Wrapper


class ExhaustiveSelector(Wrapper):
    """Cross-validates a model on every subset of the columns, and keeps the best.

    Parameters
    ----------
    estimator : estimator or {"knn", "lda", "least_squares"}
        As for :class:`SequentialSelector`.
    n_features_to_select : int, float or "best", optional
        A count, or a share of the columns. None is half of them, and "best" tries all sizes.
    max_subsets : int
        A larger search is refused before it starts, with its count.
    cv, scoring, n_neighbors, alpha, standardize, target, n_jobs, verbose
        As for :class:`SequentialSelector`.

    Attributes
    ----------
    selected_ : ndarray
        The kept columns. Among equally good subsets it is the smallest, and then the first.
    best_score_ : float
        Their cross-validated score. It is optimistic, the more so the more subsets were tried.
    scores_ : ndarray of shape (n_features,)
        The score of the best subset that holds each column. A constant column has -inf.
    path_ : ndarray
        The best score of each size that was tried, smallest first.
    n_subsets_ : int
        The number of subsets that were scored.

    Examples
    --------
    >>> import numpy as np
    >>> X = np.random.default_rng(0).normal(size=(100, 6))
    >>> ExhaustiveSelector(n_features_to_select=2).fit(X, X[:, 1] * X[:, 4] > 0).selected_
    array([1, 4])
    """

    def __init__(
        self,
        estimator: Any = "knn",
        *,
        n_features_to_select: int | float | str | None = None,
        max_subsets: int = 100_000,
        cv: Any = 5,
        scoring: Any = None,
        n_neighbors: int = 5,
        alpha: float = 0.0,
        standardize: bool = False,
        target: str = "auto",
        n_jobs: int | None = None,
        verbose: bool = False,
    ) -> None:
        self.estimator = estimator
        self.n_features_to_select = n_features_to_select
        self.max_subsets = max_subsets
        self.cv = cv
        self.scoring = scoring
        self.n_neighbors = n_neighbors
        self.alpha = alpha
        self.standardize = standardize
        self.target = target
        self.n_jobs = n_jobs
        self.verbose = verbose

    def _fit(self, x: Samples, y: object) -> None:
        limit = as_integer("max_subsets", self.max_subsets)
        self._search(_core.exhaustive_selector, x, y, {"max_subsets": limit})
