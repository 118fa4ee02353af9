from functools import cached_property
from typing import Any, ClassVar

import numpy as np
from sklearn.base import ClusterMixin

from lowdim.core._arrays import Indices, MatrixLike
from lowdim.core._estimator import Editable, Estimator, Fields
from lowdim.neighbors._search import knn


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

    _editable: ClassVar[Editable] = {"cluster_centers_": "centers"}

    @cached_property  # Unlike a property, it gives way to the attribute that ``_derive`` sets.
    def cluster_centers_(self) -> Any:
        """The centres that :meth:`predict` uses, one in each row."""
        self._fitted_model()
        raise AttributeError(
            "A fit on precomputed similarities has no cluster_centers_. See labels_."
        )

    def _derive(self, fields: Fields) -> None:
        super()._derive(fields)
        self.__dict__.pop("cluster_centers_", None)
        if fields["centers"].size:
            self.cluster_centers_ = fields["centers"]

    def _edited(self, fields: Fields, edits: dict[str, Any]) -> Fields:
        """If the number of centres changes, each old cluster goes to the nearest new centre."""
        edited = super()._edited(fields, edits)
        old, new = fields["centers"], edited["centers"]
        if len(old) in (0, len(new)) or old.shape[1] != new.shape[1]:
            return edited
        heirs = knn(new, 1, old, n_jobs=self.n_jobs)[0][:, 0]
        edited["labels"] = np.append(heirs, -1)[fields["labels"]]  # The label -1 stays.
        if "exemplars" in fields:
            edited["exemplars"] = fields["exemplars"][knn(old, 1, new, n_jobs=self.n_jobs)[0][:, 0]]
        return edited
