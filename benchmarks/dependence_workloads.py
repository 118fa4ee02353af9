"""The rows for the dependence measures and supervised PCA."""

import numpy as np

import dependence_contenders as by
from inputs import Array, labelled_images
from workload import Workload


def _paired(n: int, d: int) -> tuple[Array, Array]:
    X, noise = np.random.default_rng(0).standard_normal((2, n, d))
    return X, X**2 + noise


WORKLOADS = {
    "distance-correlation": Workload(
        "distance correlation, 10,000 x 50",
        lambda: _paired(10_000, 50),
        by.DISTANCE_CORRELATION,
        "distance_correlation_error",
        1e-11,
    ),
    "supervised-pca": Workload(
        "supervised PCA, 9 components, images 10,000",
        lambda: labelled_images(10_000),
        by.SUPERVISED_PCA,
        "supervised_pca_error",
        1e-6,
    ),
}
