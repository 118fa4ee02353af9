from functools import partial
from typing import TYPE_CHECKING

from lowdim import _core
from lowdim.core._arrays import Samples
from lowdim.core._estimator import Fields
from lowdim.core._parameters import (
    as_choice,
    as_integer,
    as_optional_integer,
    as_optional_real,
    as_real,
)
from lowdim.kernels._targets import as_kernel_targets
from lowdim.selection._base import Selector

if TYPE_CHECKING:
    from sklearn.utils import Tags


class SupervisedPCASelector(Selector):
    """Keeps the features that sparse supervised PCA uses (Sharifzadeh et al., 2017).

    The directions are sparse right singular vectors of P, where ``P.T @ P = X.T @ B @ X`` for the
    standardised X and the kernel B on y. It sees linear dependence only and keeps redundant copies;
    for two classes it ranks by correlation. Sparse rows stay sparse.

    Parameters
    ----------
    n_features_to_select : int or float, optional
        A number or a share, for which the sparsity is found by bisection; half by default.
    penalty : {"lasso", "l21"}
        "lasso" bounds the L1 norm of one direction after another, and keeps the features of all.
        Each direction serves a contrast of the targets that is orthogonal to those before it.
        "l21" penalises the norm of each feature's loadings, so all directions share their features.
    n_components : int, optional
        The directions, up to the rank of P. By default as many as hold 95 % of its squares, but no
        more than the features to select.
    sparsity : float, optional
        In place of ``n_features_to_select``. From 0 to 1, it takes the L1 bound from ``sqrt(d)``
        down to 1, or the l2,1 penalty from 0 up to the largest column norm of P.
    target, target_kernel, target_gamma
        As for :class:`SupervisedPCA`, without the "identity" kernel.
    tol : float
        The iteration stops when a round changes no entry of its unit vectors by more than this.
    max_iter : int
        The most rounds for a direction. Reaching it draws a ``ConvergenceWarning``.
    n_jobs, verbose
        As for :func:`knn`.

    Attributes
    ----------
    selected_ : array of int
        The kept features, the best first. There is at least one.
    loadings_ : array of shape (directions, d)
        The sparse directions among the standardised features, each times its singular value. Where
        no sparsity gives exactly the number asked for, they use a few more features.
    scores_ : array of shape (d,)
        The norm of each feature's loadings.
    sparsity_ : float
        The sparsity, as it was given or found.
    n_iter_ : int
        The most rounds that a direction took.

    Examples
    --------
    >>> X = [[1, 0, 5], [2, 1, 5], [2, 8, 5], [1, 9, 5]]
    >>> SupervisedPCASelector(1).fit(X, ["a", "a", "b", "b"]).selected_
    array([1])
    """

    def __init__(
        self,
        n_features_to_select: int | float | None = None,
        *,
        penalty: str = "lasso",
        n_components: int | None = None,
        sparsity: float | None = None,
        target: str = "auto",
        target_kernel: str = "auto",
        target_gamma: float | None = None,
        tol: float = 1e-8,
        max_iter: int = 1000,
        n_jobs: int | None = None,
        verbose: bool = False,
    ) -> None:
        self.n_features_to_select = n_features_to_select
        self.penalty = penalty
        self.n_components = n_components
        self.sparsity = sparsity
        self.target = target
        self.target_kernel = target_kernel
        self.target_gamma = target_gamma
        self.tol = tol
        self.max_iter = max_iter
        self.n_jobs = n_jobs
        self.verbose = verbose

    def _fit(self, x: Samples, y: object) -> None:
        targets, options = as_kernel_targets(y, self.target, self.target_kernel, self.target_gamma)
        options |= {
            "n_features_to_select": self._count(),
            "penalty": as_choice("penalty", self.penalty, ("lasso", "l21")),
            "n_components": as_optional_integer("n_components", self.n_components),
            "sparsity": as_optional_real("sparsity", self.sparsity),
            "tol": as_real("tol", self.tol),
            "max_iter": as_integer("max_iter", self.max_iter),
        }
        model = self._call(partial(_core.select_by_supervised_pca, x, targets.values, options))
        self._keep(model)

    def _derive(self, fields: Fields) -> None:
        super()._derive(fields)
        self.loadings_, self.sparsity_ = fields["loadings"], fields["sparsity"]
        self.n_iter_ = fields["n_iterations"]

    def _settings_in(self, fields: Fields) -> dict[str, object]:
        return {"sparsity": None}  # The count of features decides.

    def __sklearn_tags__(self) -> "Tags":
        tags = super().__sklearn_tags__()
        tags.input_tags.sparse = tags.target_tags.required = True
        tags.transformer_tags.preserves_dtype = ["float64", "float32"]
        return tags
