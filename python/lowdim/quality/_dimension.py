from functools import partial

from lowdim import _core
from lowdim.core._arrays import MatrixLike
from lowdim.core._call import call
from lowdim.core._parameters import Seed, as_integer
from lowdim.neighbors._metric import Metric
from lowdim.quality._options import scored


def intrinsic_dimension(
    X: MatrixLike,
    n_neighbors: int = 10,
    *,
    metric: Metric = "euclidean",
    p: float = 2,
    sample_size: int | None = None,
    random_state: Seed = None,
    n_jobs: int | None = None,
    verbose: bool = False,
) -> float:
    """Estimate the dimension of the manifold from how the distances to neighbours grow.

    It is the maximum-likelihood estimate of Levina and Bickel (2004), pooled over the points as by
    MacKay and Ghahramani (2005), at the cost of :func:`knn`. Equal rows count once. Beyond about
    ten dimensions it reads low.

    Parameters
    ----------
    n_neighbors : int
        At least 2. More sees through noise, but also sees curvature.
    X, metric, p, sample_size, random_state, n_jobs, verbose
        As for :func:`trustworthiness`.

    Examples
    --------
    >>> import numpy as np
    >>> u, v = np.random.default_rng(0).uniform(size=(2, 2000))
    >>> round(intrinsic_dimension(np.c_[u, v, u * v, u - v]))
    2
    """
    x, options = scored(X, metric, p, sample_size, random_state)
    options["n_neighbors"] = as_integer("n_neighbors", n_neighbors)
    return call(partial(_core.intrinsic_dimension, x, options), n_jobs, verbose)
