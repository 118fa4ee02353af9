from functools import partial
from typing import TYPE_CHECKING

from lowdim import _core
from lowdim.cluster._base import Clusterer
from lowdim.core._arrays import MatrixLike, Samples, as_indices
from lowdim.core._estimator import Fields
from lowdim.core._parameters import Seed, as_choice, as_integer, as_optional_integer, as_seed
from lowdim.kernels._options import Kernel, as_kernel

if TYPE_CHECKING:
    from sklearn.utils import Tags


class KernelKMeans(Clusterer):
    """k-means in the feature space of a kernel, which can find clusters that are not convex.

    It holds one n x n array, and takes O(n^2 d) time and then O(n) for each row that moves. Local
    minima are frequent, and rings need a larger ``gamma`` than blobs.

    Parameters
    ----------
    n_clusters : int
        The number of clusters.
    kernel, gamma, degree, coef0
        As for :class:`KernelPCA`. The kernel must be positive semidefinite.
    n_landmarks : int, optional
        Run :class:`KMeans` on so many :class:`Nystroem` features instead, at a cost linear in n.
    init : "k-means++" or array-like of shape (n,)
        An array gives the first label of each row. It does not go with ``n_landmarks``.
    n_init : int
        The best of so many starts is kept.
    max_iter : int
        The most steps to take. Reaching it draws a ``ConvergenceWarning``.
    random_state : int, RandomState or Generator, optional
        Draws the starts and the landmarks. None is the same as 0.
    n_jobs, verbose
        As for :func:`knn`.

    Attributes
    ----------
    labels_ : ndarray of shape (n,)
        The cluster of each fitted row.
    inertia_ : float
        The sum of the squared distances to the centres, in the feature space.
    n_iter_ : int
        The number of steps that the fit took.

    Examples
    --------
    >>> KernelKMeans(2, kernel="linear").fit([[0], [1], [10], [11]]).inertia_
    1.0
    """

    def __init__(
        self,
        n_clusters: int = 8,
        *,
        kernel: Kernel = "rbf",
        gamma: float | None = None,
        degree: float = 3,
        coef0: float = 1,
        n_landmarks: int | None = None,
        init: str | MatrixLike = "k-means++",
        n_init: int = 20,
        max_iter: int = 300,
        random_state: Seed = None,
        n_jobs: int | None = None,
        verbose: bool = False,
    ) -> None:
        self.n_clusters = n_clusters
        self.kernel = kernel
        self.gamma = gamma
        self.degree = degree
        self.coef0 = coef0
        self.n_landmarks = n_landmarks
        self.init = init
        self.n_init = n_init
        self.max_iter = max_iter
        self.random_state = random_state
        self.n_jobs = n_jobs
        self.verbose = verbose

    def _fit(self, x: Samples, y: object) -> None:
        options = as_kernel(self.kernel, self.gamma, self.degree, self.coef0) | {
            "n_clusters": as_integer("n_clusters", self.n_clusters),
            "n_landmarks": as_optional_integer("n_landmarks", self.n_landmarks),
            "n_init": as_integer("n_init", self.n_init),
            "max_iter": as_integer("max_iter", self.max_iter),
            "seed": as_seed(self.random_state),
        }
        if isinstance(self.init, str):
            as_choice("init", self.init, ("k-means++",))
        else:
            options["initial_labels"] = as_indices("init", self.init)
        self._keep(self._call(partial(_core.kernel_kmeans, x, options)))

    def _derive(self, fields: Fields) -> None:
        super()._derive(fields)
        self.inertia_ = fields["inertia"]

    def _warn_of_ignored(self) -> None:
        super()._warn_of_ignored()
        self._only_if(
            isinstance(self.init, str) or self.n_init == 1, "when init is a name", "n_init"
        )

    def __sklearn_tags__(self) -> "Tags":
        tags = super().__sklearn_tags__()
        tags.input_tags.sparse = True
        tags.input_tags.pairwise = self.kernel == "precomputed"
        return tags
