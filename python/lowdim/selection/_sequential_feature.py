from functools import partial
from numbers import Integral
from typing import TYPE_CHECKING, Any, Self

import numpy as np
from sklearn import get_config
from sklearn.base import MetaEstimatorMixin, is_classifier
from sklearn.metrics import check_scoring
from sklearn.model_selection import check_cv, cross_val_score
from sklearn.utils import get_tags
from sklearn.utils.metadata_routing import MetadataRouter, MethodMapping
from sklearn.utils.parallel import Parallel, delayed

from lowdim import _core
from lowdim.core._arrays import MatrixLike, Samples, shape_of, to_matrix
from lowdim.core._call import call
from lowdim.core._errors import ParameterError
from lowdim.core._estimator import Fields
from lowdim.core._parameters import Options, as_choice, as_optional_real
from lowdim.selection._base import Selector

if TYPE_CHECKING:
    from sklearn.utils import Tags


class SequentialFeatureSelector(MetaEstimatorMixin, Selector):
    """Forward or backward selection by cross-validation, with scikit-learn's rules.

    The time goes into the fits of ``estimator``. The built-in models of
    :class:`SequentialSelector` are far faster.

    Parameters
    ----------
    estimator : estimator
        Fitted anew for each subset and fold. X may hold NaN, and y may be None, if it allows that.
    n_features_to_select : int, float or "auto"
        A count below the number of columns, or a share of them. "auto" follows ``tol``, and without
        that is half of them.
    tol : float, optional
        With "auto", stop before a step that adds less than this to the score. The first step is
        always taken. A backward search may have a negative value.
    direction : {"forward", "backward"}
        Among equal scores, the first column is the one that is added or dropped.
    scoring, cv
        As for scikit-learn's ``cross_val_score``.
    n_jobs : int, optional
        The number of joblib's workers. None fits one subset at a time.
    verbose : bool
        Shows a progress bar.

    Attributes
    ----------
    support_ : ndarray of shape (n_features,)
        True for the columns that are kept.
    n_features_to_select_ : int
        Their number.
    selected_, scores_
        As for :class:`SequentialSelector`.

    Examples
    --------
    >>> from sklearn.linear_model import LinearRegression
    >>> X = np.random.default_rng(0).normal(size=(50, 4))
    >>> SequentialFeatureSelector(LinearRegression()).fit(X, X[:, 1] + 2 * X[:, 3]).support_
    array([False,  True, False,  True])
    """

    n_features_to_select: Any

    def __init__(
        self,
        estimator: Any,
        *,
        n_features_to_select: int | float | str = "auto",
        tol: float | None = None,
        direction: str = "forward",
        scoring: Any = None,
        cv: Any = 5,
        n_jobs: int | None = None,
        verbose: bool = False,
    ) -> None:
        self.estimator = estimator
        self.n_features_to_select = n_features_to_select
        self.tol = tol
        self.direction = direction
        self.scoring = scoring
        self.cv = cv
        self.n_jobs = n_jobs
        self.verbose = verbose

    def fit(self, X: MatrixLike, y: object = None, **params: Any) -> Self:
        """Select columns of X. With scikit-learn's metadata routing, ``params`` are passed on."""
        if params and not get_config()["enable_metadata_routing"]:
            raise ValueError(
                f"Passing {', '.join(params)} to fit is only supported if "
                "enable_metadata_routing=True. Set that by sklearn.set_config."
            )
        return super().fit(X, (y, params))

    def _fit(self, x: Samples, given: Any) -> None:
        (y, params), d = given, shape_of(x)[1]
        if not hasattr(self.estimator, "fit") or isinstance(self.estimator, type):
            raise ParameterError(f"estimator must be an estimator, but is {self.estimator!r}.")
        if not self.__sklearn_tags__().input_tags.allow_nan:
            call(partial(_core.require_finite, x), self.n_jobs)
        options = self._options(d)
        # Of two tied columns the core drops the later, so a backward search sees them reversed.
        columns = np.arange(d)[:: -1 if self.direction == "backward" else 1]
        X, cv = to_matrix(x), check_cv(self.cv, y, classifier=is_classifier(self.estimator))
        job = delayed(partial(cross_val_score, cv=cv, scoring=self.scoring, params=params))

        def score(subsets: list[list[int]]) -> list[float]:
            jobs = (job(self.estimator, X[:, np.sort(columns[subset])], y) for subset in subsets)
            return [float(scores.mean()) for scores in Parallel(self.n_jobs)(jobs)]

        # The core reads its rows only for constant columns, and here every column is to be tried.
        varied, classes = np.outer([0.0, 1.0], np.ones(d)), np.arange(2)
        model = self._call(partial(_core.sequential_selector, varied, classes, score, options))
        fields = model.fields()
        fields |= {"selected": columns[fields["selected"]], "scores": fields["scores"][columns]}
        self._keep(call(partial(_core.Model, model.type, fields), self.n_jobs))

    def _options(self, d: int) -> Options:
        direction = as_choice("direction", self.direction, ("forward", "backward"))
        tol, wanted = as_optional_real("tol", self.tol), self.n_features_to_select
        if d < 2:
            raise ValueError(f"X has n_features = {d}, but a selection needs at least 2.")
        if tol is not None and tol < 0 and direction == "forward":
            raise ValueError(f"tol must be strictly positive in a forward search, but is {tol}.")
        if isinstance(wanted, Integral) and int(wanted) >= d:
            raise ValueError(f"n_features_to_select must be < n_features = {d}, but is {wanted}.")
        if not isinstance(wanted, str):
            return {"direction": direction, "n_features_to_select": self._count()}
        as_choice("n_features_to_select, unless a number,", wanted, ("auto",))
        limit = d // 2 if tol is None else d - 1 if direction == "forward" else 1
        return {"direction": direction, "n_features_to_select": limit, "least_gain": tol}

    def _derive(self, fields: Fields) -> None:
        super()._derive(fields)
        self.support_ = np.isin(np.arange(len(self.scores_)), self.selected_)
        self.n_features_to_select_ = len(self.selected_)

    def _warn_of_ignored(self) -> None:
        self._only_with("tol", n_features_to_select="auto")

    def get_metadata_routing(self) -> MetadataRouter:
        """Where the ``params`` of ``fit`` go: to the estimator, the splitter and the scorer."""
        router = MetadataRouter(owner=type(self).__name__)
        parts = {
            "fit": {"estimator": self.estimator},
            "split": {"splitter": check_cv(self.cv, classifier=is_classifier(self.estimator))},
            "score": {"scorer": check_scoring(self.estimator, scoring=self.scoring)},
        }
        for callee, part in parts.items():
            router.add(**part, method_mapping=MethodMapping().add(caller="fit", callee=callee))
        return router

    def __sklearn_tags__(self) -> "Tags":
        tags = super().__sklearn_tags__()
        if hasattr(self.estimator, "__sklearn_tags__") and not isinstance(self.estimator, type):
            inner = get_tags(self.estimator).input_tags
            tags.input_tags.allow_nan, tags.input_tags.sparse = inner.allow_nan, inner.sparse
        return tags
