from functools import partial
from numbers import Integral
from typing import Any, ClassVar

import numpy as np
from numpy.typing import NDArray

from lowdim import _core
from lowdim.core._arrays import MatrixLike, Reals, Samples, shape_of
from lowdim.core._estimator import Editable, Fields
from lowdim.core._hints import (
    RANDOMIZED_SVD_HINTS,
    Hints,
    count_from,
    one_of,
    require_count_for_svd,
    require_dense_for,
)
from lowdim.core._maps import needs_conversion
from lowdim.core._parameters import Options, Seed, as_choice, as_flag, as_integer, as_real, as_seed
from lowdim.decomposition._base import Density, shares
from lowdim.linalg._options import as_eigen_solver

_SOLVERS = ("auto", "covariance", "svd", "dual", "lanczos", "power", "em")


class PrincipalComponents(Density):
    """The attributes and methods of both kinds of PCA."""

    _editable: ClassVar[Editable] = {
        "components_": "components",
        "mean_": "mean",
        "scale_": "scale",
        "explained_variance_": "variances",
        "noise_variance_": "noise_variance",
    }

    def denoise(self, X: MatrixLike) -> Reals:
        """Move each row to the nearest point in the subspace of the components."""
        return self._map("denoise", X)

    @property
    def feature_importances_(self) -> Reals:
        """Each feature's share of the variance that the components retain."""
        importances: Reals = self._typed(self._fitted_model().feature_importances())
        return importances

    def _derive(self, fields: Fields) -> None:
        super()._derive(fields)
        variances = fields["variances"]
        self.mean_ = self._typed(fields["mean"])
        self.explained_variance_ = self._typed(variances)
        self.explained_variance_ratio_ = shares(variances, fields["total_variance"], self._dtype)
        self.singular_values_ = self._typed(np.sqrt(variances * (fields["n_samples"] - 1)))
        self.noise_variance_ = fields["noise_variance"]

    def _edited(self, fields: Fields, edits: dict[str, Any]) -> Fields:
        edited = super()._edited(fields, edits)
        if edited["variances"].min(initial=0) < 0 or edited["scale"].min(initial=1) <= 0:
            raise ValueError(
                "explained_variance_ must not be negative, and scale_ must be positive."
            )
        rounding = fields["variances"][fields["rank"] :].max(initial=0)
        return edited | {"rank": int(np.count_nonzero(edited["variances"] > rounding))}


