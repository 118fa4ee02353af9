"""Each judge prepares a reference in float64 without lowdim, and returns a measure of error."""

from collections.abc import Callable
from typing import Any

import numpy as np
import scipy.sparse as sp
from scipy.linalg import subspace_angles
from scipy.sparse.csgraph import dijkstra
from scipy.sparse.linalg import eigsh, splu
from scipy.spatial.distance import cdist, pdist
from scipy.stats import spearmanr
from sklearn.manifold import MDS, trustworthiness
from sklearn.metrics.pairwise import rbf_kernel
from sklearn.neighbors import NearestNeighbors

from contenders import K
from inputs import Array
from spectral_contenders import GAMMA, JUDGED, shared_landmarks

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


def recall(X: Array) -> Measure:
    """The share of the true neighbours of every 35th row that are missed."""
    X = X.astype(np.float64)
    truth = NearestNeighbors(n_neighbors=K + 1, n_jobs=-1).fit(X).kneighbors(X[::35])[1][:, 1:]
    return lambda found: float(1 - (truth[:, :, None] == found[::35, None]).any(axis=2).mean())


def _scaling(distances: Array) -> Measure:
    gram = np.square(distances, out=distances)
    gram *= -0.5
    return _components(gram)


def _components(gram: Array) -> Measure:
    """The largest error of a coordinate, relative to the largest coordinate."""
    gram -= gram.mean(axis=0)
    gram -= gram.mean(axis=1, keepdims=True)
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


def kernel_pca(X: Array) -> Measure:
    return _components(rbf_kernel(X.astype(np.float64), gamma=GAMMA))


def nystroem(X: Array) -> Measure:
    """The largest error of a kernel value that the features give, against the exact completion."""
    landmarks = X[shared_landmarks(len(X))].astype(np.float64)
    C = rbf_kernel(X[:JUDGED].astype(np.float64), landmarks, gamma=GAMMA)
    truth = C @ np.linalg.solve(rbf_kernel(landmarks, gamma=GAMMA), C.T)
    return lambda F: float(abs(F.astype(np.float64) @ F.T - truth).max())


def stress(X: Array) -> Measure:
    """How far the stress is, relatively, from that of scikit-learn's run in float64."""
    given = pdist(X)
    truth = MDS(init="classical_mds").fit(X.astype(np.float64)).stress_
    return lambda Y: float(abs(np.sum((given - pdist(Y)) ** 2) / truth - 1))


def _span(truth: Array) -> Measure:
    """The sine of the largest angle to the true plane."""
    return lambda Y: float(np.sin(subspace_angles(Y.astype(np.float64), truth).max()))


def _nearest(X: Array) -> Array:
    return np.asarray(NearestNeighbors(n_neighbors=K, n_jobs=-1).fit(X).kneighbors()[1])


def _rows(values: Array, columns: Array, width: int) -> Any:
    starts = np.arange(0, values.size + 1, values.shape[-1])
    return sp.csr_array((values.ravel(), columns.ravel(), starts), (len(starts) - 1, width))


def _least_squares(A: Any) -> Measure:
    """For the lowest vectors of A'A. They are refined on A itself, which keeps twice the digits."""
    M = (A.T @ A + 1e-13 * sp.eye_array(A.shape[1])).tocsc()
    solve = splu(M, "MMD_AT_PLUS_A", diag_pivot_thresh=0, options={"SymmetricMode": True}).solve
    V = np.random.default_rng(0).standard_normal((A.shape[1], 12))
    values = np.zeros(12)
    for step in range(30):
        V = solve(V) if step < 3 else V - solve(A.T @ (A @ V) - V * values)
        V = np.linalg.qr(V - V.mean(axis=0))[0]
        _, lengths, turn = np.linalg.svd(np.linalg.qr(A @ V, "r"))
        V, values = V @ turn.T, lengths**2
    return _span(V[:, -2:])


def lle(X: Array) -> Measure:
    indices = _nearest(X := X.astype(np.float64))
    Z = X[indices] - X[:, None]
    G = Z @ Z.transpose(0, 2, 1)
    G += 1e-3 * np.trace(G, axis1=1, axis2=2)[:, None, None] * np.eye(K)
    weights = np.linalg.solve(G, np.ones((len(X), K, 1)))[..., 0]
    weights /= weights.sum(axis=1, keepdims=True)
    return _least_squares(sp.eye_array(len(X)) - _rows(weights, indices, len(X)))


def _tangential(X: Array, last: int | None) -> Measure:
    """A point that is nobody's neighbour joins its own patch, or nothing would place it."""
    indices, every = _nearest(X), np.arange(len(X))
    held = np.isin(every, indices)
    parts = []
    for patches in (indices[held], np.column_stack([every, indices])[~held]):
        points = X[patches]
        U = np.linalg.svd(points - points.mean(axis=1, keepdims=True))[0]
        u, v = U[..., 0], U[..., 1]
        Q = np.linalg.qr(np.stack([u**0, u, v, u * u, u * v, v * v], axis=2), "complete")[0]
        rows = Q[..., 3:last].transpose(0, 2, 1)
        parts.append(_rows(rows, np.broadcast_to(patches[:, None], rows.shape), len(X)))
    return _least_squares(sp.vstack(parts))


def hessian(X: Array) -> Measure:
    return _tangential(X, 6)


def ltsa(X: Array) -> Measure:
    return _tangential(X, None)


def eigenmaps(X: Array) -> Measure:
    indices = _nearest(X.astype(np.float64))
    chosen = _rows(np.ones(indices.shape), indices, len(X))
    scale = sp.diags_array((chosen + chosen.T).sum(axis=1) ** -0.5)
    L = sp.eye_array(len(X)) - scale @ (chosen + chosen.T) @ scale
    # A surface factors cheaply, and images have wide gaps.
    route = {"sigma": -1e-7} if X.shape[1] == 3 else {"which": "SA", "ncv": 60}
    values, vectors = eigsh(L.tocsc(), 3, v0=np.cos(np.arange(len(X))), **route)
    return _span(scale @ vectors[:, np.argsort(values)[1:]])


def along_roll(X: Array) -> Measure:
    """One less the rank correlation with the true length along the roll, in the best column."""
    turns = np.hypot(X[:, 0], X[:, 2])
    return lambda Y: float(1 - max(abs(spearmanr(turns, column)[0]) for column in Y.T))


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
