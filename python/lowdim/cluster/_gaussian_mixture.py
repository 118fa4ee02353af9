from functools import partial
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np
from numpy.typing import NDArray
from sklearn.base import DensityMixin

from lowdim import _core
from lowdim.core._arrays import Indices, MatrixLike, Reals, Samples, as_float64, as_vector, shape_of
from lowdim.core._edits import as_field
from lowdim.core._estimator import Editable, Estimator, Fields
from lowdim.core._hints import Hints, count_from
from lowdim.core._maps import needs_conversion
from lowdim.core._parameters import Options, Seed, as_choice, as_flag, as_integer, as_real, as_seed

if TYPE_CHECKING:
    from sklearn.utils import Tags

COVARIANCE_TYPES = ("full", "tied", "diag", "spherical")
_STARTS = ("kmeans", "k-means++", "random", "random_from_data")


class GaussianMixture(DensityMixin, Estimator):
    """A mixture of normal distributions, by EM (Dempster, Laird and Rubin, 1977).

    A step takes O(n k d^2) time, or O(n k d) for "diag" and "spherical". It works in float64, and X
    is not copied. A component that collapses onto too few points draws a warning.

    Parameters
    ----------
    n_components : int
        The number of normal distributions.
    covariance_type : {"full", "tied", "diag", "spherical"}
        The form of the covariances.

        - "full": each component has its own matrix.
        - "tied": all components share one matrix.
        - "diag": each component has a variance for each feature.
        - "spherical": each component has a single variance.
    tol : float
        The fit stops when a step changes the mean log-likelihood by less than this.
    reg_covar : float
        Added to every variance, which keeps the covariances invertible.
    max_iter : int
        The most steps to take. Reaching it draws a ``ConvergenceWarning``. 0 keeps the start.
    n_init : int
        The best of so many starts is kept.
    init_params : {"kmeans", "k-means++", "random", "random_from_data"}
        Where EM starts.

        - "kmeans": from the clusters of :class:`KMeans`.
        - "k-means++": from one row for each component, drawn as :class:`KMeans` draws its centres.
        - "random": from random responsibilities.
        - "random_from_data": from one random row for each component.
    weights_init, means_init, precisions_init : array-like, optional
        Each replaces its part of the start, and is shaped like its attribute.
    random_state : int, RandomState or Generator, optional
        Draws the start, and the rows of :meth:`sample`. None is the same as 0.
    warm_start : bool
        Go on from the last fit.
    n_jobs, verbose
        As for :func:`knn`.
    verbose_interval
        For scikit-learn's solvers. Checked, but without effect.

    Attributes
    ----------
    weights_, means_ : ndarray of shapes (k,) and (k, d)
        The share and the mean of each component.
    covariances_, precisions_, precisions_cholesky_ : ndarray
        The covariances, their inverses, and the Cholesky factors of those. The shape is (k, d, d)
        for "full", (d, d) for "tied", (k, d) for "diag" and (k,) for "spherical".
    lower_bounds_ : list of float
        The mean log-likelihood before each of the ``n_iter_`` steps; ``lower_bound_`` is the last.
    converged_ : bool
        Whether the fit reached ``tol``.

    Examples
    --------
    >>> model = GaussianMixture(2).fit([[0], [1], [2], [8], [10], [12]])
    >>> sorted(model.means_.ravel().round(3).tolist())
    [1.0, 10.0]
    """

    _hints: ClassVar[Hints] = {"verbose_interval": count_from(1)}
    _editable: ClassVar[Editable] = {
        "weights_": "weights",
        "means_": "means",
        "covariances_": "covariances",
        "precisions_cholesky_": "whiteners",
    }

    def __init__(
        self,
        n_components: int = 1,
        *,
        covariance_type: str = "full",
        tol: float = 1e-3,
        reg_covar: float = 1e-6,
        max_iter: int = 100,
        n_init: int = 1,
        init_params: str = "kmeans",
        weights_init: MatrixLike | None = None,
        means_init: MatrixLike | None = None,
        precisions_init: MatrixLike | None = None,
        random_state: Seed = None,
        warm_start: bool = False,
        verbose_interval: int = 10,
        n_jobs: int | None = None,
        verbose: bool = False,
    ) -> None:
        self.n_components = n_components
        self.covariance_type = covariance_type
        self.tol = tol
        self.reg_covar = reg_covar
        self.max_iter = max_iter
        self.n_init = n_init
        self.init_params = init_params
        self.weights_init = weights_init
        self.means_init = means_init
        self.precisions_init = precisions_init
        self.random_state = random_state
        self.warm_start = warm_start
        self.verbose_interval = verbose_interval
        self.n_jobs = n_jobs
        self.verbose = verbose

    def fit_predict(self, X: MatrixLike, y: object = None) -> Indices:
        """Fit to the rows of X, and return their most probable components."""
        return self.fit(X).predict(X)

    def predict(self, X: MatrixLike) -> Indices:
        """The most probable component of each row."""
        labels: Indices = self._apply("predict", X)
        return labels

    def predict_proba(self, X: MatrixLike) -> Reals:
        """The probability of each component for each row."""
        return self._map("responsibilities", X)

    def score_samples(self, X: MatrixLike) -> Reals:
        """The log-density of each row, in float64."""
        densities: Reals = self._apply("log_likelihood", X)
        return densities

    def score(self, X: MatrixLike, y: object = None) -> float:
        """The mean log-density of the rows."""
        return float(self.score_samples(X).mean())

    def bic(self, X: MatrixLike) -> float:
        """The Bayesian information criterion; lower is better."""
        densities = self.score_samples(X)
        return float(self._n_parameters() * np.log(len(densities)) - 2 * densities.sum())

    def aic(self, X: MatrixLike) -> float:
        """Akaike's information criterion; lower is better."""
        return float(-2 * self.score_samples(X).sum() + 2 * self._n_parameters())

    def sample(self, n_samples: int = 1) -> tuple[Reals, Indices]:
        """Random rows, and their components in ascending order."""
        count, seed = as_integer("n_samples", n_samples), as_seed(self.random_state)
        draws: tuple[Reals, Indices] = self._call(partial(self._fitted_model().sample, count, seed))
        return draws

    def _n_parameters(self) -> int:
        return int(self._fitted_model().parameter_count())

    def _fit(self, x: Samples, y: object) -> None:
        kind = as_choice("covariance_type", self.covariance_type, COVARIANCE_TYPES)
        k, d = as_integer("n_components", self.n_components), shape_of(x)[1]
        options: Options = {
            "n_components": k,
            "covariance_type": kind,
            "tol": as_real("tol", self.tol),
            "reg_covar": as_real("reg_covar", self.reg_covar),
            "max_iter": as_integer("max_iter", self.max_iter),
            "n_init": as_integer("n_init", self.n_init),
            "start": as_choice("init_params", self.init_params, _STARTS),
            "seed": as_seed(self.random_state),
        }
        start = self.weights_init, self.means_init, self.precisions_init
        if as_flag("warm_start", self.warm_start) and hasattr(self, "_model"):
            self._take_edits()
            start = self.weights_, self.means_, self.precisions_
            options["initial_bound"] = self.lower_bound_
        options |= _start_options(*start, _covariance_shape(kind, k, d))
        self._keep(self._call(partial(_core.gaussian_mixture, x, options)))

    def _streams(self, x: NDArray[Any], y: object) -> bool:
        return needs_conversion(x)

    def _derive(self, fields: Fields) -> None:
        super()._derive(fields)
        shape = _covariance_shape(fields["covariance_type"], *fields["means"].shape)
        self.weights_: Reals = fields["weights"]
        self.means_: Reals = fields["means"]
        # Copies, since a change to one of these two must reach the other.
        self.covariances_: Reals = fields["covariances"].reshape(shape).copy()
        lower = fields["whiteners"].reshape(shape).copy()
        matrices = fields["covariance_type"] in ("full", "tied")
        self.precisions_cholesky_: Reals = lower.swapaxes(-1, -2) if matrices else lower
        self.precisions_: Reals = self.precisions_cholesky_ @ lower if matrices else lower**2
        self.lower_bounds_ = fields["lower_bounds"].tolist()
        self.lower_bound_: float = self.lower_bounds_[-1] if self.lower_bounds_ else -np.inf
        self.n_iter_ = len(self.lower_bounds_)
        self.converged_ = fields["converged"]

    def _edited(self, fields: Fields, edits: dict[str, Any]) -> Fields:
        plain = {name: edits[name] for name in edits.keys() & {"weights_", "means_"}}
        edited = super()._edited(fields, plain)
        if edited["weights"].min(initial=0) < 0:
            raise ValueError("weights_ must not be negative.")
        # The factors come last, since scikit-learn predicts by them.
        for name in filter(edits.__contains__, ("covariances_", "precisions_cholesky_")):
            edited |= _spreads(name, edits[name], fields["covariance_type"], edited["means"].shape)
        return edited

    def _blank_model(self) -> _core.Model:
        kind = as_choice("covariance_type", self.covariance_type, COVARIANCE_TYPES)
        return self._call(partial(_core.Model, "GaussianMixtureModel64", {"covariance_type": kind}))

    def _core_checks_entries(self) -> bool:
        return True

    def __sklearn_tags__(self) -> "Tags":
        tags = super().__sklearn_tags__()
        tags.input_tags.sparse = True
        return tags


