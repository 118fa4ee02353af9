from dataclasses import dataclass
from functools import partial
from numbers import Integral
from typing import Any

from numpy.typing import NDArray

from lowdim import _core
from lowdim.core._arrays import (
    Indices,
    MatrixLike,
    Reals,
    Samples,
    as_samples,
    as_vector,
)
from lowdim.core._call import call
from lowdim.core._estimator import Fields
from lowdim.core._parameters import (
    Options,
    as_flag,
    as_integer,
    as_optional_real,
    as_real,
)
from lowdim.core._targets import as_targets
from lowdim.selection._base import SupervisedSelector
from lowdim.selection._scorer import split_rows


@dataclass(frozen=True, eq=False)
class LassoPath:
    """What :func:`lasso_path` returns, in float64. The first axis is that of the penalties.

    Attributes
    ----------
    alphas : ndarray of shape (a,)
        The penalties, descending.
    coefs : ndarray of shape (a, outputs, d)
        The coefficients, for the columns of X as they were given.
    intercepts, dual_gaps : ndarray of shape (a, outputs)
        The intercept and the duality gap of each solution. Its objective is at most that gap above
        the minimum.
    n_iter : ndarray of shape (a,)
        The most sweeps of any output.
    classes : ndarray or None
        The class of each output, or both classes of a single one, whose second is the positive.
    """

    alphas: Reals
    coefs: Reals
    intercepts: Reals
    dual_gaps: Reals
    n_iter: Indices
    classes: NDArray[Any] | None


def lasso_path(
    X: MatrixLike,
    y: MatrixLike,
    *,
    target: str = "auto",
    alphas: int | MatrixLike = 100,
    eps: float = 1e-3,
    standardize: bool = True,
    tol: float = 1e-6,
    max_iter: int = 10_000,
    n_jobs: int | None = None,
    verbose: bool = False,
) -> LassoPath:
    """The lasso or L1 logistic regression, for a sequence of penalties.

    It minimises ``mean(loss) + alpha * sum|coef|`` with a free intercept, by coordinate descent
    with screening (Friedman, Hastie and Tibshirani, 2010). Of columns that are multiples of each
    other but for an offset, only one is used. It holds a copy of X in float64, sparse if X is.

    Parameters
    ----------
    X : array-like or sparse matrix of shape (n, d)
        The samples, one in each row.
    y : array-like of shape (n,) or (n, outputs)
        Real values get half the squared error, and an output for each column. Two classes get the
        logistic loss; more get an output for each class against the rest.
    target : {"auto", "classes", "real"}
        What y holds. "auto" is as for :class:`SupervisedPCA`.
    alphas : int or array-like
        The penalties, or their number. They then run from the least that selects nothing down to
        ``eps`` times that, evenly in the logarithm.
    eps : float
        The ratio of the last penalty to the first, where ``alphas`` is a number.
    standardize : bool
        Penalise each coefficient times the standard deviation of its column, so that units do not
        matter. False gives the objective of scikit-learn's ``Lasso``.
    tol : float
        The duality gap at which to stop, as a share of twice the mean loss of the intercept alone,
        as in scikit-learn. It counts as 1e-13 if it is less.
    max_iter : int
        The most sweeps over the working set, for each penalty.
    n_jobs, verbose
        As for :func:`knn`.

    Returns
    -------
    LassoPath

    Examples
    --------
    >>> X = [[-1, -1], [-1, 1], [1, -1], [1, 1]]
    >>> lasso_path(X, [-2.5, -1.5, 1.5, 2.5], alphas=[1, 0.25]).coefs[:, 0]
    array([[1.  , 0.  ],
           [1.75, 0.25]])
    """
    values, classes = as_targets(y, target)
    options = _path_options(alphas, eps, standardize, tol, max_iter)
    path = call(partial(_core.lasso_path, as_samples("X", X), values, options), n_jobs, verbose)
    gaps = path["gaps"]
    coefs = path["coefficients"].reshape(*gaps.shape, -1)
    return LassoPath(path["alphas"], coefs, path["intercepts"], gaps, path["n_iter"], classes)


