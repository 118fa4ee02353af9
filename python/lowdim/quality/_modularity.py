from functools import partial

from lowdim import _core
from lowdim.core._arrays import Indices, MatrixLike, Samples, as_samples
from lowdim.core._call import call
from lowdim.core._parameters import as_real
from lowdim.core._targets import as_groups


def modularity(
    graph: MatrixLike, labels: MatrixLike, *, resolution: float = 1.0, n_jobs: int | None = None
) -> float:
    """The share of a graph's weight within communities, less that by chance; higher is better.

    With the degrees k, which are the sums of the rows, and their total 2m, it is the sum of
    (W[i, j] - resolution k[i] k[j] / 2m) / 2m over all i and j in one community (Newman and Girvan,
    2004). It takes O(edges) time.

    Parameters
    ----------
    graph : array-like or sparse matrix of shape (n, n)
        The affinities W: symmetric, not negative, and not all zero. They are not the distances that
        :func:`knn_graph` gives. An entry on the diagonal counts once, where NetworkX and igraph
        count a loop twice.
    labels : array-like of shape (n,)
        The community of each vertex, of any type.
    resolution : float
        Above 1, smaller communities score better.
    n_jobs
        As for :func:`knn`.

    Examples
    --------
    >>> pairs = [[0, 1, 0, 0], [1, 0, 0, 0], [0, 0, 0, 1], [0, 0, 1, 0]]
    >>> modularity(pairs, [0, 0, 1, 1]), modularity(pairs, [0, 1, 0, 1])
    (0.5, -0.5)
    """
    weight = as_real("resolution", resolution)
    return float(call(partial(_core.modularity, *_partition(graph, labels), weight), n_jobs))


def normalized_cut(graph: MatrixLike, labels: MatrixLike, *, n_jobs: int | None = None) -> float:
    """The sum over the clusters of the weight that leaves one, over the sum of its degrees.

    Lower is better (Shi and Malik, 2000). A cluster without edges adds nothing. The parameters are
    those of :func:`modularity`.

    Examples
    --------
    >>> path = [[0, 1, 0, 0], [1, 0, 2, 0], [0, 2, 0, 1], [0, 0, 1, 0]]
    >>> normalized_cut(path, [0, 0, 1, 1])
    1.0
    """
    return float(call(partial(_core.normalized_cut, *_partition(graph, labels)), n_jobs))


def ratio_cut(graph: MatrixLike, labels: MatrixLike, *, n_jobs: int | None = None) -> float:
    """The sum over the clusters of the weight that leaves one, over the number of its vertices.

    Lower is better (Hagen and Kahng, 1992). The parameters are those of :func:`modularity`.

    Examples
    --------
    >>> path = [[0, 1, 0, 0], [1, 0, 2, 0], [0, 2, 0, 1], [0, 0, 1, 0]]
    >>> ratio_cut(path, [0, 0, 1, 1])
    2.0
    """
    return float(call(partial(_core.ratio_cut, *_partition(graph, labels)), n_jobs))


def _partition(graph: MatrixLike, labels: MatrixLike) -> tuple[Samples, Indices]:
    return as_samples("graph", graph), as_groups("labels", labels)
