"""Clustering."""

from functools import partial
from importlib import import_module
from typing import Any

import numpy as np
import scipy
import scipy.sparse as sp

from benchmarks.harness.inputs import Array, blobs, image_components, images
from benchmarks.harness.libraries import both, faiss, sklearn
from benchmarks.harness.workload import K, Measure, Workload

SKLEARN = "sklearn.cluster"
CLUSTERS = 50
COMPONENTS = 10


def _fit(module: str, name: str, X: Array, **options: Any) -> Any:
    return getattr(import_module(module), name)(**options).fit(X)


def kmeans(X: Array, module: str, **options: Any) -> Array:
    model = _fit(
        module, "KMeans", X, n_clusters=CLUSTERS, init=X[:CLUSTERS], n_init=1, tol=0, **options
    )
    return np.asarray(model.cluster_centers_)


def faiss_kmeans(X: Array) -> Array:
    """It takes all its steps, unless its objective stays exactly the same."""
    model = faiss.Kmeans(X.shape[1], CLUSTERS, niter=300, max_points_per_centroid=len(X))
    model.train(X, init_centroids=X[:CLUSTERS])
    return np.asarray(model.centroids)


def inertia(X: Array) -> Measure:
    """How far it is, relatively, above that of Lloyd's iteration in float64."""
    X = X.astype(np.float64)

    def cost(centres: Array) -> float:
        centres = centres.astype(np.float64)
        return float(
            (X**2).sum() + ((centres**2).sum(axis=1) - 2 * X @ centres.T).min(axis=1).sum()
        )

    truth = cost(kmeans(X, SKLEARN, algorithm="elkan"))
    return lambda centres: max(0, cost(centres) / truth - 1)


def mixture(X: Array, module: str) -> Array:
    """The log-densities, from a start that is the same for all."""
    precisions = np.array([np.diag(1 / X.var(axis=0))] * COMPONENTS)
    start = {
        "weights_init": np.full(COMPONENTS, 1 / COMPONENTS),
        "means_init": X[:COMPONENTS],
        "precisions_init": precisions,
    }
    return np.asarray(
        _fit(module, "GaussianMixture", X, n_components=COMPONENTS, **start).score_samples(X)
    )


def densities(X: Array) -> Measure:
    """The largest error of a log-density, against scikit-learn in float64."""
    truth = mixture(X.astype(np.float64), "sklearn.mixture")
    return lambda found: float(abs(found - truth).max())


def exemplars(X: Array, module: str) -> Array:
    model = _fit(module, "AffinityPropagation", X, damping=0.9, random_state=0)
    return np.asarray(model.cluster_centers_indices_)


def net_similarity(X: Array) -> Measure:
    """How far it falls short, relatively, of that of scikit-learn with other noise."""
    squares = scipy.spatial.distance.cdist(X, X, "sqeuclidean")

    def cost(exemplars: Array) -> float:
        return float(squares[:, exemplars].min(axis=1).sum() + len(exemplars) * np.median(squares))

    model = sklearn.cluster.AffinityPropagation(damping=0.9, random_state=1).fit(X)
    truth = cost(model.cluster_centers_indices_)
    return lambda exemplars: max(0, cost(exemplars) / truth - 1)


def modes(X: Array, module: str) -> Array:
    return np.asarray(_fit(module, "MeanShift", X, n_jobs=-1).cluster_centers_)


def mode_error(X: Array) -> Measure:
    """The farthest that a mode lies from one of scikit-learn's, or the reverse."""
    truth = sklearn.cluster.MeanShift(n_jobs=-1).fit(X).cluster_centers_
    return lambda found: float(
        max(scipy.spatial.distance.cdist(found, truth).min(axis=axis).max() for axis in (0, 1))
    )


def spectral(X: Array, module: str, **options: Any) -> Array:
    graph = {"affinity": "nearest_neighbors", "n_neighbors": K + 1, "n_jobs": -1, "random_state": 0}
    return np.asarray(
        _fit(module, "SpectralClustering", X, n_clusters=COMPONENTS, **graph, **options).labels_
    )


def spectral_inertia(X: Array) -> Measure:
    """How far the labels' inertia in the true eigenvectors is above the least known."""
    links = sklearn.neighbors.kneighbors_graph(X.astype(np.float64), K, n_jobs=-1)
    links = (links + links.T) / 2
    scales = np.asarray(links.sum(axis=1)) ** -0.5
    normalized = links.multiply(scales).multiply(scales.T).tocsr()
    Y = scales * sp.linalg.eigsh(normalized, COMPONENTS, which="LA")[1]

    def cost(labels: Array) -> float:
        return float(
            sum(Y[labels == c].var(axis=0).sum() * (labels == c).sum() for c in set(labels))
        )

    best = sklearn.cluster.KMeans(COMPONENTS, n_init=100, tol=0, random_state=0)
    least = cost(best.fit_predict(Y))
    return lambda labels: max(0, cost(labels) / least - 1)


WORKLOADS = {
    "kmeans": Workload(
        "k-means, 50 clusters, images 70,000",
        lambda: images(70_000),
        both(kmeans, SKLEARN)
        | {
            "scikit-learn, elkan": partial(kmeans, module=SKLEARN, algorithm="elkan"),
            "scikit-learn-intelex": partial(kmeans, module="sklearnex.cluster"),
            "faiss": faiss_kmeans,
        },
        inertia,
        1e-6,
        patience=25,
    ),
    "mixture": Workload(
        "full mixture of 10, 30 components of images 70,000",
        lambda: image_components(70_000, 30),
        both(mixture, "sklearn.mixture"),
        densities,
        1e-6,
    ),
    "affinity-propagation": Workload(
        "affinity propagation, blobs 3,000",
        lambda: blobs(3_000),
        both(exemplars, SKLEARN),
        net_similarity,
        1e-12,
        warm_up=100,
    ),
    "mean-shift": Workload(
        "mean shift, blobs 10,000",
        lambda: blobs(10_000),
        both(modes, SKLEARN),
        mode_error,
        1e-12,
        warm_up=100,
    ),
    "spectral-clustering": Workload(
        "spectral clustering, 10 clusters, images 20,000",
        lambda: images(20_000),
        {
            "lowdim": partial(spectral, module="lowdim"),
            "scikit-learn, lobpcg": partial(spectral, module=SKLEARN, eigen_solver="lobpcg"),
            "scikit-learn, amg": partial(spectral, module=SKLEARN, eigen_solver="amg"),
        },
        spectral_inertia,
        1e-4,
        patience=60,
    ),
}
