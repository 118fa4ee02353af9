from functools import partial

from lowdim import _core
from lowdim.core._arrays import MatrixLike, Reals, Samples
from lowdim.core._estimator import Fields
from lowdim.core._parameters import as_choice, as_integer, as_real
from lowdim.kernels._targets import as_kernel_targets
from lowdim.linalg._options import as_eigen_solver
from lowdim.supervised._base import SupervisedProjection


class SupervisedPCA(SupervisedProjection):
    """The orthonormal projection that depends most on y (Barshan et al., 2011).

    The components are the leading eigenvectors of ``Xc.T @ B @ Xc``, for the centred X and a kernel
    B on y, which is never formed. The cost is about that of :class:`PCA`, and sparse rows stay
    sparse. The spread within classes plays no part, so the scale of the features matters.

    Parameters
    ----------
    n_components : int
        The number of columns of the result.
    target : {"auto", "classes", "real"}
        How to read y. "auto" takes fractions and several columns for real values, and text for
        classes. Whole numbers are real if there are more than 10 and many of them occur only once.
        Where that leaves a doubt, a warning says which was assumed.
    target_kernel : {"auto", "delta", "linear", "rbf", "identity"}
        "auto" is "delta" for classes and "rbf" for real values. "linear" standardises the columns
        of y. "identity" gives PCA. "rbf" on many columns of y adds up to O(n^2 d) time.
    target_gamma : float, optional
        For "rbf". By default ``1 / (2 m ** 2)`` for the median distance m between unequal targets.
    identity_weight : float
        B is the kernel plus this times the identity, so that components beyond the rank of the
        kernel, such as the classes less one, follow the variance. With 0 they are zero, with a
        warning.
    solver : {"auto", "primal", "dual"}
        "primal" decomposes a d x d matrix, and "dual" one of about n x n. "auto" takes the smaller,
        or Lanczos if both are large.
    eigen_solver : {"auto", "dense", "iterative", "spectra"}
        Finds the eigenvectors of the matrix that ``solver`` forms; see :func:`eigsh`.
    n_jobs, verbose
        As for :func:`knn`.

    Attributes
    ----------
    components_ : array of shape (n_components, d)
        The directions, as orthonormal rows.
    mean_ : array of shape (d,)
        The mean of each feature.
    eigenvalues_ : array of shape (n_components,)
        The diagonal of ``Z.T @ B @ Z`` for the transformed rows Z.

    Examples
    --------
    The first column varies more, but the second tells the classes.

    >>> X = [[-1.5, -1], [1.5, -1], [-1.5, 1], [1.5, 1]]
    >>> SupervisedPCA(1).fit(X, ["a", "a", "b", "b"]).components_.round(6) + 0
    array([[0., 1.]])
    """

    def __init__(
        self,
        n_components: int = 2,
        *,
        target: str = "auto",
        target_kernel: str = "auto",
        target_gamma: float | None = None,
        identity_weight: float = 1.0,
        solver: str = "auto",
        eigen_solver: str = "auto",
        n_jobs: int | None = None,
        verbose: bool = False,
    ) -> None:
        self.n_components = n_components
        self.target = target
        self.target_kernel = target_kernel
        self.target_gamma = target_gamma
        self.identity_weight = identity_weight
        self.solver = solver
        self.eigen_solver = eigen_solver
        self.n_jobs = n_jobs
        self.verbose = verbose

    def _fit(self, x: Samples, y: object) -> None:
        targets, options = as_kernel_targets(y, self.target, self.target_kernel, self.target_gamma)
        options |= {
            "n_components": as_integer("n_components", self.n_components),
            "identity_weight": as_real("identity_weight", self.identity_weight),
            "solver": as_choice("solver", self.solver, ("auto", "primal", "dual")),
            "eigen_solver": as_eigen_solver(self.eigen_solver),
        }
        model = self._call(partial(_core.supervised_pca, x, targets.values, options))
        self._keep(model)

    def _derive(self, fields: Fields) -> None:
        super()._derive(fields)
        self.eigenvalues_ = fields["eigenvalues"]

    def inverse_transform(self, X: MatrixLike) -> Reals:
        """The rows ``X @ components_ + mean_``."""
        return self._map_back(X)
