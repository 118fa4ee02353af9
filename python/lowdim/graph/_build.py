from functools import partial

import scipy.sparse as sp

from lowdim import _core
from lowdim.core._arrays import MatrixLike, as_samples, to_csr_array
from lowdim.core._call import call
from lowdim.core._parameters import as_choice, as_flag, as_integer, as_real
from lowdim.neighbors._metric import as_metric


def knn_graph(
    X: MatrixLike,
    k: int,
    symmetry: str = "union",
    *,
    metric: str = "euclidean",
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
    x, count = as_samples("X", X), as_integer("k", k)
    kept = as_choice("symmetry", symmetry, ("union", "mutual", "directed"))
    options = *as_metric(metric, p), kept, as_flag("approximate", approximate)
    build = partial(_core.knn_graph, x, count, options)
    return to_csr_array(call(build, n_jobs, verbose))


def radius_graph(
    X: MatrixLike,
    radius: float,
    *,
    metric: str = "euclidean",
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
    build = partial(
        _core.radius_graph,
        as_samples("X", X),
        as_real("radius", radius),
        as_metric(metric, p),
    )
    return to_csr_array(call(build, n_jobs, verbose))
