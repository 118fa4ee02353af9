"""What the supervised methods share."""

from typing import TYPE_CHECKING, ClassVar

from lowdim.core._arrays import Reals
from lowdim.core._estimator import Editable, Fields, Transformer

if TYPE_CHECKING:
    from sklearn.utils import Tags


class Supervised(Transformer):
    """A transformer that needs y."""

    n_components_: int

    @property
    def _n_features_out(self) -> int:
        self._take_edits()
        return self.n_components_

    def __sklearn_tags__(self) -> "Tags":
        tags = super().__sklearn_tags__()
        tags.target_tags.required = True
        return tags


class SupervisedProjection(Supervised):
    """One whose ``transform`` is ``(X - mean_) @ components_.T``. Both are in float64."""

    mean_: Reals
    components_: Reals
    _editable: ClassVar[Editable] = {"mean_": "mean", "components_": "components"}

    def _derive(self, fields: Fields) -> None:
        super()._derive(fields)
        self.mean_, self.components_ = fields["mean"], fields["components"]
        self.n_components_ = len(self.components_)

    def _core_checks_entries(self) -> bool:
        return True

    def __sklearn_tags__(self) -> "Tags":
        tags = super().__sklearn_tags__()
        tags.input_tags.sparse = True
        return tags
