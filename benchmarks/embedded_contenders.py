"""The contenders for the lasso and for greedy selection."""

import importlib
from functools import partial
from typing import Any

import numpy as np
import scipy.sparse as sp

from contenders import Contender
from inputs import Array

# All three libraries stop at this duality gap, as a share of the variance of y.
GAP = 1e-4
SELECTED = 50


def penalties(X: Any, y: Array) -> Array:
    return np.asarray(abs(X.T @ (y - y.mean())).max() / len(y) * np.geomspace(1, 1e-3, 100))


def lowdim_lasso(data: tuple[Any, Array]) -> Array:
    X, y = data
    path = importlib.import_module("lowdim").lasso_path(
        X, y, target="real", alphas=penalties(X, y), standardize=False, tol=GAP
    )
    return np.asarray(path.coefs[:, 0])


def peer_lasso(data: tuple[Any, Array], module: str, name: str, **options: Any) -> Array:
    """Dense columns are centred already. The peers centre sparse ones as their estimators do."""
    X, y = data
    alphas = penalties(X, y)
    if sp.issparse(X):
        X = sp.csc_matrix(X)
        X.indices, X.indptr = X.indices.astype(np.int32), X.indptr.astype(np.int32)
        options |= {"X_offset": np.ravel(X.mean(axis=0)), "X_scale": np.ones(X.shape[1])}
    else:
        X = np.asfortranarray(X)
    path = getattr(importlib.import_module(module), name)
    return np.asarray(path(X, y - y.mean(), alphas=alphas, tol=GAP, **options)[1].T)


def lowdim_greedy(X: Array) -> Array:
    return np.asarray(importlib.import_module("lowdim").GreedySelector(SELECTED).fit(X).selected_)


def numpy_greedy(X: Array) -> Array:
    """The recursion of Farahat, Ghodsi and Kamel, started from the smaller side."""
    X = X - X.mean(axis=0)
    f = np.einsum("ij,ij->j", X, (X @ X.T) @ X)
    g = np.einsum("ij,ij->j", X, X)
    floors = 1e-10 * g
    earlier = np.empty((SELECTED, X.shape[1]))
    selected = np.empty(SELECTED, int)
    for step in range(SELECTED):
        best = selected[step] = np.argmax(np.where(g > floors, f / np.maximum(g, floors), 0))
        delta = X[:, best] @ X - earlier[:step, best] @ earlier[:step]
        w = earlier[step] = delta / np.sqrt(delta[best])
        h = (X @ w) @ X - (earlier[:step] @ w) @ earlier[:step]
        f += w * ((w @ w) * w - 2 * h)
        g -= w * w
    return selected


LASSO_PATH: dict[str, Contender] = {
    "lowdim": lowdim_lasso,
    "scikit-learn": partial(
        peer_lasso, module="sklearn.linear_model", name="lasso_path", max_iter=100_000
    ),
    "celer": partial(peer_lasso, module="celer", name="celer_path", pb="lasso", max_iter=100),
}
GREEDY: dict[str, Contender] = {"lowdim": lowdim_greedy, "NumPy": numpy_greedy}
