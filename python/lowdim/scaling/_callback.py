import abc
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from lowdim.core._arrays import MatrixLike, Reals, Samples
from lowdim.core._estimator import Embedding
from lowdim.core._parameters import Options, Seed, as_integer, as_real, as_seed
from lowdim.neighbors._metric import metric_of
from lowdim.neighbors._pairwise import as_objects

if TYPE_CHECKING:
    from sklearn.utils import Tags

Distance = Callable[[int, int], float]


class CallbackEmbedding(Embedding):
    """An embedding that reads few distances, so they may come from a function of any objects."""

    n_components: int
    metric: str | Callable[..., float]
    metric_params: Mapping[str, Any] | None
    random_state: Seed
    _function: Callable[..., float] | None = None

    @abc.abstractmethod
    def _fit_rows(self, x: Samples, options: Options) -> Any:
        """Return the model."""

    @abc.abstractmethod
    def _fit_callback(self, count: int, distance: Distance, options: Options) -> Any:
        """Return the model."""

    def fit(self, X: MatrixLike, y: object = None) -> Self:
        """Fit to the rows of X, or to any sequence of objects if the metric is a function."""
        if not callable(self.metric):
            return super().fit(X)
        objects = as_objects(X)
        super().fit(np.zeros((len(objects), 1)), objects)
        del self.n_features_in_
        return self

    def _fit(self, x: Samples, objects: Any) -> None:
        options = {
            "n_components": as_integer("n_components", self.n_components),
            "seed": as_seed(self.random_state),
        }
        if not callable(self.metric):
            self._keep(self._fit_rows(x, options | metric_of(self)))
            self._function = None
            return
        self._function = partial(self.metric, **(self.metric_params or {}))
        distance = _by_number(self._function, objects, objects)
        self._keep(self._fit_callback(len(objects), distance, options))
        self._objects = {int(i): objects[i] for i in self._field("landmarks")}

    def transform(self, X: MatrixLike) -> Reals:
        """Place new rows, or new objects, by their distances to a few fitted ones."""
        model = self._fitted_model()
        if self._function is None:
            return self._map("transform", X)
        objects = as_objects(X)
        distance = _by_number(self._function, objects, self._objects)
        places: Reals = self._call(partial(model.transform_by_callback, len(objects), distance))
        return places

    def _core_checks_entries(self) -> bool:
        return True

    def __sklearn_tags__(self) -> "Tags":
        tags = super().__sklearn_tags__()
        tags.input_tags.sparse = self.metric != "precomputed"
        return tags


def _by_number(
    function: Callable[..., float], points: Sequence[Any], fitted: Sequence[Any] | Mapping[int, Any]
) -> Distance:
    return lambda i, j: as_real("The result of metric", function(points[i], fitted[j]))
