from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from lowdim import _core
from lowdim.core._arrays import MatrixLike, Reals, Samples, as_dense
from lowdim.core._estimator import Fields
from lowdim.core._parameters import as_integer, as_real
from lowdim.decomposition._base import Density
from lowdim.linalg._options import as_eigen_solver

if TYPE_CHECKING:
    from sklearn.utils import Tags


class ProbabilisticPCA(Density):
    """PCA as a normal distribution, which allows missing values (Tipping and Bishop, 1999).

    A row is ``mean_ + z @ loadings_`` plus equal noise in every feature, for a standard normal z.
    Complete data are fitted in closed form, at the cost of :class:`PCA`. A NaN in a dense X is
    missing, and must be so at random; the fit is then by EM, in O(n d k^2) a step.
    :meth:`transform` gives the expected z, which is shrunk toward zero.

    Parameters
    ----------
    n_components : int
        The number of components. One that does not rise above the noise gives zeros, with a
        warning.
    tol : float
        EM stops when the log-likelihood gains less than this for each row.
    max_iter : int
        The most steps of EM. Reaching it draws a ``ConvergenceWarning``.
    eigen_solver : {"auto", "dense", "iterative", "spectra"}
        The route to the eigenvectors, as ``solver`` is for :func:`eigsh`. Where entries are
        missing, it finds the start of EM.
    n_jobs, verbose
        As for :func:`knn`.

    Attributes
    ----------
    components_ : ndarray of shape (k, d)
        The principal axes; orthonormal.
    loadings_ : ndarray of shape (k, d)
        The principal axes, each times the standard deviation that it adds to the noise.
    explained_variance_ : ndarray of shape (k,)
        The variance along each axis, with the divisor n.
    noise_variance_ : float
        The variance of the noise, which is the same in every feature.
    mean_ : ndarray of shape (d,)
        The mean of each feature.
    loglike_ : list of float
        The log-likelihood of X after each of the ``n_iter_`` steps.

    Examples
    --------
    >>> X = [[0, 0], [1, 2], [2, 4], [3, np.nan], [4, 8]]
    >>> ProbabilisticPCA(1).fit(X).impute(X)[3].round(3)
    array([3., 6.])
    """

    def __init__(
        self,
        n_components: int = 2,
        *,
        tol: float = 1e-6,
        max_iter: int = 1000,
        eigen_solver: str = "auto",
        n_jobs: int | None = None,
        verbose: bool = False,
    ) -> None:
        self.n_components = n_components
        self.tol = tol
        self.max_iter = max_iter
        self.eigen_solver = eigen_solver
        self.n_jobs = n_jobs
        self.verbose = verbose

    def impute(self, X: MatrixLike) -> Reals:
        """A copy of X with each NaN replaced by its expectation, given the rest of its row."""
        rows = as_dense("X", X)
        filled = self._map("impute", X if hasattr(X, "columns") else rows)
        return np.where(np.isnan(rows), filled, rows)

    def _fit(self, x: Samples, y: object) -> None:
        options = {
            "n_components": as_integer("n_components", self.n_components),
            "tol": as_real("tol", self.tol),
            "max_iter": as_integer("max_iter", self.max_iter),
            "eigen_solver": as_eigen_solver(self.eigen_solver),
        }
        self._keep(self._call(partial(_core.probabilistic_pca, x, options)))

    def _derive(self, fields: Fields) -> None:
        super()._derive(fields)
        self.mean_ = self._typed(fields["mean"])
        self.loadings_ = self._typed(fields["loadings"])
        self.noise_variance_ = float(fields["noise"][0])
        variances = (fields["loadings"] ** 2).sum(axis=1) + self.noise_variance_
        self.explained_variance_ = self._typed(variances)
        self.loglike_ = fields["log_likelihoods"].tolist()
        self.n_iter_ = len(self.loglike_)

    def __sklearn_tags__(self) -> "Tags":
        tags = super().__sklearn_tags__()
        tags.input_tags.allow_nan = True
        return tags
