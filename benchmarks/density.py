"""Clustering by density and by hierarchy."""

from functools import partial
from importlib import import_module
from typing import Any

import numpy as np

from benchmarks.harness.inputs import Array, image_components, noisy_blobs
from benchmarks.harness.libraries import both, lowdim, sklearn
from benchmarks.harness.workload import Contender, Measure, Workload

SKLEARN = "sklearn.cluster"
MIN_SAMPLES = 10
MIN_CLUSTER_SIZE = 25


def hdbscan(X: Array, module: str, min_samples: int = MIN_SAMPLES, **options: Any) -> Array:
    estimator = import_module(module).HDBSCAN
    model = estimator(min_cluster_size=MIN_CLUSTER_SIZE, min_samples=min_samples, **options)
    return np.asarray(model.fit_predict(X))


def hdbscan_labels(X: Array) -> Measure:
    """One less the adjusted Rand index with the hdbscan package on its exact tree."""
    truth = hdbscan(X, "hdbscan", MIN_SAMPLES - 1, approx_min_span_tree=False, core_dist_n_jobs=1)
    return lambda labels: float(1 - sklearn.metrics.adjusted_rand_score(truth, labels))


def radius_for(X: Array) -> float:
    """0.1 for 200,000 points. It shrinks as they grow, so that a row keeps as many neighbours."""
    return float(0.1 * np.sqrt(200_000 / len(X)))


def dbscan(X: Array, module: str) -> Array:
    model = import_module(module).DBSCAN(radius_for(X), min_samples=MIN_SAMPLES, n_jobs=-1)
    return np.asarray(model.fit_predict(X))


def dbscan_package(X: Array) -> Array:
    labels, _ = import_module("dbscan").DBSCAN(X, eps=radius_for(X), min_samples=MIN_SAMPLES)
    return np.asarray(labels)


def dbscan_labels(X: Array) -> Measure:
    """One less the adjusted Rand index with scikit-learn."""
    truth = dbscan(X, SKLEARN)
    return lambda labels: float(1 - sklearn.metrics.adjusted_rand_score(truth, labels))


def fastcluster_ward(X: Array) -> Array:
    return np.asarray(import_module("fastcluster").linkage_vector(X, "ward"))


def tree_error(X: Array) -> Measure:
    """The largest relative error in fastcluster's linkage matrix, its nodes included."""
    truth = fastcluster_ward(X)
    return lambda tree: float((abs(tree - truth) / np.maximum(truth, 1e-300)).max())


# It does not count a row among its own neighbours.
fast_hdbscan = partial(hdbscan, module="fast_hdbscan", min_samples=MIN_SAMPLES - 1)
HDBSCAN_CONTENDERS: dict[str, Contender] = {
    "lowdim": partial(hdbscan, module="lowdim"),
    "hdbscan-rs": partial(hdbscan, module="hdbscan_rs"),
}
# The peers break the ties of mutual reachability by the order of the rows, each in its own way.
TIES = 0.005

WORKLOADS = {
    "hdbscan-points": Workload(
        "HDBSCAN, points 200,000",
        lambda: noisy_blobs(200_000),
        HDBSCAN_CONTENDERS | {"fast_hdbscan": fast_hdbscan},
        hdbscan_labels,
        TIES,
    ),
    "hdbscan-images": Workload(
        "HDBSCAN, 50 components of images 20,000",
        lambda: image_components(20_000, 50),
        HDBSCAN_CONTENDERS | {"fast_hdbscan, approximate": fast_hdbscan},
        hdbscan_labels,
        TIES,
    ),
    "dbscan": Workload(
        "DBSCAN, points 200,000",
        lambda: noisy_blobs(200_000),
        both(dbscan, SKLEARN) | {"dbscan": dbscan_package},
        dbscan_labels,
        0,
    ),
    "ward": Workload(
        "Ward linkage, 50 components of images 20,000",
        lambda: image_components(20_000, 50),
        {"lowdim": lambda X: lowdim.linkage(X, "ward"), "fastcluster": fastcluster_ward},
        tree_error,
        1e-12,
    ),
}
