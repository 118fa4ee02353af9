"""Leiden, mini-batch k-means, and the silhouette."""

import random
from collections.abc import Callable
from functools import partial
from importlib import import_module
from typing import Any

import numpy as np
import scipy
import scipy.sparse as sp

from benchmarks.harness.inputs import (
    Array,
    Labelled,
    image_components,
    labelled_images,
    shifted_images,
    term_counts,
    tf_idf,
)
from benchmarks.harness.libraries import both, lowdim, sklearn
from benchmarks.harness.workload import JUDGED, Measure, Workload

SEEDS = 5  # One start of mini-batch k-means differs from the next by about a per cent.
_converted: dict[int, Any] = {}


def components(n: int) -> Array:
    return image_components(n, 50) if n <= 70_000 else shifted_images(n)


def labelled_components(n: int) -> Labelled:
    """Beyond the images that there are, the labels are arbitrary."""
    return components(n), np.resize(labelled_images(min(n, 70_000))[1], n)


def neighbor_graph(n: int) -> Any:
    """The unweighted graph of 15 neighbours, which are approximate beyond the plain images."""
    graph = lowdim.knn_graph(components(n).astype(np.float32), 15, approximate=n > 70_000)
    return sp.csr_array((np.ones(graph.nnz), graph.indices, graph.indptr), graph.shape)


def _own_graph(graph: Any, convert: Callable[[Array], Any]) -> Any:
    """A peer's form of the graph, made once, so that the median leaves that time out."""
    if graph.nnz not in _converted:
        _converted[graph.nnz] = convert(np.array(sp.triu(graph).nonzero(), np.uint64))
    return _converted[graph.nnz]


def leiden(graph: Any) -> Array:
    return np.asarray(lowdim.Leiden(affinity="precomputed").fit_predict(graph))


def networkit_leiden(graph: Any) -> Array:
    networkit = import_module("networkit")
    own = _own_graph(graph, lambda ends: networkit.GraphFromCoo(tuple(ends), n=graph.shape[0]))
    return np.array(networkit.community.ParallelLeiden(own).run().getPartition().getVector())


def igraph_leiden(graph: Any) -> Array:
    own = _own_graph(graph, lambda ends: import_module("igraph").Graph(graph.shape[0], ends.T))
    return np.array(own.community_leiden("modularity", n_iterations=2).membership)


def modularity_lost(graph: Any) -> Measure:
    """How far the modularity is below the best of three seeded runs of igraph."""
    edges = graph.tocoo()

    def modularity(labels: Array) -> float:
        shares = np.bincount(labels[edges.row]) / edges.nnz
        return float((labels[edges.row] == labels[edges.col]).mean() - shares @ shares)

    own = import_module("igraph").Graph(graph.shape[0], np.transpose(sp.triu(graph).nonzero()))
    random.seed(0)  # igraph draws from it.
    runs = (own.community_leiden("modularity", n_iterations=3) for _ in range(3))
    best = max(modularity(np.array(run.membership)) for run in runs)
    return lambda labels: max(0, best - modularity(labels))


def mini_batches(X: Any, module: str) -> Array:
    estimator = partial(import_module(module).MiniBatchKMeans, 50)
    return np.array([estimator(random_state=seed).fit(X).labels_ for seed in range(SEEDS)])


def excess_inertia(X: Any) -> Measure:
    """How far the mean inertia of the labels is, relatively, above that of Lloyd's iteration."""

    def inertia(labels: Array) -> float:
        members = sp.csr_array((np.ones(len(labels)), (labels, np.arange(len(labels)))))
        sums = members @ X
        return float(
            (X * X).sum() - ((sums * sums).sum(axis=1) / members.sum(axis=1).clip(1)).sum()
        )

    least = inertia(sklearn.cluster.KMeans(50, random_state=0).fit_predict(X))
    return lambda runs: max(0, float(np.mean([inertia(labels) for labels in runs])) / least - 1)


def silhouettes(data: Labelled, module: str) -> Array:
    return np.asarray(import_module(module).silhouette_samples(*data)[:JUDGED])


def silhouette_error(data: Labelled) -> Measure:
    X, y = data
    members = y[:, None] == np.unique(y)
    own, sums = members[:JUDGED], scipy.spatial.distance.cdist(X[:JUDGED], X) @ members
    a = (sums / (members.sum(axis=0) - 1))[own]
    b = np.where(own, np.inf, sums / members.sum(axis=0)).min(axis=1)
    return lambda found: float(abs(found - (b - a) / np.maximum(a, b)).max())


WORKLOADS = {
    "leiden": Workload(
        "Leiden, 15-neighbour graph of images 70,000",
        lambda: neighbor_graph(70_000),
        {"lowdim": leiden, "NetworKit": networkit_leiden, "igraph": igraph_leiden},
        modularity_lost,
        0.003,
    ),
    "mini-batch-kmeans": Workload(
        "mini-batch k-means, 5 fits of 50 clusters, 50 components of images 70,000",
        lambda: components(70_000),
        both(mini_batches, "sklearn.cluster"),
        excess_inertia,
        0.02,
    ),
    "mini-batch-text": Workload(
        "mini-batch k-means, the same, sparse 20,000 x 20,000",
        lambda: tf_idf(term_counts(20_000, 20_000)),
        both(mini_batches, "sklearn.cluster"),
        excess_inertia,
        0.02,
    ),
    "silhouette": Workload(
        "silhouette, 50 components of images 20,000",
        lambda: labelled_components(20_000),
        both(silhouettes, "sklearn.metrics"),
        silhouette_error,
        1e-12,
    ),
}
