from collections.abc import Mapping
from functools import partial
from typing import Any

import scipy.sparse as sp

from lowdim import _core
from lowdim.core._arrays import MatrixLike, Samples, to_csr_array
from lowdim.core._estimator import Fields
from lowdim.core._parameters import Seed
from lowdim.manifold._neighbor_map import NeighborMap
from lowdim.manifold._umap_options import umap_options, umap_targets
from lowdim.neighbors._metric import Metric

_Settings = Mapping[str, Any] | None


class UMAP(NeighborMap):
    """UMAP: a map that keeps each row's neighbours near it (McInnes, Healy and Melville, 2018).

    The sizes of groups and the gaps between them mean little, and noise can look like groups.
    ``transform`` places each new row by itself on the fitted map; a row that equals a fitted one
    gets its place. After the neighbour search, an epoch takes O(n n_neighbors n_components) time.

    ``fit(X, y)`` weakens the edges between rows of different classes. A label of -1, None or NaN
    marks a row without one. This parts even random classes, so judge it on held-out rows.

    The parameters are umap-learn's. Those that only choose among its routes (``low_memory``,
    ``angular_rp_forest``, ``transform_queue_size``, ``compatibility_layout``, ``optimizer``,
    ``nearest_neighbor_backend`` and ``tqdm_kwds``) change nothing here. densMAP, UMATO, ``unique``,
    other values of ``output_metric`` and ``transform_mode``, and the settings of its own optimisers
    are refused by name.

    Parameters
    ----------
    n_neighbors : int
        The size of each neighbourhood, the row itself included. Few show fine detail, and many the
        broad layout.
    n_components : int
        The number of columns of the map. Before clustering, 5 to 10 with ``min_dist=0`` is usual.
    metric : str or callable
        As for :func:`knn`. Precomputed input is dense distances, or a sparse graph of the
        distances to each row's nearest.
    metric_kwds : dict, optional
        As ``metric_params`` is for :func:`knn`; it may also hold ``p``.
    n_epochs : int, optional
        The number of steps. The default is 500 up to 10,000 rows, and 200 beyond. 0 returns the
        start.
    learning_rate : float
        About the length of the first moves. It falls to 0 over the epochs.
    init : {"auto", "spectral", "pca", "random"} or array of shape (n, n_components)
        The start, which decides the broad layout. "spectral" is the Laplacian eigenmap of the
        neighbour graph, and precomputed input gets it in place of "pca". "auto" is the same up to
        3,000 rows; more are merged into groups of neighbours, whose map is then the start. The
        other starts are scaled to [0, 10] on each axis.
    min_dist : float
        How tightly the points may be packed; from 0 to ``spread``.
    spread : float
        The scale of the map.
    a, b : float, optional
        Together they replace ``min_dist`` and ``spread``: the map's kernel is ``1 / (1 + a *
        distance**(2 * b))``.
    set_op_mix_ratio : float
        1 links two rows if either chose the other, and 0 only if both did.
    local_connectivity : float
        So many of each row's nearest get the full weight.
    repulsion_strength : float
        Weighs the repulsion against the attraction. More keeps finer detail.
    negative_sample_rate : int
        Multiplies the repulsion too, as it does in umap-learn. It costs no time here.
    disconnection_distance : float, optional
        Neighbours at least this far away are dropped. A row that loses all stays where it starts.
    precomputed_knn : tuple of arrays
        The indices and distances of each row's nearest, with or without the row itself, as
        :func:`knn` or pynndescent gives them. They replace the search of the fit.
    neighbors : {"auto", "exact", "approximate"}
        "approximate" is as for :func:`knn`: exact where that is about as cheap. "auto" is the same,
        but on over 120,000 rows with little structure it limits its effort, and warns.
    force_approximation_algorithm : bool
        The same as ``neighbors="approximate"``.
    target_metric : str
        "categorical" takes y for classes. A metric of :func:`knn`, such as "l2", takes it for
        measurements, and ``target_metric_kwds`` is then like ``metric_kwds``.
    target_n_neighbors : int
        The size of the neighbourhoods among such measurements; -1 is ``n_neighbors``.
    target_weight : float
        From 0 to 1: how much y counts against X.
    random_state : int, RandomState or Generator, optional
        Draws the points that repel. None is the same as 0, and a seed costs no speed.
    transform_seed : int
        Draws the points that repel new rows.
    eigen_solver : {"auto", "dense", "iterative", "spectra"}
        The route to the start, as ``solver`` is for :func:`eigsh`.
    n_jobs, verbose
        As for :func:`knn`. The map does not depend on the number of threads.

    Attributes
    ----------
    embedding_ : ndarray of shape (n, n_components)
        The coordinates of the fitted rows.
    graph_ : sparse array of shape (n, n)
        The symmetric weights of the edges, from 0 to 1.
    a_, b_ : float
        The kernel's parameters, as given or fitted.
    n_features_in_, feature_names_in_
        As in scikit-learn.

    Examples
    --------
    >>> import lowdim
    >>> from sklearn.datasets import load_digits
    >>> X = load_digits().data
    >>> lowdim.trustworthiness(X, UMAP().fit_transform(X)) > 0.98
    True
    """

    def __init__(
        self,
        n_neighbors: int = 15,
        n_components: int = 2,
        metric: Metric = "euclidean",
        metric_kwds: _Settings = None,
        output_metric: str = "euclidean",
        output_metric_kwds: _Settings = None,
        n_epochs: int | None = None,
        learning_rate: float = 1.0,
        init: str | MatrixLike = "auto",
        min_dist: float = 0.1,
        spread: float = 1.0,
        low_memory: bool = True,
        n_jobs: int | None = -1,
        set_op_mix_ratio: float = 1.0,
        local_connectivity: float = 1.0,
        repulsion_strength: float = 1.0,
        negative_sample_rate: int = 5,
        transform_queue_size: float = 4.0,
        a: float | None = None,
        b: float | None = None,
        random_state: Seed = None,
        angular_rp_forest: bool = False,
        target_n_neighbors: int = -1,
        target_metric: str = "categorical",
        target_metric_kwds: _Settings = None,
        target_weight: float = 0.5,
        transform_seed: int = 42,
        transform_mode: str = "embedding",
        force_approximation_algorithm: bool = False,
        verbose: bool = False,
        tqdm_kwds: _Settings = None,
        unique: bool = False,
        densmap: bool = False,
        dens_lambda: float = 2.0,
        dens_frac: float = 0.3,
        dens_var_shift: float = 0.1,
        output_dens: bool = False,
        disconnection_distance: float | None = None,
        precomputed_knn: tuple[Any, ...] = (None, None, None),
        *,
        neighbors: str = "auto",
        eigen_solver: str = "auto",
        compatibility_layout: bool | None = None,
        optimizer: str | None = None,
        negative_selection_range: str | float = "auto",
        negative_sample_scale: float | None = None,
        exclude_graph_neighbors: bool = False,
        negative_sample_scale_adaptation_samples: int = 128,
        recursive_coarsening_ratio: int = 4,
        nearest_neighbor_backend: str = "auto",
        coarse_layout_weights: str = "transition",
        coarsen_on_layout_weights: bool = True,
        init_rescale: str = "balance",
        init_scale_factor: float = 1.0,
        recursive_init_kwds: _Settings = None,
        umato: bool = False,
        umato_n_hubs: int | None = None,
        umato_global_epochs: int | None = None,
    ) -> None:
        self.n_neighbors = n_neighbors
        self.n_components = n_components
        self.metric = metric
        self.metric_kwds = metric_kwds
        self.output_metric = output_metric
        self.output_metric_kwds = output_metric_kwds
        self.n_epochs = n_epochs
        self.learning_rate = learning_rate
        self.init = init
        self.min_dist = min_dist
        self.spread = spread
        self.low_memory = low_memory
        self.n_jobs = n_jobs
        self.set_op_mix_ratio = set_op_mix_ratio
        self.local_connectivity = local_connectivity
        self.repulsion_strength = repulsion_strength
        self.negative_sample_rate = negative_sample_rate
        self.transform_queue_size = transform_queue_size
        self.a = a
        self.b = b
        self.random_state = random_state
        self.angular_rp_forest = angular_rp_forest
        self.target_n_neighbors = target_n_neighbors
        self.target_metric = target_metric
        self.target_metric_kwds = target_metric_kwds
        self.target_weight = target_weight
        self.transform_seed = transform_seed
        self.transform_mode = transform_mode
        self.force_approximation_algorithm = force_approximation_algorithm
        self.verbose = verbose
        self.tqdm_kwds = tqdm_kwds
        self.unique = unique
        self.densmap = densmap
        self.dens_lambda = dens_lambda
        self.dens_frac = dens_frac
        self.dens_var_shift = dens_var_shift
        self.output_dens = output_dens
        self.disconnection_distance = disconnection_distance
        self.precomputed_knn = precomputed_knn
        self.neighbors = neighbors
        self.eigen_solver = eigen_solver
        self.compatibility_layout = compatibility_layout
        self.optimizer = optimizer
        self.negative_selection_range = negative_selection_range
        self.negative_sample_scale = negative_sample_scale
        self.exclude_graph_neighbors = exclude_graph_neighbors
        self.negative_sample_scale_adaptation_samples = negative_sample_scale_adaptation_samples
        self.recursive_coarsening_ratio = recursive_coarsening_ratio
        self.nearest_neighbor_backend = nearest_neighbor_backend
        self.coarse_layout_weights = coarse_layout_weights
        self.coarsen_on_layout_weights = coarsen_on_layout_weights
        self.init_rescale = init_rescale
        self.init_scale_factor = init_scale_factor
        self.recursive_init_kwds = recursive_init_kwds
        self.umato = umato
        self.umato_n_hubs = umato_n_hubs
        self.umato_global_epochs = umato_global_epochs

    @property
    def _metric_params(self) -> Any:
        return self.metric_kwds

    def _fit(self, x: Samples, y: object) -> None:
        options = self._map_options(("auto", "spectral", "pca", "random"), "metric_kwds")
        options |= umap_options(self)
        if y is None:
            self._keep(self._call(partial(_core.umap, x, options)))
        else:
            targets = umap_targets(y, self.target_metric)
            self._keep(self._call(partial(_core.supervised_umap, x, targets, options)))

    def _warn_of_ignored(self) -> None:
        super()._warn_of_ignored()
        self._only_with("min_dist", "spread", a=None)
        measured = self.target_metric != "categorical"
        self._only_if(measured, "with a target_metric such as 'l2'", "target_n_neighbors")

    def _derive(self, fields: Fields) -> None:
        super()._derive(fields)
        self.a_, self.b_ = fields["a"], fields["b"]

    @property
    def graph_(self) -> sp.csr_array:
        """The symmetric weights of the edges."""
        return to_csr_array(self._field("graph")).copy()
