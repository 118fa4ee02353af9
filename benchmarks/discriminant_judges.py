"""The judges of discriminant analysis and metric learning; see judges.py."""

import numpy as np
from scipy.linalg import eigh

from discriminant_contenders import JUDGED, Labelled, all_pairs
from inputs import Array
from judges import Measure


def fisher(data: Labelled) -> Measure:
    """The largest error of a centred coordinate, over the largest coordinate."""
    X, y = data[0].astype(np.float64), data[1]
    means = np.array([X[y == label].mean(axis=0) for label in range(y.max() + 1)])
    gaps, shown = means - X.mean(axis=0), X[:JUDGED] - X[:JUDGED].mean(axis=0)
    X -= means[y]
    axes = eigh((gaps.T * np.bincount(y)) @ gaps / len(X), X.T @ X / len(X))[1]
    truth = shown @ axes[:, : -len(means) : -1]

    def error(Y: Array) -> float:
        Y = Y - Y.mean(axis=0, dtype=np.float64)
        return float(abs(Y * np.sign((Y * truth).sum(axis=0)) - truth).max() / abs(truth).max())

    return error


def xing(data: Labelled) -> Measure:
    """How far the mean distance of the dissimilar pairs falls short of a proven upper bound.

    The distance is concave in the metric, so its gradient at any metric gives such a bound. It is
    taken at the end of a power iteration.
    """
    X, y = data
    pairs, similar = all_pairs(y)
    near, far = (X[kind[:, 0]] - X[kind[:, 1]] for kind in (pairs[similar], pairs[~similar]))
    spread = near.T @ near / len(near)
    values, axes = eigh(spread)
    kept = values > 1e-12 * values[-1]
    white = far @ (axes[:, kept] / np.sqrt(values[kept]))
    factor = np.eye(white.shape[1])
    for _ in range(100):
        lengths = np.linalg.norm(white @ factor, axis=1) / np.linalg.norm(factor)
        slopes = (white.T / lengths) @ white / len(white)
        factor = slopes @ factor / np.linalg.norm(factor)
    bound = (lengths.mean() + eigh(slopes, eigvals_only=True)[-1]) / 2

    def shortfall(A: Array) -> float:
        squares = (far @ A * far).sum(axis=1).clip(0) / np.vdot(A, spread)
        return abs(float(1 - np.sqrt(squares).mean() / bound))

    return shortfall
