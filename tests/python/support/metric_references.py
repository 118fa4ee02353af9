"""The named metrics beyond the norms, by SciPy or by their definitions, and rows that suit them."""

import numpy as np
from scipy.spatial.distance import cdist
from sklearn.metrics.pairwise import haversine_distances

from support import rng

NAMES = [
    *("sqeuclidean", "seuclidean", "mahalanobis", "braycurtis", "canberra", "jaccard", "dice"),
    *("hamming", "jensenshannon", "haversine", "hellinger", "gower"),
]


def rows_for(metric, n, d, seed=0, density=0.5):
    """Counts with no empty row and no constant column, or places on the sphere."""
    random = rng(seed)
    if metric == "haversine":
        return random.uniform(-1, 1, (n, 2)) * [np.pi / 2, np.pi]
    X = random.integers(1, 4 if metric == "hamming" else 200, (n, d)).astype(float)
    X *= random.random((n, d)) < density
    X[np.arange(n), np.arange(n) % d] = 1 + np.arange(n)
    return X


def reference(metric, X, fitted=None):
    """From X to the fitted rows, from which alone anything is learnt."""
    X, Y = (np.asarray(Z, np.float64) for Z in (X, X if fitted is None else fitted))
    if metric == "haversine":
        return haversine_distances(X, Y)
    if metric == "hellinger":
        return cdist(*(np.sqrt(Z / Z.sum(axis=1, keepdims=True) / 2) for Z in (X, Y)))
    if metric == "gower":
        ranges = np.nanmax(Y, axis=0) - np.nanmin(Y, axis=0)
        gaps = abs(X[:, None] - Y)
        return np.nanmean(np.where(ranges > 0, gaps / np.maximum(ranges, 1e-300), np.sign(gaps)), 2)
    if metric == "seuclidean":
        return cdist(X, Y, metric, V=Y.var(axis=0, ddof=1))
    if metric == "mahalanobis":
        return cdist(X, Y, metric, VI=np.linalg.inv(np.atleast_2d(np.cov(Y.T))))
    if metric == "jensenshannon":  # SciPy takes the root of a rounding error below 0.
        return np.nan_to_num(cdist(X, Y, metric))
    return cdist(X != 0, Y != 0, metric) if metric in ("jaccard", "dice") else cdist(X, Y, metric)
