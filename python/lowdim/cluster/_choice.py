from dataclasses import dataclass
from functools import partial

from lowdim import _core
from lowdim.cluster._gaussian_mixture import COVARIANCE_TYPES
from lowdim.core._arrays import MatrixLike, Reals, as_dense, as_samples
from lowdim.core._call import call
from lowdim.core._ignored import warn_if_given
from lowdim.core._parameters import Seed, as_choice, as_integer, as_real, as_seed


@dataclass(frozen=True, eq=False)
class GapStatistic:
    """What :func:`gap_statistic` returns. The arrays are for 1, 2, 3, ... clusters."""

    n_clusters: int
    gaps: Reals
    standard_errors: Reals
    inertias: Reals


@dataclass(frozen=True, eq=False)
class MixtureChoice:
    """What :func:`choose_n_mixture_components` returns."""

    n_components: int
    scores: Reals


def gap_statistic(
    X: MatrixLike,
    max_clusters: int = 10,
    *,
    n_references: int = 50,
    n_init: int = 5,
    box: str = "principal",
    random_state: Seed = None,
    n_jobs: int | None = None,
    verbose: bool = False,
) -> GapStatistic:
    """The number of k-means clusters, which may be 1 (Tibshirani, Walther and Hastie, 2001).

    The gap is how far the log inertia lies below that of uniform data. The choice is the first
    count whose gap is within a standard error of the next one's. That alone stops early on nested
    or evenly spaced groups, so a count is passed over if a later gap is higher by a further log 2.
    It costs a :class:`KMeans` for each count and reference.

    Parameters
    ----------
    X : array-like of shape (n, d)
        The samples, one in each row.
    max_clusters : int
        The largest count to try. There is a warning if the gap still grows there.
    n_references : int
        The number of uniform data sets.
    n_init : int
        The starts of each k-means.
    box : {"principal", "features"}
        The box that the uniform data fill.

        - "principal": the range of X along its principal axes. A table of over 500 rows and columns
          is clustered along its 100 leading axes, and every inertia includes the squares of X along
          the others.
        - "features": the range of X along its features.
    random_state : int, RandomState or Generator, optional
        Draws the uniform data and the starts. None is the same as 0.
    n_jobs, verbose
        As for :func:`knn`.

    Returns
    -------
    result : object
        Its ``n_clusters`` is the choice. ``gaps``, ``standard_errors`` and ``inertias`` have an
        entry for each count from 1. A gap is infinite where the clusters fit exactly.

    Examples
    --------
    >>> import numpy as np
    >>> X = np.random.default_rng(0).normal(size=(100, 2)) + np.repeat([[0, 0], [9, 0]], 50, axis=0)
    >>> gap_statistic(X, 5).n_clusters
    2
    """
    options = {
        "max_clusters": as_integer("max_clusters", max_clusters),
        "n_references": as_integer("n_references", n_references),
        "n_init": as_integer("n_init", n_init),
        "principal_box": as_choice("box", box, ("principal", "features")) == "principal",
        "seed": as_seed(random_state),
    }
    return GapStatistic(
        **call(partial(_core.gap_statistic, as_dense("X", X), options), n_jobs, verbose)
    )


def choose_n_mixture_components(
    X: MatrixLike,
    max_components: int = 10,
    *,
    criterion: str = "bic",
    covariance_type: str = "full",
    n_init: int = 3,
    n_bootstrap: int = 99,
    alpha: float = 0.05,
    random_state: Seed = None,
    n_jobs: int | None = None,
    verbose: bool = False,
) -> MixtureChoice:
    """The number of components of a :class:`GaussianMixture`.

    It counts normal distributions, not groups: a skewed cluster takes several. Fits in which a
    component collapses are left out, and ``reg_covar`` is 1e-6 of the mean variance.

    Parameters
    ----------
    X : array-like or sparse matrix of shape (n, d)
        The samples, one in each row.
    max_components : int
        The largest count to try. Choosing it draws a warning.
    criterion : {"bic", "aic", "likelihood_ratio"}
        How the counts are compared.

        - "bic", "aic": by the least Bayesian or Akaike information criterion.
        - "likelihood_ratio": by testing k against k + 1, from k = 1 up, until k is not rejected.
          The statistic is not chi-square, so it is simulated from the smaller model (McLachlan,
          1987).
    covariance_type, n_init
        As for :class:`GaussianMixture`.
    n_bootstrap : int
        The number of simulations in a test, each of which costs two fits.
    alpha : float
        The significance level of a test.
    random_state : int, RandomState or Generator, optional
        Draws the starts and the simulations. None is the same as 0.
    n_jobs, verbose
        As for :func:`knn`.

    Returns
    -------
    result : object
        Its ``n_components`` is the choice. ``scores`` has an entry for each count from 1: the
        criterion, or the p-value of each test that was made.

    Examples
    --------
    >>> import numpy as np
    >>> X = np.random.default_rng(0).normal(size=(100, 2)) + np.repeat([[0, 0], [9, 0]], 50, axis=0)
    >>> choose_n_mixture_components(X, 5).n_components
    2
    """
    options = {
        "max_components": as_integer("max_components", max_components),
        "criterion": as_choice("criterion", criterion, ("bic", "aic", "likelihood_ratio")),
        "covariance_type": as_choice("covariance_type", covariance_type, COVARIANCE_TYPES),
        "n_init": as_integer("n_init", n_init),
        "n_bootstrap": as_integer("n_bootstrap", n_bootstrap),
        "alpha": as_real("alpha", alpha),
        "seed": as_seed(random_state),
    }
    choose = partial(_core.choose_n_mixture_components, as_samples("X", X), options)
    choice = MixtureChoice(**call(choose, n_jobs, verbose))
    if criterion != "likelihood_ratio":
        warn_if_given("n_bootstrap", n_bootstrap, 99, "with criterion='likelihood_ratio'")
        warn_if_given("alpha", alpha, 0.05, "with criterion='likelihood_ratio'")
    return choice
