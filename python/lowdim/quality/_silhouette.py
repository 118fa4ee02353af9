from functools import partial
from typing import Any

import numpy as np

from lowdim import _core
from lowdim.core._arrays import Indices, MatrixLike, Reals, dtype_of, shape_of
from lowdim.core._call import call
from lowdim.core._parameters import Seed, as_integer, as_seed
from lowdim.core._targets import as_groups
from lowdim.neighbors._metric import Measured, Metric, MetricParams, measured


def silhouette_samples(
    X: MatrixLike,
    labels: MatrixLike,
    *,
    metric: Metric = "euclidean",
    metric_params: MetricParams = None,
    n_jobs: int | None = None,
    verbose: bool = False,
    **kwds: Any,
) -> Reals:
    """How much nearer each row is to its own cluster than to the next (Rousseeuw, 1987).

    It is (b - a) / max(a, b), where a is the row's mean distance to the other members of its
    cluster, and b the least of its mean distances to other clusters. A row that is alone gets 0. It
    takes O(n^2 d) time and O(n) memory, however many clusters there are.

    Parameters
    ----------
    X : array-like or sparse matrix of shape (n, d)
        The rows, or their distances. As in scikit-learn, a distance that a sparse matrix does not
        store counts as 0; a warning says so if most are missing.
    labels : array-like of shape (n,)
        The cluster of each row, of any type. There must be from 2 to n - 1 clusters. The label -1
        is one of them, so leave out the rows that a method calls noise.
    metric, metric_params, n_jobs, verbose
        As for :func:`knn`.
    **kwds
        More parameters of the metric, such as ``p``, as scikit-learn takes them.

    Returns
    -------
    ndarray of shape (n,)
        Values from -1 to 1, in the type of X. Below 0, another cluster is nearer on average.

    Examples
    --------
    >>> silhouette_samples([[0], [2], [4], [9]], ["a", "a", "a", "b"]).round(2)
    array([0.67, 0.71, 0.4 , 0.  ])
    """
    x, options, _ = _measured(X, metric, metric_params, kwds)
    scores: Reals = call(
        partial(_core.silhouette_samples, x, as_groups("labels", labels), options), n_jobs, verbose
    )
    return scores.astype(dtype_of(x), copy=False)


def silhouette_score(
    X: MatrixLike,
    labels: MatrixLike,
    *,
    metric: Metric = "euclidean",
    sample_size: int | None = None,
    random_state: Seed = None,
    metric_params: MetricParams = None,
    n_jobs: int | None = None,
    verbose: bool = False,
    **kwds: Any,
) -> float:
    """The mean of :func:`silhouette_samples`, from -1 to 1; higher is better.

    It favours round clusters, and so underrates long or curved ones.

    Parameters
    ----------
    X, labels, metric, metric_params, n_jobs, verbose, **kwds
        As for :func:`silhouette_samples`.
    sample_size : int, optional
        Score only so many random rows, against each other.
    random_state : int, RandomState or Generator, optional
        Draws those rows, the same as in scikit-learn. None is the same as 0.

    Examples
    --------
    >>> round(silhouette_score([[0], [1], [10], [11]], [0, 0, 1, 1]), 3)
    0.9
    """
    x, options, _ = _measured(X, metric, metric_params, kwds)
    if sample_size is not None:
        options["rows"] = _sample(shape_of(x)[0], sample_size, random_state)
    score: float = call(
        partial(_core.silhouette_score, x, as_groups("labels", labels), options), n_jobs, verbose
    )
    return score


def _measured(X: MatrixLike, metric: Metric, given: MetricParams, kwds: dict[str, Any]) -> Measured:
    kwds.pop("working_memory", None)  # It sizes scikit-learn's chunks.
    p = 2 if callable(metric) else kwds.pop("p", 2)
    return measured(X, metric, p, {**(given or {}), **kwds} if kwds else given)


def _sample(n: int, sample_size: int, random_state: Seed) -> Indices:
    if as_integer("sample_size", sample_size) < 1:
        raise ValueError(f"sample_size must be at least 1, but is {sample_size}.")
    source: Any = random_state
    if not isinstance(source, np.random.RandomState | np.random.Generator):
        source = np.random.RandomState(as_seed(random_state) % 2**32)
    return np.asarray(source.permutation(n)[:sample_size], np.int64)
