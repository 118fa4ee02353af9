from functools import partial
from typing import TYPE_CHECKING

from lowdim import _core
from lowdim.core._arrays import Samples
from lowdim.core._estimator import Embedding, Fields
from lowdim.core._parameters import Seed, as_integer, as_optional_integer, as_real, as_seed
from lowdim.core._targets import as_classes
from lowdim.linalg._options import solver_options
from lowdim.neighbors._metric import Metric, metric_of

if TYPE_CHECKING:
    from sklearn.utils import Tags


class SupervisedLLE(Embedding):
    """Locally linear embedding in which the classes steer the choice of neighbours.

    Points of different classes count as farther apart than they are (de Ridder and others, 2003).
    The graph is not joined: a class with no neighbour outside itself collapses to a point, and c
    such groups need c - 1 columns; with fewer there is an ``EigenvalueWarning``. New points have no
    class, so the picture of the fitted ones flatters the method. Judge it on held-out data.

    Parameters
    ----------
    n_components : int
        The number of columns of the result.
    n_neighbors : int, optional
        The number of neighbours; 10 by default, if there are enough rows.
    alpha : float
        The share of the largest distance that is added between different classes. 0 gives
        :class:`LocallyLinearEmbedding`; at 1 all neighbours come from a point's own class, if that
        is large enough.
    reg, tol, metric, p, random_state
        As for :class:`LocallyLinearEmbedding`. Precomputed distances must be dense.
    eigen_solver : {"auto", "dense", "iterative", "spectra"}
        The route to the eigenvectors, as ``solver`` is for :func:`eigsh`.
    n_jobs, verbose
        As for :func:`knn`.

    Attributes
    ----------
    embedding_ : ndarray of shape (n, n_components)
        The coordinates of the fitted rows.
    eigenvalues_ : ndarray of shape (n_components,)
        As for :class:`LocallyLinearEmbedding`.
    classes_ : ndarray
        The distinct labels of y.
    n_features_in_, feature_names_in_
        As in scikit-learn.

    Examples
    --------
    >>> import numpy as np
    >>> X = np.random.default_rng(0).normal(size=(60, 4))
    >>> y = np.where(X[:, 0] > 0, "right", "left")
    >>> Y = SupervisedLLE(1, alpha=1).fit_transform(X, y)
    >>> len(np.unique(Y.round(5)))
    2
    """

    def __init__(
        self,
        n_components: int = 2,
        *,
        n_neighbors: int | None = None,
        alpha: float = 0.1,
        reg: float = 1e-3,
        tol: float = 1e-6,
        metric: Metric = "minkowski",
        p: float = 2,
        random_state: Seed = None,
        eigen_solver: str = "auto",
        n_jobs: int | None = None,
        verbose: bool = False,
    ) -> None:
        self.n_components = n_components
        self.n_neighbors = n_neighbors
        self.alpha = alpha
        self.reg = reg
        self.tol = tol
        self.metric = metric
        self.p = p
        self.random_state = random_state
        self.eigen_solver = eigen_solver
        self.n_jobs = n_jobs
        self.verbose = verbose

    def _fit(self, x: Samples, y: object) -> None:
        options = {
            "n_components": as_integer("n_components", self.n_components),
            "n_neighbors": as_optional_integer("n_neighbors", self.n_neighbors),
            "alpha": as_real("alpha", self.alpha),
            "reg": as_real("reg", self.reg),
            **metric_of(self),
            **solver_options(self.eigen_solver, self.tol, None, as_seed(self.random_state)),
        }
        labels, self.classes_ = as_classes(y)
        self._keep(self._call(partial(_core.supervised_lle, x, labels, options)))

    def _derive(self, fields: Fields) -> None:
        super()._derive(fields)
        self.eigenvalues_ = fields["eigenvalues"].copy()

    def __sklearn_tags__(self) -> "Tags":
        tags = super().__sklearn_tags__()
        tags.input_tags.sparse = self.metric != "precomputed"
        tags.target_tags.required = True
        return tags
