"""Exact and approximate nearest neighbours."""

from functools import partial
from importlib import import_module
from typing import Any

import numpy as np
import scipy
import scipy.sparse as sp

from benchmarks.harness.inputs import Array, images, noise, roll, term_counts, tf_idf
from benchmarks.harness.libraries import faiss, lowdim, sklearn
from benchmarks.harness.workload import Contender, K, Measure, Workload


def lowdim_knn(X: Array, approximate: bool = False) -> Array:
    return lowdim.knn(X, K, approximate=approximate)[0]


# The peers return each point as its own nearest neighbour, so they are asked for one more.
def sklearn_knn(X: Array, module: str = "sklearn.neighbors") -> Array:
    search = import_module(module).NearestNeighbors(n_neighbors=K + 1, algorithm="brute", n_jobs=-1)
    return np.asarray(search.fit(X).kneighbors(X)[1][:, 1:])


def faiss_knn(X: Array) -> Array:
    return np.asarray(faiss.knn(X, X, K + 1)[1][:, 1:])


def scipy_knn(X: Array) -> Array:
    """Querying in the tree's own order is much faster than in the given one."""
    tree = scipy.spatial.cKDTree(X, balanced_tree=False, compact_nodes=False)
    found = np.empty((len(X), K), np.intp)
    found[tree.indices] = tree.query(X[tree.indices], K + 1, workers=-1)[1][:, 1:]
    return found


def pykdtree_knn(X: Array) -> Array:
    from pykdtree.kdtree import KDTree

    return np.asarray(KDTree(X).query(X, K + 1)[1][:, 1:])


def wrong_neighbors(X: Array) -> Measure:
    """The share of all neighbours that are farther than the true one of their rank."""
    X = X.astype(np.float64)

    def lengths(indices: Array) -> Array:
        return np.sort([np.linalg.norm(X[column] - X, axis=1) for column in indices.T], axis=0)

    truth = lengths(
        sklearn.neighbors.NearestNeighbors(n_neighbors=K, n_jobs=-1).fit(X).kneighbors()[1]
    )
    return lambda indices: float(np.mean(abs(lengths(indices) - truth) > 1e-12 * truth))


def pynndescent_knn(X: Array) -> Array:
    """Its defaults pass a recall of 0.95 with no spare neighbours. The warm-up compiles it."""
    from pynndescent import NNDescent

    index = NNDescent(X, n_neighbors=K + 1, low_memory=False, n_jobs=-1, random_state=0)
    return np.asarray(index.neighbor_graph[0][:, 1:])


def sparse_pynndescent_knn(X: Any) -> Array:
    """For rows of unit length. At its defaults, whatever recall they reach."""
    from pynndescent import NNDescent

    index = NNDescent(sp.csr_matrix(X), "cosine", n_neighbors=K + 1, n_jobs=-1, random_state=0)
    return np.asarray(index.neighbor_graph[0][:, 1:])


def hnsw_knn(X: Array) -> Array:
    """A light setting that stops short of a recall of 0.95, so its time is a lower bound."""
    index = faiss.IndexHNSWFlat(X.shape[1], 12)
    index.hnsw.efConstruction, index.hnsw.efSearch = 24, 16
    index.add(X)
    return np.asarray(index.search(X, K + 1)[1][:, 1:])


def recall(X: Array) -> Measure:
    """The share of the true neighbours of every 35th row that are missed."""
    X = X.astype(np.float64)
    truth = (
        sklearn.neighbors.NearestNeighbors(n_neighbors=K + 1, n_jobs=-1)
        .fit(X)
        .kneighbors(X[::35])[1][:, 1:]
    )
    return lambda found: float(1 - (truth[:, :, None] == found[::35, None]).any(axis=2).mean())


SMALL: dict[str, Contender] = {"lowdim": lowdim_knn, "scikit-learn": sklearn_knn}
BRUTE: dict[str, Contender] = SMALL | {
    "scikit-learn-intelex": partial(sklearn_knn, module="sklearnex.neighbors"),
    "faiss": faiss_knn,
}
APPROXIMATE: dict[str, Contender] = {"lowdim": partial(lowdim_knn, approximate=True)}
WORKLOADS = {
    "knn-images": Workload(
        "exact kNN, images 20,000", lambda: images(20_000), BRUTE, wrong_neighbors, 0
    ),
    "knn-noise": Workload(
        "exact kNN, noise 20,000 x 128", lambda: noise(20_000, 128), BRUTE, wrong_neighbors, 0
    ),
    "knn-roll": Workload(
        "exact kNN, roll 1,000,000",
        lambda: roll(1_000_000),
        {"lowdim": lowdim_knn, "SciPy": scipy_knn, "pykdtree": pykdtree_knn},
        wrong_neighbors,
        0,
    ),
    "small-knn": Workload("exact kNN, images 200", lambda: images(200), SMALL, wrong_neighbors, 0),
    "approximate-knn": Workload(
        "approximate kNN, images 70,000",
        lambda: images(70_000),
        APPROXIMATE | {"pynndescent": pynndescent_knn, "faiss HNSW": hnsw_knn},
        recall,
        0.05,
    ),
    "sparse-approximate-knn": Workload(
        "approximate kNN, tf-idf 50,000 x 50,000",
        lambda: tf_idf(term_counts(50_000, 50_000)),
        APPROXIMATE | {"pynndescent": sparse_pynndescent_knn, "scikit-learn": sklearn_knn},
        recall,
        0.05,
    ),
}
