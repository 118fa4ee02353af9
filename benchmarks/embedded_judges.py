"""The judges of the lasso and of greedy selection."""

from collections.abc import Callable
from typing import Any

import numpy as np

import lowdim
from embedded_contenders import SELECTED, penalties
from inputs import Array


def lasso_gap(data: tuple[Any, Array]) -> Callable[[Array], float]:
    """The largest duality gap on the path, as a share of the variance of y.

    Every answer meets the same dual points. A tight solution proposes them, but they are made
    feasible here, so they bound the minimum from below whatever their source.
    """
    X, y = data[0], data[1] - data[1].mean()
    alphas = penalties(X, y)

    def residuals(coefs: Array) -> Array:
        errors = y[:, None] - X @ coefs.T
        return np.asarray(errors - errors.mean(axis=0))

    tight = lowdim.lasso_path(X, y, target="real", alphas=alphas, standardize=False, tol=1e-7)
    duals = residuals(tight.coefs[:, 0])
    duals /= np.maximum(1, abs(X.T @ duals).max(axis=0) / (len(y) * alphas))
    bounds = (duals * (y[:, None] - duals / 2)).mean(axis=0)

    def judge(coefs: Array) -> float:
        objectives = (residuals(coefs) ** 2).mean(axis=0) / 2 + alphas * abs(coefs).sum(axis=1)
        return float((objectives - bounds).max() / y.var())

    return judge


def greedy_error(X: Array) -> Callable[[Array], float]:
    """How far the error of rebuilding X exceeds that of a search on explicit residuals."""
    X = X - X.mean(axis=0)
    rest = X.copy()
    for _ in range(SELECTED):
        products = rest.T @ rest
        squares = np.maximum(products.diagonal(), 1e-10 * (X * X).sum(axis=0))
        best = np.argmax((products**2).sum(axis=0) / squares)
        rest -= np.outer(rest[:, best], products[best] / squares[best])

    def judge(selected: Array) -> float:
        basis = np.linalg.qr(X[:, selected])[0]
        return max(0.0, float(((X - basis @ (basis.T @ X)) ** 2).sum() / (rest**2).sum() - 1))

    return judge
