from functools import partial

from lowdim import _core
from lowdim.core._arrays import Samples
from lowdim.core._estimator import Fields
from lowdim.graph._estimator import GraphEmbedding
from lowdim.linalg._options import as_eigen_solver
from lowdim.manifold._affinity import weighting_options
from lowdim.neighbors._metric import Metric


class LocalityPreservingProjection(GraphEmbedding):
    """The linear map that comes nearest to Laplacian eigenmaps (He and Niyogi, 2003).

    New points need no graph. After the neighbour search it takes O(n d min(n, d)) time; sparse rows
    are made dense. With nearly as many features as rows it memorises the graph, so reduce those by
    PCA first.

    Parameters
    ----------
    n_components : int
        The number of columns of the result, at most the number of features. Those beyond the rank
        of X are zero, with an ``EigenvalueWarning``.
    weights, gamma
        As for :class:`SpectralEmbedding`.
    n_neighbors, radius, metric, p, neighbors, disconnected
        As for :class:`Isomap`, but the metric cannot be precomputed.
    eigen_solver : {"auto", "dense", "iterative", "spectra"}
        The route to the eigenvectors, as ``solver`` is for :func:`eigsh`.
    n_jobs, verbose
        As for :func:`knn`.

    Attributes
    ----------
    embedding_ : ndarray of shape (n, n_components)
        ``(X - mean_) @ components_.T``, with Y' D Y = I for the degrees D.
    components_ : ndarray of shape (n_components, d)
        The directions of the map, which are not orthogonal.
    mean_ : ndarray of shape (d,)
        The mean of the rows, weighted by their degrees.
    eigenvalues_ : ndarray of shape (n_components,)
        How much each column varies along the edges of the graph, ascending.
    n_features_in_, feature_names_in_
        As in scikit-learn.

    Examples
    --------
    It keeps the feature along which neighbours agree:

    >>> zigzag = [[i, i % 2] for i in range(21)]
    >>> model = LocalityPreservingProjection(1, n_neighbors=2).fit(zigzag)
    >>> (abs(model.components_) > 1e-9).tolist()
    [[True, False]]
    """

    def __init__(
        self,
        n_components: int = 2,
        *,
        n_neighbors: int | None = 5,
        radius: float | None = None,
        weights: str = "binary",
        gamma: float | None = None,
        metric: Metric = "minkowski",
        p: float = 2,
        neighbors: str = "exact",
        disconnected: str = "connect",
        eigen_solver: str = "auto",
        n_jobs: int | None = None,
        verbose: bool = False,
    ) -> None:
        self.n_components = n_components
        self.n_neighbors = n_neighbors
        self.radius = radius
        self.weights = weights
        self.gamma = gamma
        self.metric = metric
        self.p = p
        self.neighbors = neighbors
        self.disconnected = disconnected
        self.eigen_solver = eigen_solver
        self.n_jobs = n_jobs
        self.verbose = verbose

    def _fit(self, x: Samples, y: object) -> None:
        options = self._graph_options() | weighting_options(self.weights, self.gamma)
        options["eigen_solver"] = as_eigen_solver(self.eigen_solver)
        self._keep(self._call(partial(_core.locality_preserving_projection, x, options)))

    def _derive(self, fields: Fields) -> None:
        super()._derive(fields)
        self.components_ = fields["components"].copy()
        self.mean_ = fields["mean"].copy()
        self.eigenvalues_ = fields["eigenvalues"].copy()

    def _warn_of_ignored(self) -> None:
        super()._warn_of_ignored()
        self._only_with("gamma", weights="heat")
