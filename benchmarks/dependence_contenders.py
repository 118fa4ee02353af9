"""The contenders for the dependence measures and supervised PCA."""

import importlib
from functools import partial

import numpy as np

from contenders import Contender
from inputs import Array

COMPONENTS = 9


def correlation(data: tuple[Array, Array], module: str) -> Array:
    return np.array([importlib.import_module(module).distance_correlation(*data)])


def lowdim_supervised_pca(data: tuple[Array, Array]) -> Array:
    model = importlib.import_module("lowdim").SupervisedPCA(COMPONENTS).fit(*data)
    return np.asarray(model.components_)


def textbook_supervised_pca(data: tuple[Array, Array]) -> Array:
    """The eigenvectors of X' H B H X, in the type of X. H is applied by subtracting the mean."""
    X, y = data
    B = np.equal.outer(y, y).astype(X.dtype)
    B[np.diag_indices_from(B)] += 1
    centred = X - X.mean(axis=0)
    return np.asarray(np.linalg.eigh(centred.T @ B @ centred)[1].T[: -COMPONENTS - 1 : -1])


DISTANCE_CORRELATION: dict[str, Contender] = {
    name: partial(correlation, module=name) for name in ("lowdim", "dcor")
}
SUPERVISED_PCA: dict[str, Contender] = {
    "lowdim": lowdim_supervised_pca,
    "NumPy": textbook_supervised_pca,
}
