import itertools

import numpy as np
import pytest
import scipy.sparse as sp
from numpy.testing import assert_allclose, assert_array_equal
from scipy.sparse import csgraph

from lowdim import connected_components, join_components, knn_graph, radius_graph
from support import brute_knn, dist, each_dtype, each_metric, rng, with_idle_arguments


@each_dtype
def test_symmetries(dtype):
    X = rng(0).normal(size=(80, 5)).astype(dtype)
    chosen = np.zeros((80, 80), bool)
    np.put_along_axis(chosen, brute_knn(X, 4)[0], True, axis=1)
    masks = {"directed": chosen, "union": chosen | chosen.T, "mutual": chosen & chosen.T}
    for symmetry, mask in masks.items():
        graph = knn_graph(X, 4, symmetry)
        assert graph.dtype == dtype
        assert graph.has_canonical_format
        assert_allclose(graph.toarray(), dist(X) * mask, rtol=4 * np.finfo(dtype).eps)


def test_a_copy_does_not_displace_the_point_itself():
    X = np.repeat(rng(0).normal(size=(6, 2)), 5, axis=0)
    graph = knn_graph(X, 3, symmetry="directed").tocoo()
    assert_array_equal(graph.data, np.zeros(90))
    assert_array_equal(graph.row // 5, graph.col // 5)
    assert (graph.row != graph.col).all()


@each_metric
def test_radius_graph_is_symmetric(metric, p, peer):
    X = rng(0).normal(size=(70, 6))
    D = dist(X, X, peer, p)
    radius = np.quantile(D, 0.2) * 1.0001
    graph = radius_graph(X, radius, metric=metric, p=p).toarray()
    assert_array_equal(graph, graph.T)
    assert_allclose(graph, D * (radius >= D), rtol=0, atol=1e-14)


@pytest.mark.parametrize("density", [0, 0.002, 0.01])
def test_components_match_scipy(density):
    graph = sp.csr_array(rng(0).uniform(size=(300, 300)) < density)
    assert_array_equal(connected_components(graph), csgraph.connected_components(graph)[1])


def test_zero_is_an_edge_and_infinity_is_not():
    graph = sp.csr_array(([0.0, np.inf], ([0, 1], [1, 2])), shape=(3, 3))
    assert_array_equal(connected_components(graph), [0, 0, 1])


@with_idle_arguments
@each_metric
@pytest.mark.parametrize("form", ["dense", "sparse", "precomputed"])
def test_few_components_are_joined_pair_by_pair(metric, p, peer, form):
    X = rng(0).normal(size=(60, 4))
    D = dist(X, X, peer, p)
    graph = knn_graph(X, 1, metric=metric, p=p)
    count, labels = csgraph.connected_components(graph)
    assert count > 3
    expected = graph.toarray()
    for a, b in itertools.combinations(range(count), 2):
        between = np.where((labels == a)[:, None] & (labels == b), D, np.inf)
        i, j = np.unravel_index(between.argmin(), D.shape)
        expected[i, j] = expected[j, i] = D[i, j]
    rows = {"dense": X, "sparse": sp.csr_array(X), "precomputed": D}[form]
    joined = join_components(graph, rows, metric=form if form == "precomputed" else metric, p=p)
    assert_allclose(joined.toarray(), expected, rtol=0, atol=1e-14)


@pytest.mark.parametrize("precomputed", [False, True])
def test_many_components_are_joined_by_their_spanning_tree(precomputed):
    X = rng(0).normal(size=(300, 3))
    rows, metric = (dist(X), "precomputed") if precomputed else (X, "euclidean")
    joined = join_components(sp.csr_array((300, 300)), rows, metric=metric)
    tree = csgraph.minimum_spanning_tree(dist(X)).toarray()
    assert_allclose(joined.toarray(), tree + tree.T, rtol=1e-14)


def test_joining_needs_distances():
    graph = knn_graph([[0], [1], [7], [8]], 1)
    with pytest.raises(ValueError, match="2 connected components and stores no distance"):
        join_components(graph, graph, metric="precomputed")
    with pytest.raises(ValueError, match="a row for each of the 4 vertices"):
        join_components(graph, [[0], [1]])
    with pytest.raises(ValueError, match="NaN at row 3"):
        join_components(graph, [[0], [1], [7], [np.nan]])
