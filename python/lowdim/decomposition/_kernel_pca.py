import copy
from collections.abc import Mapping
from functools import partial
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np
from numpy.typing import NDArray
from sklearn.exceptions import NotFittedError

from lowdim import _core
from lowdim.core._arrays import (
    MatrixLike,
    Reals,
    Samples,
    as_vector,
    shape_of,
    to_matrix,
)
from lowdim.core._blocks import Blocks
from lowdim.core._estimator import Embedding, Fields
from lowdim.core._hints import Hints, count_from
from lowdim.core._maps import outgrows_a_block
from lowdim.core._parameters import Options, Seed, as_flag, as_optional_integer, as_real, as_seed
from lowdim.kernels._options import Kernel, as_kernel, as_sampling, obstacle_in_kernel
from lowdim.linalg._options import solver_options

if TYPE_CHECKING:
    from sklearn.utils import Tags


class KernelPCA(Embedding):
    """Principal components in the feature space of a kernel (Schölkopf, Smola and Müller, 1998).

    It takes O(n^2 d) time and one n x n array, or O(n m (d + m)) and one n x m array with m
    landmarks. Asking for more than about n / 6 components takes O(n^3) time and copies.

    Parameters
    ----------
    n_components : int, optional
        The number of components, of which at most n are given. By default it gives all whose
        eigenvalues are positive.
    kernel, gamma, degree, coef0
        As for :func:`kernel_matrix`. With "precomputed", each row holds the kernel values with
        all the fitted rows. As in scikit-learn, the default ``gamma`` is 1 / d for "chi2" too.
    kernel_params : dict, optional
        Values for those of ``gamma``, ``degree`` and ``coef0`` that are None, or the keywords of
        a function.
    alpha : float
        The ridge of the inverse transform.
    fit_inverse_transform : bool
        Learn :meth:`inverse_transform`, in O(n^3) time and one n x n array of float64; with
        landmarks, at the cost of the fit.
    tol, max_iter
        For the eigensolver, as for :func:`eigsh`.
    remove_zero_eig : bool
        Drop the columns whose eigenvalues are not positive. Otherwise they are zero, with an
        ``EigenvalueWarning``.
    n_landmarks : int, optional
        Use the Nyström completion of the kernel from this many rows. From n on, the fit is exact.
    sampling : {"uniform", "k-means++", "pivoted"}
        How the landmarks are drawn, as for :class:`Nystroem`.
    weights : array of shape (n,), optional
        How many times each fitted row counts. The weights must be positive.
    random_state : int, RandomState or Generator, optional
        Draws the landmarks and the eigensolver's start. None is the same as 0.
    eigen_solver : {"auto", "dense", "iterative", "spectra"}
        The route to the eigenvectors, as ``solver`` is for :func:`eigsh`.
    n_jobs, verbose
        As for :func:`knn`.
    copy_X : bool
        Without landmarks the model keeps X. False saves the copy; X must then not change.
    iterated_power
        For scikit-learn's solvers. Checked, but without effect.

    Attributes
    ----------
    embedding_ : ndarray of shape (n, n_components)
        The coordinates of the fitted rows.
    eigenvalues_ : ndarray of shape (n_components,)
        The eigenvalues of the centred kernel, descending, in float64. A negative one is reported as
        it is.
    eigenvectors_ : ndarray of shape (n, n_components)
        The embedding, with each column divided by the root of its eigenvalue.
    landmarks_ : ndarray of shape (n_landmarks,) or None
        The row numbers of the landmarks, or None without them.
    X_fit_ : array or sparse matrix
        The fitted rows, or the landmarks; None for a precomputed kernel.
    gamma_ : float
        The ``gamma`` of the kernel, as it was given or chosen.
    dual_coef_, X_transformed_fit_ : ndarrays
        With ``fit_inverse_transform``: its coefficients, and the embedding of ``X_fit_``.
    n_features_in_, feature_names_in_
        As in scikit-learn.

    Examples
    --------
    >>> KernelPCA(1).fit_transform([[0, 0], [3, 4], [15, 20]])
    array([[-10.],
           [ -5.],
           [ 15.]])
    """

    _hints: ClassVar[Hints] = {"iterated_power": count_from(0, "auto"), "copy_X": as_flag}

    def __init__(
        self,
        n_components: int | None = None,
        *,
        kernel: Kernel = "linear",
        gamma: float | None = None,
        degree: float = 3,
        coef0: float = 1,
        kernel_params: Mapping[str, Any] | None = None,
        alpha: float = 1.0,
        fit_inverse_transform: bool = False,
        tol: float = 0,
        max_iter: int | None = None,
        remove_zero_eig: bool = False,
        n_landmarks: int | None = None,
        sampling: str = "uniform",
        weights: MatrixLike | None = None,
        random_state: Seed = None,
        eigen_solver: str = "auto",
        iterated_power: int | str = "auto",
        copy_X: bool = True,
        n_jobs: int | None = None,
        verbose: bool = False,
    ) -> None:
        self.n_components = n_components
        self.kernel = kernel
        self.gamma = gamma
        self.degree = degree
        self.coef0 = coef0
        self.kernel_params = kernel_params
        self.alpha = alpha
        self.fit_inverse_transform = fit_inverse_transform
        self.tol = tol
        self.max_iter = max_iter
        self.remove_zero_eig = remove_zero_eig
        self.n_landmarks = n_landmarks
        self.sampling = sampling
        self.weights = weights
        self.random_state = random_state
        self.eigen_solver = eigen_solver
        self.iterated_power = iterated_power
        self.copy_X = copy_X
        self.n_jobs = n_jobs
        self.verbose = verbose

    def _fit(self, x: Samples, y: object) -> None:
        seed = as_seed(self.random_state)
        options: Options = {
            "n_components": as_optional_integer("n_components", self.n_components),
            **as_kernel(self.kernel, self.gamma, self.degree, self.coef0, self.kernel_params),
            "alpha": as_real("alpha", self.alpha),
            "fit_inverse_transform": as_flag("fit_inverse_transform", self.fit_inverse_transform),
            "remove_zero_eig": as_flag("remove_zero_eig", self.remove_zero_eig),
            "n_landmarks": as_optional_integer("n_landmarks", self.n_landmarks),
            "sampling": as_sampling(self.sampling),
            "seed": seed,
            **solver_options(self.eigen_solver, self.tol, self.max_iter, seed),
        }
        if options["kernel"] == "chi2" and options["gamma"] is None:
            options["gamma"] = 1 / self.n_features_in_  # As scikit-learn's KernelPCA has it.
        if self.weights is not None:
            options["weights"] = as_vector("weights", self.weights)
        keeps_rows = self.kernel != "precomputed" and not isinstance(x, Blocks)
        if self.copy_X and keeps_rows and (options["n_landmarks"] or np.inf) >= shape_of(x)[0]:
            x = copy.deepcopy(x)
        self._keep(self._call(partial(_core.kernel_pca, x, options)))

    def _warn_of_ignored(self) -> None:
        super()._warn_of_ignored()
        self._only_with("alpha", fit_inverse_transform=True)
        self._only_if(self.n_landmarks, "with n_landmarks", "sampling")

    def _obstacle_to_blocks(self) -> str | None:
        obstacles = {
            "n_landmarks=None": self.n_landmarks is None,
            "weights": self.weights is not None,
            "fit_inverse_transform=True": self.fit_inverse_transform,
        }
        return next(
            (setting for setting, found in obstacles.items() if found),
            obstacle_in_kernel(self.kernel),
        )

    def _streams(self, x: NDArray[Any], y: object) -> bool:
        return outgrows_a_block(x, as_optional_integer("n_landmarks", self.n_landmarks))

    def _derive(self, fields: Fields) -> None:
        super()._derive(fields)
        self.eigenvalues_ = fields["eigenvalues"].copy()
        self.landmarks_ = fields["landmarks"].copy() if fields["landmarks"].size else None
        self.gamma_ = fields["gamma"]

    def _settings_in(self, fields: Fields) -> dict[str, object]:
        return {"fit_inverse_transform": fields["dual_coefficients"].size > 0}

    def inverse_transform(self, X: MatrixLike) -> Reals:
        """Map points of the embedding back to rows (Bakir, Weston and Schölkopf, 2004).

        It is a kernel ridge regression, and after :meth:`transform` it denoises. With the linear
        kernel it has an intercept, which restores the mean.
        """
        self._require_inverse()
        return self._map_back(X)

    def _require_inverse(self) -> None:
        if self._field("dual_coefficients").size == 0:
            raise NotFittedError(
                "The inverse transform needs a fit with fit_inverse_transform=True."
            )

    @property
    def eigenvectors_(self) -> Reals:
        """The columns of the embedding over the roots of their eigenvalues."""
        values = self._field("eigenvalues")
        vectors: Reals = self.embedding_ / np.sqrt(np.where(values > 0, values, 1))
        return vectors.astype(self._dtype)

    @property
    def X_fit_(self) -> Any:
        """The rows that new ones are compared with."""
        precomputed = self._field("kernel") == "precomputed"
        return None if precomputed else to_matrix(self._field("references"))

    @property
    def dual_coef_(self) -> Reals:
        """The coefficients of the inverse transform."""
        self._require_inverse()
        coefficients: Reals = self._field("dual_coefficients")
        return coefficients

    @property
    def X_transformed_fit_(self) -> Reals:
        """The embedding of ``X_fit_``."""
        self._require_inverse()
        return self.embedding_ if self.landmarks_ is None else self.embedding_[self.landmarks_]

    def _core_checks_entries(self) -> bool:
        return True

    def __sklearn_tags__(self) -> "Tags":
        tags = super().__sklearn_tags__()
        tags.input_tags.sparse = True
        tags.input_tags.pairwise = self.kernel == "precomputed"
        return tags