def _covariance_shape(kind: str, k: int, d: int) -> tuple[int, ...]:
    return {"full": (k, d, d), "tied": (d, d), "diag": (k, d), "spherical": (k,)}[kind]


def _spreads(name: str, value: Any, kind: str, sizes: tuple[int, int]) -> Fields:
    """The model's covariances and whiteners, from either of the attributes that show them."""
    shape = _covariance_shape(kind, *sizes)
    if np.shape(value) != shape:
        raise ValueError(f"{name} must have the shape {shape}, but has {np.shape(value)}.")
    side = sizes[1] if kind in ("full", "tied") else 1  # A variance is a matrix of one entry.
    given = as_field(name, np.ravel(value), np.empty(0)).reshape(-1, side, side)
    try:
        matrices = given if name == "covariances_" else np.linalg.inv(given @ given.swapaxes(1, 2))
        whiteners = np.tril(np.linalg.inv(np.linalg.cholesky(matrices)))
    except np.linalg.LinAlgError:
        raise ValueError(f"{name} must give positive definite covariances.") from None
    width = 1 if kind == "spherical" else sizes[1]
    return {"covariances": matrices.reshape(-1, width), "whiteners": whiteners.reshape(-1, width)}


def _start_options(weights: Any, means: Any, precisions: Any, shape: tuple[int, ...]) -> Options:
    options: Options = {}
    if weights is not None:
        options["initial_weights"] = as_vector("weights_init", weights)
    if means is not None:
        options["initial_means"] = as_float64("means_init", means)
    if precisions is not None:
        if np.shape(precisions) != shape:
            raise ValueError(f"precisions_init must have the shape {shape}.")
        rows = np.reshape(precisions, (-1, shape[-1] if len(shape) > 1 else 1))
        options["initial_precisions"] = as_float64("precisions_init", rows)
    return options
