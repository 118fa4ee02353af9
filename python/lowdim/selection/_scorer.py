"""The two kinds of scorer that a wrapper hands to the core."""

from functools import cached_property
from typing import Any

import numpy as np
from sklearn.base import clone, is_classifier
from sklearn.metrics import check_scoring
from sklearn.model_selection import check_cv
from sklearn.utils.parallel import Parallel, delayed

from lowdim.core._arrays import Indices, MatrixLike, Samples, as_indices, to_matrix
from lowdim.core._errors import ParameterError
from lowdim.core._foreign import as_array


def split_rows(
    cv: object, x: Samples, y: MatrixLike, stratified: bool
) -> list[tuple[Indices, Indices]]:
    """The training and the test rows of each fold."""
    try:
        splitter = check_cv(cv, y, classifier=stratified)
    except (TypeError, ValueError) as error:
        raise ParameterError(
            f"cv must be a count, a splitter or a list of splits: {error}"
        ) from None
    folds = [
        (as_indices("cv", train), as_indices("cv", test))
        for train, test in splitter.split(to_matrix(x), y)
    ]
    if not folds:
        raise ValueError("cv has no folds. A generator gives its splits only once: pass a list.")
    return folds


class EstimatorScorer:
    """Cross-validates a scikit-learn estimator on each of a list of subsets."""

    def __init__(
        self,
        estimator: Any,
        x: Samples,
        y: MatrixLike,
        cv: object,
        scoring: Any,
        n_jobs: int | None,
    ) -> None:
        self._estimator, self._x, self._cv, self._n_jobs = estimator, x, cv, n_jobs
        labels = y.toarray() if hasattr(y, "toarray") else as_array("y", y)
        self._y = labels[:, 0] if labels.shape[1:] == (1,) else labels
        if isinstance(scoring, list | tuple | set | dict):
            raise ParameterError("scoring must be one name or function, as subsets get one score.")
        self._scorer = check_scoring(estimator, scoring)

    @cached_property
    def _folds(self) -> list[tuple[Indices, Indices]]:
        """Made on first use, when the core has checked X and y."""
        return split_rows(self._cv, self._x, self._y, is_classifier(self._estimator))

    def __call__(self, subsets: list[list[int]]) -> list[float]:
        X, job = to_matrix(self._x), delayed(_mean_score)
        scores: list[float] = Parallel(self._n_jobs)(
            job(self._estimator, self._scorer, X[:, subset], self._y, self._folds)
            for subset in subsets
        )
        return scores


def _mean_score(
    estimator: Any, scorer: Any, X: MatrixLike, y: MatrixLike, folds: list[tuple[Indices, Indices]]
) -> float:
    scores = [
        scorer(clone(estimator).fit(X[train], y[train]), X[test], y[test]) for train, test in folds
    ]
    return float(np.mean(scores))
