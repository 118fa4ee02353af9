"""The contenders for the dependence measures and supervised PCA."""

import importlib
from unittest import mock

import numpy as np

from contenders import Contender
from inputs import Array

COMPONENTS = 9


def lowdim_correlation(data: tuple[Array, Array]) -> Array:
    return np.array([importlib.import_module("lowdim").distance_correlation(*data)])


def dcor_correlation(data: tuple[Array, Array]) -> Array:
    """On dcor's fast route, through SciPy's distances. With array-api-compat 1.16, dcor 0.7 does
    not recognise NumPy's arrays, and would ask for n x n x d numbers instead: 40 GB here."""
    with mock.patch("dcor.distances._can_be_numpy_double", return_value=True):
        return np.array([importlib.import_module("dcor").distance_correlation(*data)])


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
    "lowdim": lowdim_correlation,
    "dcor": dcor_correlation,
}
SUPERVISED_PCA: dict[str, Contender] = {
    "lowdim": lowdim_supervised_pca,
    "NumPy": textbook_supervised_pca,
}
