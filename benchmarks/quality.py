"""The scores of an embedding."""

from importlib import import_module

import numpy as np
import scipy

from benchmarks.harness.inputs import Array, roll
from benchmarks.harness.libraries import both, sklearn
from benchmarks.harness.workload import Measure, Workload


def trustworthiness(X: Array, module: str) -> Array:
    return np.array([import_module(module).trustworthiness(X, X[:, :2])])


def score(X: Array) -> Measure:
    truth = sklearn.manifold.trustworthiness(
        scipy.spatial.distance.cdist(X, X), X[:, :2], metric="precomputed"
    )
    return lambda found: float(abs(found[0] - truth))


WORKLOADS = {
    "small-trustworthiness": Workload(
        "trustworthiness, roll 200",
        lambda: roll(200),
        both(trustworthiness, "sklearn.manifold"),
        score,
        1e-12,
    ),
}
