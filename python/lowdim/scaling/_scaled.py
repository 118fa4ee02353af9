import abc
from typing import Any

from lowdim import _core
from lowdim.core._arrays import Reals
from lowdim.core._estimator import Embedding


class ScaledEmbedding(Embedding):
    """An embedding whose last step is classical scaling, on all points or on landmarks."""

    @abc.abstractmethod
    def _reference_distances(self) -> Reals:
        """The square matrix of distances that was scaled."""

    def _keep(self, model: Any) -> None:
        fields = model.fields()
        self._model = model
        self.embedding_ = fields["embedding"]
        self.eigenvalues_: Reals = fields["eigenvalues"].copy()
        self.landmarks_ = fields["landmarks"].copy() if fields["landmarks"].size else None

    @property
    def negative_eigenvalues_(self) -> Reals:
        """All negative eigenvalues, lowest first; computed when first read, in O(n^3) time."""
        return self._on_demand(
            "negative_eigenvalues",
            lambda settings: _core.negative_eigenvalues(self._reference_distances(), settings),
        )
