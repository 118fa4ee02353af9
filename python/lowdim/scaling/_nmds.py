from functools import partial

from lowdim import _core
from lowdim.core._arrays import Samples
from lowdim.core._estimator import Fields
from lowdim.core._parameters import Seed, as_integer, as_seed
from lowdim.linalg._options import as_eigen_solver
from lowdim.neighbors._metric import Metric, MetricParams, metric_of
from lowdim.scaling._scaled import DistanceEmbedding


class NMDS(DistanceEmbedding):
    """Non-metric multidimensional scaling, as ecologists use it (Kruskal, 1964).

    It places the rows so that their distances keep the order of their dissimilarities, and asks
    nothing of equal ones. As vegan's ``metaMDS`` does, it tries many starts until the best solution
    repeats, and turns that to its principal axes. The distances in the result have the mean square
    of the dissimilarities. Each step takes O(n^2) time.

    Parameters
    ----------
    n_components : int
        The number of columns of the result.
    metric : str or callable
        As for :func:`knn`; "braycurtis" is usual for species counts. Precomputed dissimilarities
        are a square matrix or the vector of ``pdist``, with NaN for a missing one.
    metric_params : dict, optional
        As for :func:`knn`.
    n_init : int
        The least number of starts. The first is classical scaling, and the others are random. A
        stress below 0.0001 ends the search at once.
    max_init : int
        More starts follow until the best solution repeats, up to this many in all. If it has not
        repeated by then, there is a ``ConvergenceWarning``.
    max_iter : int
        The most steps for each start.
    random_state : int, RandomState or Generator, optional
        Draws the random starts. None is the same as 0.
    eigen_solver : {"auto", "dense", "iterative", "spectra"}
        The route to the first start, as ``solver`` is for :func:`eigsh`.
    n_jobs : int, optional
        The number of threads; None uses all cores.
    verbose : bool
        Show a progress bar.

    Attributes
    ----------
    embedding_ : ndarray of shape (n, n_components)
        The coordinates of the fitted rows.
    stress_ : float
        Kruskal's stress-1. Below 0.1 the map is good, and above 0.3 it is close to arbitrary
        (Clarke, 1993).
    n_starts_ : int
        The number of starts that were made.
    n_repeats_ : int
        How many other starts reached the best solution.
    n_iter_ : int
        The number of steps that the best start took.
    dissimilarity_matrix_ : ndarray of shape (n, n)
        The dissimilarities among the fitted rows. They are computed when first read.
    n_features_in_, feature_names_in_
        As in scikit-learn.

    Examples
    --------
    >>> counts = [[9, 1, 0, 0], [6, 5, 1, 0], [2, 7, 4, 0], [0, 3, 8, 2], [0, 0, 4, 9]]
    >>> NMDS(1, metric="braycurtis").fit_transform(counts).ravel().argsort()
    array([0, 1, 2, 3, 4])
    """

    def __init__(
        self,
        n_components: int = 2,
        metric: Metric = "euclidean",
        *,
        metric_params: MetricParams = None,
        n_init: int = 21,
        max_init: int = 50,
        max_iter: int = 300,
        random_state: Seed = None,
        eigen_solver: str = "auto",
        n_jobs: int | None = None,
        verbose: bool = False,
    ) -> None:
        self.n_components = n_components
        self.metric = metric
        self.metric_params = metric_params
        self.n_init = n_init
        self.max_init = max_init
        self.max_iter = max_iter
        self.random_state = random_state
        self.eigen_solver = eigen_solver
        self.n_jobs = n_jobs
        self.verbose = verbose

    def _fit(self, x: Samples, y: object) -> None:
        options = {
            "n_components": as_integer("n_components", self.n_components),
            **metric_of(self),
            "n_init": as_integer("n_init", self.n_init),
            "max_init": as_integer("max_init", self.max_init),
            "max_iter": as_integer("max_iter", self.max_iter),
            "seed": as_seed(self.random_state),
            "eigen_solver": as_eigen_solver(self.eigen_solver),
        }
        self._keep(self._call(partial(_core.nmds, x, options)))
        self._keep_if_given(x)

    def _derive(self, fields: Fields) -> None:
        super()._derive(fields)
        self.stress_ = fields["kruskal_stress"]
        self.n_starts_ = fields["n_starts"]
        self.n_repeats_ = fields["n_repeats"]
        self.n_iter_ = fields["n_iter"]

    def _core_checks_entries(self) -> bool:
        return True
