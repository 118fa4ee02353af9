"""scikit-learn's score functions, which judge each column by itself."""

from functools import partial
from typing import Any

import numpy as np
import scipy.sparse as sp
from numpy.typing import NDArray

from lowdim import _core
from lowdim.core._arrays import MatrixLike, Reals, Samples, as_samples, shape_of, to_matrix
from lowdim.core._call import call, warn
from lowdim.core._errors import ParameterError
from lowdim.core._parameters import Options, Seed, as_flag, as_integer, as_seed
from lowdim.core._targets import as_targets


def f_classif(X: MatrixLike, y: MatrixLike, *, n_jobs: int | None = None) -> tuple[Reals, Reals]:
    """The F statistic of each column between the classes in y, and its p-value.

    Both are NaN for a constant column, with a warning. X may be sparse, and an offset costs no
    digits. ``n_jobs`` is as for :func:`knn`.

    Examples
    --------
    >>> f_classif([[1, 0], [2, 1], [1, 8], [2, 9]], ["a", "a", "b", "b"])[0]
    array([  0., 128.])
    """
    x = as_samples("X", X)
    scores, pvalues = _tested(x, as_targets(y, "classes").values, {"criterion": "anova"}, n_jobs)
    if (constant := _constant_columns(x, scores)).size:
        warn(f"Features {constant} are constant, so their scores are NaN. Leave them out.")
        scores[constant] = pvalues[constant] = np.nan
    return scores, pvalues


def f_regression(
    X: MatrixLike,
    y: MatrixLike,
    *,
    center: bool = True,
    force_finite: bool = True,
    n_jobs: int | None = None,
) -> tuple[Reals, Reals]:
    """The F statistic of a straight line from each column to y, and its p-value.

    Parameters
    ----------
    center : bool
        If False, the lines pass through the origin.
    force_finite : bool
        Where the column or y is constant, give F = 0 and p = 1 and not NaN. For a perfect fit, give
        the largest float and not infinity.
    X, y, n_jobs
        As for :func:`f_classif`, but y holds real values.

    Examples
    --------
    >>> f_regression([[0], [1], [2], [3]], [0, 2, 1, 3])[0].round(2)
    array([3.56])
    """
    x, target = as_samples("X", X), as_targets(y, "real").values
    centers, is_finite = as_flag("center", center), as_flag("force_finite", force_finite)
    is_flat = len(target) > 1 and np.all(target == (target[0] if centers else 0))
    if is_flat and np.isfinite(target[0]).all():
        target = target * 0 + np.arange(len(target))[:, None]  # So that the input is still checked.
    scores, pvalues = _tested(x, target, {"criterion": "regression", "intercept": centers}, n_jobs)
    undefined = slice(None) if is_flat else _constant_columns(x, scores, only_zeros=not centers)
    scores[undefined], pvalues[undefined] = (0, 1) if is_finite else (np.nan, np.nan)
    return np.minimum(scores, np.finfo(float).max) if is_finite else scores, pvalues


def chi2(X: MatrixLike, y: MatrixLike, *, n_jobs: int | None = None) -> tuple[Reals, Reals]:
    """Pearson's chi-squared statistic of each column's sums in the classes, and its p-value.

    X holds counts, or other values that are not negative, and may be sparse. y holds a class for
    each row, or has a column of 0 and 1 for each label. A column of zeros gives NaN.

    Examples
    --------
    >>> chi2([[4, 1], [4, 1], [0, 1], [0, 1]], ["a", "a", "b", "b"])[0]
    array([8., 0.])
    """
    x, (target, classes) = as_samples("X", X), as_targets(y, whole="classes")
    if classes is None and not np.isin(target, (0, 1)).all():
        raise ValueError("y must hold classes, or a column of 0 and 1 for each label.")
    scores, pvalues = _tested(x, target, {"criterion": "chi_squared"}, n_jobs)
    unused = _constant_columns(x, scores, only_zeros=True)
    scores[unused] = pvalues[unused] = np.nan
    return scores, pvalues


