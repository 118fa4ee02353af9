from functools import partial

import scipy.sparse as sp

from lowdim import _core
from lowdim.core._arrays import Indices, MatrixLike, Reals, to_csr_array
from lowdim.core._call import call
from lowdim.core._parameters import as_flag, as_integer, as_real
from lowdim.neighbors._metric import Metric, MetricParams, measured


def knn(
    X: MatrixLike,
    k: int,
    queries: MatrixLike | None = None,
    metric: Metric = "euclidean",
    approximate: bool = False,
    *,
    p: float = 2,
    metric_params: MetricParams = None,
    n_jobs: int | None = None,
    verbose: bool = False,
) -> tuple[Indices, Reals]:
    """Find the k nearest rows of X, exactly unless asked otherwise.

    Parameters
    ----------
    X : array or sparse matrix of shape (n, d)
        The samples, one in each row.
    k : int
        The number of neighbours.
    queries : array or sparse matrix of shape (q, d), optional
        Without them each row of X is a query, and is not its own neighbour.
    metric : str or callable
        - for measurements: "euclidean", "manhattan", "chebyshev", "minkowski", "sqeuclidean",
          "seuclidean", "mahalanobis", "cosine" or "correlation"
        - for counts: "braycurtis", "canberra", "hellinger" or "jensenshannon"
        - for presence and codes: "jaccard", "dice", "hamming", "rogerstanimoto", "russellrao",
          "sokalsneath" or "yule"
        - for numbers with missing values: "nan_euclidean"
        - for latitude and longitude in radians: "haversine"
        - for a data frame with mixed columns and missing values: "gower"
        - a symmetric function of two rows, which is called for every pair
        - "precomputed": X and the queries hold distances to the n points, and an entry that a
          sparse matrix does not store is no neighbour. X may be a vector from SciPy's ``pdist``.
    approximate : bool
        Find at least about 95 % of the true neighbours, for queries that are like the rows of X.
        The work that this takes is measured on a sample. Where an exact search is about as cheap,
        and for precomputed rows, the search is exact. Sparse rows stay sparse. Distances are
        always exact, and the result is the same in every run.
    p : float
        The power of "minkowski", from 1 to infinity.
    metric_params : dict, optional
        The weights ``w`` of the columns, the variances ``V`` for "seuclidean", the inverse
        covariance ``VI`` for "mahalanobis", further ``categorical`` columns for "gower", or a
        function's keywords. ``V``, ``VI`` and Gower's ranges are otherwise learnt from X.
    n_jobs : int, optional
        The number of threads; None uses all cores.
    verbose : bool
        Show a progress bar.

    Returns
    -------
    indices, distances : ndarrays of shape (q, k)
        Nearest first; among equal distances the lower index comes first.

    Examples
    --------
    >>> indices, distances = knn([[0], [1], [4]], 1)
    >>> indices.ravel(), distances.ravel()
    (array([1, 0, 1]), array([1., 1., 3.]))
    """
    x = measured(X, metric, p, metric_params)
    search = partial(
        _core.knn,
        *x.beside("queries", queries),
        as_integer("k", k),
        x.options,
        as_flag("approximate", approximate),
    )
    return call(search, n_jobs, verbose)


def radius_neighbors(
    X: MatrixLike,
    radius: float,
    queries: MatrixLike | None = None,
    metric: Metric = "euclidean",
    *,
    p: float = 2,
    metric_params: MetricParams = None,
    n_jobs: int | None = None,
    verbose: bool = False,
) -> sp.csr_array:
    """Find the rows of X at a distance of at most ``radius``, exactly.

    The other parameters are those of :func:`knn`.

    Returns
    -------
    csr_array of shape (q, n)
        The distances, with those of zero stored.

    Examples
    --------
    >>> found = radius_neighbors([[0], [1], [4]], 1, queries=[[1]])
    >>> found.indices.tolist(), found.data.tolist()
    ([0, 1], [1.0, 0.0])
    """
    x = measured(X, metric, p, metric_params)
    search = partial(
        _core.radius_neighbors,
        *x.beside("queries", queries),
        as_real("radius", radius),
        x.options,
    )
    return to_csr_array(call(search, n_jobs, verbose))
