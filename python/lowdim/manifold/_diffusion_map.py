from functools import partial

from lowdim import _core
from lowdim.core._arrays import Samples
from lowdim.core._parameters import Seed, as_real, as_seed
from lowdim.kernels._options import Kernel
from lowdim.linalg._options import solver_options
from lowdim.manifold._affinity import AffinityEmbedding
from lowdim.neighbors._metric import Metric


class DiffusionMap(AffinityEmbedding):
    """Coordinates whose distances are those of a random walk (Coifman and Lafon, 2006).

    Each column is a right eigenvector of the walk, of unit mean square under its stationary
    distribution, times ``abs(eigenvalue) ** t``. The walk may stay in place by the diagonal of
    Gaussian or precomputed affinities. The cost is that of :class:`SpectralEmbedding`.

    Parameters
    ----------
    n_components : int
        The number of columns of the result.
    alpha : float
        From 0 to 1: how much of the sampling density is divided out. At 1 only the shape is left.
    t : float
        The number of steps. More leaves only the slowest columns.
    affinity, weights, disconnected, random_state
        As for :class:`SpectralEmbedding`.
    gamma : float, optional
        By default 1 / the mean squared edge length for "heat", and 1 / twice the squared median
        distance for "rbf".
    n_neighbors : int, optional
        The number of neighbours, not counting the point itself. The default is 10, or n - 1 if that
        is less.
    radius, metric, p, neighbors
        As for :class:`Isomap`.
    eigen_solver : {"auto", "dense", "iterative", "spectra"}
        The route to the eigenvectors, as ``solver`` is for :func:`eigsh`.
    n_jobs, verbose
        As for :func:`knn`.

    Attributes
    ----------
    embedding_ : ndarray of shape (n, n_components)
        The coordinates of the fitted rows.
    eigenvalues_ : ndarray of shape (n_components,)
        The eigenvalues of the walk, descending, without the 1 of the constant vector.
    affinity_matrix_ : array or sparse matrix of shape (n, n)
        The affinities among the fitted rows.
    gamma_ : float or None
        The ``gamma`` that was given or chosen.
    n_features_in_, feature_names_in_
        As in scikit-learn.

    Examples
    --------
    >>> DiffusionMap(1, affinity="precomputed").fit_transform([[3, 1], [1, 3]])
    array([[ 0.5],
           [-0.5]])
    """

    def __init__(
        self,
        n_components: int = 2,
        *,
        alpha: float = 0.5,
        t: float = 1,
        affinity: Kernel = "nearest_neighbors",
        weights: str = "heat",
        gamma: float | None = None,
        n_neighbors: int | None = None,
        radius: float | None = None,
        metric: Metric = "minkowski",
        p: float = 2,
        neighbors: str = "exact",
        disconnected: str = "connect",
        random_state: Seed = None,
        eigen_solver: str = "auto",
        n_jobs: int | None = None,
        verbose: bool = False,
    ) -> None:
        self.n_components = n_components
        self.alpha = alpha
        self.t = t
        self.affinity = affinity
        self.weights = weights
        self.gamma = gamma
        self.n_neighbors = n_neighbors
        self.radius = radius
        self.metric = metric
        self.p = p
        self.neighbors = neighbors
        self.disconnected = disconnected
        self.random_state = random_state
        self.eigen_solver = eigen_solver
        self.n_jobs = n_jobs
        self.verbose = verbose

    def _fit(self, x: Samples, y: object) -> None:
        options = self._affinity_options() | {
            "alpha": as_real("alpha", self.alpha),
            "t": as_real("t", self.t),
            **solver_options(self.eigen_solver, 0, None, as_seed(self.random_state)),
        }
        self._keep(self._call(partial(_core.diffusion_map, self._graph_input(x), options)))
