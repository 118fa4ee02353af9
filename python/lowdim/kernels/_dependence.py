"""Measures of dependence and of the distance between samples, and their permutation tests."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np
import scipy.sparse as sp

from lowdim import _core
from lowdim.core._arrays import MatrixLike, Samples, as_samples, in_common_type
from lowdim.core._call import Result, call
from lowdim.core._foreign import as_array
from lowdim.core._ignored import warn_of_idle_kernel_arguments
from lowdim.core._parameters import (
    Options,
    Seed,
    as_choice,
    as_flag,
    as_integer,
    as_optional_real,
    as_seed,
)
from lowdim.core._targets import as_targets
from lowdim.kernels._options import KERNELS, Kernel, as_kernel


class PermutationTest(NamedTuple):
    """A statistic, and the share of the permutations that reach it, the given order included."""

    statistic: float
    pvalue: float


def hsic(
    X: MatrixLike,
    Y: MatrixLike,
    kernel: Kernel = "rbf",
    *,
    gamma: float | None = None,
    kernel_y: Kernel | None = None,
    gamma_y: float | None = None,
    degree: float = 3,
    coef0: float = 1,
    unbiased: bool = False,
    n_jobs: int | None = None,
    verbose: bool = False,
) -> float:
    """The Hilbert-Schmidt independence criterion: how much paired rows depend on each other.

    It is ``trace(K H B H) / (n - 1) ** 2`` for the kernels K on X and B on Y, and the centring
    matrix H (Gretton, Bousquet, Smola and Schölkopf, 2005). The time is O(n^2 d), and the memory
    O(n d). Values under different kernels are not comparable.

    Parameters
    ----------
    X : array or sparse matrix of shape (n, d) or (n,)
        The samples, one in each row.
    Y : array or sparse matrix of shape (n, e) or (n,)
        The samples that are paired with those of X, row by row. A sequence may hold class labels of
        any type.
    kernel : str or callable
        The kernel on X: any of those of :func:`kernel_matrix`.
    gamma : float, optional
        By default the Gaussian has ``1 / (2 m ** 2)`` and the Laplacian ``1 / m``, for the median m
        of the distances that are not zero, among at most 500 rows.
    kernel_y : str, optional
        By default ``kernel``, or "delta" if Y is a sequence of labels, such as words or whole
        numbers that repeat. A column of shape (n, 1) is never taken for labels.
    gamma_y : float, optional
        As ``gamma``, with Y's own median.
    degree, coef0 : float
        As for :func:`kernel_matrix`. They serve both kernels.
    unbiased : bool
        The estimate of Song et al. (2012), which needs 4 rows and can be negative.
    n_jobs, verbose
        As for :func:`knn`.

    Examples
    --------
    With linear kernels it is the squared covariance.

    >>> round(hsic([0, 1, 2], [0.5, 2.5, 4.5], "linear"), 12)
    4.0
    """
    y, options = _hsic_options(Y, kernel, gamma, kernel_y, gamma_y, degree, coef0, unbiased)
    return _measure(_core.hsic, X, y, (options,), n_jobs, verbose)


def hsic_test(
    X: MatrixLike,
    Y: MatrixLike,
    kernel: Kernel = "rbf",
    *,
    gamma: float | None = None,
    kernel_y: Kernel | None = None,
    gamma_y: float | None = None,
    degree: float = 3,
    coef0: float = 1,
    unbiased: bool = False,
    n_permutations: int = 999,
    random_state: Seed = None,
    n_jobs: int | None = None,
    verbose: bool = False,
) -> PermutationTest:
    """Test whether paired rows are independent, by :func:`hsic` on shuffled pairs.

    The rows must be exchangeable, which those of a time series are not.

    Parameters
    ----------
    X, Y, kernel, gamma, kernel_y, gamma_y, degree, coef0, unbiased, n_jobs, verbose
        As for :func:`hsic`.
    n_permutations : int
        The number of shuffles, each of which takes O(n^2) time. The p-value is at least ``1 / (1 +
        n_permutations)``.
    random_state : int, RandomState or Generator, optional
        Draws the shuffles. None is the same as 0.

    Returns
    -------
    statistic, pvalue : float
        A named tuple.

    Examples
    --------
    >>> import numpy as np
    >>> x = np.linspace(-1, 1, 100)
    >>> hsic_test(x, x**2).pvalue
    0.001
    """
    y, options = _hsic_options(Y, kernel, gamma, kernel_y, gamma_y, degree, coef0, unbiased)
    settings = options, _permutations(n_permutations, random_state)
    return PermutationTest(**_measure(_core.hsic_test, X, y, settings, n_jobs, verbose))


def mmd(
    X: MatrixLike,
    Y: MatrixLike,
    kernel: Kernel = "rbf",
    *,
    gamma: float | None = None,
    degree: float = 3,
    coef0: float = 1,
    unbiased: bool = False,
    n_jobs: int | None = None,
    verbose: bool = False,
) -> float:
    """The squared maximum mean discrepancy: how far apart two unpaired samples lie.

    It is ``mean(Kxx) + mean(Kyy) - 2 mean(Kxy)`` (Gretton et al., 2012). The time is
    O((n + m)^2 d), and the memory O((n + m) d).

    Parameters
    ----------
    X : array or sparse matrix of shape (n, d) or (n,)
        The rows of the first sample.
    Y : array or sparse matrix of shape (m, d) or (m,)
        The rows of the second sample.
    kernel, gamma, degree, coef0
        As for :func:`hsic`, with the median of the pooled rows. The kernel cannot be precomputed.
    unbiased : bool
        Leave out the diagonals of Kxx and Kyy. The result can then be negative.
    n_jobs, verbose
        As for :func:`knn`.

    Examples
    --------
    With a linear kernel it is the squared distance between the means.

    >>> round(mmd([0, 2], [3, 4, 5], "linear"), 12)
    9.0
    """
    options = _kernel_options(kernel, gamma, degree, coef0, unbiased)
    return _measure(_core.mmd, X, Y, (options,), n_jobs, verbose)


def mmd_test(
    X: MatrixLike,
    Y: MatrixLike,
    kernel: Kernel = "rbf",
    *,
    gamma: float | None = None,
    degree: float = 3,
    coef0: float = 1,
    unbiased: bool = False,
    n_permutations: int = 999,
    random_state: Seed = None,
    n_jobs: int | None = None,
    verbose: bool = False,
) -> PermutationTest:
    """Test whether two samples have one distribution, by :func:`mmd` on shuffled rows.

    Parameters
    ----------
    X, Y, kernel, gamma, degree, coef0, unbiased, n_jobs, verbose
        As for :func:`mmd`.
    n_permutations, random_state
        As for :func:`hsic_test`.

    Returns
    -------
    statistic, pvalue : float
        A named tuple.

    Examples
    --------
    >>> import numpy as np
    >>> x = np.linspace(-1, 1, 100)
    >>> mmd_test(x, 3 * x).pvalue
    0.001
    """
    options = _kernel_options(kernel, gamma, degree, coef0, unbiased)
    settings = options, _permutations(n_permutations, random_state)
    return PermutationTest(**_measure(_core.mmd_test, X, Y, settings, n_jobs, verbose))


def distance_correlation(
    X: MatrixLike, Y: MatrixLike, *, n_jobs: int | None = None, verbose: bool = False
) -> float:
    """The dependence of paired rows, from 0 to 1 (Székely, Rizzo and Bakirov, 2007).

    It is not squared, and is 0 if either sample is constant. It is biased upwards where rows are
    few or columns many, so judge it by :func:`distance_correlation_test`. The time is
    O(n^2 (d + e)), or O(n log n) for two single columns; the memory is O(n (d + e)).

    Parameters
    ----------
    X : array or sparse matrix of shape (n, d) or (n,)
        The samples, one in each row.
    Y : array or sparse matrix of shape (n, e) or (n,)
        The samples that are paired with those of X, row by row.
    n_jobs, verbose
        As for :func:`knn`.

    Examples
    --------
    >>> import numpy as np
    >>> x = np.linspace(-1, 1, 100)
    >>> round(distance_correlation(x, 5 - 2 * x), 2), round(distance_correlation(x, x**2), 2)
    (1.0, 0.49)
    """
    return _measure(_core.distance_correlation, X, Y, (), n_jobs, verbose)


def distance_correlation_test(
    X: MatrixLike,
    Y: MatrixLike,
    *,
    n_permutations: int = 999,
    random_state: Seed = None,
    n_jobs: int | None = None,
    verbose: bool = False,
) -> PermutationTest:
    """Test whether paired rows are independent, by :func:`distance_correlation` on shuffled pairs.

    Parameters
    ----------
    X, Y, n_jobs, verbose
        As for :func:`distance_correlation`.
    n_permutations, random_state
        As for :func:`hsic_test`.

    Returns
    -------
    statistic, pvalue : float
        A named tuple.

    Examples
    --------
    >>> import numpy as np
    >>> x = np.linspace(-1, 1, 100)
    >>> distance_correlation_test(x, x**2).pvalue
    0.001
    """
    settings = (_permutations(n_permutations, random_state),)
    test = _core.distance_correlation_test
    return PermutationTest(**_measure(test, X, Y, settings, n_jobs, verbose))


def _kernel_options(
    kernel: Kernel, gamma: float | None, degree: float, coef0: float, unbiased: bool
) -> Options:
    return as_kernel(kernel, gamma, degree, coef0) | {"unbiased": as_flag("unbiased", unbiased)}


def _hsic_options(
    Y: MatrixLike,
    kernel: Kernel,
    gamma: float | None,
    kernel_y: Kernel | None,
    gamma_y: float | None,
    degree: float,
    coef0: float,
    unbiased: bool,
) -> tuple[MatrixLike, Options]:
    """Y with its labels numbered, and the options."""
    options = _kernel_options(kernel, gamma, degree, coef0, unbiased)
    name = kernel if kernel_y is None else kernel_y
    if kernel_y is not None and not callable(kernel_y):
        as_choice("kernel_y", kernel_y, KERNELS)
    if kernel_y in (None, "delta") and _is_sequence("Y", Y):
        remedy = "Pass kernel_y='delta' for classes, or another kernel_y for amounts."
        numbers, classes = as_targets(Y, whole="classes" if kernel_y else None, remedy=remedy)
        if classes is not None and (len(classes) < len(numbers) or classes.dtype.kind not in "iuf"):
            Y, name = numbers.astype(np.float32 if len(classes) < 2**24 else np.float64), "delta"
    second = as_kernel(name, as_optional_real("gamma_y", gamma_y), degree, coef0)
    return Y, options | {f"{key}_y": value for key, value in second.items()}


def _permutations(count: int, random_state: Seed) -> Options:
    return {"n_permutations": as_integer("n_permutations", count), "seed": as_seed(random_state)}


def _is_sequence(name: str, x: MatrixLike) -> bool:
    if isinstance(x, list | tuple):
        return not x or np.ndim(x[0]) == 0
    return bool((x if sp.issparse(x) else as_array(name, x)).ndim == 1)


def _as_rows(name: str, x: MatrixLike) -> Samples:
    if _is_sequence(name, x):
        x = (x if hasattr(x, "reshape") else as_array(name, x)).reshape(-1, 1)
    return as_samples(name, x)


def _measure(
    function: Callable[..., Result],
    X: MatrixLike,
    Y: MatrixLike,
    settings: tuple[Options, ...],
    n_jobs: int | None,
    verbose: bool,
) -> Result:
    x, y = in_common_type(_as_rows("X", X), _as_rows("Y", Y))
    result = call(partial(function, x, y, *settings), n_jobs, verbose)
    if settings and "kernel" in settings[0]:
        warn_of_idle_kernel_arguments(settings[0])
    return result
