"""What the wrappers share."""

from collections.abc import Callable
from functools import partial
from numbers import Integral
from typing import TYPE_CHECKING, Any

from sklearn.base import BaseEstimator
from sklearn.utils import get_tags

from lowdim.core._arrays import MatrixLike, Reals, Samples
from lowdim.core._errors import ParameterError
from lowdim.core._estimator import Fields
from lowdim.core._parameters import Options, as_choice, as_flag, as_integer, as_real
from lowdim.core._targets import Targets, as_classes, as_targets
from lowdim.selection._base import SupervisedSelector
from lowdim.selection._scorer import EstimatorScorer, split_rows

if TYPE_CHECKING:
    from sklearn.utils import Tags

_MODELS = ("knn", "lda", "least_squares")
_OF_CLASSES = ("accuracy", "balanced_accuracy")
_OF_REALS = ("r2", "neg_mean_squared_error")


class Wrapper(SupervisedSelector):
    """A selector that scores subsets of the columns by cross-validation."""

    estimator: Any
    n_features_to_select: Any
    cv: Any
    scoring: Any
    n_neighbors: int
    alpha: float
    standardize: bool
    target: str

    def _search(self, search: Callable[..., Any], x: Samples, y: object, options: Options) -> None:
        wanted = self.n_features_to_select
        if isinstance(wanted, str):
            size: Options = {
                "best_size": bool(as_choice("n_features_to_select", wanted, ("best",)))
            }
        else:
            size = {"n_features_to_select": self._count()}
        scorer: Options | EstimatorScorer
        if isinstance(self.estimator, str):
            targets = self._built_in_targets(y)
            scorer = self._built_in_scorer(x, targets)
        elif hasattr(self.estimator, "fit") and not isinstance(self.estimator, type):
            targets = as_targets(y, whole="classes")  # Only checked; the estimator reads y.
            scorer = EstimatorScorer(self.estimator, x, y, self.cv, self.scoring, self.n_jobs)
        else:
            raise ParameterError(
                f"estimator must be an estimator or one of {_MODELS}, but is {self.estimator!r}."
            )
        self._keep(self._call(partial(search, x, targets.values, scorer, size | options)))

    def _derive(self, fields: Fields) -> None:
        super()._derive(fields)
        self.best_score_: float = fields["best_score"]
        self.path_: Reals = fields["path"]
        self.n_subsets_: int = fields["n_subsets"]

    def _warn_of_ignored(self) -> None:
        super()._warn_of_ignored()
        self._only_with("n_neighbors", estimator="knn")
        self._only_with("alpha", estimator=("lda", "least_squares"))
        self._only_with("standardize", "target", estimator=_MODELS)

    def _built_in_targets(self, y: MatrixLike) -> Targets:
        if self.target == "auto" and (self.estimator == "lda" or self.scoring in _OF_CLASSES):
            return as_classes(
                y, "Pass estimator='least_squares' and a scoring for amounts, or target='classes'."
            )
        regresses = self.estimator == "least_squares" or self.scoring in _OF_REALS
        return as_targets(y, self.target, whole="real" if regresses else None)

    def _built_in_scorer(self, x: Samples, targets: Targets) -> Options:
        scorer: Options = {
            "model": as_choice("estimator", self.estimator, _MODELS),
            "n_neighbors": as_integer("n_neighbors", self.n_neighbors),
            "alpha": as_real("alpha", self.alpha),
            "standardize": as_flag("standardize", self.standardize),
        }
        if self.scoring is not None:
            scorer["scoring"] = as_choice("scoring", self.scoring, _OF_CLASSES + _OF_REALS)
        if isinstance(self.cv, Integral):
            scorer["n_folds"] = as_integer("cv", self.cv)
        elif self.cv is not None:
            scorer["folds"] = split_rows(self.cv, x, targets.values, targets.classes is not None)
        return scorer

    def __sklearn_tags__(self) -> "Tags":
        tags = super().__sklearn_tags__()
        if isinstance(self.estimator, BaseEstimator):
            tags.input_tags.sparse = get_tags(self.estimator).input_tags.sparse
        return tags
