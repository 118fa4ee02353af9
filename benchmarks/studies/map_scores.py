"""The scores of a map, from scikit-learn's exact neighbours and openTSNE's affinities."""

from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from scipy.spatial.distance import cdist
from sklearn.neighbors import NearestNeighbors

from benchmarks.harness.inputs import Array


class Scores(NamedTuple):
    recall: float  # The share of a row's 15 nearest that are among its 15 nearest in the map.
    vote: float  # The accuracy of a vote of its 10 nearest there.
    triplets: float = np.nan  # How often the nearer of two random rows stays the nearer.
    divergence: float = np.nan


class Judge:
    def __init__(self, X: Array, labels: Array) -> None:
        self._X, self._labels = X, labels
        self._search = NearestNeighbors(n_jobs=-1).fit(X)
        self._distances, self._neighbors = self._search.kneighbors(None, 90)

    def of_map(self, Y: Array, with_divergence: bool) -> Scores:
        found = NearestNeighbors().fit(Y).kneighbors(None, 15, return_distance=False)
        i, j, k = np.random.default_rng(0).integers(len(Y), size=(3, 100_000))
        before, after = (
            np.sum((Z[i] - Z[j]) ** 2 - (Z[i] - Z[k]) ** 2, axis=1) < 0 for Z in (self._X, Y)
        )
        return self._local(self._neighbors[:, :15], found, self._labels)._replace(
            triplets=float((before == after).mean()),
            divergence=self._divergence(Y) if with_divergence else np.nan,
        )

    def of_new_rows(self, Y: Array, new: Array, placed: Array, labels: Array) -> Scores:
        found = NearestNeighbors().fit(Y).kneighbors(placed, 15, return_distance=False)
        return self._local(self._search.kneighbors(new, 15, return_distance=False), found, labels)

    def _local(self, true: Array, found: Array, labels: Array) -> Scores:
        votes = np.eye(10, dtype=np.int8)[self._labels[found[:, :10]]].sum(axis=1).argmax(axis=1)
        shared = (true[:, :, None] == found[:, None, :]).sum()
        return Scores(float(shared / true.size), float((votes == labels).mean()))

    @cached_property
    def _affinities(self) -> Any:
        from openTSNE.affinity import joint_probabilities_nn

        return joint_probabilities_nn(self._neighbors, self._distances, [30], n_jobs=2).tocoo()

    def _divergence(self, Y: Array) -> float:
        """The sum of the kernel is taken from every fifth row to all others."""
        P, sample = self._affinities, Y[::5]
        total = sum(
            (1 / (1 + cdist(sample[at : at + 100], Y, "sqeuclidean"))).sum()
            for at in range(0, len(sample), 100)
        )
        Z = (total - len(sample)) * len(Y) / len(sample)
        squares = ((Y[P.row] - Y[P.col]) ** 2).sum(axis=1)
        return float((P.data * np.log(np.maximum(P.data, 1e-300) * Z * (1 + squares))).sum())
