from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from lowdim import _core
from lowdim.cluster._base import Clusterer
from lowdim.core._arrays import Samples, to_matrix
from lowdim.core._errors import ParameterError
from lowdim.core._estimator import Fields
from lowdim.core._parameters import (
    Options,
    Seed,
    as_choice,
    as_integer,
    as_optional_integer,
    as_optional_real,
    as_real,
    as_seed,
)
from lowdim.graph._estimator import AFFINITY_KINDS, affinity_name, fit_to_affinities
from lowdim.kernels._options import Kernel, as_kernel
from lowdim.linalg._options import as_eigen_solver
from lowdim.neighbors._metric import Metric, metric_of

if TYPE_CHECKING:
    from sklearn.utils import Tags

_SCALED = ("poly", "polynomial", "sigmoid", "laplacian", "chi2")
_KERNELS = (*_SCALED, "linear", "cosine", "additive_chi2")


class SpectralClustering(Clusterer):
    """Clusters from the lowest eigenvectors of a graph's Laplacian (von Luxburg, 2007).

    It costs what :class:`SpectralEmbedding` does. The graph is not joined, so c connected
    components are c clusters. Of more components than clusters the largest are kept, with a
    warning; a row of the others takes the label of its nearest kept row, or -1 if X is precomputed.

    Parameters
    ----------
    n_clusters : int or "eigengap"
        The number of clusters. "eigengap" takes the count after which the eigenvalues leap most, or
        the number of connected components if there are several. That suits compact groups; rings
        and chains mislead it.
    max_clusters : int
        The most clusters that "eigengap" may choose.
    n_components : int, optional
        The number of eigenvectors that k-means clusters. The default is one for each cluster.
    affinity : str or callable
        Which rows are linked.

        - "rbf": all pairs, by a Gaussian, in one n x n array.
        - "nearest_neighbors": two rows of which either is among the other's nearest.
        - "mutual_nearest_neighbors": two rows of which each is among the other's nearest.
        - "radius": rows that lie within ``radius``.
        - "precomputed": X holds the affinities.
        - "precomputed_nearest_neighbors": X holds distances, and the nearest are linked.
        - any other kernel of :func:`kernel_matrix` but "delta", or a symmetric function of two
          rows: all pairs, by its values, which must not be negative.
    gamma : float
        The affinity of "rbf" is ``exp(-gamma * distance**2)``. It scales other kernels too.
    n_neighbors : int
        The size of each neighbourhood, the point itself included.
    radius : float, optional
        The largest distance that the affinity "radius" links.
    metric, p, neighbors
        As for :class:`Isomap`.
    laplacian : {"random_walk", "symmetric", "unnormalized"}
        The kind of Laplacian.

        - "random_walk": the normalised cut of Shi and Malik (2000).
        - "symmetric": that of Ng, Jordan and Weiss (2002), which scales the rows of the
          eigenvectors to unit length.
        - "unnormalized": the ratio cut.
    assign_labels : {"kmeans", "signs", "discretize", "cluster_qr"}
        How the eigenvectors become labels.

        - "kmeans": by k-means.
        - "signs": by the signs of the b = ceil(log2 k) eigenvectors after the constant one, which
          give at most 2^b clusters.
        - "discretize": by the rotation of Yu and Shi (2003), which brings each row near an axis.
        - "cluster_qr": by the rotation of Damle, Minden and Ying (2019), which needs no iteration.
    n_init : int
        The starts of k-means.
    n_landmarks : int, optional
        Complete "rbf" affinities from m rows (Fowlkes, Belongie, Chung and Malik, 2004), in
        O(n m (d + m)) time and one n x m array. It needs a normalised cut.
    eigen_tol : float or "auto"
        The residual that the eigensolver allows. "auto" asks for the precision of the type.
    random_state : int, RandomState or Generator, optional
        Draws the landmarks, and the starts of the eigensolver and k-means. None is the same as 0.
    eigen_solver : {"auto", "dense", "iterative", "spectra"}
        The route to the eigenvectors, as ``solver`` is for :func:`eigsh`. None is "auto".
    degree, coef0 : float
        As for :func:`kernel_matrix`.
    kernel_params : dict, optional
        The keywords of a function that is the ``affinity``.
    n_jobs, verbose
        As for :func:`knn`.

    Attributes
    ----------
    labels_ : ndarray of shape (n,)
        The cluster of each fitted row.
    n_clusters_ : int
        The number of clusters that were found.
    embedding_ : ndarray of shape (n, n_components)
        The eigenvectors from which the labels were found.
    eigenvalues_ : ndarray
        The lowest eigenvalues of the Laplacian, ascending, its zeros included. With "eigengap"
        there are up to ``max_clusters + 1``.
    affinity_matrix_ : array or sparse matrix of shape (n, n)
        The affinities among the fitted rows, or None with landmarks.

    Examples
    --------
    >>> SpectralClustering("eigengap").fit_predict([[0], [0.5], [1], [5], [5.5], [6]])
    array([0, 0, 0, 1, 1, 1])
    """

    def __init__(
        self,
        n_clusters: int | str = 8,
        *,
        max_clusters: int = 10,
        n_components: int | None = None,
        affinity: Kernel = "rbf",
        gamma: float = 1.0,
        n_neighbors: int = 10,
        radius: float | None = None,
        metric: Metric = "euclidean",
        p: float = 2,
        neighbors: str = "exact",
        laplacian: str = "random_walk",
        assign_labels: str = "kmeans",
        n_init: int = 10,
        n_landmarks: int | None = None,
        eigen_tol: float | str = "auto",
        random_state: Seed = None,
        eigen_solver: str | None = None,
        degree: float = 3,
        coef0: float = 1,
        kernel_params: Mapping[str, Any] | None = None,
        n_jobs: int | None = None,
        verbose: bool = False,
    ) -> None:
        self.n_clusters = n_clusters
        self.max_clusters = max_clusters
        self.n_components = n_components
        self.affinity = affinity
        self.gamma = gamma
        self.n_neighbors = n_neighbors
        self.radius = radius
        self.metric = metric
        self.p = p
        self.neighbors = neighbors
        self.laplacian = laplacian
        self.assign_labels = assign_labels
        self.n_init = n_init
        self.n_landmarks = n_landmarks
        self.eigen_tol = eigen_tol
        self.random_state = random_state
        self.eigen_solver = eigen_solver
        self.degree = degree
        self.coef0 = coef0
        self.kernel_params = kernel_params
        self.n_jobs = n_jobs
        self.verbose = verbose

    def _fit(self, x: Samples, y: object) -> None:
        count = None if self.n_clusters == "eigengap" else as_integer("n_clusters", self.n_clusters)
        laplacians = ("random_walk", "symmetric", "unnormalized")
        rules = ("kmeans", "signs", "discretize", "cluster_qr")
        options = self._graph_options() | {
            "n_clusters": count,
            "max_clusters": as_integer("max_clusters", self.max_clusters),
            "n_components": as_optional_integer("n_components", self.n_components),
            "laplacian": as_choice("laplacian", self.laplacian, laplacians),
            "assign_labels": as_choice("assign_labels", self.assign_labels, rules),
            "n_init": as_integer("n_init", self.n_init),
            "n_landmarks": as_optional_integer("n_landmarks", self.n_landmarks),
            "tol": 0 if self.eigen_tol == "auto" else as_real("eigen_tol", self.eigen_tol),
            "seed": as_seed(self.random_state),
            "eigen_solver": as_eigen_solver(self.eigen_solver),
        }
        self._keep(fit_to_affinities(self, _core.spectral_clustering, x, options))

    def _derive(self, fields: Fields) -> None:
        super()._derive(fields)
        self.embedding_ = fields["embedding"]
        self.eigenvalues_ = fields["eigenvalues"]
        self.n_clusters_ = int(self.labels_.max()) + 1

    def _settings_in(self, fields: Fields) -> dict[str, object]:
        if fields["projection"].size:
            return {"affinity": "rbf", "n_neighbors": 10}
        if fields["affinity"] == "kernel":
            names = ("gamma", "degree", "coef0")
            given = {name: fields[f"affinity_{name}"] for name in names}
            known = {name: value for name, value in given.items() if value is not None}
            return known | {"affinity": fields["affinity_kernel"], "n_neighbors": 10}
        width = {"gamma": fields["graph_gamma"]} if fields["affinity"] == "gaussian" else {}
        return {"affinity": affinity_name(fields), "n_neighbors": fields["n_neighbors"] + 1} | width

    def _warn_of_ignored(self) -> None:
        super()._warn_of_ignored()
        self._only_with("max_clusters", n_clusters="eigengap")
        self._only_if(self.affinity in ("rbf", *_SCALED), "with an affinity such as 'rbf'", "gamma")
        self._only_with("degree", affinity=("poly", "polynomial"))
        self._only_with("coef0", affinity=("poly", "polynomial", "sigmoid"))
        self._only_if(callable(self.affinity), "with a function as affinity", "kernel_params")
        self._only_with("n_init", assign_labels="kmeans")
        self._only_if(
            isinstance(self.affinity, str) and "nearest" in self.affinity,
            "with affinity='nearest_neighbors'",
            "n_neighbors",
        )

    def _graph_options(self) -> Options:
        if not callable(self.affinity):
            as_choice("affinity", self.affinity, (*AFFINITY_KINDS, *_KERNELS))
        if (self.affinity == "radius") != (self.radius is not None):
            raise ValueError(
                "A radius goes with affinity='radius', which needs one. Set both, or neither."
            )
        return (
            metric_of(self)
            | self._kernel_options()
            | {
                "gamma": as_real("gamma", self.gamma),
                "n_neighbors": as_integer("n_neighbors", self.n_neighbors),
                "radius": as_optional_real("radius", self.radius),
                "approximate": as_choice("neighbors", self.neighbors, ("exact", "approximate"))
                != "exact",
            }
        )

    def _kernel_options(self) -> Options:
        is_function = callable(self.affinity)
        if not isinstance(self.kernel_params, Mapping | None):
            raise ParameterError(f"kernel_params must be a dict, but is {self.kernel_params!r}.")
        kind = "kernel" if is_function else AFFINITY_KINDS.get(str(self.affinity), "kernel")
        kernel = as_kernel(
            self.affinity if kind == "kernel" else "rbf",
            self.gamma,
            self.degree,
            self.coef0,
            self.kernel_params if is_function else None,
        )
        return {"affinity": kind} | {f"affinity_{key}": value for key, value in kernel.items()}

    @property
    def affinity_matrix_(self) -> Any:
        """The affinities among the fitted rows."""
        return None if self._field("projection").size else to_matrix(self._field("matrix"))

    def _core_checks_entries(self) -> bool:
        return False

    def __sklearn_tags__(self) -> "Tags":
        tags = super().__sklearn_tags__()
        tags.input_tags.sparse = True
        if self.affinity in ("precomputed", "precomputed_nearest_neighbors"):
            tags.input_tags.pairwise = tags.input_tags.positive_only = True
        return tags
