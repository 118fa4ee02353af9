import numpy as np
import pytest
import scipy.sparse as sp
from sklearn import manifold

from lowdim import PCA, continuity, knn_graph, neighbor_recall, trustworthiness
from support import brute_knn, decaying, dist, each_metric, rng, with_idle_arguments


@with_idle_arguments
@each_metric
@pytest.mark.parametrize("d", [4, 30])
@pytest.mark.parametrize("k", [1, 5, 74])
def test_matches_scikit_learn(metric, p, peer, d, k):
    X = decaying(150, d)
    Y, D = X[:, :2], dist(X, X, peer, p)
    expected = manifold.trustworthiness(D, Y, n_neighbors=k, metric="precomputed")
    for rows, name in ((X, metric), (sp.csr_array(X), metric), (D, "precomputed")):
        assert trustworthiness(rows, Y, k, metric=name, p=p) == pytest.approx(expected, abs=1e-14)


def test_on_principal_axes_with_an_offset():
    X = decaying(2600, 60) + 1e6
    expected = manifold.trustworthiness(X - 1e6, X[:, :3] - 1e6)
    assert trustworthiness(X, X[:, :3]) == pytest.approx(expected, abs=1e-14)


def test_ties_rank_by_index():
    X = rng(0).integers(0, 2, size=(60, 5))
    assert trustworthiness(X, X) == 1
    ranks = np.zeros((60, 60))
    np.put_along_axis(ranks, brute_knn(X, 59)[0], np.arange(1, 60), axis=1)
    excess = (np.take_along_axis(ranks, brute_knn(X[:, :2], 5)[0], axis=1) - 5).clip(0).sum()
    expected = 1 - 2 * excess / (60 * 5 * (120 - 15 - 1))
    assert trustworthiness(X.astype(np.float32), X[:, :2]) == pytest.approx(expected, abs=1e-14)


@pytest.mark.parametrize("score", [trustworthiness, continuity, neighbor_recall])
@pytest.mark.parametrize("dtype", [np.float64, np.float32])
@pytest.mark.parametrize("sample_size", [None, 50])
def test_rounding_breaks_no_tie(score, dtype, sample_size):
    X = rng(0).integers(1, 6, (400, 3)).astype(dtype)
    assert score(X, PCA(3).fit_transform(X), 10, sample_size=sample_size) == 1
    exact = score(X, X[:, :2], 10, sample_size=sample_size)
    assert score(X / 10, X[:, :2] * 0.7, 10, sample_size=sample_size) == exact < 1


@pytest.mark.parametrize("score", [continuity, neighbor_recall])
@pytest.mark.parametrize("sample_size", [None, 50])
def test_nor_in_a_sparse_graph(score, sample_size):
    X = rng(0).integers(1, 6, (400, 3)) / 10
    graph = knn_graph(PCA(3).fit_transform(X), 60, symmetry="directed")
    for Y in X, X[:, :2]:
        found = score(graph, Y, 10, metric="precomputed", sample_size=sample_size)
        assert found == score(X, Y, 10, sample_size=sample_size)


def test_bad_input_is_named():
    X = rng(0).normal(size=(10, 2))
    with pytest.raises(ValueError, match="n_neighbors must be at most 4"):
        trustworthiness(X, X, n_neighbors=5)
    with pytest.raises(ValueError, match="a row for each of the 10 rows"):
        trustworthiness(X, X[:9], 2)
    with pytest.raises(ValueError, match="The embedding contains NaN"):
        trustworthiness(X, X * np.nan, 2)
    with pytest.raises(ValueError, match="must be dense"):
        trustworthiness(sp.csr_array(dist(X)), X, 2, metric="precomputed")
