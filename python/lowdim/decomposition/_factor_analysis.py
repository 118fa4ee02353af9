from functools import partial
from typing import ClassVar

from lowdim import _core
from lowdim.core._arrays import MatrixLike, Samples, as_vector, shape_of
from lowdim.core._call import warn
from lowdim.core._estimator import Editable, Fields
from lowdim.core._hints import Hints, count_from, one_of
from lowdim.core._parameters import (
    Options,
    Seed,
    as_choice,
    as_flag,
    as_integer,
    as_optional_integer,
    as_real,
    as_seed,
)
from lowdim.decomposition._base import Density
from lowdim.linalg._options import as_eigen_solver


class FactorAnalysis(Density):
    """A few normal factors, and noise of its own in each feature, by maximum likelihood.

    It takes O(n d^2) time once and then O(d^2 k) a step; for wide or large sparse X, O(n d k) a
    step. The loadings are determined, up to rotation, only if (d - k)^2 >= d + k.

    Parameters
    ----------
    n_components : int, optional
        The number of factors; d by default, to which a larger count is lowered with a warning.
        With 0 the features are independent.
    tol : float
        It stops when the log-likelihood of all the rows gains less than this.
    max_iter : int
        The most steps to take. Reaching it draws a ``ConvergenceWarning``.
    noise_variance_init : array-like of shape (d,), optional
        The first guess at each feature's noise. The default is 1, as in scikit-learn. Where the
        features' variances differ more than 25-fold, it is those variances, so that a feature in
        large units does not take a factor for itself.
    rotation : {"varimax", "quartimax"}, optional
        Rotates the factors to be easier to read. "varimax" gives each factor few large loadings,
        and "quartimax" each feature.
    random_state : int, RandomState or Generator, optional
        Draws the start of the eigensolver, which has hardly any effect.
    eigen_solver : {"auto", "dense", "iterative", "spectra"}
        The route to the loadings in each step, as ``solver`` is for :func:`eigsh`.
    n_jobs, verbose
        As for :func:`knn`.
    copy, svd_method, iterated_power
        For scikit-learn's solvers. Checked, but without effect.

    Attributes
    ----------
    components_ : ndarray of shape (k, d)
        The loadings.
    noise_variance_ : ndarray of shape (d,)
        The variance of each feature's noise. It is at least 1e-9 of the feature's variance.
    loglike_ : list of float
        The log-likelihood of X after each of the ``n_iter_`` steps.
    mean_ : ndarray of shape (d,)
        The mean of each feature.

    Examples
    --------
    >>> import numpy as np
    >>> normal = np.random.default_rng(0).normal
    >>> X = normal(size=(20000, 1)) * [3, 2, 1] + normal(size=(20000, 3)) * [1, 2, 3]
    >>> FactorAnalysis(1).fit(X).components_.round()
    array([[3., 2., 1.]])
    """

    _hints: ClassVar[Hints] = {
        "copy": as_flag,
        "svd_method": one_of("randomized", "lapack"),
        "iterated_power": count_from(0),
    }
    _editable: ClassVar[Editable] = {
        "components_": "loadings",
        "mean_": "mean",
        "noise_variance_": "noise",
    }

    def __init__(
        self,
        n_components: int | None = None,
        *,
        tol: float = 1e-2,
        max_iter: int = 1000,
        noise_variance_init: MatrixLike | None = None,
        rotation: str | None = None,
        random_state: Seed = 0,
        eigen_solver: str = "auto",
        copy: bool = True,
        svd_method: str = "randomized",
        iterated_power: int = 3,
        n_jobs: int | None = None,
        verbose: bool = False,
    ) -> None:
        self.n_components = n_components
        self.tol = tol
        self.max_iter = max_iter
        self.noise_variance_init = noise_variance_init
        self.rotation = rotation
        self.random_state = random_state
        self.eigen_solver = eigen_solver
        self.copy = copy
        self.svd_method = svd_method
        self.iterated_power = iterated_power
        self.n_jobs = n_jobs
        self.verbose = verbose

    def _fit(self, x: Samples, y: object) -> None:
        count, d = as_optional_integer("n_components", self.n_components), shape_of(x)[1]
        if count is not None and count > d:
            warn(f"n_components = {count} became {d}, as X has no more columns. Lower it.")
            count = d
        options: Options = {
            "n_components": count,
            "tol": as_real("tol", self.tol),
            "max_iter": as_integer("max_iter", self.max_iter),
            "seed": as_seed(self.random_state),
            "eigen_solver": as_eigen_solver(self.eigen_solver),
        }
        if self.noise_variance_init is not None:
            options["initial_noise"] = as_vector("noise_variance_init", self.noise_variance_init)
        if self.rotation is not None:
            options["rotation"] = as_choice("rotation", self.rotation, ("varimax", "quartimax"))
        self._keep(self._call(partial(_core.factor_analysis, x, options)))

    def _derive(self, fields: Fields) -> None:
        super()._derive(fields)
        self.mean_ = self._typed(fields["mean"])
        self.noise_variance_ = self._typed(fields["noise"])
        self.loglike_ = fields["log_likelihoods"].tolist()
        self.n_iter_ = len(self.loglike_)
