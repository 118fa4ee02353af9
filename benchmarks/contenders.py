"""How each library does each job, on all cores and at its best settings.

Imports are local, so that a process loads only the library that it times.
"""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from inputs import Array

K = 10
Contender = Callable[[Any], Array]


def lowdim_knn(X: Array, approximate: bool = False) -> Array:
    import lowdim

    return lowdim.knn(X, K, approximate=approximate)[0]


# The peers return each point as its own nearest neighbour, so they are asked for one more.
def sklearn_knn(X: Array) -> Array:
    from sklearn.neighbors import NearestNeighbors

    search = NearestNeighbors(n_neighbors=K + 1, algorithm="brute", n_jobs=-1)
    return np.asarray(search.fit(X).kneighbors(X)[1][:, 1:])


def intelex_knn(X: Array) -> Array:
    from sklearnex.neighbors import NearestNeighbors

    search = NearestNeighbors(n_neighbors=K + 1, algorithm="brute", n_jobs=-1)
    return np.asarray(search.fit(X).kneighbors(X)[1][:, 1:])


def faiss_knn(X: Array) -> Array:
    import faiss

    return np.asarray(faiss.knn(X, X, K + 1)[1][:, 1:])


def scipy_knn(X: Array) -> Array:
    """Querying in the tree's own order is much faster than in the given one."""
    from scipy.spatial import cKDTree

    tree = cKDTree(X, balanced_tree=False, compact_nodes=False)
    found = np.empty((len(X), K), np.intp)
    found[tree.indices] = tree.query(X[tree.indices], K + 1, workers=-1)[1][:, 1:]
    return found


def pykdtree_knn(X: Array) -> Array:
    from pykdtree.kdtree import KDTree

    return np.asarray(KDTree(X).query(X, K + 1)[1][:, 1:])


def pynndescent_knn(X: Array) -> Array:
    """Its defaults pass a recall of 0.95 with no spare neighbours. The warm-up compiles it."""
    from pynndescent import NNDescent

    index = NNDescent(X, n_neighbors=K + 1, low_memory=False, n_jobs=-1, random_state=0)
    return np.asarray(index.neighbor_graph[0][:, 1:])


def sparse_pynndescent_knn(X: Any) -> Array:
    """For rows of unit length. At its defaults, whatever recall they reach."""
    from pynndescent import NNDescent
    from scipy.sparse import csr_matrix

    index = NNDescent(csr_matrix(X), "cosine", n_neighbors=K + 1, n_jobs=-1, random_state=0)
    return np.asarray(index.neighbor_graph[0][:, 1:])


def hnsw_knn(X: Array) -> Array:
    """A light setting that stops short of a recall of 0.95, so its time is a lower bound."""
    import faiss

    index = faiss.IndexHNSWFlat(X.shape[1], 12)
    index.hnsw.efConstruction, index.hnsw.efSearch = 24, 16
    index.add(X)
    return np.asarray(index.search(X, K + 1)[1][:, 1:])


def lowdim_geodesics(graph: Any) -> Array:
    import lowdim

    return lowdim.geodesics(graph)


def scipy_geodesics(graph: Any) -> Array:
    """The graph is symmetric already, which spares SciPy its slower undirected mode."""
    from scipy.sparse.csgraph import dijkstra

    return np.asarray(dijkstra(graph, directed=True))


def lowdim_isomap(X: Array, n_landmarks: int | None = None) -> Array:
    import lowdim

    return lowdim.Isomap(n_neighbors=K, n_landmarks=n_landmarks).fit_transform(X)


def sklearn_isomap(X: Array, n_jobs: int | None = -1) -> Array:
    from sklearn.manifold import Isomap

    model = Isomap(n_neighbors=K, eigen_solver="arpack", path_method="D", n_jobs=n_jobs)
    return np.asarray(model.fit_transform(X))


def tapkee_embedding(X: Array, method: str, **settings: float) -> Array:
    """With its connectivity check it would double k until the directed graph is connected, which
    is another and slower job. Without, its last step can fail; the time is then a lower bound.
    """
    import tapkee

    columns = np.asfortranarray(X.T, np.float64)
    options = {"neighbors_method": "vptree", "eigen_method": "arpack", "check_connectivity": False}
    try:
        Y = tapkee.embed(
            columns, method, num_neighbors=K, target_dimension=2, **options, **settings
        )
    except RuntimeError:
        return np.full((len(X), 2), np.nan)
    return np.asarray(Y)


def lowdim_mds(X: Array) -> Array:
    import lowdim

    return lowdim.ClassicalMDS().fit_transform(X)


def sklearn_mds(X: Array) -> Array:
    from sklearn.manifold import ClassicalMDS

    return np.asarray(ClassicalMDS().fit_transform(X))


def lowdim_metric_mds(X: Array) -> Array:
    import lowdim

    return lowdim.MDS().fit_transform(X)


def sklearn_metric_mds(X: Array) -> Array:
    """From the classical start, as ours is."""
    from sklearn.manifold import MDS

    return np.asarray(MDS(init="classical_mds").fit_transform(X))


def lowdim_trustworthiness(X: Array) -> Array:
    import lowdim

    return np.array([lowdim.trustworthiness(X, X[:, :2])])


def sklearn_trustworthiness(X: Array) -> Array:
    from sklearn.manifold import trustworthiness

    return np.array([trustworthiness(X, X[:, :2])])


BRUTE_KNN: dict[str, Contender] = {
    "lowdim": lowdim_knn,
    "scikit-learn": sklearn_knn,
    "scikit-learn-intelex": intelex_knn,
    "faiss": faiss_knn,
}
TREE_KNN: dict[str, Contender] = {
    "lowdim": lowdim_knn,
    "SciPy": scipy_knn,
    "pykdtree": pykdtree_knn,
}
APPROXIMATE_KNN: dict[str, Contender] = {
    "lowdim": partial(lowdim_knn, approximate=True),
    "pynndescent": pynndescent_knn,
    "faiss HNSW": hnsw_knn,
}
SPARSE_APPROXIMATE_KNN: dict[str, Contender] = {
    "lowdim": partial(lowdim_knn, approximate=True),
    "pynndescent": sparse_pynndescent_knn,
    "scikit-learn": sklearn_knn,
}
METRIC_MDS: dict[str, Contender] = {"lowdim": lowdim_metric_mds, "scikit-learn": sklearn_metric_mds}
GEODESICS: dict[str, Contender] = {"lowdim": lowdim_geodesics, "SciPy": scipy_geodesics}
ISOMAP: dict[str, Contender] = {
    "lowdim": lowdim_isomap,
    "scikit-learn": sklearn_isomap,
    "tapkee": partial(tapkee_embedding, method="isomap"),
}
# On a few points, starting threads would cost scikit-learn more than they save.
SMALL_ISOMAP: dict[str, Contender] = {
    "lowdim": lowdim_isomap,
    "scikit-learn": partial(sklearn_isomap, n_jobs=None),
}
LANDMARK_ISOMAP: dict[str, Contender] = {"lowdim": partial(lowdim_isomap, n_landmarks=100)}
MDS: dict[str, Contender] = {"lowdim": lowdim_mds, "scikit-learn": sklearn_mds}
TRUSTWORTHINESS: dict[str, Contender] = {
    "lowdim": lowdim_trustworthiness,
    "scikit-learn": sklearn_trustworthiness,
}
