from functools import partial
from typing import TYPE_CHECKING, Any

import scipy.sparse as sp
from sklearn.base import OneToOneFeatureMixin

from lowdim import _core
from lowdim.core._arrays import MatrixLike, Samples, to_csr_array, with_dtype
from lowdim.core._estimator import Fields, Transformer
from lowdim.core._parameters import as_choice

if TYPE_CHECKING:
    from sklearn.utils import Tags

METHODS = ("log-counts", "tfidf", "hellinger")


class Normalize(OneToOneFeatureMixin, Transformer):
    """Takes the size of each sample out of its counts.

    On raw counts, distances and components mostly show how deeply a cell was sequenced, how long a
    document is, or how much was caught at a site. No entry may be negative. A zero stays zero, so
    sparse rows stay sparse, and a row of zeros stays one. The cost follows the stored entries.

    Parameters
    ----------
    method : {"log-counts", "tfidf", "hellinger"}
        What becomes of a count.

        - "log-counts", for cells: each row is scaled to the sum ``total_``, and then each entry x
          becomes log(1 + x).
        - "tfidf", for documents: each column is multiplied by its ``idf_``, and then each row is
          scaled to length 1, as by scikit-learn's ``TfidfTransformer``.
        - "hellinger", for species: the square root of the count's share of its row (Legendre and
          Gallagher, 2001).
    n_jobs, verbose
        As for :func:`knn`.

    Attributes
    ----------
    total_ : float or None
        For "log-counts": the median sum of the fitted rows, without those of zeros.
    idf_ : ndarray of shape (d,), or None
        For "tfidf": 1 + log((1 + n) / (1 + m)), for a column that is not zero in m of the n rows.

    Examples
    --------
    >>> Normalize("hellinger").fit_transform([[9, 16], [90, 160]])
    array([[0.6, 0.8],
           [0.6, 0.8]])
    """

    def __init__(
        self, method: str = "log-counts", *, n_jobs: int | None = None, verbose: bool = False
    ) -> None:
        self.method = method
        self.n_jobs = n_jobs
        self.verbose = verbose

    def transform(self, X: MatrixLike) -> Any:
        """The normalised rows, in the type of X: a ``csr_array`` if X is sparse."""
        if not sp.issparse(X):
            return super().transform(X)
        function, rows, dtype = self._bound("normalize", X)
        parts: Any = with_dtype(self._call(partial(function, rows)), dtype)
        return to_csr_array(parts)

    def _fit(self, x: Samples, y: object) -> None:
        options = {"method": as_choice("method", self.method, METHODS)}
        self._keep(self._call(partial(_core.normalization, x, options)))

    def _derive(self, fields: Fields) -> None:
        super()._derive(fields)
        self.total_ = fields["total"] if fields["method"] == "log-counts" else None
        self.idf_ = fields["idf"] if fields["method"] == "tfidf" else None

    def _core_checks_entries(self) -> bool:
        return True

    def __sklearn_tags__(self) -> "Tags":
        tags = super().__sklearn_tags__()
        tags.input_tags.sparse = tags.input_tags.positive_only = True
        return tags
