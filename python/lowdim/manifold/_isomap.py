from functools import partial
from typing import ClassVar, NamedTuple

import numpy as np

from lowdim import _core
from lowdim.core._arrays import Reals, Samples
from lowdim.core._errors import BrokenGraphError
from lowdim.core._hints import SEARCH_ALGORITHM, Hints, one_of
from lowdim.core._parameters import Seed, as_optional_integer, as_seed
from lowdim.graph._estimator import SearchableEmbedding
from lowdim.linalg._options import solver_options
from lowdim.neighbors._metric import Metric, MetricParams
from lowdim.scaling._scaled import ScaledEmbedding


class KernelSpectrum(NamedTuple):
    eigenvalues_: Reals
    eigenvectors_: Reals


class Isomap(SearchableEmbedding, ScaledEmbedding):
    """Classical scaling of distances along the manifold (Tenenbaum, de Silva and Langford, 2000).

    Those distances are the shortest paths in the neighbour graph. After the neighbour search it
    takes O(n^2 k) time and one n x n array, or O(m n k log n) and one m x n array with m landmarks.

    Parameters
    ----------
    n_neighbors : int or None
        Two rows are linked if either is among the other's this many nearest. More bridges gaps,
        but one edge across a fold spoils the result.
    radius : float, optional
        Link the rows within this distance instead; ``n_neighbors`` must then be None.
    n_components : int
        The number of columns of the result.
    tol, max_iter
        For the eigensolver, as for :func:`eigsh`.
    metric, p
        As for :func:`knn`. Precomputed input is dense distances or a sparse neighbour graph;
        ``radius=np.inf`` takes every edge of that graph.
    metric_params : dict, optional
        As for :func:`knn`. A ``p`` in it overrides the other.
    neighbors : {"exact", "approximate"}
        The search for the nearest, as ``approximate`` chooses it for :func:`knn`.
    disconnected : {"connect", "raise"}
        Join a graph that falls apart as :func:`join_components` does, with a
        ``DisconnectedGraphWarning``, or refuse it. Likewise for a new point with no neighbour
        within the radius.
    n_landmarks : int, optional
        Find paths from only this many random rows. It must exceed ``n_components``; 100 is often
        enough. From n on, the fit is exact.
    random_state : int, RandomState or Generator, optional
        Draws the landmarks. None is the same as 0.
    eigen_solver : {"auto", "dense", "iterative", "spectra"}
        The route to the eigenvectors, as ``solver`` is for :func:`eigsh`.
    n_jobs : int, optional
        The number of threads; None uses all cores.
    verbose : bool
        Show a progress bar.
    path_method, neighbors_algorithm
        For scikit-learn's solvers. Checked, but without effect.

    Attributes
    ----------
    embedding_ : ndarray of shape (n, n_components)
        The coordinates of the fitted rows.
    dist_matrix_ : ndarray of shape (n, n) or (n_landmarks, n)
        The lengths of the shortest paths.
    residual_variance_ : ndarray of shape (n_components,)
        Entry c is 1 - r^2 between those lengths and the distances in the first c + 1 columns.
        It levels off at the dimension of the data. Computed when first read.
    eigenvalues_, negative_eigenvalues_, landmarks_
        As for :class:`ClassicalMDS`.
    kernel_pca_ : object
        Has ``eigenvalues_`` and ``eigenvectors_``.
    nbrs_ : NearestNeighbors
        The search among the fitted rows.
    n_features_in_, feature_names_in_
        As in scikit-learn.

    Examples
    --------
    Four points around a corner are laid out on a line:

    >>> corner = [[0, 0], [1, 0], [3, 0], [3, 4]]
    >>> Isomap(n_neighbors=1, n_components=1).fit_transform(corner).ravel()
    array([-2.75, -1.75,  0.25,  4.25])
    """

    _hints: ClassVar[Hints] = {
        "path_method": one_of("auto", "FW", "D"),
        "neighbors_algorithm": SEARCH_ALGORITHM,
    }

    def __init__(
        self,
        *,
        n_neighbors: int | None = 5,
        radius: float | None = None,
        n_components: int = 2,
        tol: float = 0,
        max_iter: int | None = None,
        metric: Metric = "minkowski",
        p: float = 2,
        metric_params: MetricParams = None,
        neighbors: str = "exact",
        disconnected: str = "connect",
        n_landmarks: int | None = None,
        random_state: Seed = None,
        eigen_solver: str = "auto",
        path_method: str = "auto",
        neighbors_algorithm: str = "auto",
        n_jobs: int | None = None,
        verbose: bool = False,
    ) -> None:
        self.n_neighbors = n_neighbors
        self.radius = radius
        self.n_components = n_components
        self.tol = tol
        self.max_iter = max_iter
        self.metric = metric
        self.p = p
        self.metric_params = metric_params
        self.neighbors = neighbors
        self.disconnected = disconnected
        self.n_landmarks = n_landmarks
        self.random_state = random_state
        self.eigen_solver = eigen_solver
        self.path_method = path_method
        self.neighbors_algorithm = neighbors_algorithm
        self.n_jobs = n_jobs
        self.verbose = verbose

    def _fit(self, x: Samples, y: object) -> None:
        options = self._graph_options() | {
            "n_landmarks": as_optional_integer("n_landmarks", self.n_landmarks),
            "seed": as_seed(self.random_state),
            **solver_options(self.eigen_solver, self.tol, self.max_iter, seed=0),
        }
        try:
            self._keep(self._call(partial(_core.isomap, x, options)))
        except ValueError as fault:
            if str(fault).startswith("The precomputed graph has"):
                raise BrokenGraphError(*fault.args) from None
            raise

    def reconstruction_error(self) -> float:
        """The Frobenius norm, over n, of what the embedding leaves of the centred kernel.

        With landmarks it is that of their own scaling.
        """
        return float(self._call(self._fitted_model().reconstruction_error))

    def _reference_distances(self) -> Reals:
        paths = self.dist_matrix_
        return paths if self.landmarks_ is None else paths.take(self.landmarks_, axis=1)

    @property
    def dist_matrix_(self) -> Reals:
        """The lengths of the shortest paths from each row, or each landmark, to all rows."""
        distances: Reals = self._fitted_model().fields()["geodesics"]
        return distances

    @property
    def residual_variance_(self) -> Reals:
        """The share of the variance of the geodesics left unexplained, by dimension."""
        return self._on_demand("residual_variance", self._fitted_model().residual_variance)

    @property
    def kernel_pca_(self) -> KernelSpectrum:
        """The eigenvalues, clipped at zero, and the columns of the embedding at unit length."""
        self._fitted_model()
        lengths = np.linalg.norm(self.embedding_.astype(np.float64), axis=0)
        vectors = self.embedding_ / np.where(lengths > 0, lengths, 1)
        return KernelSpectrum(np.maximum(self.eigenvalues_, 0), vectors.astype(self._dtype))
