"""Nyström features and distance correlation."""

from functools import partial
from importlib import import_module
from unittest import mock

import numpy as np
import scipy

from benchmarks.harness.inputs import GAMMA, Array, Labelled, images
from benchmarks.harness.libraries import lowdim, sklearn
from benchmarks.harness.workload import JUDGED, Measure, Workload

LANDMARKS = 1000


def shared_landmarks(n: int) -> Array:
    """Those that scikit-learn draws."""
    return np.random.RandomState(0).permutation(n)[:LANDMARKS]


def lowdim_nystroem(X: Array, triangular: bool = False) -> Array:
    model = lowdim.Nystroem(gamma=GAMMA, landmarks=shared_landmarks(len(X)), triangular=triangular)
    return np.array(model.fit_transform(X)[:JUDGED])


def sklearn_nystroem(X: Array) -> Array:
    model = sklearn.kernel_approximation.Nystroem(
        gamma=GAMMA, n_components=LANDMARKS, random_state=0
    )
    return np.array(model.fit_transform(X)[:JUDGED])


def nystroem(X: Array) -> Measure:
    """The largest error of a kernel value that the features give, against the exact completion."""
    landmarks = X[shared_landmarks(len(X))].astype(np.float64)
    C = sklearn.metrics.pairwise.rbf_kernel(X[:JUDGED].astype(np.float64), landmarks, gamma=GAMMA)
    truth = C @ np.linalg.solve(sklearn.metrics.pairwise.rbf_kernel(landmarks, gamma=GAMMA), C.T)
    return lambda F: float(abs(F.astype(np.float64) @ F.T - truth).max())


def _paired(n: int, d: int) -> tuple[Array, Array]:
    X, noise = np.random.default_rng(0).standard_normal((2, n, d))
    return X, X**2 + noise


def lowdim_correlation(data: Labelled) -> Array:
    return np.array([lowdim.distance_correlation(*data)])


def dcor_correlation(data: Labelled) -> Array:
    """On dcor's fast route, through SciPy's distances. With array-api-compat 1.16, dcor 0.7 does
    not recognise NumPy's arrays, and would ask for n x n x d numbers instead: 40 GB here."""
    with mock.patch("dcor.distances._can_be_numpy_double", return_value=True):
        return np.array([import_module("dcor").distance_correlation(*data)])


def distance_correlation_error(data: Labelled) -> Measure:
    """The relative error, against distances from direct differences."""
    n = len(data[0])
    products, means = np.zeros((2, 2)), np.zeros((2, n))
    for first in range(0, n, 500):
        strips = np.array([scipy.spatial.distance.cdist(Z[first : first + 500], Z) for Z in data])
        means[:, first : first + 500] = strips.mean(axis=2)
        flat = (strips - strips.mean(axis=2, keepdims=True)).reshape(2, -1)
        products += flat @ flat.T
    means -= means.mean(axis=1, keepdims=True)
    products -= n * means @ means.T
    exact = np.sqrt(products[0, 1] / np.sqrt(products[0, 0] * products[1, 1]))
    return lambda answer: float(abs(answer[0] / exact - 1))


WORKLOADS = {
    "nystroem": Workload(
        "Nyström features, 1,000 landmarks, images 70,000",
        lambda: images(70_000),
        {"lowdim": lowdim_nystroem, "scikit-learn": sklearn_nystroem},
        nystroem,
        0,
    ),
    "triangular-nystroem": Workload(
        "Nyström features, the same with `triangular=True`",
        lambda: images(70_000),
        {"lowdim": partial(lowdim_nystroem, triangular=True), "scikit-learn": sklearn_nystroem},
        nystroem,
        1e-5,
    ),
    "distance-correlation": Workload(
        "distance correlation, 10,000 x 50",
        lambda: _paired(10_000, 50),
        {"lowdim": lowdim_correlation, "dcor": dcor_correlation},
        distance_correlation_error,
        1e-11,
    ),
}
