"""Isomap, LLE and its relatives, Laplacian eigenmaps and unfolding."""

from functools import partial
from importlib import import_module
from typing import Any

import numpy as np
import scipy
import scipy.sparse as sp

from benchmarks.graph import neighbor_graph
from benchmarks.harness.inputs import Array, images, roll
from benchmarks.harness.libraries import lowdim, sklearn
from benchmarks.harness.workload import Contender, K, Measure, Workload
from benchmarks.scaling import scaling_error

# SCS takes minutes to unfold a roll of this many points, and gets no more.
PEER_ROWS = 150
# What it reaches there if it is given its two minutes, at a violation of 1.6e-4.
PEER_OBJECTIVE = 21963.2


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


def lowdim_isomap(X: Array, n_landmarks: int | None = None) -> Array:
    return lowdim.Isomap(n_neighbors=K, n_landmarks=n_landmarks).fit_transform(X)


def sklearn_isomap(X: Array, n_jobs: int | None = -1) -> Array:
    model = sklearn.manifold.Isomap(
        n_neighbors=K, eigen_solver="arpack", path_method="D", n_jobs=n_jobs
    )
    return np.asarray(model.fit_transform(X))


def isomap(X: Array) -> Measure:
    return scaling_error(sp.csgraph.dijkstra(neighbor_graph(X)))


def unrolled(X: Array) -> Measure:
    """The share of the variance of the roll's true coordinates that a rigid motion leaves."""
    t = np.hypot(X[:, 0], X[:, 2])
    sheet = np.column_stack([(t * np.hypot(1, t) + np.arcsinh(t)) / 2, X[:, 1]])
    sheet -= sheet.mean(axis=0)

    def measure(Y: Array) -> float:
        U, _, Vt = np.linalg.svd(Y.T @ sheet)
        return float(np.sum((Y @ U @ Vt - sheet) ** 2) / np.sum(sheet**2))

    return measure


def lowdim_lle(X: Array, method: str = "standard") -> Array:
    return lowdim.LocallyLinearEmbedding(n_neighbors=K, method=method).fit_transform(X)


def sklearn_lle(X: Array, method: str) -> Array:
    model = sklearn.manifold.LocallyLinearEmbedding(
        n_neighbors=K, method=method, eigen_solver="arpack", n_jobs=-1, random_state=0
    )
    try:
        return np.asarray(model.fit_transform(X))
    except ValueError:
        return np.full((len(X), 2), np.nan)


def lle(method: str) -> dict[str, Contender]:
    names = {"standard": "lle", "hessian": "hlle", "ltsa": "ltsa"}
    return {
        "lowdim": partial(lowdim_lle, method=method),
        "scikit-learn": partial(sklearn_lle, method=method),
        "tapkee": partial(tapkee_embedding, method=names[method]),
    }


def _span(truth: Array) -> Measure:
    """The sine of the largest angle to the true plane."""
    return lambda Y: float(np.sin(scipy.linalg.subspace_angles(Y.astype(np.float64), truth).max()))


def _nearest(X: Array) -> Array:
    return np.asarray(
        sklearn.neighbors.NearestNeighbors(n_neighbors=K, n_jobs=-1).fit(X).kneighbors()[1]
    )


def _rows(values: Array, columns: Array, width: int) -> Any:
    starts = np.arange(0, values.size + 1, values.shape[-1])
    return sp.csr_array((values.ravel(), columns.ravel(), starts), (len(starts) - 1, width))


def _least_squares(A: Any) -> Measure:
    """For the lowest vectors of A'A. They are refined on A itself, which keeps twice the digits."""
    M = (A.T @ A + 1e-13 * sp.eye_array(A.shape[1])).tocsc()
    solve = sp.linalg.splu(
        M, "MMD_AT_PLUS_A", diag_pivot_thresh=0, options={"SymmetricMode": True}
    ).solve
    V = np.random.default_rng(0).standard_normal((A.shape[1], 12))
    values = np.zeros(12)
    for step in range(30):
        V = solve(V) if step < 3 else V - solve(A.T @ (A @ V) - V * values)
        V = np.linalg.qr(V - V.mean(axis=0))[0]
        _, lengths, turn = np.linalg.svd(np.linalg.qr(A @ V, "r"))
        V, values = V @ turn.T, lengths**2
    return _span(V[:, -2:])


