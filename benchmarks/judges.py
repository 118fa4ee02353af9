"""Each judge prepares a reference in float64 without lowdim, and returns a measure of error."""

from collections.abc import Callable
from typing import Any

import numpy as np
import scipy.sparse as sp
from scipy.sparse.csgraph import dijkstra
from scipy.sparse.linalg import eigsh
from scipy.spatial.distance import cdist
from sklearn.manifold import trustworthiness
from sklearn.neighbors import NearestNeighbors

from contenders import K
from inputs import Array

Measure = Callable[[Array], float]


def neighbor_graph(X: Array) -> Any:
    graph = NearestNeighbors(n_neighbors=K, n_jobs=-1).fit(X.astype(np.float64))
    directed = sp.csr_array(graph.kneighbors_graph(mode="distance"))
    return directed.maximum(directed.T).tocsr()


def neighbors(X: Array) -> Measure:
    """The share of all neighbours that are farther than the true one of their rank."""
    X = X.astype(np.float64)

    def lengths(indices: Array) -> Array:
        return np.sort([np.linalg.norm(X[column] - X, axis=1) for column in indices.T], axis=0)

    truth = lengths(NearestNeighbors(n_neighbors=K, n_jobs=-1).fit(X).kneighbors()[1])
    return lambda indices: float(np.mean(abs(lengths(indices) - truth) > 1e-12 * truth))


def paths(graph: Any) -> Measure:
    """The largest relative error in every 20th row."""
    truth = dijkstra(graph, indices=np.arange(0, graph.shape[0], 20))
    return lambda found: float(np.max(abs(found[::20] - truth) / np.maximum(truth, 1e-300)))


def _scaling(distances: Array) -> Measure:
    """The largest error of a coordinate, relative to the largest coordinate."""
    gram = np.square(distances, out=distances)
    gram -= gram.mean(axis=0)
    gram -= gram.mean(axis=1, keepdims=True)
    gram *= -0.5
    values, vectors = eigsh(gram, 2, which="LA", v0=np.cos(np.arange(len(gram))))
    truth = (vectors * np.sqrt(values))[:, ::-1]

    def measure(Y: Array) -> float:
        Y = Y[:, np.argsort(-Y.var(axis=0))]
        return float(abs(Y * np.sign((Y * truth).sum(axis=0)) - truth).max() / abs(truth).max())

    return measure


def isomap(X: Array) -> Measure:
    return _scaling(dijkstra(neighbor_graph(X)))


def mds(X: Array) -> Measure:
    return _scaling(cdist(X, X))


def unrolled(X: Array) -> Measure:
    """The share of the variance of the roll's true coordinates that a rigid motion leaves."""
    t = np.hypot(X[:, 0], X[:, 2])
    sheet = np.column_stack([(t * np.hypot(1, t) + np.arcsinh(t)) / 2, X[:, 1]])
    sheet -= sheet.mean(axis=0)

    def measure(Y: Array) -> float:
        U, _, Vt = np.linalg.svd(Y.T @ sheet)
        return float(np.sum((Y @ U @ Vt - sheet) ** 2) / np.sum(sheet**2))

    return measure


def score(X: Array) -> Measure:
    truth = trustworthiness(cdist(X, X), X[:, :2], metric="precomputed")
    return lambda found: float(abs(found[0] - truth))
