from dataclasses import dataclass
from functools import partial

from lowdim import _core
from lowdim.core._arrays import MatrixLike, Reals, as_samples
from lowdim.core._call import call
from lowdim.core._parameters import (
    Seed,
    as_choice,
    as_flag,
    as_integer,
    as_optional_integer,
    as_seed,
)


@dataclass(frozen=True, eq=False)
class ComponentChoice:
    """What :func:`choose_n_components` returns."""

    n_components: int
    """0 means that no feature helps to predict another."""
    errors: Reals
    """The mean over the folds, for 0, 1, 2, ... components."""
    standard_errors: Reals


def choose_n_components(
    X: MatrixLike,
    max_components: int | None = None,
    *,
    cv: int = 5,
    criterion: str = "prediction",
    one_standard_error: bool = False,
    random_state: Seed = None,
    n_jobs: int | None = None,
    verbose: bool = False,
) -> ComponentChoice:
    """The number of principal components, by cross-validation.

    The reconstruction error of held-out rows falls with every component, so it cannot choose. Here
    no entry takes part in its own prediction (Bro, Kjeldahl, Smilde and Kiers, 2008). A component
    that one feature carries alone is therefore rejected: standardise features in unlike units.

    Parameters
    ----------
    X : array-like or sparse matrix of shape (n, d)
        The samples, one in each row.
    max_components : int, optional
        The largest count to try. The default is as many as the folds allow, up to 50, with a
        warning if that limit is chosen.
    cv : int
        The number of folds. Each costs a :class:`PCA` of a copy of the other rows.
    criterion : {"prediction", "likelihood", "imputation"}
        The error that is compared.

        - "prediction": the mean squared error of predicting each entry of a held-out row from its
          other entries.
        - "likelihood": minus the mean log-likelihood of held-out rows under
          :class:`ProbabilisticPCA`.
        - "imputation": the mean squared error of filling in held-out entries with that model. Only
          this takes NaN for a missing entry, and it costs a fit for every count.
    one_standard_error : bool
        Choose the fewest components within a standard error of the best.
    random_state : int, RandomState or Generator, optional
        Draws the folds. None is the same as 0.
    n_jobs, verbose
        As for :func:`knn`.

    Returns
    -------
    result : object
        Its ``n_components`` is the choice. ``errors`` and ``standard_errors`` have an entry for
        each count from 0.

    Examples
    --------
    >>> import numpy as np
    >>> normal = np.random.default_rng(0).normal
    >>> X = normal(size=(200, 3)) @ normal(size=(3, 12)) + normal(0, 0.1, (200, 12))
    >>> choose_n_components(X).n_components
    3
    """
    options = {
        "max_components": as_optional_integer("max_components", max_components),
        "n_folds": as_integer("cv", cv),
        "criterion": as_choice("criterion", criterion, ("prediction", "likelihood", "imputation")),
        "one_standard_error": as_flag("one_standard_error", one_standard_error),
        "seed": as_seed(random_state),
    }
    choose = partial(_core.choose_n_components, as_samples("X", X), options)
    return ComponentChoice(**call(choose, n_jobs, verbose))
