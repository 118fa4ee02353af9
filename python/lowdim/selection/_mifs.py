from functools import partial

from lowdim import _core
from lowdim.core._arrays import Reals, Samples
from lowdim.core._estimator import Fields
from lowdim.core._parameters import as_choice, as_optional_integer, as_real
from lowdim.core._targets import as_targets
from lowdim.selection._base import SupervisedSelector


class MIFSSelector(SupervisedSelector):
    """Adds the column that tells most about y and least about those chosen (Battiti, 1994).

    The criterion is the mutual information with y, less ``beta`` times the sum of that with each
    chosen column. It is estimated from counts in bins of equal frequency. X may be sparse.

    Parameters
    ----------
    n_features_to_select : int or float, optional
        A count, or a share of the columns. None is half of them.
    beta : float or "mean"
        The weight of redundancy; 0 gives the plain ranking. "mean" is 1 over the number of chosen
        columns, which is mRMR (Peng, Long and Ding, 2005). With a fixed weight, the redundancy of
        many columns can outgrow all relevance, which draws a ``DegenerateResultWarning``.
    n_bins : int, optional
        The number of bins, at most 256. The default is 10, and fewer below 250 rows. A column with
        no more distinct values than this has a bin for each. A real target is cut in the same way.
    target : {"auto", "classes", "real"}
        What y holds. "auto" is as for :class:`SupervisedPCA`.
    n_jobs, verbose
        As for :func:`knn`.

    Attributes
    ----------
    selected_ : ndarray of shape (n_features_to_select,)
        The kept columns, the first chosen first. Constant ones come last.
    scores_ : ndarray of shape (n_features,)
        The criterion at the step that chose the column, or else at the last step.
    relevance_ : ndarray of shape (n_features,)
        The mutual information with y, in nats.

    Examples
    --------
    >>> X = [[0, 0, 0], [0, 0, 1], [1, 1, 0], [1, 1, 1]] * 2
    >>> MIFSSelector(2).fit(X, [0, 1, 2, 3] * 2).selected_
    array([0, 2])
    """

    def __init__(
        self,
        n_features_to_select: int | float | None = None,
        *,
        beta: float | str = 0.5,
        n_bins: int | None = None,
        target: str = "auto",
        n_jobs: int | None = None,
        verbose: bool = False,
    ) -> None:
        self.n_features_to_select = n_features_to_select
        self.beta = beta
        self.n_bins = n_bins
        self.target = target
        self.n_jobs = n_jobs
        self.verbose = verbose

    def _fit(self, x: Samples, y: object) -> None:
        by_mean = isinstance(self.beta, str) and as_choice("beta", self.beta, ("mean",))
        options = {
            "n_features_to_select": self._count(),
            "beta": None if by_mean else as_real("beta", self.beta),
            "n_bins": as_optional_integer("n_bins", self.n_bins),
        }
        targets = as_targets(y, self.target).values
        self._keep(self._call(partial(_core.mifs_selector, x, targets, options)))

    def _derive(self, fields: Fields) -> None:
        super()._derive(fields)
        self.relevance_: Reals = fields["relevance"]
