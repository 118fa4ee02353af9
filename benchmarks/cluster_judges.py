"""The judges of clustering; see judges.py."""

import numpy as np
from scipy.sparse.linalg import eigsh
from scipy.spatial.distance import cdist
from sklearn.cluster import AffinityPropagation, KMeans, MeanShift
from sklearn.neighbors import kneighbors_graph

from cluster_contenders import COMPONENTS, kmeans, mixture
from contenders import K
from inputs import Array
from judges import Measure


def inertia(X: Array) -> Measure:
    """How far it is, relatively, above that of Lloyd's iteration in float64."""
    X = X.astype(np.float64)

    def cost(centres: Array) -> float:
        centres = centres.astype(np.float64)
        return float(
            (X**2).sum() + ((centres**2).sum(axis=1) - 2 * X @ centres.T).min(axis=1).sum()
        )

    truth = cost(kmeans(X, "sklearn.cluster", algorithm="elkan"))
    return lambda centres: max(0, cost(centres) / truth - 1)


def densities(X: Array) -> Measure:
    """The largest error of a log-density, against scikit-learn in float64."""
    truth = mixture(X.astype(np.float64), "sklearn.mixture")
    return lambda found: float(abs(found - truth).max())


def net_similarity(X: Array) -> Measure:
    """How far it falls short, relatively, of that of scikit-learn with other noise."""
    squares = cdist(X, X, "sqeuclidean")

    def cost(exemplars: Array) -> float:
        return float(squares[:, exemplars].min(axis=1).sum() + len(exemplars) * np.median(squares))

    truth = cost(AffinityPropagation(damping=0.9, random_state=1).fit(X).cluster_centers_indices_)
    return lambda exemplars: max(0, cost(exemplars) / truth - 1)


def modes(X: Array) -> Measure:
    """The farthest that a mode lies from one of scikit-learn's, or the reverse."""
    truth = MeanShift(n_jobs=-1).fit(X).cluster_centers_
    return lambda found: float(max(cdist(found, truth).min(axis=axis).max() for axis in (0, 1)))


def spectral_inertia(X: Array) -> Measure:
    """How far the labels' inertia in the true eigenvectors is above the least known."""
    links = kneighbors_graph(X.astype(np.float64), K, n_jobs=-1)
    links = (links + links.T) / 2
    scales = np.asarray(links.sum(axis=1)) ** -0.5
    Y = scales * eigsh(links.multiply(scales).multiply(scales.T).tocsr(), COMPONENTS, which="LA")[1]

    def cost(labels: Array) -> float:
        return float(
            sum(Y[labels == c].var(axis=0).sum() * (labels == c).sum() for c in set(labels))
        )

    least = cost(KMeans(COMPONENTS, n_init=100, tol=0, random_state=0).fit_predict(Y))
    return lambda labels: max(0, cost(labels) / least - 1)
