from functools import partial
from typing import ClassVar

from lowdim import _core
from lowdim.core._arrays import MatrixLike, Samples, as_float64
from lowdim.core._estimator import Editable, Fields
from lowdim.core._hints import Hints, one_of
from lowdim.core._parameters import Options, Seed, as_integer, as_optional_integer, as_real, as_seed
from lowdim.decomposition._base import Invertible


class SparsePCA(Invertible):
    """Components that involve few features, at the price of some variance.

    It finds a local minimum of ``|Xc - U V|^2 / 2 + alpha * sum|V|`` with columns of U no longer
    than 1 (Mairal, Bach, Ponce and Sapiro, 2009). After a :class:`PCA`, a step takes
    O(min(n, d) d k) time.

    Parameters
    ----------
    n_components : int, optional
        The number of components; d by default. One that ends up empty gives zeros, with a warning.
    alpha : float
        The weight of the penalty, in the units of X.
    n_nonzero : int, optional
        In place of the penalty, give each component at most this many features, by the truncated
        power method (Yuan and Zhang, 2013).
    ridge_alpha : float
        The components are not orthogonal, so :meth:`transform` is a regression, with this ridge.
    max_iter : int
        The most steps to take. Reaching it draws a ``ConvergenceWarning``. 0 keeps the start.
    tol : float
        It stops when the objective gains less than this share.
    U_init, V_init : array-like of shapes (n, k) and (k, d), optional
        A start for the penalised form; both or neither.
    random_state : int, RandomState or Generator, optional
        Draws the new start of a component that has become empty.
    n_jobs, verbose
        As for :func:`knn`.
    method
        For scikit-learn's solvers. Checked, but without effect.

    Attributes
    ----------
    components_ : ndarray of shape (k, d)
        The sparse components, as rows of unit length.
    explained_variance_ : ndarray of shape (k,)
        The variance that each component adds to those before it.
    error_ : list of float
        The objective after each step; with ``n_nonzero``, half the squared error after each
        component.
    mean_, n_components_, n_iter_
        As in scikit-learn.

    Examples
    --------
    >>> SparsePCA(1, n_nonzero=2).fit([[0, 1, 0], [3, 0, 4], [6, 1, 8]]).components_
    array([[0.6, 0. , 0.8]])
    """

    _hints: ClassVar[Hints] = {"method": one_of("lars", "cd")}
    _editable: ClassVar[Editable] = {"components_": "components", "mean_": "mean"}

    def __init__(
        self,
        n_components: int | None = None,
        *,
        alpha: float = 1,
        n_nonzero: int | None = None,
        ridge_alpha: float = 0.01,
        max_iter: int = 1000,
        tol: float = 1e-8,
        U_init: MatrixLike | None = None,
        V_init: MatrixLike | None = None,
        random_state: Seed = None,
        method: str = "lars",
        n_jobs: int | None = None,
        verbose: bool = False,
    ) -> None:
        self.n_components = n_components
        self.alpha = alpha
        self.n_nonzero = n_nonzero
        self.ridge_alpha = ridge_alpha
        self.max_iter = max_iter
        self.tol = tol
        self.U_init = U_init
        self.V_init = V_init
        self.random_state = random_state
        self.method = method
        self.n_jobs = n_jobs
        self.verbose = verbose

    def _fit(self, x: Samples, y: object) -> None:
        options: Options = {
            "n_components": as_optional_integer("n_components", self.n_components),
            "alpha": as_real("alpha", self.alpha),
            "n_nonzero": as_optional_integer("n_nonzero", self.n_nonzero),
            "ridge_alpha": as_real("ridge_alpha", self.ridge_alpha),
            "max_iter": as_integer("max_iter", self.max_iter),
            "tol": as_real("tol", self.tol),
            "seed": as_seed(self.random_state),
        }
        if self.U_init is not None:
            options["initial_scores"] = as_float64("U_init", self.U_init)
        if self.V_init is not None:
            options["initial_components"] = as_float64("V_init", self.V_init)
        self._keep(self._call(partial(_core.sparse_pca, x, options)))

    def _derive(self, fields: Fields) -> None:
        super()._derive(fields)
        self.mean_ = self._typed(fields["mean"])
        self.explained_variance_ = self._typed(fields["variances"])
        self.error_ = fields["errors"].tolist()
        self.n_iter_ = fields["n_iter"]

    def _warn_of_ignored(self) -> None:
        super()._warn_of_ignored()
        self._only_with("alpha", n_nonzero=None)
