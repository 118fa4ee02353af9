from functools import partial
from typing import TYPE_CHECKING

from lowdim import _core
from lowdim.core._arrays import Samples
from lowdim.core._estimator import Embedding, Fields
from lowdim.core._parameters import Seed, as_integer, as_optional_integer, as_real, as_seed
from lowdim.kernels._options import Kernel, as_kernel, as_sampling
from lowdim.kernels._targets import as_kernel_targets
from lowdim.linalg._options import as_eigen_solver
from lowdim.supervised._base import Supervised

if TYPE_CHECKING:
    from sklearn.utils import Tags


class KernelSupervisedPCA(Supervised, Embedding):
    """:class:`SupervisedPCA` in the feature space of a kernel (Barshan et al., 2011).

    It parts classes that no linear map does, such as rings. A narrow kernel parts any training
    labels, so judge it on held-out rows. It takes O(n^2 d) time and one n x n array; with m
    landmarks, O(n m (d + m)) and one n x m array.

    Parameters
    ----------
    n_components : int
        The number of columns of the result.
    kernel, degree, coef0
        As for :func:`kernel_matrix`.
    gamma : float, optional
        By default from the median distance, as for :func:`hsic`.
    target, target_kernel, target_gamma, identity_weight
        As for :class:`SupervisedPCA`. The "identity" kernel gives kernel PCA. Without landmarks,
        "rbf" on many columns of y adds up to O(n^3) time and another n x n array.
    n_landmarks : int, optional
        Use the Nyström completion of the kernel from this many rows.
    sampling : {"uniform", "k-means++", "pivoted"}
        How the landmarks are drawn, as for :class:`Nystroem`.
    random_state : int, RandomState or Generator, optional
        Draws the landmarks. None is the same as 0.
    eigen_solver : {"auto", "dense", "iterative", "spectra"}
        The route to the eigenvectors, as ``solver`` is for :func:`eigsh`.
    n_jobs, verbose
        As for :func:`knn`.

    Attributes
    ----------
    embedding_ : array of shape (n, n_components)
        The coordinates of the fitted rows.
    eigenvalues_ : array of shape (n_components,)
        The diagonal of ``Z.T @ B @ Z`` for the embedding Z. One that is not positive has a column
        of zeros, with a warning.
    gamma_ : float
        The ``gamma`` of the kernel, as it was given or chosen.
    landmarks_ : array of shape (n_landmarks,), or None
        The row numbers of the landmarks, or None without them.

    Examples
    --------
    >>> corners, xor = [[0, 0], [1, 1], [0, 1], [1, 0]], [0, 0, 1, 1]
    >>> KernelSupervisedPCA(1, gamma=2).fit_transform(corners, xor).ravel().round(2)
    array([ 0.43,  0.43, -0.43, -0.43])
    """

    def __init__(
        self,
        n_components: int = 2,
        *,
        kernel: Kernel = "rbf",
        gamma: float | None = None,
        degree: float = 3,
        coef0: float = 1,
        target: str = "auto",
        target_kernel: str = "auto",
        target_gamma: float | None = None,
        identity_weight: float = 1.0,
        n_landmarks: int | None = None,
        sampling: str = "uniform",
        random_state: Seed = None,
        eigen_solver: str = "auto",
        n_jobs: int | None = None,
        verbose: bool = False,
    ) -> None:
        self.n_components = n_components
        self.kernel = kernel
        self.gamma = gamma
        self.degree = degree
        self.coef0 = coef0
        self.target = target
        self.target_kernel = target_kernel
        self.target_gamma = target_gamma
        self.identity_weight = identity_weight
        self.n_landmarks = n_landmarks
        self.sampling = sampling
        self.random_state = random_state
        self.eigen_solver = eigen_solver
        self.n_jobs = n_jobs
        self.verbose = verbose

    def _fit(self, x: Samples, y: object) -> None:
        targets, options = as_kernel_targets(y, self.target, self.target_kernel, self.target_gamma)
        options |= {
            "n_components": as_integer("n_components", self.n_components),
            **as_kernel(self.kernel, self.gamma, self.degree, self.coef0),
            "identity_weight": as_real("identity_weight", self.identity_weight),
            "n_landmarks": as_optional_integer("n_landmarks", self.n_landmarks),
            "sampling": as_sampling(self.sampling),
            "seed": as_seed(self.random_state),
            "eigen_solver": as_eigen_solver(self.eigen_solver),
        }
        model = self._call(partial(_core.kernel_supervised_pca, x, targets.values, options))
        self._keep(model)

    def _derive(self, fields: Fields) -> None:
        super()._derive(fields)
        self.n_components_ = len(fields["eigenvalues"])
        self.eigenvalues_ = fields["eigenvalues"].copy()
        self.landmarks_ = fields["landmarks"].copy() if fields["landmarks"].size else None
        self.gamma_ = fields["gamma"]

    def _warn_of_ignored(self) -> None:
        super()._warn_of_ignored()
        self._only_if(self.n_landmarks, "with n_landmarks", "sampling")

    def _core_checks_entries(self) -> bool:
        return True

    def __sklearn_tags__(self) -> "Tags":
        tags = super().__sklearn_tags__()
        tags.input_tags.sparse = True
        tags.input_tags.pairwise = self.kernel == "precomputed"
        return tags
