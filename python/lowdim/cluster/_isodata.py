from functools import partial
from typing import TYPE_CHECKING

from lowdim import _core
from lowdim.cluster._base import CentredClusterer
from lowdim.core._arrays import MatrixLike, Samples, as_float64
from lowdim.core._estimator import Fields
from lowdim.core._parameters import (
    Options,
    Seed,
    as_choice,
    as_integer,
    as_optional_integer,
    as_optional_real,
    as_seed,
)

if TYPE_CHECKING:
    from sklearn.utils import Tags


class ISODATA(CentredClusterer):
    """k-means that also discards, splits and merges clusters (Ball and Hall, 1965).

    The steps are those of Tou and Gonzalez (1974), and a round takes O(n k d) time. Below, s is the
    root of the mean variance of the features; standardise those in unlike units. w is the width of
    a cluster: the largest standard deviation of a feature within that of the median row, after a
    :class:`KMeans` with ``n_clusters``.

    Parameters
    ----------
    n_clusters : int
        The number of clusters to aim for. The result may have more or fewer.
    min_size : int, optional
        Clusters with fewer rows are discarded. The default is max(2, n / 100).
    max_std : float, optional
        A cluster with a larger standard deviation in some feature may be split. The default is 2 w.
    min_distance : float, optional
        Centres that are nearer than this may be merged. The default is min(4 w, s). Keep it below
        about twice ``max_std``.
    max_merges : int
        The most pairs of clusters to merge in one round.
    max_iter : int
        The most rounds. Splits and merges can alternate for ever, so reaching it draws no warning.
    init : "k-means++" or array-like of shape (m, d)
        The first centres, of any number.
    random_state : int, RandomState or Generator, optional
        Draws the first centres. None is the same as 0.
    n_jobs, verbose
        As for :func:`knn`.

    Attributes
    ----------
    cluster_centers_, labels_, inertia_, n_iter_
        As for :class:`KMeans`.
    n_clusters_ : int
        The number of clusters that were found.

    Examples
    --------
    >>> ISODATA(2, init=[[5]]).fit([[0], [1], [10], [11]]).cluster_centers_
    array([[ 0.5],
           [10.5]])
    """

    def __init__(
        self,
        n_clusters: int = 8,
        *,
        min_size: int | None = None,
        max_std: float | None = None,
        min_distance: float | None = None,
        max_merges: int = 2,
        max_iter: int = 20,
        init: str | MatrixLike = "k-means++",
        random_state: Seed = None,
        n_jobs: int | None = None,
        verbose: bool = False,
    ) -> None:
        self.n_clusters = n_clusters
        self.min_size = min_size
        self.max_std = max_std
        self.min_distance = min_distance
        self.max_merges = max_merges
        self.max_iter = max_iter
        self.init = init
        self.random_state = random_state
        self.n_jobs = n_jobs
        self.verbose = verbose

    def _fit(self, x: Samples, y: object) -> None:
        options: Options = {
            "n_clusters": as_integer("n_clusters", self.n_clusters),
            "min_size": as_optional_integer("min_size", self.min_size),
            "max_std": as_optional_real("max_std", self.max_std),
            "min_distance": as_optional_real("min_distance", self.min_distance),
            "max_merges": as_integer("max_merges", self.max_merges),
            "max_iter": as_integer("max_iter", self.max_iter),
            "seed": as_seed(self.random_state),
        }
        if isinstance(self.init, str):
            as_choice("init", self.init, ("k-means++",))
        else:
            options["initial_centers"] = as_float64("init", self.init)
        self._keep(self._call(partial(_core.isodata, x, options)))

    def _derive(self, fields: Fields) -> None:
        super()._derive(fields)
        self.inertia_ = fields["inertia"]
        self.n_clusters_ = len(fields["centers"])

    def __sklearn_tags__(self) -> "Tags":
        tags = super().__sklearn_tags__()
        tags.input_tags.sparse = True
        return tags
