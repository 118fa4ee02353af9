import pickle

import numpy as np
import pytest
import scipy.sparse as sp
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from lowdim import NeighborIndex, knn
from support import brute_knn, decaying, dist, each_dtype, each_metric, load_data, rng, swiss_roll


def assert_exact(X, k, queries=None):
    indices, distances = knn(X, k, queries)
    true_indices, true_distances = brute_knn(X, k, queries)
    assert_array_equal(indices, true_indices)
    assert_allclose(distances, true_distances, rtol=8 * np.finfo(X.dtype).eps)
    assert distances.dtype == X.dtype


@each_metric
@each_dtype
@pytest.mark.parametrize("d", [4, 11, 40])
@pytest.mark.parametrize("form", [np.asarray, sp.csr_array])
def test_every_metric_matches_scipy(metric, p, peer, dtype, d, form):
    X = rng(d).normal(size=(460, d)).astype(dtype)
    X[:, 3:] *= rng(1).uniform(size=(460, d - 3)) < 0.4
    X, Q = X[:400], X[400:]
    for queries in (None, Q, Q[:2]):
        true_indices, true_distances = brute_knn(X, 7, queries, peer, p)
        asked = None if queries is None else form(queries)
        indices, distances = knn(form(X), 7, asked, metric, p=p)
        assert_allclose(distances, true_distances, rtol=0, atol=50 * np.finfo(dtype).eps)
        assert_array_equal(indices, true_indices)


@pytest.mark.slow
@each_dtype
@pytest.mark.parametrize(
    "make",
    [
        lambda n: decaying(n, 300),
        lambda n: decaying(n, 50),
        lambda n: rng(0).normal(size=(n, 130)),
        lambda n: swiss_roll(n) @ rng(0).normal(size=(3, 24)),
        swiss_roll,
    ],
    ids=["truncated axes", "all axes", "noise", "flat", "tree"],
)
def test_each_route_is_exact(make, dtype):
    X = make(5200).astype(dtype)
    assert_exact(X[:2600], 10)
    assert_exact(X[:2600], 3, X[2600:])


@pytest.mark.parametrize("d", [1, 2, 3, 5, 16, 17, 33])
@pytest.mark.parametrize("k", [1, 9, 64, 65, 299])
def test_ties_go_to_the_lower_index(d, k):
    X = rng(d).integers(0, 3, size=(300, d)).astype(float)
    assert_exact(X, k)
    assert_exact(X, k, X[:50] + 0.5)


@given(st.integers(2, 300), st.integers(1, 40), st.integers(0, 999), st.data())
def test_any_shape_matches_brute_force(n, d, seed, data):
    X = rng(seed).integers(-4, 5, size=(n, d)).astype(data.draw(st.sampled_from("fd")))
    assert_exact(X, data.draw(st.integers(1, n - 1)))


@pytest.mark.parametrize("shape", [(100, 20), (100, 3), (2600, 40)])
def test_large_offset(shape):
    assert_exact(rng(0).normal(size=shape) + 1.7e9, 1)
    assert_exact((rng(0).normal(size=shape) + 1e4).astype(np.float32), 3)


@each_dtype
@pytest.mark.parametrize("n", [500, 2600])
def test_far_clusters_and_wild_outliers(dtype, n):
    X = decaying(n, 30)
    X[::2] += 1e4
    X[:3] *= [[1e8], [1e18], [1e30]]
    X = X.astype(dtype)
    indices, distances = knn(X, 4)
    true_indices, true_distances = brute_knn(X, 4)
    assert_array_equal(indices[3:], true_indices[3:])
    assert_allclose(distances, true_distances, rtol=8 * np.finfo(dtype).eps)


@each_metric
@pytest.mark.parametrize(("dtype", "power"), [("d", -600), ("d", 600), ("f", -100), ("f", 100)])
@pytest.mark.parametrize("d", [3, 20])
@pytest.mark.parametrize("form", [np.asarray, sp.csr_array])
def test_extreme_scales(metric, p, peer, dtype, power, d, form):
    X = rng(0).normal(size=(60, d)).astype(dtype)
    indices, distances = knn(form(np.ldexp(X, power)), 3, metric=metric, p=p)
    unit = 1 if metric in ("cosine", "correlation") else 2.0**power
    true_indices, true_distances = brute_knn(X, 3, peer=peer, p=p)
    assert_array_equal(indices, true_indices)
    assert_allclose(distances / unit, true_distances, rtol=0, atol=100 * np.finfo(dtype).eps)


