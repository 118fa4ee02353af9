import abc
from functools import partial
from typing import TYPE_CHECKING

from lowdim import _core
from lowdim.core._arrays import Reals, Samples
from lowdim.core._estimator import Embedding, Fields
from lowdim.neighbors._metric import Metric, metric_in

if TYPE_CHECKING:
    from sklearn.utils import Tags


class DistanceEmbedding(Embedding):
    """An embedding of all the distances among its reference rows."""

    metric: Metric
    _given: Reals | None = None  # Those distances, if they were precomputed.

    def _keep_if_given(self, x: Samples) -> None:
        self._given = x if self._distance == "precomputed" and not isinstance(x, tuple) else None

    @property
    def dissimilarity_matrix_(self) -> Reals:
        """The distances among the fitted rows, or among the landmarks."""
        fields = self._fitted_model().fields()
        if self._given is not None:
            return self._given
        if fields["metric"] == "precomputed":
            raise AttributeError("A model from C++ does not keep the distances that it was given.")
        compute = partial(_core.pairwise_distances, fields["references"], None, metric_in(fields))
        return self._on_demand("dissimilarities", compute)

    def _shapes_beside_model(self) -> dict[str, tuple[int, ...]]:
        fields = self._model.fields()
        count = len(fields.get("landmarks", ())) or len(fields["embedding"])
        return super()._shapes_beside_model() | {"_given": (count, count)}

    def __sklearn_tags__(self) -> "Tags":
        tags = super().__sklearn_tags__()
        tags.input_tags.sparse = self.metric != "precomputed"
        return tags


class ScaledEmbedding(Embedding):
    """An embedding whose last step is classical scaling, on all points or on landmarks."""

    @abc.abstractmethod
    def _reference_distances(self) -> Reals:
        """The square matrix of distances that was scaled."""

    def _derive(self, fields: Fields) -> None:
        super()._derive(fields)
        self.eigenvalues_: Reals = fields["eigenvalues"].copy()
        self.landmarks_ = fields["landmarks"].copy() if fields["landmarks"].size else None

    def kernel_matrix(self) -> Reals:
        """The kernel -H D^2 H / 2, on which :class:`KernelPCA` gives the same embedding.

        With landmarks it is that of their own scaling.
        """
        return self._call(partial(_core.scaling_kernel, self._reference_distances()))

    @property
    def negative_eigenvalues_(self) -> Reals:
        """All negative eigenvalues, lowest first; computed when first read, in O(n^3) time."""
        return self._on_demand(
            "negative_eigenvalues",
            lambda settings: _core.negative_eigenvalues(self._reference_distances(), settings),
        )
