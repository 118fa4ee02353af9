"""Maximum variance unfolding with inequalities on 8 neighbours. Each gives a factor of its Gram
matrix."""

import importlib
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

import lowdim
from inputs import Array, roll

PEER_ROWS = 150


def edges_of(X: Array) -> tuple[Array, Array, Array]:
    """The ends of each edge, and its squared length."""
    squares = ((X[:, None] - X) ** 2).sum(axis=2)
    joined = np.zeros(squares.shape, bool)
    np.put_along_axis(joined, np.argsort(squares, axis=1)[:, :9], True, axis=1)
    i, j = np.nonzero(np.triu(joined | joined.T, 1))
    return i, j, squares[i, j]


def by_lowdim(X: Array, tol: float) -> Array:
    return lowdim.MaximumVarianceUnfolding(6, edges="inequality", tol=tol).fit_transform(X)


def by_scs(X: Array) -> Array:
    cp = importlib.import_module("cvxpy")
    X = roll(min(len(X), PEER_ROWS))
    i, j, squares = edges_of(X)
    unit = squares.mean()
    K = cp.Variable((len(X), len(X)), PSD=True)
    ratios = cp.multiply(cp.diag(K)[i] + cp.diag(K)[j] - 2 * K[i, j], unit / squares)
    cp.Problem(cp.Maximize(cp.trace(K)), [cp.sum(K) == 0, ratios <= 1]).solve(solver="SCS")
    values, vectors = np.linalg.eigh(unit * K.value)
    return np.asarray(vectors * np.sqrt(values.clip(0)))


def unfolding(tol: float) -> dict[str, Callable[[Any], Any]]:
    return {"lowdim": partial(by_lowdim, tol=tol), "cvxpy with SCS": by_scs}
