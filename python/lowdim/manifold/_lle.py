from functools import partial
from typing import ClassVar

import scipy.sparse as sp

from lowdim import _core
from lowdim.core._arrays import Reals, Samples, to_csr_array
from lowdim.core._estimator import Fields
from lowdim.core._hints import SEARCH_ALGORITHM, Hints
from lowdim.core._parameters import Seed, as_choice, as_flag, as_real, as_seed
from lowdim.graph._estimator import SearchableEmbedding
from lowdim.linalg._options import solver_options
from lowdim.neighbors._metric import Metric


class LocallyLinearEmbedding(SearchableEmbedding):
    """The embedding that agrees best with a description of each point's neighbourhood.

    After the neighbour search it takes one sparse factorisation: about O(n^1.5) time and O(n log n)
    memory on a surface, and more on data of higher dimension. The columns have unit length, so the
    aspect ratio is lost. If the patches leave them undetermined there is an ``EigenvalueWarning``.

    Parameters
    ----------
    n_neighbors : int or None
        The number k of neighbours, not counting the point itself.
    n_components : int
        The number d of columns of the embedding, at most the number of features.
    reg : float
        The ridge of the weights, as for :func:`lle_weights`. It visibly shapes the result.
    tol, max_iter
        For the eigensolver, as for :func:`eigsh`.
    method : str
        - "standard": the same weights rebuild each point (Roweis and Saul, 2000)
        - "hessian": no curvature; it tolerates holes but not noise, and needs k > d (d + 3) / 2
          (Donoho and Grimes, 2003)
        - "ltsa": affine in each tangent space; needs k > d + 1 (Zhang and Zha, 2004)
        - "modified": several weight vectors for each point; needs k >= d (Zhang and Wang, 2007)
    hessian_tol : float
        A patch whose quadratics are this nearly dependent is treated as in "ltsa".
    modified_tol : float
        Further weight vectors whose sums are below this count as summing to zero.
    include_self : bool
        For "hessian" and "ltsa": put each point in its own patch, as the papers do. Without, only
        the points that no other patch would hold are put there.
    radius, p, neighbors, disconnected
        As for :class:`Isomap`. For "standard", a group of points with no neighbour outside itself
        counts as disconnected too.
    metric : str or callable
        Chooses the neighbours; their shape is always Euclidean. Precomputed distances give both, so
        a sparse graph must store those among each point's neighbours.
    random_state : int, RandomState or Generator, optional
        Draws the eigensolver's start, which matters only where eigenvalues repeat.
    eigen_solver : {"auto", "dense", "iterative", "spectra"}
        The route to the eigenvectors, as ``solver`` is for :func:`eigsh`.
    n_jobs, verbose
        As for :func:`knn`.
    neighbors_algorithm
        For scikit-learn's solvers. Checked, but without effect.

    Attributes
    ----------
    embedding_ : ndarray of shape (n, n_components)
        The coordinates of the fitted rows.
    eigenvalues_ : ndarray of shape (n_components,)
        The lowest eigenvalues of the alignment matrix after its zero, ascending. Each is the cost
        of one column.
    reconstruction_error_ : float
        The sum of the eigenvalues.
    nbrs_ : NearestNeighbors
        As for :class:`Isomap`.
    n_features_in_, feature_names_in_
        As in scikit-learn.

    Examples
    --------
    >>> import numpy as np
    >>> angles = np.linspace(0, 5, 200)
    >>> arc = np.c_[np.cos(angles), np.sin(angles)]
    >>> Y = LocallyLinearEmbedding(n_components=1, method="ltsa").fit_transform(arc)
    >>> bool(abs(np.corrcoef(Y[:, 0], angles)[0, 1]) > 0.9999)
    True
    """

    _hints: ClassVar[Hints] = {"neighbors_algorithm": SEARCH_ALGORITHM}

    def __init__(
        self,
        *,
        n_neighbors: int | None = 5,
        n_components: int = 2,
        reg: float = 1e-3,
        tol: float = 1e-6,
        max_iter: int | None = 100,
        method: str = "standard",
        hessian_tol: float = 1e-4,
        modified_tol: float = 1e-12,
        include_self: bool = False,
        radius: float | None = None,
        metric: Metric = "minkowski",
        p: float = 2,
        neighbors: str = "exact",
        disconnected: str = "connect",
        random_state: Seed = None,
        eigen_solver: str = "auto",
        neighbors_algorithm: str = "auto",
        n_jobs: int | None = None,
        verbose: bool = False,
    ) -> None:
        self.n_neighbors = n_neighbors
        self.n_components = n_components
        self.reg = reg
        self.tol = tol
        self.max_iter = max_iter
        self.method = method
        self.hessian_tol = hessian_tol
        self.modified_tol = modified_tol
        self.include_self = include_self
        self.radius = radius
        self.metric = metric
        self.p = p
        self.neighbors = neighbors
        self.disconnected = disconnected
        self.random_state = random_state
        self.eigen_solver = eigen_solver
        self.neighbors_algorithm = neighbors_algorithm
        self.n_jobs = n_jobs
        self.verbose = verbose

    def _fit(self, x: Samples, y: object) -> None:
        options = self._graph_options() | {
            "method": as_choice("method", self.method, ("standard", "hessian", "ltsa", "modified")),
            "reg": as_real("reg", self.reg),
            "hessian_tol": as_real("hessian_tol", self.hessian_tol),
            "modified_tol": as_real("modified_tol", self.modified_tol),
            "include_self": as_flag("include_self", self.include_self),
            **solver_options(
                self.eigen_solver, self.tol, self.max_iter, as_seed(self.random_state)
            ),
        }
        self._keep(self._call(partial(_core.locally_linear_embedding, x, options)))

    def _warn_of_ignored(self) -> None:
        super()._warn_of_ignored()
        self._only_with("hessian_tol", method="hessian")
        self._only_with("modified_tol", method="modified")
        self._only_with("include_self", method=("hessian", "ltsa"))

    def _derive(self, fields: Fields) -> None:
        super()._derive(fields)
        self.eigenvalues_ = fields["eigenvalues"].copy()
        self.reconstruction_error_ = float(self.eigenvalues_.sum())

    def alignment_matrix(self) -> sp.csr_array:
        """The sum M of the patches' matrices, whose lowest eigenvectors are the embedding."""
        return to_csr_array(self._call(self._fitted_model().alignment_matrix))

    def kernel_matrix(self) -> Reals:
        """The pseudo-inverse of M, whose :class:`KernelPCA` has the embedding as ``eigenvectors_``.

        It takes O(n^3) time. A ridge of 1e-10 keeps it finite on flat data.
        """
        kernel: Reals = self._call(self._fitted_model().embedding_kernel)
        return kernel
