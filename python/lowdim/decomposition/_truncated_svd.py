from typing import ClassVar

from lowdim import _core
from lowdim.core._arrays import Samples, shape_of
from lowdim.core._call import warn
from lowdim.core._estimator import Editable, Fields
from lowdim.core._hints import (
    RANDOMIZED_SVD_HINTS,
    Hints,
    count_from,
    one_of,
    require_count_for_svd,
)
from lowdim.core._parameters import Seed, as_integer, as_real, as_seed
from lowdim.decomposition._base import Factorization, shares
from lowdim.linalg._options import as_eigen_solver


class TruncatedSVD(Factorization):
    """The leading singular vectors of X, which is not centred.

    On weighted term counts this is latent semantic indexing (Deerwester and others, 1990), and
    :meth:`transform` folds in a query. The result is exact, at the cost of :func:`svds`.

    Parameters
    ----------
    n_components : int
        The number of singular vectors, at most d. Beyond n it is lowered, with a warning.
    tol : float
        The residual that the eigensolver allows. 0 asks for the precision of the type.
    random_state : int, RandomState or Generator, optional
        Draws the eigensolver's start, which matters only where singular values are equal.
    eigen_solver : {"auto", "dense", "iterative", "spectra"}
        The route to the eigenvectors, as ``solver`` is for :func:`svds`.
    n_jobs, verbose
        As for :func:`knn`.
    algorithm, n_iter, n_oversamples, power_iteration_normalizer
        For scikit-learn's solvers. Checked, but without effect.

    Attributes
    ----------
    components_ : ndarray of shape (k, d)
        The right singular vectors.
    singular_values_ : ndarray of shape (k,)
        The singular values, descending.
    explained_variance_, explained_variance_ratio_ : ndarray of shape (k,)
        The variance of each coordinate, and its share of the variance of X.

    Examples
    --------
    >>> TruncatedSVD(1).fit_transform([[3, 4], [6, 8]])
    array([[ 5.],
           [10.]])
    """

    _hints: ClassVar[Hints] = {
        "algorithm": one_of("randomized", "arpack"),
        "n_iter": count_from(0),
        **RANDOMIZED_SVD_HINTS,
    }
    _editable: ClassVar[Editable] = {"components_": "components"}

    def __init__(
        self,
        n_components: int = 2,
        *,
        tol: float = 0.0,
        random_state: Seed = None,
        eigen_solver: str = "auto",
        algorithm: str = "randomized",
        n_iter: int = 5,
        n_oversamples: int = 10,
        power_iteration_normalizer: str = "auto",
        n_jobs: int | None = None,
        verbose: bool = False,
    ) -> None:
        self.n_components = n_components
        self.tol = tol
        self.random_state = random_state
        self.eigen_solver = eigen_solver
        self.algorithm = algorithm
        self.n_iter = n_iter
        self.n_oversamples = n_oversamples
        self.power_iteration_normalizer = power_iteration_normalizer
        self.n_jobs = n_jobs
        self.verbose = verbose

    def _fit(self, x: Samples, y: object) -> None:
        count, (n, d) = as_integer("n_components", self.n_components), shape_of(x)
        if self.algorithm == "arpack":  # The other is the default.
            require_count_for_svd("algorithm", self.algorithm, count, x)
        if n < count <= d:
            warn(f"n_components = {count} became {n}, the number of rows. Lower it to avoid this.")
            count = n
        options = {
            "n_components": count,
            "tol": as_real("tol", self.tol),
            "seed": as_seed(self.random_state),
            "eigen_solver": as_eigen_solver(self.eigen_solver),
        }
        self._run(_core.truncated_svd, x, options)

    def _derive(self, fields: Fields) -> None:
        super()._derive(fields)
        self.singular_values_ = self._typed(fields["singular_values"])
        self.explained_variance_ = self._typed(fields["variances"])
        total = fields["total_variance"]
        self.explained_variance_ratio_ = shares(fields["variances"], total, self._dtype)