def test_tied_neighbours_do_not_depend_on_threads():
    X = rng(0).integers(0, 2, size=(3000, 16)).astype(float)
    for n_jobs in (1, 2, 7):
        assert_array_equal(knn(X, 5, X[:100], n_jobs=n_jobs), brute_knn(X, 5, X[:100]))
        assert_array_equal(knn(X, 5, n_jobs=n_jobs), knn(X, 5, n_jobs=1))


def test_a_tree_of_copies_takes_the_lowest_indices():
    indices, distances = knn(np.ones((200_000, 2)), 3)
    assert (indices[3:] == [0, 1, 2]).all()
    assert not distances.any()


@pytest.mark.slow
def test_real_points_and_documents():
    bunny = load_data("bunny")["X"]
    assert_exact(bunny, 6, bunny[::100])
    text = load_data("bbcsport")
    X = sp.csr_array((text["data"], text["indices"], text["indptr"]), shape=text["shape"])
    expected = brute_knn(X.toarray(), 5, peer="cosine")[1]
    assert_allclose(knn(X, 5, metric="cosine")[1], expected, rtol=0, atol=1e-14)


def test_dense_and_sparse_rows_mix():
    X = rng(0).normal(size=(50, 6))
    expected = brute_knn(X[:40], 2, X[40:])[0]
    assert_array_equal(knn(sp.coo_matrix(X[:40]), 2, X[40:])[0], expected)
    assert_array_equal(knn(X[:40], 2, sp.csc_array(X[40:]))[0], expected)


def test_precomputed_distances():
    X = rng(0).normal(size=(50, 3))
    assert_array_equal(knn(dist(X), 4, metric="precomputed"), brute_knn(X, 4))
    assert_array_equal(knn(dist(X), 4, dist(X + 1, X), "precomputed"), brute_knn(X, 4, X + 1))


@each_metric
def test_index_answers_later_and_after_pickling(metric, p, peer):
    X, Q = decaying(300, 20), decaying(30, 20, seed=1)
    index = NeighborIndex(X, metric, p=p)
    for copy in (index, pickle.loads(pickle.dumps(index))):
        assert_array_equal(copy.knn(4)[0], brute_knn(X, 4, None, peer, p)[0])
        assert_array_equal(copy.knn(4, Q)[0], brute_knn(X, 4, Q, peer, p)[0])
        assert_array_equal(copy.knn(4, Q[:1])[0], brute_knn(X, 4, Q[:1], peer, p)[0])


EYE = np.eye(4)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"k": 0}, "k must be at least 1"),
        ({"k": 4}, "k must be at most 3"),
        ({"k": 5, "queries": EYE}, "k must be at most 4"),
        ({"k": 1.5}, "k must be an integer"),
        ({"queries": EYE[:, :3]}, "queries must have 4 columns"),
        ({"queries": [[0, 0, np.nan, 0]]}, "queries contains NaN at row 0, column 2"),
        ({"queries": EYE * 1e200}, "out of all proportion"),
        ({"metric": "nearest"}, "metric must be one of"),
        ({"metric": "minkowski", "p": 0.5}, "p must be at least 1"),
        ({"X": EYE * [1, 1, 0, 1], "metric": "cosine"}, "Row 2 of X is all zeros"),
        ({"X": [[1, 2, 3], [0.1, 0.1, 0.1]], "metric": "correlation"}, "Row 1 of X is constant"),
        ({"X": -EYE, "metric": "precomputed"}, "-1 at row 0, column 0"),
        ({"X": EYE[:3], "metric": "precomputed"}, "must be square"),
        ({"X": sp.csr_array(EYE), "metric": "precomputed"}, "Row 0 .* stores 0 neighbours"),
        ({"X": np.float32([[-3e38], [3e38]])}, "overflows"),
        ({"n_jobs": 0}, "n_jobs must not be 0"),
    ],
)
def test_bad_input_is_named(arguments, message):
    with pytest.raises(ValueError, match=message):
        knn(**({"X": EYE, "k": 1} | arguments))
