"""Kernels and dependence measures from their definitions, as whole matrices."""

import numpy as np
from scipy.spatial.distance import pdist

from support import dist


def as_rows(X):
    return np.asarray(X, np.float64).reshape(len(X), -1)


def median_gaussian(X, gamma=None):
    X = as_rows(X)
    if gamma is None:
        distances = np.sort(pdist(X))
        distances = distances[distances > 0]
        gamma = 0.5 / distances[len(distances) // 2] ** 2
    return np.exp(-gamma * dist(X) ** 2)


def delta(y):
    return np.equal.outer(y, y).astype(np.float64)


def centred(K):
    return K - K.mean(axis=0) - K.mean(axis=1)[:, None] + K.mean()


def dense_hsic(K, B, unbiased=False):
    n = len(K)
    if not unbiased:
        return (centred(K) * centred(B)).sum() / (n - 1) ** 2
    K, B = (M - np.diag(np.diag(M)) for M in (K, B))
    totals = K.sum() * B.sum() / ((n - 1) * (n - 2))
    return ((K * B).sum() + totals - 2 * K.sum(0) @ B.sum(0) / (n - 2)) / (n * (n - 3))
