from functools import partial

from lowdim import _core
from lowdim.core._arrays import Samples
from lowdim.core._estimator import Fields
from lowdim.core._parameters import as_integer, as_optional_integer, as_real
from lowdim.graph._estimator import GraphEmbedding
from lowdim.linalg._options import as_eigen_solver
from lowdim.neighbors._metric import Metric


class PatchAlignment(GraphEmbedding):
    """Flatten overlapping clusters by PCA, and join them by rigid motions.

    It keeps true distances and tolerates holes, but a patch that spans two folds spoils it. If the
    patches do not fit together and no parameter sets their size, it tries two smaller sizes; if
    they still do not, it gives a ``DegenerateResultWarning``. After the neighbour search a try
    takes two sparse factorisations, and a solve for each round; sparse rows are made dense.

    Parameters
    ----------
    n_components : int
        The dimension of the flat patches, at most the number of features.
    n_clusters : int, optional
        The number of k-means clusters; n / 20 by default.
    n_neighbors : int, optional
        A patch is a cluster and this many neighbours of each member. By default 10, or n - 1 if
        that is less.
    radius, metric, p, neighbors, disconnected
        As for :class:`Isomap`, but the metric cannot be precomputed.
    max_iter : int
        The most rounds of fitting the motions; reaching it draws a ``ConvergenceWarning``.
    tol : float
        Stop once a round lowers the matching error by less than this share.
    eigen_solver : {"auto", "dense", "iterative", "spectra"}
        The route to the start, as ``solver`` is for :func:`eigsh`.
    n_jobs, verbose
        As for :func:`knn`.

    Attributes
    ----------
    embedding_ : ndarray of shape (n, n_components)
        The coordinates of the fitted rows: in the units of X, centred, and along their principal
        axes.
    labels_ : ndarray of shape (n,)
        The cluster of each row.
    matching_errors_ : ndarray of shape (n_iter_,)
        After each round, the summed squared distances from the points to their copies in the
        patches. It never rises.
    n_iter_ : int
        The number of rounds that the fit took.
    n_features_in_, feature_names_in_
        As in scikit-learn.

    Examples
    --------
    An arc of length 5 is laid out at that length:

    >>> import numpy as np
    >>> angles = np.linspace(0, 5, 2000)
    >>> Y = PatchAlignment(1).fit_transform(np.c_[np.cos(angles), np.sin(angles)])
    >>> float(np.ptp(Y).round(2))
    5.0
    """

    _has_default_count = True

    def __init__(
        self,
        n_components: int = 2,
        *,
        n_clusters: int | None = None,
        n_neighbors: int | None = None,
        radius: float | None = None,
        max_iter: int = 100,
        tol: float = 1e-3,
        metric: Metric = "minkowski",
        p: float = 2,
        neighbors: str = "exact",
        disconnected: str = "connect",
        eigen_solver: str = "auto",
        n_jobs: int | None = None,
        verbose: bool = False,
    ) -> None:
        self.n_components = n_components
        self.n_clusters = n_clusters
        self.n_neighbors = n_neighbors
        self.radius = radius
        self.max_iter = max_iter
        self.tol = tol
        self.metric = metric
        self.p = p
        self.neighbors = neighbors
        self.disconnected = disconnected
        self.eigen_solver = eigen_solver
        self.n_jobs = n_jobs
        self.verbose = verbose

    def _fit(self, x: Samples, y: object) -> None:
        options = self._graph_options() | {
            "n_clusters": as_optional_integer("n_clusters", self.n_clusters),
            "max_iter": as_integer("max_iter", self.max_iter),
            "tol": as_real("tol", self.tol),
            "eigen_solver": as_eigen_solver(self.eigen_solver),
        }
        self._keep(self._call(partial(_core.patch_alignment, x, options)))

    def _derive(self, fields: Fields) -> None:
        super()._derive(fields)
        self.labels_ = fields["labels"].copy()
        self.matching_errors_ = fields["matching_errors"].copy()
        self.n_iter_ = len(self.matching_errors_)
