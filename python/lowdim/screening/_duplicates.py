from dataclasses import dataclass
from functools import partial

from lowdim import _core
from lowdim.core._arrays import Indices, MatrixLike
from lowdim.core._call import call
from lowdim.core._ignored import warn_if_given
from lowdim.core._parameters import as_real
from lowdim.neighbors._metric import Metric, measured


@dataclass(frozen=True, eq=False)
class Duplicates:
    """What :func:`find_duplicates` returns."""

    kept: Indices
    keepers: Indices
    counts: Indices


def find_duplicates(
    X: MatrixLike,
    tol: float = 0.0,
    *,
    metric: Metric = "euclidean",
    p: float = 2,
    n_jobs: int | None = None,
    verbose: bool = False,
) -> Duplicates:
    """Equal or nearly equal rows.

    In order, each row is kept unless a kept one lies within ``tol``; the nearest of those then
    stands for it. So kept rows are more than ``tol`` apart, and distant rows are never chained.

    Parameters
    ----------
    X : array-like or sparse matrix of shape (n, d)
        The samples, one in each row.
    tol : float
        0 asks for equal rows, in which -0 equals 0 and, in a dense X, a NaN equals a NaN. That
        takes O(n (d + log n)) time; a positive one also costs a neighbour search, which does not
        list the pairs within a crowd of near-copies.
    metric, p
        For a positive ``tol``; as for :func:`knn`, but not "precomputed".
    n_jobs, verbose
        As for :func:`knn`.

    Returns
    -------
    result : object
        Its ``kept`` holds the numbers of the kept rows, ascending. ``keepers`` holds the kept row
        that stands for each row of X. ``counts`` holds how many rows each kept row stands for,
        which can serve as weights.

    Examples
    --------
    >>> find_duplicates([[1, 2], [5, 5], [1, 2], [5, 5.01]], tol=0.1)
    Duplicates(kept=array([0, 1]), keepers=array([0, 1, 0, 1]), counts=array([2, 2]))
    """
    x = measured(X, metric, p)
    options = x.options | {"tol": as_real("tol", tol)}
    found = call(partial(_core.find_duplicates, x.rows, options), n_jobs, verbose)
    # Equal rows are what most metrics find at 0, but not what these do.
    coarse = (
        "cosine",
        "correlation",
        "jaccard",
        "dice",
        "jensenshannon",
        "hellinger",
        "rogerstanimoto",
        "russellrao",
        "sokalsneath",
        "yule",
        "nan_euclidean",
    )
    if tol == 0 and (callable(metric) or metric in coarse):
        warn_if_given("metric", metric, "euclidean", "with a positive tol")
    return Duplicates(**found)
