from functools import partial

import numpy as np

from lowdim import _core
from lowdim.cluster._base import CentredClusterer
from lowdim.core._arrays import MatrixLike, Samples, as_dense, as_float64
from lowdim.core._call import call
from lowdim.core._estimator import Fields
from lowdim.core._parameters import (
    Options,
    Seed,
    as_choice,
    as_flag,
    as_integer,
    as_optional_real,
    as_random_state,
    as_real,
)


def estimate_bandwidth(
    X: MatrixLike,
    *,
    quantile: float = 0.3,
    n_samples: int | None = None,
    random_state: Seed = 0,
    n_jobs: int | None = None,
    verbose: bool = False,
) -> float:
    """The mean distance from a row to its neighbour number ``quantile * n``, counting itself.

    It takes O(n^2 d) time. With ``n_samples`` it looks at only so many rows, which
    ``random_state`` draws: for a seed or a ``RandomState``, the same rows as in scikit-learn.

    Examples
    --------
    >>> print(estimate_bandwidth([[0], [1], [3], [4]], quantile=0.5))
    1.0
    """
    rows, source = as_dense("X", X), as_random_state(random_state)
    if n_samples is not None:
        if as_integer("n_samples", n_samples) < 1:
            raise ValueError(f"n_samples must be at least 1, but is {n_samples}.")
        call(partial(_core.require_finite, rows), n_jobs)
        rows = rows[source.permutation(len(rows))[:n_samples]]
    estimate = partial(_core.estimate_bandwidth, rows, as_real("quantile", quantile))
    return np.float64(call(estimate, n_jobs, verbose))


class MeanShift(CentredClusterer):
    """Clusters around the modes of a density estimate (Comaniciu and Meer, 2002), for dense rows.

    A step takes at most O(n d) time for each seed, and much less in a few dimensions. Each row goes
    to its nearest mode.

    Parameters
    ----------
    bandwidth : float, optional
        The radius over which the density is averaged. The default is :func:`estimate_bandwidth`, or
        half of it for the Gaussian kernel.
    kernel : {"flat", "gaussian"}
        How the rows around a point are weighted.

        - "flat": all rows within the bandwidth count alike.
        - "gaussian": by a Gaussian whose standard deviation is the bandwidth.
    seeds : array-like of shape (m, d), optional
        The points from which to climb to the modes. By default every row is one.
    bin_seeding : bool
        Start instead in the cells of a grid as wide as the bandwidth. Where the centre of a cell
        is too far from every row, some of its rows start in its place.
    min_bin_freq : int
        With ``bin_seeding``, only cells that hold at least this many rows get a seed.
    cluster_all : bool
        If False, a fitted row that is more than a bandwidth from every mode gets the label -1.
    max_iter : int
        The most steps to take. Reaching it draws a ``ConvergenceWarning``.
    n_jobs, verbose
        As for :func:`knn`.

    Attributes
    ----------
    cluster_centers_ : ndarray of shape (k, d)
        The modes, densest first, more than a bandwidth apart.
    labels_ : ndarray of shape (n,)
        The cluster of each fitted row.
    bandwidth_ : float
        The bandwidth, as it was given or estimated.
    n_iter_ : int
        The number of steps of the longest climb.

    Examples
    --------
    >>> MeanShift(bandwidth=3).fit([[0], [1], [2], [10], [11]]).cluster_centers_
    array([[ 1. ],
           [10.5]])
    """

    def __init__(
        self,
        *,
        bandwidth: float | None = None,
        kernel: str = "flat",
        seeds: MatrixLike | None = None,
        bin_seeding: bool = False,
        min_bin_freq: int = 1,
        cluster_all: bool = True,
        max_iter: int = 300,
        n_jobs: int | None = None,
        verbose: bool = False,
    ) -> None:
        self.bandwidth = bandwidth
        self.kernel = kernel
        self.seeds = seeds
        self.bin_seeding = bin_seeding
        self.min_bin_freq = min_bin_freq
        self.cluster_all = cluster_all
        self.max_iter = max_iter
        self.n_jobs = n_jobs
        self.verbose = verbose

    def _fit(self, x: Samples, y: object) -> None:
        options: Options = {
            "bandwidth": as_optional_real("bandwidth", self.bandwidth),
            "kernel": as_choice("kernel", self.kernel, ("flat", "gaussian")),
            "bin_seeding": as_flag("bin_seeding", self.bin_seeding),
            "min_bin_freq": as_integer("min_bin_freq", self.min_bin_freq),
            "cluster_all": as_flag("cluster_all", self.cluster_all),
            "max_iter": as_integer("max_iter", self.max_iter),
        }
        if self.seeds is not None:
            options["seeds"] = as_float64("seeds", self.seeds)
        self._keep(self._call(partial(_core.mean_shift, x, options)))

    def _derive(self, fields: Fields) -> None:
        super()._derive(fields)
        self.bandwidth_ = fields["bandwidth"]

    def _warn_of_ignored(self) -> None:
        super()._warn_of_ignored()
        self._only_with("bin_seeding", seeds=None)
        self._only_with("min_bin_freq", bin_seeding=True)
