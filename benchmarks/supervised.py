"""Supervised PCA, discriminant analysis and metric learning. Each takes rows and classes."""

from functools import partial
from importlib import import_module
from typing import Any

import numpy as np
import scipy

from benchmarks.harness.inputs import Array, Labelled, labelled, labelled_images
from benchmarks.harness.libraries import lowdim
from benchmarks.harness.workload import JUDGED, Measure, Workload, coordinate_error

SKLEARN = "sklearn.discriminant_analysis"
COMPONENTS = 9
WARM_UP = 60


def lowdim_supervised_pca(data: Labelled) -> Array:
    model = lowdim.SupervisedPCA(COMPONENTS).fit(*data)
    return np.asarray(model.components_)


def textbook_supervised_pca(data: Labelled) -> Array:
    """The eigenvectors of X' H B H X, in the type of X. H is applied by subtracting the mean."""
    X, y = data
    B = np.equal.outer(y, y).astype(X.dtype)
    B[np.diag_indices_from(B)] += 1
    centred = X - X.mean(axis=0)
    return np.asarray(np.linalg.eigh(centred.T @ B @ centred)[1].T[: -COMPONENTS - 1 : -1])


def supervised_pca_error(data: Labelled) -> Measure:
    """The largest distance of a component from that in float64, up to sign."""
    X, y = data
    centred = X - X.mean(axis=0, dtype=np.float64)
    sums = np.eye(y.max() + 1)[y].T @ centred
    exact = np.linalg.eigh(sums.T @ sums + centred.T @ centred)[1].T[::-1]

    def error(answer: Array) -> float:
        gaps = [np.linalg.norm(answer - sign * exact[: len(answer)], axis=1) for sign in (1, -1)]
        return float(np.minimum(*gaps).max())

    return error


def fisher(data: Labelled, module: str, **options: Any) -> Array:
    model = import_module(module).LinearDiscriminantAnalysis(**options)
    return np.array(model.fit_transform(*data)[:JUDGED])


def fisher_error(data: Labelled) -> Measure:
    X, y = data[0].astype(np.float64), data[1]
    means = np.array([X[y == label].mean(axis=0) for label in range(y.max() + 1)])
    gaps, shown = means - X.mean(axis=0), X[:JUDGED] - X[:JUDGED].mean(axis=0)
    X -= means[y]
    axes = scipy.linalg.eigh((gaps.T * np.bincount(y)) @ gaps / len(X), X.T @ X / len(X))[1]
    truth = shown @ axes[:, : -len(means) : -1]
    return lambda Y: coordinate_error(Y - Y.mean(axis=0, dtype=np.float64), truth)


def all_pairs(y: Array) -> tuple[Array, Array]:
    """The pairs of row numbers, and whether each lies within a class."""
    pairs = np.transpose(np.triu_indices(len(y), 1))
    return pairs, y[pairs[:, 0]] == y[pairs[:, 1]]


def lowdim_xing(data: Labelled) -> Array:
    return np.asarray(lowdim.XingMetric().fit(*data).matrix_)


def mmc(data: Labelled) -> Array:
    """The solver behind ``MMC.fit``, whose input check fails with a current scikit-learn."""
    X, y = data
    pairs, similar = all_pairs(y)
    model = import_module("metric_learn").MMC()
    if len(X) <= WARM_UP:
        model.max_iter = 1  # It would take longer on these few rows than on all.
    model.A_ = np.eye(X.shape[1])
    model._fit_full(X[pairs], np.where(similar, 1, -1))
    return np.asarray(model.A_)


def xing(data: Labelled) -> Measure:
    """How far the mean distance of the dissimilar pairs falls short of a proven upper bound.

    The distance is concave in the metric, so its gradient at any metric gives such a bound. It is
    taken at the end of a power iteration.
    """
    X, y = data
    pairs, similar = all_pairs(y)
    near, far = (X[kind[:, 0]] - X[kind[:, 1]] for kind in (pairs[similar], pairs[~similar]))
    spread = near.T @ near / len(near)
    values, axes = scipy.linalg.eigh(spread)
    kept = values > 1e-12 * values[-1]
    white = far @ (axes[:, kept] / np.sqrt(values[kept]))
    factor = np.eye(white.shape[1])
    for _ in range(100):
        lengths = np.linalg.norm(white @ factor, axis=1) / np.linalg.norm(factor)
        slopes = (white.T / lengths) @ white / len(white)
        factor = slopes @ factor / np.linalg.norm(factor)
    bound = (lengths.mean() + scipy.linalg.eigh(slopes, eigvals_only=True)[-1]) / 2

    def shortfall(A: Array) -> float:
        squares = (far @ A * far).sum(axis=1).clip(0) / np.vdot(A, spread)
        return abs(float(1 - np.sqrt(squares).mean() / bound))

    return shortfall


WORKLOADS = {
    "supervised-pca": Workload(
        "supervised PCA, 9 components, images 10,000",
        lambda: labelled_images(10_000),
        {"lowdim": lowdim_supervised_pca, "NumPy": textbook_supervised_pca},
        supervised_pca_error,
        1e-6,
    ),
    "fisher": Workload(
        "Fisher's discriminants, images 70,000",
        lambda: labelled_images(70_000),
        {
            "lowdim": partial(fisher, module="lowdim"),
            "scikit-learn, eigen": partial(fisher, module=SKLEARN, solver="eigen"),
            "scikit-learn, svd": partial(fisher, module=SKLEARN, solver="svd"),
        },
        fisher_error,
        1e-5,
        warm_up=5000,
    ),
    "xing": Workload(
        "Xing's metric, ionosphere",
        lambda: labelled("ionosphere"),
        {"lowdim": lowdim_xing, "metric-learn": mmc},
        xing,
        1e-6,
        patience=20,
        warm_up=WARM_UP,
    ),
}
