"""The contenders for clustering."""

import importlib
from functools import partial
from typing import Any

import numpy as np

from contenders import Contender, K
from inputs import Array

CLUSTERS = 50
COMPONENTS = 10


def _fit(module: str, name: str, X: Array, **options: Any) -> Any:
    return getattr(importlib.import_module(module), name)(**options).fit(X)


def kmeans(X: Array, module: str, **options: Any) -> Array:
    model = _fit(
        module, "KMeans", X, n_clusters=CLUSTERS, init=X[:CLUSTERS], n_init=1, tol=0, **options
    )
    return np.asarray(model.cluster_centers_)


def faiss_kmeans(X: Array) -> Array:
    """It takes all its steps, unless its objective stays exactly the same."""
    import faiss

    model = faiss.Kmeans(X.shape[1], CLUSTERS, niter=300, max_points_per_centroid=len(X))
    model.train(X, init_centroids=X[:CLUSTERS])
    return np.asarray(model.centroids)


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


def exemplars(X: Array, module: str) -> Array:
    model = _fit(module, "AffinityPropagation", X, damping=0.9, random_state=0)
    return np.asarray(model.cluster_centers_indices_)


def modes(X: Array, module: str) -> Array:
    return np.asarray(_fit(module, "MeanShift", X, n_jobs=-1).cluster_centers_)


def spectral(X: Array, module: str, **options: Any) -> Array:
    graph = {"affinity": "nearest_neighbors", "n_neighbors": K + 1, "n_jobs": -1, "random_state": 0}
    return np.asarray(
        _fit(module, "SpectralClustering", X, n_clusters=COMPONENTS, **graph, **options).labels_
    )


def _both(job: Any, module: str = "sklearn.cluster") -> dict[str, Contender]:
    return {"lowdim": partial(job, module="lowdim"), "scikit-learn": partial(job, module=module)}


KMEANS: dict[str, Contender] = _both(kmeans) | {
    "scikit-learn, elkan": partial(kmeans, module="sklearn.cluster", algorithm="elkan"),
    "scikit-learn-intelex": partial(kmeans, module="sklearnex.cluster"),
    "faiss": faiss_kmeans,
}
MIXTURE = _both(mixture, "sklearn.mixture")
EXEMPLARS = _both(exemplars)
MODES = _both(modes)
SPECTRAL: dict[str, Contender] = {
    "lowdim": partial(spectral, module="lowdim"),
    **{
        f"scikit-learn, {name}": partial(spectral, module="sklearn.cluster", eigen_solver=name)
        for name in ("lobpcg", "amg")
    },
}
