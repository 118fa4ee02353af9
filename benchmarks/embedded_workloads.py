"""The rows for the lasso and for greedy selection."""

from typing import Any

import numpy as np

import embedded_contenders as by
from inputs import data_set, weighted_terms
from workload import Workload


def _against_the_rest(X: Any, labels: Any) -> tuple[Any, Any]:
    """The target is the first class, centred."""
    y = (labels == 0).astype(float)
    return X, y - y.mean()


def _genes() -> tuple[Any, Any]:
    parts = data_set("srbct")
    X = parts["X"]
    return _against_the_rest((X - X.mean(axis=0)) / X.std(axis=0), parts["y"])


def _abstracts() -> tuple[Any, Any]:
    labels = data_set("classic3")["y"]
    # The classes lie in blocks, and the first rows must hold two for the warm-up.
    order = np.random.default_rng(0).permutation(len(labels))
    return _against_the_rest(weighted_terms("classic3")[order], labels[order])


WORKLOADS = {
    "lasso-genes": Workload(
        "lasso path of 100 penalties, srbct", _genes, by.LASSO_PATH, "lasso_gap", by.GAP, 20
    ),
    "lasso-text": Workload(
        "lasso path of 100 penalties, classic3",
        _abstracts,
        by.LASSO_PATH,
        "lasso_gap",
        by.GAP,
        20,
        warm_up=100,
    ),
    "greedy-faces": Workload(
        "greedy selection of 50, ORL faces",
        lambda: data_set("orl_32")["X"] / 255,
        by.GREEDY,
        "greedy_error",
        1e-12,
    ),
}
