from functools import partial

import scipy.sparse as sp

from lowdim import _core
from lowdim.core._arrays import MatrixLike, to_csr_array
from lowdim.core._call import call
from lowdim.core._parameters import as_choice, as_flag, as_integer, as_real
from lowdim.neighbors._metric import Metric, measured


def knn_graph(
    X: MatrixLike,
    k: int,
    symmetry: str = "union",
    *,
    metric: Metric = "euclidean",
    approximate: bool = False,
    p: float = 2,
    n_jobs: int | None = None,
    verbose: bool = False,
) -> sp.csr_array:
    """Link each row of X to its k nearest.

    Parameters
    ----------
    symmetry : {"union", "mutual", "directed"}
        Which edges are kept.

        - "union": an edge in both directions if either end chose it.
        - "mutual": an edge in both directions if both ends chose it.
        - "directed": an edge only from the end that chose it.
    X, k, metric, approximate, p, n_jobs, verbose
        As for :func:`knn`.

    Returns
    -------
    csr_array of shape (n, n)
        The distances, with no loops and with zero-length edges stored.

    Examples
    --------
    >>> knn_graph([[0], [1], [4]], 1).toarray()
    array([[0., 1., 0.],
           [1., 0., 3.],
           [0., 3., 0.]])
    """
    x, count = measured(X, metric, p), as_integer("k", k)
    kept = as_choice("symmetry", symmetry, ("union", "mutual", "directed"))
    options = x.options | {"symmetry": kept, "approximate": as_flag("approximate", approximate)}
    build = partial(_core.knn_graph, x.rows, count, options)
    return to_csr_array(call(build, n_jobs, verbose))


def radius_graph(
    X: MatrixLike,
    radius: float,
    *,
    metric: Metric = "euclidean",
    p: float = 2,
    n_jobs: int | None = None,
    verbose: bool = False,
) -> sp.csr_array:
    """Link all rows of X that are at most ``radius`` apart, in both directions.

    The other parameters and the result are those of :func:`knn_graph`.

    Examples
    --------
    >>> radius_graph([[0], [1], [4]], 1).nnz
    2
    """
    x = measured(X, metric, p)
    build = partial(_core.radius_graph, x.rows, as_real("radius", radius), x.options)
    return to_csr_array(call(build, n_jobs, verbose))
