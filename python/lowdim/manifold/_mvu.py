from functools import partial

from lowdim import _core
from lowdim.core._arrays import Samples
from lowdim.core._parameters import as_flag
from lowdim.graph._estimator import GraphEmbedding
from lowdim.manifold._unfolding import Unfolding, edge_options
from lowdim.neighbors._metric import Metric


class MaximumVarianceUnfolding(Unfolding, GraphEmbedding):
    """Pulls the points as far apart as the distances between neighbours allow.

    This is the semidefinite program of Weinberger and Saul (2004), solved at a low rank and with no
    n x n array. New rows are placed by the weights that rebuild them from their neighbours.

    Parameters
    ----------
    n_components : int
        The number of columns of the result.
    n_neighbors : int, optional
        The number of neighbours whose distances are kept; 8 by default, if there are enough rows.
    radius : float, optional
        Keep the distances to all rows within this radius, in place of ``n_neighbors``.
    edges : {"elastic", "equality", "inequality"}
        The strain of an edge is its squared length in the embedding over that in the data, less 1.
        ``"equality"`` allows none, and ``"inequality"`` none that is positive. ``"elastic"``
        maximises ``log(objective) - stiffness * mean(strain**2) / 2``. Exact equalities can hold a
        graph rigid, and inequalities narrow a long strip; elastic edges do neither.
    stiffness : float
        How strongly elastic edges keep their lengths. Their strains shrink as it grows, and the
        solver needs more steps.
    join_neighbors : bool
        Also join the neighbours of each point to each other, which holds the angles between them.
    tol : float
        Bounds the violation of equalities and inequalities, and aims at the same relative error in
        the objective.
    max_iter : int
        The most steps of the solver.
    metric, p, neighbors, disconnected
        As for :class:`Isomap`.
    n_jobs, verbose
        As for :func:`knn`.

    Attributes
    ----------
    embedding_ : ndarray of shape (n, n_components)
        The coordinates of the fitted rows.
    eigenvalues_, explained_variance_ratio_ : ndarray
        The spectrum of the whole solution, which has more columns than the embedding, and the share
        of each eigenvalue. Their drop shows the dimension of the data.
    objective_ : float
        The sum of the eigenvalues.
    violation_ : float
        The largest strain of the whole solution; for inequalities, the largest positive one.
    n_iter_ : int
        The number of steps that the fit took.
    n_features_in_, feature_names_in_
        As in scikit-learn.

    Examples
    --------
    >>> import numpy as np
    >>> angles = np.linspace(0, 5, 40)
    >>> arc = np.c_[np.cos(angles), np.sin(angles)]
    >>> line = MaximumVarianceUnfolding(1, n_neighbors=2).fit_transform(arc)
    >>> round(float(np.ptp(line)), 1)
    5.0
    """

    _has_default_count = True

    def __init__(
        self,
        n_components: int = 2,
        *,
        n_neighbors: int | None = None,
        radius: float | None = None,
        edges: str = "elastic",
        stiffness: float = 1000.0,
        join_neighbors: bool = False,
        tol: float = 1e-3,
        max_iter: int = 10_000,
        metric: Metric = "minkowski",
        p: float = 2,
        neighbors: str = "exact",
        disconnected: str = "connect",
        n_jobs: int | None = None,
        verbose: bool = False,
    ) -> None:
        self.n_components = n_components
        self.n_neighbors = n_neighbors
        self.radius = radius
        self.edges = edges
        self.stiffness = stiffness
        self.join_neighbors = join_neighbors
        self.tol = tol
        self.max_iter = max_iter
        self.metric = metric
        self.p = p
        self.neighbors = neighbors
        self.disconnected = disconnected
        self.n_jobs = n_jobs
        self.verbose = verbose

    def _fit(self, x: Samples, _: object) -> None:
        options = {
            **self._graph_options(),
            **self._solver_options(),
            **edge_options(self.edges, self.stiffness),
            "join_neighbors": as_flag("join_neighbors", self.join_neighbors),
        }
        self._keep(self._call(partial(_core.maximum_variance_unfolding, x, options)))

    def _warn_of_ignored(self) -> None:
        super()._warn_of_ignored()
        self._only_with("stiffness", edges="elastic")
