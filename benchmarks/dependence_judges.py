"""The judges of the dependence measures and supervised PCA."""

from collections.abc import Callable

import numpy as np
from scipy.spatial.distance import cdist

from inputs import Array


def distance_correlation_error(data: tuple[Array, Array]) -> Callable[[Array], float]:
    """The relative error, against distances from direct differences."""
    n = len(data[0])
    products, means = np.zeros((2, 2)), np.zeros((2, n))
    for first in range(0, n, 500):
        strips = np.array([cdist(Z[first : first + 500], Z) for Z in data])
        means[:, first : first + 500] = strips.mean(axis=2)
        flat = (strips - strips.mean(axis=2, keepdims=True)).reshape(2, -1)
        products += flat @ flat.T
    means -= means.mean(axis=1, keepdims=True)
    products -= n * means @ means.T
    exact = np.sqrt(products[0, 1] / np.sqrt(products[0, 0] * products[1, 1]))
    return lambda answer: float(abs(answer[0] / exact - 1))


def supervised_pca_error(data: tuple[Array, Array]) -> Callable[[Array], float]:
    """The largest distance of a component from that in float64, up to sign."""
    X, y = data
    centred = X - X.mean(axis=0, dtype=np.float64)
    sums = np.eye(y.max() + 1)[y].T @ centred
    exact = np.linalg.eigh(sums.T @ sums + centred.T @ centred)[1].T[::-1]

    def error(answer: Array) -> float:
        gaps = [np.linalg.norm(answer - sign * exact[: len(answer)], axis=1) for sign in (1, -1)]
        return float(np.minimum(*gaps).max())

    return error
