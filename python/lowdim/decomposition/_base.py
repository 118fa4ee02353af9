"""What the linear methods and the factorisations share."""

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from lowdim.core._arrays import MatrixLike, Reals, Samples
from lowdim.core._estimator import Fields, Transformer
from lowdim.core._parameters import Options

if TYPE_CHECKING:
    from sklearn.utils import Tags

_OF_EACH_COMPONENT = ("variances", "singular_values", "whitening", "mixing")


class Invertible(Transformer):
    """A transformer whose model also maps back."""

    n_components_: int

    def inverse_transform(self, X: MatrixLike) -> Reals:
        """Map the coordinates X back to rows of the original features."""
        return self._map_back(X)

    def _derive(self, fields: Fields) -> None:
        super()._derive(fields)
        self.components_ = self._typed(fields.get("components", fields.get("loadings")))
        self.n_components_ = len(self.components_)

    def _edited(self, fields: Fields, edits: dict[str, Any]) -> Fields:
        """If the number of components changes, each takes over from the one most like it."""
        edited = super()._edited(fields, edits)
        old, new = (given[self._editable["components_"]] for given in (fields, edited))
        if len(old) in (0, len(new)) or old.shape[1] != new.shape[1]:
            return edited
        lengths = np.linalg.norm(old, axis=1)
        sources = (abs(new @ old.T) / np.where(lengths > 0, lengths, 1)).argmax(axis=1)
        for key in fields.keys() & _OF_EACH_COMPONENT:
            if len(edited[key]) == len(old):
                edited[key] = edited[key][sources]
        return edited | ({"embedding": fields["embedding"][:0]} if "embedding" in fields else {})

    def _typed(self, value: Any) -> Any:
        if value.dtype == self._dtype:
            return value
        # The variances of large or tiny float32 values need the range of float64.
        limits, largest = np.finfo(self._dtype), abs(value).max(initial=0)
        fits = largest == 0 or float(limits.tiny / limits.eps) < largest < float(limits.max)
        with np.errstate(under="ignore"):
            return value.astype(self._dtype) if fits else value

    @property
    def _n_features_out(self) -> int:
        self._take_edits()
        return self.n_components_

    def _core_checks_entries(self) -> bool:
        return True

    def __sklearn_tags__(self) -> "Tags":
        tags = super().__sklearn_tags__()
        tags.input_tags.sparse = True
        return tags


class Factorization(Invertible):
    """A transformer whose fit also yields the coordinates, which it does not keep."""

    def fit(self, X: MatrixLike, y: object = None) -> Self:
        """Fit to the rows of X. If that fails or is interrupted, the estimator stays as it was."""
        self._factorize(X)
        return self

    def fit_transform(self, X: MatrixLike, y: object = None) -> Reals:
        """Fit to the rows of X, and return their coordinates."""
        return self._factorize(X)

    def _factorize(self, X: MatrixLike, start: Options | None = None) -> Reals:
        super().fit(X, start)
        coordinates: Reals = self.__dict__.pop("_coordinates")
        return coordinates

    def _run(self, function: Callable[..., Any], x: Samples, options: Options) -> None:
        model, self._coordinates = self._call(partial(function, x, options))
        self._keep(model)


class Density(Invertible):
    """A transformer whose model is a normal distribution."""

    def score_samples(self, X: MatrixLike) -> Reals:
        """The log-likelihood of each row."""
        return self._map(
            "log_likelihood", X, check=not self.__sklearn_tags__().input_tags.allow_nan
        )

    def score(self, X: MatrixLike, y: object = None) -> float:
        """The mean log-likelihood of the rows."""
        return float(np.mean(self.score_samples(X), dtype=np.float64))

    def get_covariance(self) -> Reals:
        """The d x d covariance matrix of the model."""
        matrix: Reals = self._typed(self._call(self._fitted_model().covariance))
        return matrix

    def get_precision(self) -> Reals:
        """The inverse of the model's covariance matrix."""
        matrix: Reals = self._typed(self._call(self._fitted_model().precision))
        return matrix


def shares(parts: Reals, total: float, dtype: Any) -> Reals:
    return (parts.astype(np.float64) / (total or 1)).astype(dtype)