class LassoSelector(SupervisedSelector):
    """Keeps the features that the lasso, or L1 logistic regression, gives a coefficient.

    The penalty comes from ``n_features_to_select``, from ``alpha``, or else from cross-validation.
    The last two may keep no feature at all. With several outputs it keeps those that any uses. It
    costs a :func:`lasso_path`, and one more for each fold.

    Parameters
    ----------
    n_features_to_select : int or float, optional
        A number or a share. It follows the path until so many features are in use. If the path
        ends with fewer, it warns, and adds those nearest to being used.
    alpha : float, optional
        The penalty, as in :func:`lasso_path`.
    cv : int, splitter or list of (train, test)
        As in scikit-learn: a number of folds cuts the rows into blocks, within each class if there
        are classes. Pass a splitter that shuffles if the rows are sorted.
    one_standard_error : bool
        Take the highest penalty whose held-out loss is within a standard error of the least. That
        keeps fewer features of noise.
    target, alphas, eps, standardize, tol, max_iter
        As for :func:`lasso_path`. Each fold is standardised by its own training rows.
    n_jobs, verbose
        As for :func:`knn`.

    Attributes
    ----------
    selected_ : ndarray of int
        The kept features, the best first.
    scores_ : ndarray of shape (d,)
        For a feature in use, the norm of its coefficients times its standard deviation. Another
        scores from -1 to 0, the higher the nearer it is to being used, and a constant one -2.
    alpha_ : float
        The penalty, as it was given or chosen.
    coef_ : ndarray of shape (outputs, d)
        The coefficients at that penalty, for the columns of X as they were given.
    intercept_, dual_gap_ : ndarray of shape (outputs,)
        The intercept of each output, and how far its objective can be above the minimum.
    alphas_, loss_path_ : ndarray of shapes (a,) and (a, folds)
        The penalties and their mean held-out losses, summed over the outputs. They are empty
        without cross-validation.
    classes_ : ndarray
        The distinct labels of y. It is set only if y holds classes.
    n_iter_ : int
        The most sweeps of any output, at the last penalty.

    Examples
    --------
    >>> import numpy as np
    >>> X = np.random.default_rng(0).normal(size=(50, 200))
    >>> LassoSelector(2).fit(X, X[:, 7] - 2 * X[:, 30]).selected_
    array([30,  7])
    """

    def __init__(
        self,
        n_features_to_select: int | float | None = None,
        *,
        alpha: float | None = None,
        cv: Any = 5,
        one_standard_error: bool = False,
        target: str = "auto",
        alphas: int | MatrixLike = 100,
        eps: float = 1e-3,
        standardize: bool = True,
        tol: float = 1e-6,
        max_iter: int = 10_000,
        n_jobs: int | None = None,
        verbose: bool = False,
    ) -> None:
        self.n_features_to_select = n_features_to_select
        self.alpha = alpha
        self.cv = cv
        self.one_standard_error = one_standard_error
        self.target = target
        self.alphas = alphas
        self.eps = eps
        self.standardize = standardize
        self.tol = tol
        self.max_iter = max_iter
        self.n_jobs = n_jobs
        self.verbose = verbose

    def _fit(self, x: Samples, y: object) -> None:
        values, classes = as_targets(y, self.target)
        options = _path_options(self.alphas, self.eps, self.standardize, self.tol, self.max_iter)
        options |= {
            "n_features_to_select": self._count(),
            "alpha": as_optional_real("alpha", self.alpha),
            "one_standard_error": as_flag("one_standard_error", self.one_standard_error),
        }
        if isinstance(self.cv, Integral):
            options["n_folds"] = as_integer("cv", self.cv)
        elif self.n_features_to_select is None and self.alpha is None:
            options["folds"] = split_rows(self.cv, x, values, classes is not None)
        self._keep(self._call(partial(_core.lasso_selector, x, values, options)))
        self.__dict__.pop("classes_", None)
        if classes is not None:
            self.classes_ = classes

    def _derive(self, fields: Fields) -> None:
        super()._derive(fields)
        self.alpha_, self.n_iter_ = fields["alpha"], fields["n_iter"]
        self.coef_, self.intercept_ = fields["coefficients"], fields["intercepts"]
        self.dual_gap_ = fields["gaps"]
        self.alphas_, self.loss_path_ = fields["alphas"], fields["losses"]

    def _settings_in(self, fields: Fields) -> dict[str, object]:
        return {"n_features_to_select": None}  # Its alpha decides.

    def _warn_of_ignored(self) -> None:
        super()._warn_of_ignored()
        self._only_with("cv", "one_standard_error", n_features_to_select=None, alpha=None)
        self._only_with("alphas", alpha=None)
        is_spaced = self.alpha is None and isinstance(self.alphas, Integral)
        self._only_if(is_spaced, "without alpha, and with a count as alphas", "eps")


def _path_options(
    alphas: object, eps: object, standardize: object, tol: object, max_iter: object
) -> Options:
    options: Options = {
        "eps": as_real("eps", eps),
        "standardize": as_flag("standardize", standardize),
        "tol": as_real("tol", tol),
        "max_iter": as_integer("max_iter", max_iter),
    }
    if not isinstance(alphas, Integral):
        return options | {"alphas": as_vector("alphas", alphas)}
    if not 1 <= (count := as_integer("alphas", alphas)) <= 10**6:
        raise ValueError(f"As a number, alphas must be from 1 to 1000000, but is {count}.")
    return options | {"n_alphas": count}
