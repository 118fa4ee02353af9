from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from lowdim.core._estimator import Embedding
from lowdim.core._parameters import as_choice, as_integer, as_real
from lowdim.neighbors._fitted import FittedNeighbors
from lowdim.neighbors._index import NeighborIndex, rebuild_index
from lowdim.neighbors._metric import as_metric

if TYPE_CHECKING:
    from sklearn.utils import Tags


class GraphEmbedding(Embedding):
    """An embedding that starts from a neighbour graph, and whose model keeps the index."""

    n_neighbors: int | None
    radius: float | None
    metric: str
    p: float
    metric_params: Mapping[str, float] | None
    disconnected: str

    def _neighborhood(self) -> tuple[int, float | None, tuple[str, float], str]:
        if (self.n_neighbors is None) == (self.radius is None):
            raise ValueError(
                f"Exactly one of n_neighbors and radius must be set, but they are "
                f"{self.n_neighbors} and {self.radius}. To use a radius, pass n_neighbors=None."
            )
        return (
            0 if self.n_neighbors is None else as_integer("n_neighbors", self.n_neighbors),
            None if self.radius is None else as_real("radius", self.radius),
            as_metric(self.metric, self.p, self.metric_params),
            as_choice("disconnected", self.disconnected, ("connect", "raise")),
        )

    @property
    def nbrs_(self) -> FittedNeighbors:
        """The neighbour index over the fitted rows."""
        fields = self._fitted_model().fields()
        index = NeighborIndex._around(fields["index"], self.n_jobs)
        return FittedNeighbors(index, len(self.embedding_), fields["n_neighbors"], fields["radius"])

    def _model_state(self) -> dict[str, Any]:
        state = super()._model_state()
        return state | {"index": state["index"].fields()}

    def _model_fields(self, state: dict[str, Any]) -> dict[str, Any]:
        return state | {"index": rebuild_index(state["index"], self.n_jobs)}

    def __sklearn_tags__(self) -> "Tags":
        tags = super().__sklearn_tags__()
        tags.input_tags.sparse = True
        return tags