class PCA(PrincipalComponents):
    """Principal component analysis: the directions of the largest variance.

    It is accurate at any offset, makes no centred copy, and keeps sparse rows sparse.

    Parameters
    ----------
    n_components : int, float or "mle", optional
        How many components to keep; by default min(n, d). A float in (0, 1] keeps the fewest that
        explain that share of the variance, and "mle" the most probable count (Minka, 2000). With
        0 the model is noise alone, which :meth:`score` can compare with others.
    whiten : bool
        Give the coordinates unit variance. A component that holds only rounding gives zeros, with
        a warning.
    solver : {"auto", "covariance", "svd", "dual", "lanczos", "power", "em"}
        "covariance" takes O(n d^2) time and "dual" O(n^2 d); both square the condition number,
        which the slower "svd" does not. "lanczos" needs a few products with X for each component,
        and the power method and EM (Roweis, 1998) many more. "auto" takes the cheapest of the first
        four that resolves all the variances asked for.
    standardize : bool
        Divide each feature by its standard deviation first.
    tol : float
        The residual that the iterative solvers allow, relative to each variance. 0 asks for the
        precision of the type.
    max_iter : int
        The most steps or restarts of an iterative solver.
    random_state : int, RandomState or Generator, optional
        Draws the start of an iterative solver, which matters only where variances are equal.
    eigen_solver : {"auto", "dense", "iterative", "spectra"}
        Finds the eigenvectors for the solvers "covariance", "dual" and "lanczos", as ``solver``
        does for :func:`eigsh`.
    n_jobs, verbose
        As for :func:`knn`.
    svd_solver : {"auto", "full", "covariance_eigh", "arpack", "randomized"}
        scikit-learn's choice, which counts if ``solver`` and ``eigen_solver`` are "auto". "full" is
        "svd", and the others are "auto". "arpack" keeps one component fewer by default. Each
        refuses what it does in scikit-learn.
    copy, iterated_power, n_oversamples, power_iteration_normalizer
        For scikit-learn's solvers. Checked, but without effect.

    Attributes
    ----------
    components_ : ndarray of shape (k, d)
        The principal axes, as orthonormal rows, in descending order of variance.
    explained_variance_, explained_variance_ratio_, singular_values_ : ndarray of shape (k,)
        The variance along each component, its share of the total variance, and the singular value
        of the centred X.
    noise_variance_ : float
        The mean of the min(n, d) - k variances that are left out.
    feature_importances_ : ndarray of shape (d,)
        Each feature's share of the variance that the components hold.
    mean_, scale_ : ndarray of shape (d,)
        The mean and the standard deviation of each feature. ``scale_`` is None unless
        ``standardize`` is set.
    solver_ : str
        The solver that was used.
    n_components_, n_samples_, n_iter_, n_features_in_, feature_names_in_
        As in scikit-learn.

    Examples
    --------
    >>> model = PCA(0.9).fit([[0, 0], [3, 4], [6, 8]])
    >>> model.components_, model.explained_variance_
    (array([[0.6, 0.8]]), array([25.]))
    """

    _hints: ClassVar[Hints] = {
        "copy": as_flag,
        "svd_solver": one_of("auto", "full", "covariance_eigh", "arpack", "randomized"),
        "iterated_power": count_from(0, "auto"),
        **RANDOMIZED_SVD_HINTS,
    }

    def __init__(
        self,
        n_components: int | float | str | None = None,
        *,
        whiten: bool = False,
        solver: str = "auto",
        standardize: bool = False,
        tol: float = 0.0,
        max_iter: int = 1000,
        random_state: Seed = None,
        eigen_solver: str = "auto",
        copy: bool = True,
        svd_solver: str = "auto",
        iterated_power: int | str = "auto",
        n_oversamples: int = 10,
        power_iteration_normalizer: str = "auto",
        n_jobs: int | None = None,
        verbose: bool = False,
    ) -> None:
        self.n_components = n_components
        self.whiten = whiten
        self.solver = solver
        self.standardize = standardize
        self.tol = tol
        self.max_iter = max_iter
        self.random_state = random_state
        self.eigen_solver = eigen_solver
        self.copy = copy
        self.svd_solver = svd_solver
        self.iterated_power = iterated_power
        self.n_oversamples = n_oversamples
        self.power_iteration_normalizer = power_iteration_normalizer
        self.n_jobs = n_jobs
        self.verbose = verbose

    def _fit(self, x: Samples, y: object) -> None:
        solver = as_choice("solver", self.solver, _SOLVERS)
        if self.svd_solver == "full" and solver == self.eigen_solver == "auto":
            solver = "svd"
        count = self.n_components
        require_dense_for("svd_solver", self.svd_solver, x, "full", "randomized")
        require_count_for_svd("svd_solver", self.svd_solver, count, x)
        if count is None and self.svd_solver == "arpack":
            count = min(shape_of(x)) - 1
        options = _count_options(count) | {
            "whiten": as_flag("whiten", self.whiten),
            "solver": solver,
            "standardize": as_flag("standardize", self.standardize),
            "tol": as_real("tol", self.tol),
            "max_iter": as_integer("max_iter", self.max_iter),
            "seed": as_seed(self.random_state),
            "eigen_solver": as_eigen_solver(self.eigen_solver),
        }
        self._keep(self._call(partial(_core.pca, x, options)))

    def _warn_of_ignored(self) -> None:
        super()._warn_of_ignored()
        self._only_with("eigen_solver", solver=("auto", "covariance", "dual", "lanczos"))

    def _streams(self, x: NDArray[Any], y: object) -> bool:
        # The solvers for wide data read it by columns.
        return needs_conversion(x) and len(x) >= x.shape[1] and self.solver != "dual"

    def _derive(self, fields: Fields) -> None:
        super()._derive(fields)
        self.scale_ = self._typed(fields["scale"]) if fields["scale"].size else None
        self.n_samples_ = fields["n_samples"]
        self.solver_ = fields["solver"]
        self.n_iter_ = fields["n_iter"]

    def _blank_model(self) -> _core.Model:
        fields = {"whiten": as_flag("whiten", self.whiten), "n_samples": 1}
        return self._call(partial(_core.Model, "PcaModel64", fields))

    def _settings_in(self, fields: Fields) -> dict[str, object]:
        return {"standardize": fields["scale"].size > 0}


def _count_options(n_components: object) -> Options:
    if n_components is None:
        return {}
    if isinstance(n_components, str):
        as_choice("n_components", n_components, ("mle",))
        return {"mle": True}
    if isinstance(n_components, Integral):
        return {"n_components": as_integer("n_components", n_components)}
    return {"variance": as_real("n_components", n_components)}
