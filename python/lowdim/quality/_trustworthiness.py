from functools import partial

from lowdim import _core
from lowdim.core._arrays import MatrixLike
from lowdim.core._call import call
from lowdim.core._parameters import Seed, as_integer
from lowdim.neighbors._metric import Metric
from lowdim.quality._options import as_embedding, scored


def trustworthiness(
    X: MatrixLike,
    X_embedded: MatrixLike,
    n_neighbors: int = 5,
    *,
    metric: Metric = "euclidean",
    p: float = 2,
    sample_size: int | None = None,
    random_state: Seed = None,
    n_jobs: int | None = None,
    verbose: bool = False,
) -> float:
    """Score how far the neighbours in an embedding are true neighbours (Venna and Kaski, 2001).

    Each of a point's nearest in the embedding is penalised by how far its rank in X exceeds
    ``n_neighbors``. The score is 1 for no penalty, about 0.5 for a random embedding, and never
    below 0. Distances that are equal up to rounding rank by index, so a rotation of tied data
    scores 1. It takes at most O(n^2 d) time.

    Parameters
    ----------
    X : array or sparse matrix of shape (n, d)
        The samples, one in each row.
    X_embedded : array of shape (n, n_components)
        The embedding of the same rows.
    n_neighbors : int
        The size of the neighbourhoods that are compared. It must be less than n / 2.
    sample_size : int, optional
        Average over only this many random points, each still compared with all the others.
    random_state : int, RandomState or Generator, optional
        Draws the sample. None is the same as 0.
    metric, p, n_jobs, verbose
        As for :func:`knn`. The metric is that of X; the embedding is Euclidean.

    Examples
    --------
    >>> trustworthiness([[0], [1], [3], [7]], [[0], [2], [6], [14]], n_neighbors=1)
    1.0
    """
    x, options = scored(X, metric, p, sample_size, random_state)
    options["n_neighbors"] = as_integer("n_neighbors", n_neighbors)
    return call(
        partial(_core.trustworthiness, x, as_embedding(X_embedded), options), n_jobs, verbose
    )


def continuity(
    X: MatrixLike,
    X_embedded: MatrixLike,
    n_neighbors: int = 5,
    *,
    metric: Metric = "euclidean",
    p: float = 2,
    sample_size: int | None = None,
    random_state: Seed = None,
    n_jobs: int | None = None,
    verbose: bool = False,
) -> float:
    """Score how far true neighbours stay neighbours in an embedding (Venna and Kaski, 2001).

    It is :func:`trustworthiness` with the two spaces exchanged, and has its parameters and cost.

    Examples
    --------
    >>> continuity([[0], [1], [3], [7]], [[0], [1], [3], [-9]], n_neighbors=1)
    0.75
    """
    x, options = scored(X, metric, p, sample_size, random_state)
    options["n_neighbors"] = as_integer("n_neighbors", n_neighbors)
    return call(partial(_core.continuity, x, as_embedding(X_embedded), options), n_jobs, verbose)


def neighbor_recall(
    X: MatrixLike,
    X_embedded: MatrixLike,
    n_neighbors: int = 5,
    *,
    metric: Metric = "euclidean",
    p: float = 2,
    sample_size: int | None = None,
    random_state: Seed = None,
    n_jobs: int | None = None,
    verbose: bool = False,
) -> float:
    """The share of the nearest neighbours in X that are also the nearest in the embedding.

    The parameters are those of :func:`trustworthiness`, but ``n_neighbors`` may reach n - 1. It
    costs two neighbour searches. A precomputed X may be a sparse graph; ties for the last place are
    then settled among the distances that it stores.

    Examples
    --------
    >>> neighbor_recall([[0], [1], [3], [7]], [[0], [1], [3], [-9]], n_neighbors=1)
    0.75
    """
    x, options = scored(X, metric, p, sample_size, random_state)
    options["n_neighbors"] = as_integer("n_neighbors", n_neighbors)
    return call(
        partial(_core.neighbor_recall, x, as_embedding(X_embedded), options), n_jobs, verbose
    )
