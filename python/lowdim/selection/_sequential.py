from typing import Any

from lowdim import _core
from lowdim.core._arrays import Samples
from lowdim.core._parameters import as_choice
from lowdim.selection._wrapper import Wrapper


class SequentialSelector(Wrapper):
    """Keeps adding the column that helps a model most, or dropping the one that it misses least.

    Each subset is scored by cross-validation on the same folds. Ties keep the lower columns.
    Constant columns are never tried, and come last. X may be sparse, but a built-in model holds a
    dense copy.

    Parameters
    ----------
    estimator : estimator or {"knn", "lda", "least_squares"}
        A scikit-learn estimator is fitted anew for each subset and fold. The built-in models are
        updated as a column comes or goes, which is far faster: nearest neighbours, the linear
        discriminant, and least squares, which for classes fits their indicators.
    n_features_to_select : int, float or "best", optional
        A count, or a share of the columns. None is half of them. "best" goes through all sizes,
        and takes the smallest with the best score.
    direction : {"forward", "backward"}
        Backward search keeps columns that matter only together, but starts from a fit to all.
    cv : int, splitter or list of (train, test)
        As in scikit-learn. A count makes folds without shuffling, stratified for classes.
    scoring : str or callable, optional
        None is the estimator's own score, or for a built-in model "accuracy" or "r2". Those also
        take "balanced_accuracy" and "neg_mean_squared_error".
    n_neighbors : int
        The number of neighbours of the model "knn". Ties go to the earlier row, and to the lower
        class.
    alpha : float
        For "lda" and "least_squares": a ridge penalty, which is added to the diagonal of their
        sums of squares. Set it if subsets are about as large as the training folds.
    standardize : bool
        A built-in model scales the columns by their deviations in the training rows.
    target : {"auto", "classes", "real"}
        What y holds, for a built-in model. "auto" follows ``scoring``. Without one, it takes all
        numbers for real values with "least_squares", and with "knn" is as for
        :class:`SupervisedPCA`.
    n_jobs : int, optional
        For a built-in model, as for :func:`knn`. For an estimator it counts joblib's workers, and
        None fits one at a time.
    verbose : bool
        Shows a progress bar.

    Attributes
    ----------
    selected_ : ndarray
        The kept columns, the first chosen or the most missed first.
    best_score_ : float
        Their cross-validated score. It is optimistic, because the search has seen the same folds.
    scores_ : ndarray of shape (n_features,)
        What each column added to the score, at the step that took or dropped it or else at the
        last. The first step forward counts from its worst column. A constant column has -inf.
    path_ : ndarray
        The score of each subset on the way, from one column up or from all columns down.
    n_subsets_ : int
        The number of subsets that were scored.

    Examples
    --------
    >>> import numpy as np
    >>> X = np.random.default_rng(0).normal(size=(50, 6))
    >>> selector = SequentialSelector("least_squares", n_features_to_select=2)
    >>> selector.fit(X, X[:, 1] + 2 * X[:, 4]).selected_
    array([4, 1])
    """

    def __init__(
        self,
        estimator: Any = "knn",
        *,
        n_features_to_select: int | float | str | None = None,
        direction: str = "forward",
        cv: Any = 5,
        scoring: Any = None,
        n_neighbors: int = 5,
        alpha: float = 0.0,
        standardize: bool = False,
        target: str = "auto",
        n_jobs: int | None = None,
        verbose: bool = False,
    ) -> None:
        self.estimator = estimator
        self.n_features_to_select = n_features_to_select
        self.direction = direction
        self.cv = cv
        self.scoring = scoring
        self.n_neighbors = n_neighbors
        self.alpha = alpha
        self.standardize = standardize
        self.target = target
        self.n_jobs = n_jobs
        self.verbose = verbose

    def _fit(self, x: Samples, y: object) -> None:
        direction = as_choice("direction", self.direction, ("forward", "backward"))
        self._search(_core.sequential_selector, x, y, {"direction": direction})
