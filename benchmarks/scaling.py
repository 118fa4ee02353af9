"""Classical and metric multidimensional scaling."""

from importlib import import_module

import numpy as np
import scipy

from benchmarks.harness.inputs import Array, images, roll
from benchmarks.harness.libraries import both, lowdim, sklearn
from benchmarks.harness.workload import Measure, Workload, eigenvector_error


def classical_mds(X: Array, module: str) -> Array:
    return np.asarray(import_module(module).ClassicalMDS().fit_transform(X))


def scaling_error(distances: Array) -> Measure:
    gram = np.square(distances, out=distances)
    gram *= -0.5
    return eigenvector_error(gram)


def mds(X: Array) -> Measure:
    return scaling_error(scipy.spatial.distance.cdist(X, X))


def lowdim_metric_mds(X: Array) -> Array:
    return lowdim.MDS().fit_transform(X)


def sklearn_metric_mds(X: Array) -> Array:
    """From the classical start, as ours is."""
    return np.asarray(sklearn.manifold.MDS(init="classical_mds").fit_transform(X))


def stress(X: Array) -> Measure:
    """How far the stress is, relatively, from that of scikit-learn's run in float64."""
    given = scipy.spatial.distance.pdist(X)
    truth = sklearn.manifold.MDS(init="classical_mds").fit(X.astype(np.float64)).stress_
    return lambda Y: float(abs(np.sum((given - scipy.spatial.distance.pdist(Y)) ** 2) / truth - 1))


WORKLOADS = {
    "small-mds": Workload(
        "classical MDS, roll 200",
        lambda: roll(200),
        both(classical_mds, "sklearn.manifold"),
        mds,
        1e-12,
    ),
    "metric-mds": Workload(
        "metric MDS, images 2,000",
        lambda: images(2_000),
        {"lowdim": lowdim_metric_mds, "scikit-learn": sklearn_metric_mds},
        stress,
        1e-8,
    ),
}
