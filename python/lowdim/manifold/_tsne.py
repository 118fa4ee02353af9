from functools import partial

from lowdim import _core
from lowdim.core._arrays import MatrixLike, Samples
from lowdim.core._estimator import Fields
from lowdim.core._parameters import Options, Seed, as_choice, as_integer, as_real
from lowdim.manifold._neighbor_map import NeighborMap
from lowdim.neighbors._metric import Metric, MetricParams


class TSNE(NeighborMap):
    """t-SNE: a picture that keeps each row's neighbours near it (van der Maaten and Hinton, 2008).

    The sizes of groups and the gaps between them mean little, and noise can look like groups.
    ``transform`` places each new row by itself on the fitted map; a row that equals a fitted one
    gets its place. After the neighbour search, a step takes O(n (perplexity + log n)) time.

    Parameters
    ----------
    n_components : {1, 2, 3}
        The number of columns of the result.
    perplexity : float
        About how many neighbours each row heeds. It must be less than the number of rows.
    early_exaggeration : float
        Multiplies the attraction in the early steps, so that groups form.
    exaggeration : float
        Multiplies it in the later steps. About 4 parts the groups as UMAP does, which helps beyond
        some 100,000 rows.
    learning_rate : float or "auto"
        A number multiplies the gradient, and gives scikit-learn's schedule, with 250 early steps.
        "auto" has 100 early steps and a rate of n / 4 over the exaggeration of the moment, at least
        50, and lets the map grow as a whole. It converges in a few hundred steps.
    max_iter : int
        The most steps to take, the early ones included; at least 250.
    tol : float
        With the "auto" rate, stop once 25 steps change the cost by less than this. The limit is
        tightened for under 20,000 rows or with ``exaggeration``. 0 turns this rule off.
    n_iter_without_progress : int
        Stop once the cost has not fallen for more than so many steps. It is looked at every 25
        steps, after the early ones.
    min_grad_norm : float
        Stop if the gradient is no longer than this. It too is looked at every 25 steps.
    metric : str or callable
        As for :func:`knn`. Precomputed input is dense distances, or a sparse graph of the
        distances to each row's nearest; ``3 * perplexity`` of them are used.
    metric_params : dict, optional
        As for :func:`knn`; it may also hold ``p``.
    init : {"pca", "spectral", "random"} or array of shape (n, n_components)
        The start, which decides the broad layout. Precomputed input has no principal components, so
        there "pca" means "spectral": the Laplacian eigenmap of the affinities.
    method : {"barnes_hut", "exact"}
        "exact" takes the affinities and forces between all pairs, in O(n^2) time and memory.
    angle : float
        From 0 to 1. Points that appear under a smaller angle repel as one; less is more accurate.
        Below 4,000 rows, where that costs little, the angle is made finer.
    neighbors : {"auto", "exact", "approximate"}
        "approximate" is as for :func:`knn`: exact where that is about as cheap. "auto" is the same,
        but on over 120,000 rows with little structure it limits its effort, and warns.
    random_state : int, RandomState or Generator, optional
        Draws a random start, and the slight jitter that parts equal rows. None is the same as 0.
    eigen_solver : {"auto", "dense", "iterative", "spectra"}
        The route to the principal scores of the start, as ``solver`` is for :func:`eigsh`.
    n_jobs, verbose
        As for :func:`knn`. The map does not depend on the number of threads.
    n_iter : int
        scikit-learn's earlier name for ``max_iter``.

    Attributes
    ----------
    embedding_ : ndarray of shape (n, n_components)
        The coordinates of the fitted rows.
    kl_divergence_ : float
        The cost of the map, without exaggeration.
    learning_rate_ : float
        The rate of the early steps.
    n_iter_ : int
        The number of the last step, counted from 0 as in scikit-learn.
    n_features_in_, feature_names_in_
        As in scikit-learn.

    Examples
    --------
    >>> import lowdim
    >>> from sklearn.datasets import load_digits
    >>> X = load_digits().data
    >>> lowdim.trustworthiness(X, TSNE().fit_transform(X)) > 0.99
    True
    """

    def __init__(
        self,
        n_components: int = 2,
        *,
        perplexity: float = 30.0,
        early_exaggeration: float = 12.0,
        exaggeration: float = 1.0,
        learning_rate: float | str = "auto",
        max_iter: int | None = 1000,
        tol: float = 0.01,
        n_iter_without_progress: int = 300,
        min_grad_norm: float = 1e-7,
        metric: Metric = "euclidean",
        metric_params: MetricParams = None,
        init: str | MatrixLike = "pca",
        verbose: bool | int = 0,
        random_state: Seed = None,
        method: str = "barnes_hut",
        angle: float = 0.5,
        neighbors: str = "auto",
        eigen_solver: str = "auto",
        n_iter: int | str = "deprecated",
        n_jobs: int | None = None,
    ) -> None:
        self.n_components = n_components
        self.perplexity = perplexity
        self.early_exaggeration = early_exaggeration
        self.exaggeration = exaggeration
        self.learning_rate = learning_rate
        self.max_iter = max_iter
        self.tol = tol
        self.n_iter_without_progress = n_iter_without_progress
        self.min_grad_norm = min_grad_norm
        self.metric = metric
        self.metric_params = metric_params
        self.init = init
        self.verbose = verbose  # type: ignore[assignment]
        self.random_state = random_state
        self.method = method
        self.angle = angle
        self.neighbors = neighbors
        self.eigen_solver = eigen_solver
        self.n_iter = n_iter
        self.n_jobs = n_jobs

    def _options(self) -> Options:
        reals = (
            "perplexity",
            "early_exaggeration",
            "exaggeration",
            "tol",
            "min_grad_norm",
            "angle",
        )
        options = {
            **self._map_options(("pca", "spectral", "random"), "metric_params"),
            **{name: as_real(name, getattr(self, name)) for name in reals},
            "max_iter": self._most_steps(),
            "n_iter_without_progress": as_integer(
                "n_iter_without_progress", self.n_iter_without_progress
            ),
            "exact": as_choice("method", self.method, ("barnes_hut", "exact")) == "exact",
        }
        if isinstance(self.learning_rate, str) and self.learning_rate == "auto":
            return options
        return options | {"learning_rate": as_real("learning_rate", self.learning_rate)}

    def _most_steps(self) -> int:
        given = 1000 if self.max_iter is None else as_integer("max_iter", self.max_iter)
        if self.n_iter == "deprecated":
            return given
        if given != 1000:
            raise ValueError("n_iter is an earlier name for max_iter. Set only one of them.")
        steps = as_integer("n_iter", self.n_iter)
        if steps < 250:
            raise ValueError(f"n_iter must be at least 250, but is {steps}.")
        return steps

    def _fit(self, x: Samples, y: object) -> None:
        self._keep(self._call(partial(_core.tsne, x, self._options())))

    def _warn_of_ignored(self) -> None:
        super()._warn_of_ignored()
        self._only_with("angle", "neighbors", method="barnes_hut")
        self._only_with("tol", learning_rate="auto")

    def _derive(self, fields: Fields) -> None:
        super()._derive(fields)
        self.kl_divergence_ = fields["kl_divergence"]
        self.learning_rate_ = fields["early_learning_rate"]
        self.n_iter_ = fields["n_steps"] - 1
