import numpy as np
import pytest
import scipy.sparse as sp
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import lowdim
from lowdim import SupervisedLLE
from support import assert_same_columns, dist, each_metric, lowest_after_constant, rng


def labelled(n=90, classes=3, seed=0):
    y = rng(seed).permutation(n) % classes
    return rng(seed).normal(size=(n, 5)) + 0.4 * y[:, None], y


def rebuilding_weights(point, neighbors):
    gram = (neighbors - point) @ (neighbors - point).T
    weights = np.linalg.solve(gram + 1e-3 * np.trace(gram) * np.eye(len(gram)), np.ones(len(gram)))
    return weights / weights.sum()


def dense_supervised_lle(X, y, D, k, alpha):
    D = D + alpha * D.max() * (y[:, None] != y)
    np.fill_diagonal(D, np.inf)
    residual = np.eye(len(X))
    for i, near in enumerate(np.argsort(D, axis=1, kind="stable")[:, :k]):
        residual[i, near] -= rebuilding_weights(X[i], X[near])
    return lowest_after_constant(residual.T @ residual, 3)


@each_metric
def test_matches_the_dense_definition(metric, p, peer):
    X, y = labelled()
    values, vectors = dense_supervised_lle(X, y, dist(X, None, peer, p), 8, 0.05)
    for rows in (X, sp.csr_array(X)):
        model = SupervisedLLE(3, n_neighbors=8, alpha=0.05, metric=metric, p=p).fit(rows, y)
        assert_allclose(model.eigenvalues_, values, rtol=1e-6)
        assert_same_columns(model.embedding_, vectors, 1e-5)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::lowdim.EigenvalueWarning")
@settings(max_examples=25, deadline=None, derandomize=True)
@given(st.integers(0, 99), st.integers(2, 30), st.integers(3, 9), st.floats(0, 1))
def test_any_classes_and_alpha_give_the_dense_eigenvalues(seed, classes, k, alpha):
    X, y = labelled(40, classes, seed)
    model = SupervisedLLE(3, n_neighbors=k, alpha=alpha).fit(X, y)
    assert_allclose(model.eigenvalues_, dense_supervised_lle(X, y, dist(X), k, alpha)[0], atol=1e-9)


def test_alpha_zero_is_lle():
    X, y = labelled()
    ours = SupervisedLLE(n_neighbors=8, alpha=0).fit(X, y)
    plain = lowdim.LocallyLinearEmbedding(n_neighbors=8).fit(X)
    assert_allclose(ours.embedding_, plain.embedding_, atol=1e-9)
    assert_allclose(ours.transform(X + 0.1), plain.transform(X + 0.1), atol=1e-9)


@pytest.mark.parametrize("n", [60, 900])
def test_alpha_one_collapses_each_class(n):
    X, y = labelled(n, 4)
    apart = dist(SupervisedLLE(3, alpha=1).fit_transform(X, y))
    assert_allclose(apart, np.sqrt(8 / n) * (y[:, None] != y), atol=1e-6)
    with pytest.warns(lowdim.EigenvalueWarning, match="4 groups.*n_components to 3"):
        SupervisedLLE(2, alpha=1).fit(X, y)


def test_precomputed_distances_offsets_and_scales_change_nothing():
    X, y = labelled()
    expected = SupervisedLLE(alpha=0.05).fit_transform(X, y)
    for rows in (X + 1e9, X * 1e-30, X * 1e30):
        assert_allclose(SupervisedLLE(alpha=0.05).fit_transform(rows, y), expected, atol=1e-4)
    model = SupervisedLLE(alpha=0.05, metric="precomputed")
    assert_allclose(model.fit_transform(dist(X), y), expected, atol=1e-7)
    with pytest.raises(ValueError, match="must be dense"):
        model.fit(lowdim.knn_graph(X, 20), y)
