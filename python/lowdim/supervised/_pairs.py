"""What the methods that learn a metric from labels or pairs share."""

import abc
from typing import Any, NamedTuple, Self

import numpy as np

from lowdim import _core
from lowdim.core._arrays import Indices, MatrixLike, Reals, Samples
from lowdim.core._errors import ParameterError
from lowdim.core._estimator import Fields
from lowdim.core._targets import as_classes
from lowdim.supervised._base import SupervisedProjection

Pairs = Indices | tuple[Indices, Indices]  # Class numbers, or the two lists.


class _Lists(NamedTuple):
    similar: Indices
    dissimilar: Indices


def _as_pair_list(name: str, pairs: MatrixLike | None) -> Indices:
    fault = f"{name} must hold two whole row numbers for each pair"
    try:
        array = np.asarray([] if pairs is None else pairs)
    except ValueError as error:
        raise ParameterError(f"{fault}.") from error
    if array.size == 0:
        return np.empty((0, 2), np.int64)
    if array.shape[1:] != (2,) or array.dtype.kind not in "iu":
        raise ParameterError(f"{fault}, but has the shape {array.shape} and type {array.dtype}.")
    return np.ascontiguousarray(array, np.int64)


class MetricLearner(SupervisedProjection):
    """Learns a positive semidefinite A, and with it the squared distance v'Av of a difference v."""

    @abc.abstractmethod
    def _learn(self, x: Samples, pairs: Pairs, call: _core.Call) -> Any:
        """Check the parameters, and return the model."""

    def fit(
        self,
        X: MatrixLike,
        y: object = None,
        *,
        similar: MatrixLike | None = None,
        dissimilar: MatrixLike | None = None,
    ) -> Self:
        """Fit to the rows of X, and either to their classes or to lists of pairs.

        Parameters
        ----------
        X : array-like or sparse matrix of shape (n, d)
        y : array-like of shape (n,), optional
            Rows of one class are similar, and all others dissimilar.
        similar, dissimilar : array-like of shape (n_pairs, 2), optional
            Row numbers. Order and repeats do not count.
        """
        if similar is None and dissimilar is None:
            return super().fit(X, y)
        if y is not None:
            raise ValueError("Give either y or lists of pairs, not both.")
        lists = _Lists(_as_pair_list("similar", similar), _as_pair_list("dissimilar", dissimilar))
        return super().fit(X, lists)

    def _fit(self, x: Samples, y: object) -> None:
        if y is None:
            raise ValueError(
                "There are no similar or dissimilar pairs. Without them this method requires y to "
                "be passed, but the target y is None."
            )
        pairs: Any = y if isinstance(y, _Lists) else as_classes(y).values
        self._keep(self._call(lambda call: self._learn(x, pairs, call)))

    def _derive(self, fields: Fields) -> None:
        super()._derive(fields)
        self.factor_, self.objective_ = fields["factor"], fields["objective"]

    @property
    def matrix_(self) -> Reals:
        """A, of shape (d, d)."""
        return self._on_demand("matrix", lambda call: self._model.matrix(call))


class IterativeMetricLearner(MetricLearner):
    def _derive(self, fields: Fields) -> None:
        super()._derive(fields)
        self.n_iter_ = fields["n_iter"]