def lle_error(X: Array) -> Measure:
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


# Here a point counts among its own neighbours, so it is asked for one more.
def lowdim_eigenmaps(X: Array) -> Array:
    return lowdim.SpectralEmbedding(n_neighbors=K + 1).fit_transform(X)


def sklearn_eigenmaps(X: Array, solver: str) -> Array:
    model = sklearn.manifold.SpectralEmbedding(
        n_neighbors=K + 1, eigen_solver=solver, n_jobs=-1, random_state=0
    )
    return np.asarray(model.fit_transform(X))


def eigenmaps(*solvers: str) -> dict[str, Contender]:
    """A very wide heat kernel gives tapkee the weights of the others."""
    return {
        "lowdim": lowdim_eigenmaps,
        **{f"scikit-learn, {name}": partial(sklearn_eigenmaps, solver=name) for name in solvers},
        "tapkee": partial(tapkee_embedding, method="la", gaussian_kernel_width=1e30),
    }


def eigenmaps_error(X: Array) -> Measure:
    indices = _nearest(X.astype(np.float64))
    chosen = _rows(np.ones(indices.shape), indices, len(X))
    scale = sp.diags_array((chosen + chosen.T).sum(axis=1) ** -0.5)
    L = sp.eye_array(len(X)) - scale @ (chosen + chosen.T) @ scale
    # A surface factors cheaply, and images have wide gaps.
    route = {"sigma": -1e-7} if X.shape[1] == 3 else {"which": "SA", "ncv": 60}
    values, vectors = sp.linalg.eigsh(L.tocsc(), 3, v0=np.cos(np.arange(len(X))), **route)
    return _span(scale @ vectors[:, np.argsort(values)[1:]])


def along_roll(X: Array) -> Measure:
    """One less the rank correlation with the true length along the roll, in the best column."""
    turns = np.hypot(X[:, 0], X[:, 2])
    return lambda Y: float(1 - max(abs(scipy.stats.spearmanr(turns, column)[0]) for column in Y.T))


def edges_of(X: Array) -> tuple[Array, Array, Array]:
    """The ends of each edge, and its squared length."""
    squares = ((X[:, None] - X) ** 2).sum(axis=2)
    joined = np.zeros(squares.shape, bool)
    np.put_along_axis(joined, np.argsort(squares, axis=1)[:, :9], True, axis=1)
    i, j = np.nonzero(np.triu(joined | joined.T, 1))
    return i, j, squares[i, j]


def lowdim_unfolding(X: Array, tol: float) -> Array:
    """With inequalities on 8 neighbours. Both libraries give a factor of their Gram matrix."""
    return lowdim.MaximumVarianceUnfolding(6, edges="inequality", tol=tol).fit_transform(X)


def scs_unfolding(X: Array) -> Array:
    cp = import_module("cvxpy")
    X = roll(min(len(X), PEER_ROWS))
    i, j, squares = edges_of(X)
    unit = squares.mean()
    K = cp.Variable((len(X), len(X)), PSD=True)
    ratios = cp.multiply(cp.diag(K)[i] + cp.diag(K)[j] - 2 * K[i, j], unit / squares)
    cp.Problem(cp.Maximize(cp.trace(K)), [cp.sum(K) == 0, ratios <= 1]).solve(solver="SCS")
    values, vectors = np.linalg.eigh(unit * K.value)
    return np.asarray(vectors * np.sqrt(values.clip(0)))