def mutual_info_classif(
    X: MatrixLike,
    y: MatrixLike,
    *,
    discrete_features: MatrixLike = "auto",
    n_neighbors: int = 3,
    copy: bool = True,
    random_state: Seed = None,
    n_jobs: int | None = None,
) -> Reals:
    """The mutual information of each column with the classes in y, in nats.

    It comes from counts for a discrete column, and otherwise from the distances to neighbours
    (Ross, 2014), averaged over all the ways to break ties.

    Parameters
    ----------
    discrete_features : "auto", bool or array-like
        Which columns are discrete: all or none, a mask, or their numbers. "auto" is True for
        sparse X.
    n_neighbors : int
        More neighbours give less variance and more bias.
    copy : bool
        Checked, but without effect, since X is never changed.
    random_state : int, RandomState or Generator, optional
        Breaks ties between real values in :func:`mutual_info_regression`. None is the same as 0.
    X, y, n_jobs
        As for :func:`f_classif`.

    Examples
    --------
    >>> X = [[0, 0], [0, 1], [1, 0], [1, 1]]
    >>> mutual_info_classif(X, [0, 0, 1, 1], discrete_features=True).round(3)
    array([0.693, 0.   ])
    """
    options = _information_options(n_neighbors, copy, random_state)
    x, classes = as_samples("X", X), as_targets(y, "classes").values
    call(partial(_core.require_finite, x), n_jobs)
    discrete = _discrete_mask(discrete_features, x)
    scores = np.zeros(len(discrete))
    for method, mask in (("discrete", discrete), ("neighbors", ~discrete)):
        if mask.any():
            settings = options | {"information": method}
            scores[mask] = _tested(_columns(x, mask), classes, settings, n_jobs)[0]
    return scores


def mutual_info_regression(
    X: MatrixLike,
    y: MatrixLike,
    *,
    discrete_features: MatrixLike = "auto",
    n_neighbors: int = 3,
    copy: bool = True,
    random_state: Seed = None,
    n_jobs: int | None = None,
) -> Reals:
    """The mutual information of each column with the real values in y, in nats.

    It comes from the distances to neighbours (Kraskov, Stögbauer and Grassberger, 2004; for a
    discrete column, Ross, 2014). The parameters are those of :func:`mutual_info_classif`.

    Examples
    --------
    >>> X = np.random.default_rng(0).normal(size=(500, 2))
    >>> (mutual_info_regression(X, X[:, 1] ** 2) > 1).tolist()
    [False, True]
    """
    options = _information_options(n_neighbors, copy, random_state)
    x, target = as_samples("X", X), as_targets(y, "real").values
    call(partial(_core.require_finite, x), n_jobs)
    if target.shape != (n := shape_of(x)[0], 1) or not np.isfinite(target).all():
        raise ValueError(f"y must hold a finite number for each of the {n} rows of X.")
    discrete = _discrete_mask(discrete_features, x)
    scores = np.zeros(len(discrete))
    if not discrete.all():
        scores[~discrete] = _tested(_columns(x, ~discrete), target, options, n_jobs)[0]
    table: Any = to_matrix(x)
    table = table.tocsc() if sp.issparse(table) else table
    for j in np.flatnonzero(discrete):
        # The column's values are the classes, and y takes the place of the column.
        column = table[:, [j]].toarray() if sp.issparse(table) else table[:, j]
        levels, classes = np.unique(column.ravel(), return_inverse=True)
        if 1 < len(levels) < n:
            scores[j] = _tested(as_samples("y", target), classes, options, n_jobs)[0][0]
    return scores


def _tested(x: Samples, y: Any, options: Options, n_jobs: int | None) -> tuple[Reals, Reals]:
    fit = partial(_core.filter_selector, x, y, options | {"n_features_to_select": 1})
    fields = call(fit, n_jobs).fields()
    return fields["scores"], fields["pvalues"]


def _constant_columns(x: Samples, scores: Reals, only_zeros: bool = False) -> NDArray[np.intp]:
    """The core gives them the score 0, so only such columns are read."""
    suspects = np.flatnonzero(scores == 0)
    if suspects.size == 0:
        return suspects
    part = to_matrix(x)[:, suspects]
    low, high = (
        np.ravel(end.toarray() if sp.issparse(end) else end) for end in (part.min(0), part.max(0))
    )
    constant: NDArray[np.intp] = suspects[(low == high) & ((low == 0) | (not only_zeros))]
    return constant


def _columns(x: Samples, mask: NDArray[np.bool_]) -> Samples:
    return x if mask.all() else as_samples("X", to_matrix(x)[:, np.flatnonzero(mask)])


def _information_options(n_neighbors: int, copy: bool, random_state: Seed) -> Options:
    as_flag("copy", copy)
    return {
        "criterion": "mutual_information",
        "n_neighbors": as_integer("n_neighbors", n_neighbors),
        "seed": as_seed(random_state),
    }


def _discrete_mask(given: MatrixLike, x: Samples) -> NDArray[np.bool_]:
    mask = np.zeros(shape_of(x)[1], bool)
    if isinstance(given, str) and given == "auto":
        return mask | isinstance(x, tuple)
    chosen = np.asarray(given)
    if chosen.ndim == 0 and chosen.dtype == bool:
        return mask | bool(given)
    if chosen.ndim != 1 or (chosen.size and chosen.dtype.kind not in "biu"):
        raise ParameterError(
            f"discrete_features must be 'auto', a bool, a mask or column numbers, but is {given!r}."
        )
    if chosen.size:
        mask[chosen] = True  # As in scikit-learn, an IndexError tells of a misfit.
    return mask
