from functools import partial
from typing import TYPE_CHECKING, Any

from lowdim import _core
from lowdim.cluster._base import Clusterer
from lowdim.core._arrays import MatrixLike, Samples, to_matrix
from lowdim.core._estimator import Fields
from lowdim.core._parameters import Seed, as_choice, as_integer, as_real, as_seed
from lowdim.core._targets import as_groups
from lowdim.neighbors._metric import Metric, MetricParams, metric_of

if TYPE_CHECKING:
    from sklearn.utils import Tags


class Leiden(Clusterer):
    """Communities in a graph, or among rows and their neighbours (Traag and others, 2019).

    It finds the number of clusters itself, and each is connected. Rows are linked by the graph of
    :class:`UMAP`, as in scanpy, and equal rows share a cluster. Beyond the search for neighbours,
    an iteration takes about O(edges) time. :meth:`predict` gives a row the cluster that has most
    weight among its neighbours, or -1 if its precomputed affinities are all zero.

    Parameters
    ----------
    resolution : float
        Higher gives more and smaller clusters. To try several, fit ``graph_`` as "precomputed".
    n_neighbors : int
        The size of each neighbourhood, the row itself included.
    metric, p, metric_params
        As for :func:`knn`. With "precomputed", X holds distances.
    affinity : {"nearest_neighbors", "precomputed"}
        With "precomputed", X is the graph: a symmetric matrix of weights, dense or sparse.
    neighbors : {"auto", "exact", "approximate"}
        As for :class:`UMAP`.
    objective : {"modularity", "cpm"}
        What is maximised.

        - "modularity": that of :func:`modularity`. In a large graph it merges small clusters.
        - "cpm": the constant Potts model, the sum of W[i, j] - resolution over the ordered pairs
          within a cluster, which does not. The resolution is then the least mean weight between two
          members, so for a graph of neighbours try 0.001 to 0.1.
    n_iterations : int
        Each iteration starts from the result of the last. -1 goes on until one changes nothing.
    init : array-like of shape (n,), optional
        The labels to start from. By default each row starts alone.
    random_state : int, RandomState or Generator, optional
        Draws the order in which the rows are visited. None is the same as 0. Seeds of equal quality
        can give quite different clusters.
    n_jobs, verbose
        As for :func:`knn`.

    Attributes
    ----------
    labels_ : ndarray of shape (n,)
        The cluster of each row, numbered by falling size.
    n_clusters_ : int
        The number of clusters.
    modularity_ : float
        The modularity at this resolution, or with "cpm" at 1.
    quality_ : float
        The value of the objective.
    graph_ : sparse matrix of shape (n, n)
        The weights among the rows, or None if they were precomputed.
    n_iter_ : int
        The number of iterations that were run.

    Examples
    --------
    >>> Leiden(n_neighbors=3).fit_predict([[0], [1], [2], [10], [11], [12], [13]])
    array([1, 1, 1, 0, 0, 0, 0])
    """

    def __init__(
        self,
        resolution: float = 1.0,
        n_neighbors: int = 15,
        *,
        metric: Metric = "euclidean",
        p: float = 2,
        metric_params: MetricParams = None,
        affinity: str = "nearest_neighbors",
        neighbors: str = "auto",
        objective: str = "modularity",
        n_iterations: int = 2,
        init: MatrixLike | None = None,
        random_state: Seed = None,
        n_jobs: int | None = None,
        verbose: bool = False,
    ) -> None:
        self.resolution = resolution
        self.n_neighbors = n_neighbors
        self.metric = metric
        self.p = p
        self.metric_params = metric_params
        self.affinity = affinity
        self.neighbors = neighbors
        self.objective = objective
        self.n_iterations = n_iterations
        self.init = init
        self.random_state = random_state
        self.n_jobs = n_jobs
        self.verbose = verbose

    def _fit(self, x: Samples, y: object) -> None:
        options = metric_of(self) | {
            "resolution": as_real("resolution", self.resolution),
            "n_neighbors": as_integer("n_neighbors", self.n_neighbors),
            "affinity": as_choice("affinity", self.affinity, ("nearest_neighbors", "precomputed")),
            "neighbors": as_choice("neighbors", self.neighbors, ("auto", "exact", "approximate")),
            "objective": as_choice("objective", self.objective, ("modularity", "cpm")),
            "n_iterations": as_integer("n_iterations", self.n_iterations),
            "seed": as_seed(self.random_state),
        }
        if self.init is not None:
            options["initial_labels"] = as_groups("init", self.init)
        self._keep(self._call(partial(_core.leiden, x, options)))

    def _derive(self, fields: Fields) -> None:
        super()._derive(fields)
        self.n_clusters_ = int(self.labels_.max()) + 1
        self.modularity_ = fields["modularity"]
        self.quality_ = fields["quality"]

    @property
    def graph_(self) -> Any:
        """The weights among the fitted rows."""
        return to_matrix(self._field("graph")) if self._field("n_neighbors") else None

    def _settings_in(self, fields: Fields) -> dict[str, object]:
        given = {} if fields["n_neighbors"] else {"affinity": "precomputed", "n_neighbors": 15}
        return {"neighbors": "auto"} | given

    def _warn_of_ignored(self) -> None:
        super()._warn_of_ignored()
        self._only_with("n_neighbors", "metric", "neighbors", affinity="nearest_neighbors")

    def __sklearn_tags__(self) -> "Tags":
        tags = super().__sklearn_tags__()
        tags.input_tags.sparse = True
        if self.affinity == "precomputed":
            tags.input_tags.pairwise = tags.input_tags.positive_only = True
        return tags
