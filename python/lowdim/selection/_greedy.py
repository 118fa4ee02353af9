from functools import partial
from typing import TYPE_CHECKING

from lowdim import _core
from lowdim.core._arrays import Samples
from lowdim.core._estimator import Fields
from lowdim.core._parameters import Options, Seed, as_flag, as_optional_integer, as_seed
from lowdim.selection._base import Selector

if TYPE_CHECKING:
    from sklearn.utils import Tags


class GreedySelector(Selector):
    """Keeps the columns from which all the others can best be rebuilt, without labels.

    Each step adds the column that most lowers the least-squares error of rebuilding X, by the
    recursion of Farahat, Ghodsi and Kamel (2011). Ties go to the lower index. The start takes
    O(n d min(n, d)) time, or less for sparse rows, and each of the k steps a few products with X.
    It holds O(n k) numbers, and n x n if dense X is wider than tall, but never d x d.

    Parameters
    ----------
    n_features_to_select : int or float, optional
        A number or a share. It keeps fewer, with a warning, if those rebuild X exactly. None is
        half of the columns, or the rank if that is less.
    n_partitions : int, optional
        Rebuild only the sums of so many random groups of columns, which cuts the start to O(n d)
        for each group. Fewer are faster and rougher; try 100, or twice the number to select.
    center : bool
        Subtract the column means. Sparse rows stay sparse.
    standardize : bool
        Divide each column by its standard deviation. Without that, large units dominate.
    random_state : int, RandomState or Generator, optional
        Draws the groups.
    n_jobs, verbose
        As for :func:`knn`.

    Attributes
    ----------
    selected_ : ndarray of int
        The kept columns, in the order in which they were taken.
    scores_ : ndarray of shape (d,)
        The share of the sum of squares that a column explained at its turn, or would explain next.
        With partitions it is that of their sums.
    errors_ : ndarray of shape (k,)
        The squared error of rebuilding all the columns, after each step.
    groups_ : ndarray of shape (d,)
        The partition of each column; empty without them.

    Examples
    --------
    >>> X = [[1, 2, 0], [2, 4, 1], [3, 6, 0], [4, 8, 1]]
    >>> GreedySelector(2).fit(X).selected_
    array([0, 2])
    """

    def __init__(
        self,
        n_features_to_select: int | float | None = None,
        *,
        n_partitions: int | None = None,
        center: bool = True,
        standardize: bool = False,
        random_state: Seed = None,
        n_jobs: int | None = None,
        verbose: bool = False,
    ) -> None:
        self.n_features_to_select = n_features_to_select
        self.n_partitions = n_partitions
        self.center = center
        self.standardize = standardize
        self.random_state = random_state
        self.n_jobs = n_jobs
        self.verbose = verbose

    def _fit(self, x: Samples, y: object) -> None:
        options: Options = {
            "n_features_to_select": self._count(),
            "n_partitions": as_optional_integer("n_partitions", self.n_partitions),
            "center": as_flag("center", self.center),
            "standardize": as_flag("standardize", self.standardize),
            "seed": as_seed(self.random_state),
        }
        self._keep(self._call(partial(_core.greedy_selector, x, options)))

    def _derive(self, fields: Fields) -> None:
        super()._derive(fields)
        self.errors_, self.groups_ = fields["errors"], fields["groups"]

    def __sklearn_tags__(self) -> "Tags":
        tags = super().__sklearn_tags__()
        tags.input_tags.sparse = True
        return tags
