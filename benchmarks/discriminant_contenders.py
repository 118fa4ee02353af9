"""The contenders for discriminant analysis and metric learning. Each takes rows and classes."""

import importlib
from functools import partial
from typing import Any

import numpy as np

from contenders import Contender
from inputs import Array

Labelled = tuple[Array, Array]
JUDGED = 2000
WARM_UP = 60


def fisher(data: Labelled, module: str, **options: Any) -> Array:
    model = importlib.import_module(module).LinearDiscriminantAnalysis(**options)
    return np.array(model.fit_transform(*data)[:JUDGED])


def all_pairs(y: Array) -> tuple[Array, Array]:
    """The pairs of row numbers, and whether each lies within a class."""
    pairs = np.transpose(np.triu_indices(len(y), 1))
    return pairs, y[pairs[:, 0]] == y[pairs[:, 1]]


def lowdim_xing(data: Labelled) -> Array:
    import lowdim

    return np.asarray(lowdim.XingMetric().fit(*data).matrix_)


def mmc(data: Labelled) -> Array:
    """The solver behind ``MMC.fit``, whose input check fails with a current scikit-learn."""
    X, y = data
    pairs, similar = all_pairs(y)
    model = importlib.import_module("metric_learn").MMC()
    if len(X) <= WARM_UP:
        model.max_iter = 1  # It would take longer on these few rows than on all.
    model.A_ = np.eye(X.shape[1])
    model._fit_full(X[pairs], np.where(similar, 1, -1))
    return np.asarray(model.A_)


_SKLEARN = "sklearn.discriminant_analysis"
FISHER: dict[str, Contender] = {
    "lowdim": partial(fisher, module="lowdim"),
    "scikit-learn, eigen": partial(fisher, module=_SKLEARN, solver="eigen"),
    "scikit-learn, svd": partial(fisher, module=_SKLEARN, solver="svd"),
}
XING: dict[str, Contender] = {"lowdim": lowdim_xing, "metric-learn": mmc}
