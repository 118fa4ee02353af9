from functools import partial
from typing import Any

from numpy.typing import NDArray

from lowdim import _core
from lowdim.core._arrays import MatrixLike, Reals, Samples
from lowdim.core._estimator import Fields
from lowdim.core._maps import needs_conversion
from lowdim.core._parameters import (
    Options,
    Seed,
    as_choice,
    as_flag,
    as_integer,
    as_optional_integer,
    as_seed,
)
from lowdim.core._targets import Targets, as_targets, warn_of_amounts
from lowdim.selection._base import SupervisedSelector

_CRITERIA = (
    "error_rate",
    "t_test",
    "anova",
    "fisher",
    "margin",
    "correlation",
    "mutual_information",
)


class FilterSelector(SupervisedSelector):
    """Scores each column alone against y, and keeps the best.

    It is cheap, and makes no copy of X, which may be sparse. But it keeps redundant columns, and
    misses those that matter only together. A constant column comes last.

    Parameters
    ----------
    n_features_to_select : int or float, optional
        A count, or a share of the columns. None is half of them.
    criterion : str
        For classes:

        - "anova": the F statistic.
        - "fisher": the sum of squares between the classes over that within them.
        - "error_rate": 1 less the training error of the best threshold, or with more than two
          classes of the nearest class mean.

        For two classes:

        - "t_test": the size of the t statistic.
        - "margin": the gap between the classes in standard deviations, negative if they overlap.

        For classes or a real target:

        - "correlation": the size of r. For classes it is the correlation ratio.
        - "mutual_information": in nats.
    equal_var : bool
        False makes "t_test" Welch's.
    balanced : bool
        "error_rate" gives each class the same weight.
    ranks : bool
        "correlation" is that of the ranks, Spearman's.
    information : {"neighbors", "bins", "discrete"}
        How mutual information is estimated.

        - "neighbors": from the distances to neighbours, as scikit-learn does for dense rows.
        - "bins": from counts in bins of equal frequency.
        - "discrete": from the counts of the distinct values, which favours columns that have many.
    n_neighbors : int
        The number of neighbours for ``information="neighbors"``.
    n_bins : int, optional
        The number of bins for ``information="bins"``, at most 256. The default is 10, and fewer
        below 250 rows.
    target : {"auto", "classes", "real"}
        What y holds. For "correlation", "auto" takes all numbers for real values. For mutual
        information it is as for :class:`SupervisedPCA`.
    random_state : int, RandomState or Generator, optional
        Breaks ties, only for "neighbors" with a real target. None is the same as 0.
    n_jobs, verbose
        As for :func:`knn`.

    Attributes
    ----------
    selected_ : ndarray of shape (n_features_to_select,)
        The kept columns, the best first.
    scores_ : ndarray of shape (n_features,)
        Higher is better. A constant column has 0, or by "margin" the bound -sqrt(2 n). One that
        varies only between the classes has infinite t, F and Fisher score.
    pvalues_ : ndarray of shape (n_features,), or None
        Not corrected for the number of columns. Those of "bins" and "discrete" are the G-test's,
        which needs about five rows in each cell. None for "error_rate", "margin" and "neighbors".

    Examples
    --------
    >>> X = [[1, 5, 0], [2, 5, 1], [1, 5, 8], [2, 5, 9]]
    >>> selector = FilterSelector(1).fit(X, ["a", "a", "b", "b"])
    >>> selector.selected_, selector.scores_
    (array([2]), array([  0.,   0., 128.]))
    """

    pvalues_: Reals | None

    def __init__(
        self,
        n_features_to_select: int | float | None = None,
        *,
        criterion: str = "anova",
        equal_var: bool = True,
        balanced: bool = False,
        ranks: bool = False,
        information: str = "neighbors",
        n_neighbors: int = 3,
        n_bins: int | None = None,
        target: str = "auto",
        random_state: Seed = None,
        n_jobs: int | None = None,
        verbose: bool = False,
    ) -> None:
        self.n_features_to_select = n_features_to_select
        self.criterion = criterion
        self.equal_var = equal_var
        self.balanced = balanced
        self.ranks = ranks
        self.information = information
        self.n_neighbors = n_neighbors
        self.n_bins = n_bins
        self.target = target
        self.random_state = random_state
        self.n_jobs = n_jobs
        self.verbose = verbose

    def _fit(self, x: Samples, y: object) -> None:
        options = self._options()
        self._keep(self._call(partial(_core.filter_selector, x, self._targets(y).values, options)))
        takes_amounts = self.criterion in ("correlation", "mutual_information")
        if self.target == "auto" and not takes_amounts:
            warn_of_amounts(y, "Pass criterion='correlation' for amounts, or target='classes'.")

    def _warn_of_ignored(self) -> None:
        super()._warn_of_ignored()
        self._only_with("equal_var", criterion="t_test")
        self._only_with("balanced", criterion="error_rate")
        self._only_with("ranks", criterion="correlation")
        self._only_with("information", criterion="mutual_information")
        self._only_with("n_neighbors", criterion="mutual_information", information="neighbors")
        self._only_with("n_bins", criterion="mutual_information", information="bins")

    def _streams(self, x: NDArray[Any], y: object) -> bool:
        return needs_conversion(x)

    def _options(self) -> Options:
        methods = ("neighbors", "bins", "discrete")
        return {
            "n_features_to_select": self._count(),
            "criterion": as_choice("criterion", self.criterion, _CRITERIA),
            "equal_var": as_flag("equal_var", self.equal_var),
            "balanced": as_flag("balanced", self.balanced),
            "ranks": as_flag("ranks", self.ranks),
            "information": as_choice("information", self.information, methods),
            "n_neighbors": as_integer("n_neighbors", self.n_neighbors),
            "n_bins": as_optional_integer("n_bins", self.n_bins),
            "seed": as_seed(self.random_state),
        }

    def _targets(self, y: MatrixLike) -> Targets:
        if self.criterion == "mutual_information":
            return as_targets(y, self.target)
        # All but correlation take only classes, however few rows each has.
        whole = "real" if self.criterion == "correlation" else "classes"
        return as_targets(y, self.target, whole=whole)

    def _derive(self, fields: Fields) -> None:
        super()._derive(fields)
        self.pvalues_ = fields["pvalues"] if len(fields["pvalues"]) else None
