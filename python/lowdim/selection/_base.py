"""What the selectors share."""

from functools import partial
from numbers import Integral
from typing import TYPE_CHECKING, Any

import numpy as np
import scipy.sparse as sp
from numpy.typing import NDArray
from sklearn.feature_selection import SelectorMixin
from sklearn.utils.validation import check_is_fitted

from lowdim import _core
from lowdim.core._arrays import Indices, MatrixLike, Reals, as_samples
from lowdim.core._call import call
from lowdim.core._estimator import Estimator, Fields
from lowdim.core._foreign import as_array
from lowdim.core._maps import is_large_map
from lowdim.core._parameters import as_optional_integer, as_real

if TYPE_CHECKING:
    from sklearn.utils import Tags


class Selector(SelectorMixin, Estimator):
    """An estimator that keeps some columns, with their type and their names.

    ``selected_`` lists them, the best or the first chosen first. ``scores_`` has a score for each
    column, and higher is better.
    """

    n_features_to_select: int | float | None
    selected_: Indices
    scores_: Reals

    def transform(self, X: MatrixLike) -> Any:
        """The selected columns of X, in their original order and type."""
        check_is_fitted(self)
        is_frame = hasattr(X, "columns") and len(X.columns) > 1
        if not (is_frame or sp.issparse(X) or np.ma.isMaskedArray(X)):
            # scikit-learn reads neither a column of vectors nor every tensor.
            array = as_array("X", X)
            X = X if hasattr(X, "columns") and array.shape[1] == 1 else array
        # SciPy would crash on a faulty sparse matrix, and scikit-learn does not locate a NaN.
        if not is_large_map(X):
            samples = as_samples("X", X)
            if not self.__sklearn_tags__().input_tags.allow_nan:
                call(partial(_core.require_finite, samples), self.n_jobs)
        return super().transform(X)

    def _count(self) -> int | None:
        """``n_features_to_select``, which may be a share of the columns."""
        wanted = self.n_features_to_select
        if wanted is None or isinstance(wanted, Integral):
            return as_optional_integer("n_features_to_select", wanted)
        if not 0 < as_real("n_features_to_select", wanted) <= 1:
            raise ValueError(f"As a share, n_features_to_select must be in (0, 1], not {wanted}.")
        return max(1, int(wanted * self.n_features_in_ + 1e-9))

    def _derive(self, fields: Fields) -> None:
        super()._derive(fields)
        self.selected_, self.scores_ = fields["selected"], fields["scores"]

    def _get_support_mask(self) -> NDArray[np.bool_]:
        check_is_fitted(self)
        return np.isin(np.arange(self.n_features_in_), self.selected_)


class SupervisedSelector(Selector):
    """A selector that needs y, and takes sparse rows."""

    def __sklearn_tags__(self) -> "Tags":
        tags = super().__sklearn_tags__()
        tags.target_tags.required = tags.input_tags.sparse = True
        tags.transformer_tags.preserves_dtype = ["float64", "float32"]
        return tags
