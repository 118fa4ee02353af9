"""Shortest paths between all pairs."""

from typing import Any

import numpy as np
import scipy.sparse as sp

from benchmarks.harness.inputs import Array, roll
from benchmarks.harness.libraries import lowdim, sklearn
from benchmarks.harness.workload import K, Measure, Workload


def neighbor_graph(X: Array) -> Any:
    graph = sklearn.neighbors.NearestNeighbors(n_neighbors=K, n_jobs=-1).fit(X.astype(np.float64))
    directed = sp.csr_array(graph.kneighbors_graph(mode="distance"))
    return directed.maximum(directed.T).tocsr()


def scipy_geodesics(graph: Any) -> Array:
    """The graph is symmetric already, which spares SciPy its slower undirected mode."""
    return np.asarray(sp.csgraph.dijkstra(graph, directed=True))


def paths(graph: Any) -> Measure:
    """The largest relative error in every 20th row."""
    truth = sp.csgraph.dijkstra(graph, indices=np.arange(0, graph.shape[0], 20))
    return lambda found: float(np.max(abs(found[::20] - truth) / np.maximum(truth, 1e-300)))


WORKLOADS = {
    "geodesics": Workload(
        "all-pairs geodesics, roll 10,000",
        lambda: neighbor_graph(roll(10_000)),
        {"lowdim": lambda graph: lowdim.geodesics(graph), "SciPy": scipy_geodesics},
        paths,
        1e-14,
    ),
}
