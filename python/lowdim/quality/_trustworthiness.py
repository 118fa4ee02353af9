from functools import partial

import numpy as np
import scipy.sparse as sp

from lowdim import _core
from lowdim.core._arrays import MatrixLike, as_samples, with_dtype
from lowdim.core._call import call
from lowdim.core._parameters import as_integer
from lowdim.neighbors._metric import as_metric


def trustworthiness(
    X: MatrixLike,
    X_embedded: MatrixLike,
    n_neighbors: int = 5,
    *,
    metric: str = "euclidean",
    p: float = 2,
    n_jobs: int | None = None,
    verbose: bool = False,
) -> float:
    """Score how far the neighbours in an embedding are true neighbours (Venna and Kaski, 2001).

    Each of a point's nearest in the embedding is penalised by how far its rank in X exceeds
    ``n_neighbors``. The score is 1 for no penalty, about 0.5 for a random embedding, and never
    below 0. Equal distances rank by index. No n x n array is formed.

    Parameters
    ----------
    X : array or sparse matrix of shape (n, d)
    X_embedded : array of shape (n, n_components)
    n_neighbors : int
        Less than n / 2.
    metric, p, n_jobs, verbose
        As for :func:`knn`. The metric is that of X; the embedding is Euclidean.

    Examples
    --------
    >>> trustworthiness([[0], [1], [3], [7]], [[0], [2], [6], [14]], n_neighbors=1)
    1.0
    """
    embedding = X_embedded.toarray() if sp.issparse(X_embedded) else X_embedded
    score = partial(
        _core.trustworthiness,
        as_samples("X", X),
        with_dtype(as_samples("X_embedded", embedding), np.float64),
        as_integer("n_neighbors", n_neighbors),
        as_metric(metric, p),
    )
    return call(score, n_jobs, verbose)
