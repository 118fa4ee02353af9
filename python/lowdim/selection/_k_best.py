from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray
from sklearn.utils.validation import check_is_fitted

from lowdim import _core
from lowdim.core._arrays import Indices, Reals, Samples, shape_of, to_matrix
from lowdim.core._call import call, warn
from lowdim.core._errors import ParameterError
from lowdim.core._foreign import as_array
from lowdim.core._hints import count_from
from lowdim.selection._base import SupervisedSelector
from lowdim.selection._scores import f_classif

if TYPE_CHECKING:
    from sklearn.utils import Tags


class SelectKBest(SupervisedSelector):
    """Keeps the k columns to which a function gives the highest scores, as in scikit-learn.

    :class:`FilterSelector` has more criteria.

    Parameters
    ----------
    score_func : callable
        Takes X and y, and returns the scores, or the scores and their p-values: :func:`f_classif`,
        :func:`f_regression`, :func:`chi2`, :func:`mutual_info_classif`,
        :func:`mutual_info_regression`, or your own. Only those five can be saved.
    k : int or "all"
        The number of columns to keep. Beyond their number it keeps all, with a warning. Among equal
        scores the later columns are kept, and NaN comes last.
    n_jobs, verbose
        As for :func:`knn`.

    Attributes
    ----------
    scores_, pvalues_ : ndarray of shape (n_features,)
        What ``score_func`` returned; ``pvalues_`` is None if it gave none.
    selected_ : ndarray of shape (k,)
        The columns that the fit kept, the best first.

    Examples
    --------
    >>> X = [[1, 0], [2, 1], [1, 8], [2, 9]]
    >>> SelectKBest(k=1).fit_transform(X, ["a", "a", "b", "b"]).ravel()
    array([0, 1, 8, 9])
    """

    pvalues_: Reals | None

    def __init__(
        self,
        score_func: Callable[..., Any] = f_classif,
        *,
        k: int | str = 10,
        n_jobs: int | None = None,
        verbose: bool = False,
    ) -> None:
        self.score_func = score_func
        self.k = k
        self.n_jobs = n_jobs
        self.verbose = verbose

    def _fit(self, x: Samples, y: object) -> None:
        if not callable(self.score_func):
            raise ParameterError(f"score_func must be a function, but is {self.score_func!r}.")
        count_from(0, "all")("k", self.k)
        d = shape_of(x)[1]
        if not isinstance(self.k, str) and self.k > d:
            warn(f"k={self.k} is greater than n_features={d}, so all the columns are kept.")
        call(partial(_core.require_finite, x), self.n_jobs)
        function = self.score_func
        if getattr(function, "__module__", None) == f_classif.__module__:
            function = partial(function, n_jobs=self.n_jobs)
        elif y is not None and not hasattr(y, "toarray"):
            y = as_array("y", y)
        found = function(to_matrix(x), y)
        is_pair = isinstance(found, tuple | list) and len(found) == 2 and np.ndim(found[0]) > 0
        scores, pvalues = found if is_pair else (found, None)
        if np.shape(scores) != (d,):
            raise ValueError(f"score_func must give a score for each of the {d} columns.")
        # A model holds no NaN, so it keeps only the choice and the attributes keep the rest.
        merits = _merits(scores)
        fields = {"selected": self._best(merits), "scores": merits}
        self._keep(self._call(partial(_core.Model, "FilterModel64", fields)))
        self.scores_ = np.array(scores)
        self.pvalues_ = None if pvalues is None else np.array(pvalues)

    def _best(self, merits: Reals) -> Indices:
        order = np.argsort(merits, kind="stable")[::-1]
        return order[: None if isinstance(self.k, str) else self.k].astype(np.int64)

    def _get_support_mask(self) -> NDArray[np.bool_]:
        check_is_fitted(self)
        return np.isin(np.arange(len(self.scores_)), self._best(_merits(self.scores_)))

    def __getstate__(self) -> dict[str, Any]:
        """``k`` or ``scores_`` may have changed since the fit, and C++ reads only the model."""
        state = super().__getstate__()
        if "_model" in state:
            merits, (kind, fields) = _merits(self.scores_), state["_model"]
            state["_model"] = kind, fields | {"selected": self._best(merits), "scores": merits}
        return state

    def __sklearn_tags__(self) -> "Tags":
        tags = super().__sklearn_tags__()
        tags.target_tags.required = False  # That is up to score_func.
        return tags


def _merits(scores: Any) -> Reals:
    values = np.asarray(scores, np.float64)
    return np.where(np.isnan(values), -np.inf, values)
