from functools import partial

import scipy.sparse as sp

from lowdim import _core
from lowdim.core._arrays import (
    Indices,
    MatrixLike,
    Reals,
    Samples,
    as_indices,
    as_samples,
    in_common_type,
    to_csr_array,
)
from lowdim.core._call import call
from lowdim.neighbors._metric import Metric, measured


def geodesics(
    graph: MatrixLike,
    sources: MatrixLike | None = None,
    *,
    n_jobs: int | None = None,
    verbose: bool = False,
) -> Reals:
    """Find the lengths of the shortest paths, taking every edge in both directions.

    Parameters
    ----------
    graph : sparse matrix or array of shape (n, n)
        Edge lengths. A stored zero of a sparse matrix is an edge; a zero of an array is not.
    sources : sequence of int, optional
        Where the paths start; all vertices by default.
    n_jobs : int, optional
        The number of threads; None uses all cores.
    verbose : bool
        Show a progress bar.

    Returns
    -------
    ndarray of shape (len(sources), n)
        Infinite where there is no path.

    Examples
    --------
    >>> geodesics([[0, 2, 0], [0, 0, 3], [0, 0, 0]], sources=[2])
    array([[5., 3., 0.]])
    """
    starts = None if sources is None else as_indices("sources", sources)
    return call(partial(_core.geodesics, _as_graph(graph), starts), n_jobs, verbose)


def connected_components(graph: MatrixLike, *, n_jobs: int | None = None) -> Indices:
    """Label each vertex with its component, numbered from 0 in the order of first appearance.

    The parameters are those of :func:`geodesics`.

    Examples
    --------
    >>> connected_components([[0, 0, 1], [0, 0, 0], [0, 0, 0]])
    array([0, 1, 0])
    """
    return call(partial(_core.connected_components, _as_graph(graph)), n_jobs)


def join_components(
    graph: MatrixLike,
    X: MatrixLike,
    *,
    metric: Metric = "euclidean",
    p: float = 2,
    n_jobs: int | None = None,
) -> sp.csr_array:
    """Make a graph on the rows of X symmetric and connected.

    The shortest edge between every two components is added. Beyond 100 components, only the edges
    of their minimum spanning tree are. The parameters are those of :func:`geodesics` and
    :func:`knn`.

    Examples
    --------
    >>> from lowdim import knn_graph
    >>> X = [[0], [1], [7], [8]]
    >>> float(join_components(knn_graph(X, 1), X)[1, 2])
    6.0
    """
    x = measured(X, metric, p)
    edges, rows = in_common_type(_as_graph(graph), x.rows)
    return to_csr_array(call(partial(_core.join_components, edges, rows, x.options), n_jobs))


def _as_graph(graph: MatrixLike) -> Samples:
    edges = as_samples("graph", graph)
    return edges if isinstance(edges, tuple) else as_samples("graph", sp.csr_array(edges))
