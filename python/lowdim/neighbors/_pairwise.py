from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import scipy.sparse as sp

from lowdim import _core
from lowdim.core._arrays import MatrixLike, Reals, as_dense, shape_of, to_matrix
from lowdim.core._call import call
from lowdim.core._errors import ParameterError
from lowdim.core._parameters import as_flag
from lowdim.core._row_function import RowFunction
from lowdim.neighbors._metric import Metric, measured, metric_options

_NEEDED_WITH_Y = {"seuclidean": "V", "mahalanobis": "VI"}


def pairwise_distances(
    X: MatrixLike,
    Y: MatrixLike | None = None,
    metric: Metric = "euclidean",
    *,
    n_jobs: int | None = None,
    ensure_all_finite: bool | str | None = True,
    force_all_finite: bool | str = "deprecated",
    verbose: bool = False,
    **kwds: Any,
) -> Reals:
    """The distances from each row of X to each row of Y, in O(n m d) time.

    Parameters
    ----------
    X : array, sparse matrix or data frame of shape (n, d)
        The samples, one in each row. With a function as the metric, any sequence of objects.
    Y : the same, of shape (m, d), optional
        Without it, Y is X and the result is exactly symmetric. "gower" learns its ranges from Y
        alone, so X can be the new rows for a model that was fitted on the distances among Y.
    metric : str or callable
        As for :func:`knn`. With "precomputed", a dense X is checked and returned.
    n_jobs, verbose
        As for :func:`knn`.
    ensure_all_finite, force_all_finite : bool or "allow-nan"
        For scikit-learn's sake. Whatever these say, only "gower", "nan_euclidean" and a function
        take NaN.
    **kwds
        What ``metric_params`` holds for :func:`knn`. With Y, "seuclidean" needs ``V`` and
        "mahalanobis" ``VI``. "euclidean" takes ``squared``, and has no use for ``X_norm_squared``
        and ``Y_norm_squared``. "nan_euclidean" takes ``squared`` too.

    Returns
    -------
    ndarray of shape (n, m)

    Examples
    --------
    >>> pairwise_distances([[6, 2, 0], [2, 2, 4]], metric="braycurtis")
    array([[0. , 0.5],
           [0.5, 0. ]])
    """
    if ensure_all_finite not in (True, False, None, "allow-nan"):
        raise ParameterError(
            f"ensure_all_finite must be True, False or 'allow-nan', but is {ensure_all_finite!r}."
        )
    others = None if Y is X else Y
    if callable(metric):
        return _by_function(X, others, partial(metric, **kwds), verbose)
    if metric in ("euclidean", "l2"):
        metric = "sqeuclidean" if as_flag("squared", kwds.pop("squared", False)) else metric
        kwds = {key: kwds[key] for key in kwds.keys() - {"X_norm_squared", "Y_norm_squared"}}
    if metric == "nan_euclidean" and as_flag("squared", kwds.pop("squared", False)):
        return pairwise_distances(X, Y, metric, n_jobs=n_jobs, verbose=verbose, **kwds) ** 2
    if metric == "precomputed":
        given = measured(X, metric, 2, kwds)
        rows = given.beside("Y", to_matrix(given.rows) if others is None else others)
        shape, count = shape_of(rows[0]), shape_of(rows[0] if rows[1] is None else rows[1])[0]
        if shape[1] != count:
            need = "be square" if others is None else f"have a column for each of Y's {count} rows"
            raise ValueError(f"Precomputed X has the shape {shape}, but must {need}.")
        call(partial(_core.pairwise_distances, *rows, given.options), n_jobs)  # For its checks.
        return as_dense("X", to_matrix(given.rows))
    fitted = measured(X if others is None else Y, metric, 2, kwds, "X" if others is None else "Y")
    needed = _NEEDED_WITH_Y.get(metric)
    if needed and others is not None and kwds.get(needed) is None:
        raise ValueError(
            f"The '{needed}' parameter is required for the {metric} metric when Y is passed."
        )
    y, x = fitted.beside("X", None if others is None else X)
    first, second = (y, None) if x is None else (x, y)
    return call(partial(_core.pairwise_distances, first, second, fitted.options), n_jobs, verbose)


def _by_function(
    X: MatrixLike, Y: MatrixLike | None, function: Callable[..., Any], verbose: bool
) -> Reals:
    """The core sees only the objects' numbers."""
    objects = _with_rows_as_arrays(X)
    others = objects if Y is None else _with_rows_as_arrays(Y)

    def between(i: Reals, j: Reals) -> Any:
        return function(objects[int(i[0])], others[int(j[0])])

    x, y = (np.arange(len(listed), dtype=float)[:, None] for listed in (objects, others))
    options = metric_options(between)
    found: Reals = call(
        partial(_core.pairwise_distances, x, None if Y is None else y, options), 1, verbose
    )
    if Y is None:  # As in scikit-learn, the diagonal is the function's too.
        own = RowFunction("metric", between, None)
        np.fill_diagonal(found, [own(row, row, False) for row in x])
    is_single = all(getattr(z, "dtype", None) == np.float32 for z in (X, X if Y is None else Y))
    return found.astype(np.float32) if is_single else found


def _with_rows_as_arrays(X: MatrixLike) -> list[Any]:
    return [np.asarray(item) if isinstance(item, list) else item for item in as_objects(X)]


def as_objects(X: MatrixLike) -> list[Any]:
    """The rows of a table, or the items of any other sequence."""
    if sp.issparse(X):
        rows = sp.csr_array(X)
        return [rows[[i]] for i in range(rows.shape[0])]
    if not hasattr(X, "__len__") or isinstance(X, str):
        raise ParameterError(f"X must be a sequence of objects, but is {type(X).__name__}.")
    return list(np.asarray(X) if hasattr(X, "columns") else X)
