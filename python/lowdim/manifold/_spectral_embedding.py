from typing import Any

import scipy.sparse as sp

from lowdim import _core
from lowdim.core._arrays import Reals, Samples
from lowdim.core._estimator import Fields
from lowdim.core._parameters import Seed, as_flag, as_real, as_seed
from lowdim.graph._estimator import fit_to_affinities
from lowdim.kernels._options import Kernel
from lowdim.linalg._options import solver_options
from lowdim.manifold._affinity import AffinityEmbedding
from lowdim.neighbors._metric import Metric


class SpectralEmbedding(AffinityEmbedding):
    """Laplacian eigenmaps, which put strongly linked points together (Belkin and Niyogi, 2003).

    The columns are the lowest solutions of L y = lambda D y after the constant, for the affinities
    W without their diagonal, their row sums D, and L = D - W. After the neighbour search it takes a
    sparse factorisation or O(n k) for each Lanczos step, whichever suits the graph.

    Parameters
    ----------
    n_components : int
        The number of columns of the result.
    affinity : str or callable
        - "nearest_neighbors": link two rows if either is among the other's nearest
        - "mutual_nearest_neighbors": if each is
        - "radius": if they lie within ``radius``; setting a radius implies this
        - "rbf": link all by exp(-gamma |x - y|^2), in one n x n array
        - "precomputed": X holds the affinities, dense or sparse and not negative; if they are not
          symmetric, they are averaged with their transpose, with a warning
        - "precomputed_nearest_neighbors": the first, with ``metric="precomputed"``
        - a function that takes rows and gives the square matrix of their affinities;
          :meth:`transform` calls it on the fitted rows with the new ones below them
    gamma : float, optional
        By default 1 / n_features for "rbf", and 1 / the mean squared edge length for "heat".
    eigen_tol : float or "auto"
        For the eigensolver, as ``tol`` is for :func:`eigsh`; "auto" is 0.
    n_neighbors : int, optional
        The size of each neighbourhood, which as in scikit-learn counts the point itself. The
        default is n / 10, but at most 100.
    weights : {"connectivity", "binary", "heat"}
        The affinity along an edge of a neighbour graph.

        - "connectivity": 1, or 1/2 if only one end chose the edge.
        - "binary": always 1.
        - "heat": exp(-gamma length^2), but at least 1e-12.
    normalized : bool
        If False, solve L y = lambda y, with unit columns.
    radius, metric, p, neighbors
        As for :class:`Isomap`.
    disconnected : {"connect", "raise"}
        As for :class:`Isomap`. Gaussian and precomputed affinities cannot be joined: they draw the
        warning, and the first columns then tell their connected components apart.
    random_state : int, RandomState or Generator, optional
        Draws the eigensolver's start, which matters only where eigenvalues repeat.
    eigen_solver : {"auto", "dense", "iterative", "spectra"}
        The route to the eigenvectors, as ``solver`` is for :func:`eigsh`. None is "auto".
    n_jobs, verbose
        As for :func:`knn`.

    Attributes
    ----------
    embedding_ : ndarray of shape (n, n_components)
        The coordinates Y of the fitted rows, scaled so that Y' D Y = I.
    eigenvalues_ : ndarray of shape (n_components,)
        The eigenvalue of each column, ascending.
    affinity_matrix_ : array or sparse matrix of shape (n, n)
        The affinities among the fitted rows.
    degrees_ : ndarray of shape (n,)
        The sum of each row's affinities to the others.
    n_neighbors_ : int or None
        The ``n_neighbors`` that was given or chosen.
    gamma_ : float or None
        The ``gamma`` that was given or chosen.
    n_features_in_, feature_names_in_
        As in scikit-learn.

    Examples
    --------
    >>> path = [[0, 1, 0], [1, 0, 1], [0, 1, 0]]
    >>> SpectralEmbedding(affinity="precomputed").fit(path).eigenvalues_.round(12)
    array([1., 2.])
    """

    _counts_itself = True

    def __init__(
        self,
        n_components: int = 2,
        *,
        affinity: Kernel = "nearest_neighbors",
        gamma: float | None = None,
        eigen_tol: float | str = "auto",
        n_neighbors: int | None = None,
        radius: float | None = None,
        weights: str = "connectivity",
        normalized: bool = True,
        metric: Metric = "minkowski",
        p: float = 2,
        neighbors: str = "exact",
        disconnected: str = "connect",
        random_state: Seed = None,
        eigen_solver: str | None = None,
        n_jobs: int | None = None,
        verbose: bool = False,
    ) -> None:
        self.n_components = n_components
        self.affinity = affinity
        self.gamma = gamma
        self.eigen_tol = eigen_tol
        self.n_neighbors = n_neighbors
        self.radius = radius
        self.weights = weights
        self.normalized = normalized
        self.metric = metric
        self.p = p
        self.neighbors = neighbors
        self.disconnected = disconnected
        self.random_state = random_state
        self.eigen_solver = eigen_solver
        self.n_jobs = n_jobs
        self.verbose = verbose

    def _fit(self, x: Samples, y: object) -> None:
        tol = 0 if self.eigen_tol == "auto" else as_real("eigen_tol", self.eigen_tol)
        if not 0 <= tol < 1:
            raise ValueError(f"eigen_tol must be at least 0 and below 1, but is {tol}.")
        options = self._affinity_options() | solver_options(
            self.eigen_solver, tol, None, as_seed(self.random_state)
        )
        options["normalized"] = as_flag("normalized", self.normalized)
        self._keep(fit_to_affinities(self, _core.spectral_embedding, self._graph_input(x), options))

    def _derive(self, fields: Fields) -> None:
        super()._derive(fields)
        self.degrees_ = fields["degrees"].copy()
        by_count = fields["affinity"] in ("neighbors", "mutual") and fields["radius"] is None
        self.n_neighbors_ = fields["n_neighbors"] + 1 if by_count else None

    def _obstacle_to_blocks(self) -> str | None:
        if callable(self.affinity):
            return "a function as affinity"
        if self.affinity in ("rbf", "precomputed", "precomputed_nearest_neighbors"):
            return f"affinity={self.affinity!r}"
        return super()._obstacle_to_blocks()

    @property
    def affinity_matrix_(self) -> Any:
        """The affinities among the fitted rows. In a neighbour graph each has 1 with itself."""
        matrix = super().affinity_matrix_
        if self._field("affinity") not in ("neighbors", "mutual"):
            return matrix
        return matrix + sp.eye_array(matrix.shape[0], dtype=matrix.dtype, format="csr")

    def kernel_matrix(self) -> Reals:
        """The pseudo-inverse of L, whose :class:`KernelPCA` has the embedding as ``eigenvectors_``.

        If ``normalized`` is set, that needs ``weights=degrees_``. It takes O(n^3) time.
        """
        kernel: Reals = self._call(self._fitted_model().embedding_kernel)
        return kernel