def unfolding_error(X: Array) -> Measure:
    """The larger of the relative violation and the shortfall of the objective. No peer solves the
    large roll, so there the standard is our own solution at a tenth of the tolerance."""

    def variance(Y: Array) -> float:
        return float(len(Y) * Y.var(axis=0).sum())

    def error(Y: Array) -> float:
        is_small = len(Y) == PEER_ROWS
        i, j, squares = edges_of(roll(PEER_ROWS) if is_small else X)
        best = PEER_OBJECTIVE if is_small else variance(lowdim_unfolding(X, 1e-4))
        violation = (((Y[i] - Y[j]) ** 2).sum(axis=1) / squares).max() - 1
        return float(max(violation, 1 - variance(Y) / best, 0))

    return error


ISOMAP: dict[str, Contender] = {
    "lowdim": lowdim_isomap,
    "scikit-learn": sklearn_isomap,
    "tapkee": partial(tapkee_embedding, method="isomap"),
}
WORKLOADS = {
    "isomap-roll": Workload("Isomap, roll 10,000", lambda: roll(10_000), ISOMAP, isomap, 1e-12),
    "isomap-images": Workload(
        "Isomap, images 10,000", lambda: images(10_000), ISOMAP, isomap, 1e-6
    ),
    # On a few points, starting threads would cost scikit-learn more than they save.
    "small-isomap": Workload(
        "Isomap, roll 200",
        lambda: roll(200),
        {"lowdim": lowdim_isomap, "scikit-learn": partial(sklearn_isomap, n_jobs=None)},
        isomap,
        1e-12,
    ),
    "landmark-isomap": Workload(
        "Isomap, 100 landmarks, roll 1,000,000",
        lambda: roll(1_000_000),
        {"lowdim": partial(lowdim_isomap, n_landmarks=100)},
        unrolled,
        0.01,
    ),
    "lle-roll": Workload(
        "LLE, roll 50,000", lambda: roll(50_000), lle("standard"), lle_error, 1e-6
    ),
    "lle-images": Workload(
        "LLE, images 10,000", lambda: images(10_000), lle("standard"), lle_error, 1e-6, patience=40
    ),
    "large-lle": Workload(
        "LLE, roll 1,000,000", lambda: roll(1_000_000), {"lowdim": lowdim_lle}, along_roll, 0.01
    ),
    "hessian": Workload(
        "Hessian LLE, roll 10,000",
        lambda: roll(10_000),
        lle("hessian"),
        partial(_tangential, last=6),
        1e-6,
        patience=20,
        rounds=7,
    ),
    "ltsa": Workload(
        "LTSA, roll 10,000",
        lambda: roll(10_000),
        lle("ltsa"),
        partial(_tangential, last=None),
        1e-6,
        patience=20,
        rounds=7,
    ),
    "eigenmaps-roll": Workload(
        "Laplacian eigenmaps, roll 100,000",
        lambda: roll(100_000),
        eigenmaps("arpack", "amg"),
        eigenmaps_error,
        1e-10,
    ),
    "eigenmaps-images": Workload(
        "Laplacian eigenmaps, images 20,000",
        lambda: images(20_000),
        eigenmaps("lobpcg", "amg"),
        eigenmaps_error,
        1e-6,
        patience=40,
    ),
    "large-eigenmaps": Workload(
        "Laplacian eigenmaps, roll 1,000,000",
        lambda: roll(1_000_000),
        {"lowdim": lowdim_eigenmaps},
        along_roll,
        0.02,
    ),
    "unfolding": Workload(
        "unfolding, roll 150",
        lambda: roll(150),
        {"lowdim": partial(lowdim_unfolding, tol=1e-4), "cvxpy with SCS": scs_unfolding},
        unfolding_error,
        0,
        warm_up=20,
    ),
    "unfolding-large": Workload(
        "unfolding, roll 2,000 (peer: roll 150)",
        lambda: roll(2000),
        {"lowdim": partial(lowdim_unfolding, tol=1e-3), "cvxpy with SCS": scs_unfolding},
        unfolding_error,
        1e-3,
        patience=60,
        warm_up=20,
    ),
}
