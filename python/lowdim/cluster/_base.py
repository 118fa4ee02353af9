from typing import Any

from sklearn.base import ClusterMixin

from lowdim.core._arrays import Indices, MatrixLike
from lowdim.core._estimator import Estimator, Fields


class Clusterer(ClusterMixin, Estimator):
    """An estimator that sets ``labels_``, and whose model labels new rows."""

    def fit_predict(self, X: MatrixLike, y: object = None, **kwargs: Any) -> Indices:
        """Fit to the rows of X, and return a copy of their labels."""
        labels: Indices = super().fit_predict(X, y, **kwargs)
        return labels.copy()

    def predict(self, X: MatrixLike) -> Indices:
        """The cluster of each row."""
        labels: Indices = self._apply("predict", X)
        return labels

    def _derive(self, fields: Fields) -> None:
        super()._derive(fields)
        self.labels_ = fields["labels"]
        if "n_iter" in fields:
            self.n_iter_ = fields["n_iter"]

    def _core_checks_entries(self) -> bool:
        return True


class CentredClusterer(Clusterer):
    """A clusterer that labels each row by the nearest of some centres."""

    @property
    def cluster_centers_(self) -> Any:
        """The centres that :meth:`predict` uses, one in each row."""
        centers = self._field("centers")
        if centers.size == 0:
            raise AttributeError(
                "A fit on precomputed similarities has no cluster_centers_. See labels_."
            )
        return centers
