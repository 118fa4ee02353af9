"""Classical, metric and non-metric multidimensional scaling."""

import os
import shutil
import subprocess
import tempfile
from importlib import import_module

import numpy as np
import scipy

from benchmarks.harness.inputs import Array, MissingInput, images, roll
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


_META_MDS = """
arguments <- commandArgs(TRUE)
n <- as.integer(arguments[2])
d <- as.dist(matrix(readBin(arguments[1], "double", n * n), n))
set.seed(0)
found <- vegan::metaMDS(d, trace = 0, parallel = as.integer(arguments[3]))
writeBin(as.vector(t(found$points)), arguments[1])
"""


def sites(n: int) -> Array:
    """Counts of 200 species, each of which thrives around one place on three gradients."""
    if shutil.which("Rscript") is None:
        raise MissingInput("it needs R and vegan; conda-forge has them as r-vegan")
    draw = np.random.default_rng(0)
    places, optima = (draw.uniform(size=(count, 3)) * [2, 1.2, 0.5] for count in (n, 200))
    nearness = np.exp(-scipy.spatial.distance.cdist(places, optima, "sqeuclidean") / 0.2)
    return np.asarray(draw.poisson(draw.lognormal(1, 1, 200) * nearness), float)


def lowdim_nmds(X: Array) -> Array:
    return lowdim.NMDS(metric="braycurtis").fit_transform(X)


def vegan_nmds(X: Array) -> Array:
    """Its time includes about a second for starting R and loading vegan."""
    with tempfile.NamedTemporaryFile() as file:
        scipy.spatial.distance.cdist(X, X, "braycurtis").tofile(file.name)
        cores = len(os.sched_getaffinity(0))
        subprocess.run(["Rscript", "-e", _META_MDS, file.name, str(len(X)), str(cores)], check=True)
        return np.fromfile(file.name).reshape(-1, 2)


def nonmetric_stress(X: Array) -> Measure:
    """Kruskal's stress-1 itself, with primary ties."""
    given = scipy.spatial.distance.pdist(X, "braycurtis")

    def measure(Y: Array) -> float:
        found = scipy.spatial.distance.pdist(Y)
        found = found[np.lexsort((found, given))]
        misfit = found - scipy.optimize.isotonic_regression(found).x
        return float(np.linalg.norm(misfit) / np.linalg.norm(found))

    return measure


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
    "nmds": Workload(
        "NMDS, Bray-Curtis, sites 1,000",
        lambda: sites(1_000),
        {"lowdim": lowdim_nmds, "vegan": vegan_nmds},
        nonmetric_stress,
        0,
        warm_up=50,
    ),
}
