import numpy as np
import pytest
import scipy.sparse as sp
import sklearn.cluster
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy.cluster.hierarchy import is_valid_linkage
from sklearn.datasets import make_moons

import lowdim
from lowdim import HDBSCAN
from support import blobs, dist, each_dtype, rng
from support.density import (
    by_first_row,
    clumps,
    each_route,
    hdbscan_by_definition,
    on_route,
    reachability,
    tree_weights,
    with_useless_results,
)

pytestmark = with_useless_results


def assert_as_defined(model, X):
    M = reachability(dist(X), model.min_samples)
    expected = hdbscan_by_definition(M, model.min_cluster_size, model.cluster_selection_epsilon)
    assert_array_equal(model.fit_predict(X), expected[0])
    assert_allclose([model.probabilities_, model.outlier_scores_], expected[1:], atol=1e-14)


@each_route
@pytest.mark.parametrize(("min_samples", "alpha"), [(1, 1), (6, 1), (80, 1), (4, 0.6), (9, 1.7)])
def test_the_tree_is_exact(route, min_samples, alpha):
    X, metric, D = on_route(route, 700)
    model = HDBSCAN(min_samples=min_samples, alpha=alpha, metric=metric).fit(X)
    expected = tree_weights(reachability(D, min_samples, alpha))
    assert is_valid_linkage(model.linkage_matrix_)
    assert_allclose(model.linkage_matrix_[:, 2], expected, rtol=1e-11)
    assert_allclose(model.core_distances_, np.sort(D)[:, min_samples - 1], rtol=1e-11, atol=1e-15)


@each_route
@pytest.mark.parametrize("min_samples", [5, 50])
def test_the_tree_is_exact_with_ties_and_copies(route, min_samples):
    X, metric, D = on_route(route, 600, change=lambda X: np.round(X[np.arange(600) % 450]) + 0.5)
    found = HDBSCAN(5, min_samples, metric=metric).fit(X).linkage_matrix_[:, 2]
    assert_allclose(found, tree_weights(reachability(D, min_samples)), rtol=1e-11, atol=1e-15)


@settings(max_examples=40)
@given(st.integers(0, 999), st.integers(2, 90), st.sampled_from([1, 2, 9]), st.integers(2, 9))
def test_small_grids_follow_the_definition(seed, n, d, least):
    X = np.unique(np.round(clumps(n, d, seed) * 2), axis=0)
    if len(X) < 2:
        return
    X, min_samples = rng(seed).permutation(X), min(len(X), 1 + seed % 6)
    assert_as_defined(HDBSCAN(least, min_samples), X)


@pytest.mark.parametrize("epsilon", [0.2, 0.7, 3, 99])
def test_clusters_that_part_below_epsilon_stay_together(epsilon):
    X = clumps(150, 2) * [1, 0.1]
    assert_as_defined(model := HDBSCAN(2, 2, epsilon), X)
    assert model.labels_.max() < HDBSCAN(2, 2).fit_predict(X).max()


def test_a_single_cluster_holds_the_rows_within_epsilon():
    model = HDBSCAN(3, 1, cluster_selection_epsilon=2, allow_single_cluster=True)
    assert_array_equal(model.fit_predict([[0], [1], [2], [4], [7]]), [0, 0, 0, 0, -1])
    assert_array_equal(model.predict([[-2], [-2.1]]), [0, -1])


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"cluster_selection_method": "leaf"},
        {"max_cluster_size": 40},
        {"allow_single_cluster": True},
        {"allow_single_cluster": True, "min_cluster_size": 200},
    ],
    ids=str,
)
def test_without_ties_the_result_is_that_of_scikit_learn(options):
    X, options = clumps(400, 2), {"min_samples": 1, "store_centers": "both"} | options
    ours = HDBSCAN(**options).fit(X)
    theirs = sklearn.cluster.HDBSCAN(copy=True, **options).fit(X)
    assert_array_equal(ours.labels_, by_first_row(theirs.labels_))
    assert_allclose(ours.probabilities_, theirs.probabilities_)
    order = [theirs.labels_[ours.labels_ == c][0] for c in range(ours.labels_.max() + 1)]
    assert_allclose(ours.centroids_, theirs.centroids_[order])
    assert_array_equal(ours.medoids_, theirs.medoids_[order])


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize("rows", ["grid", "plane", "space"])
def test_the_order_of_the_rows_does_not_matter(rows, seed):
    grid = rng(seed).integers(0, 12, (150, 2)).astype(float)
    X = {"grid": grid, "plane": clumps(3000, 2, seed), "space": clumps(900, 12, seed)}[rows]
    order = rng(seed).permutation(len(X))
    model, shuffled = HDBSCAN().fit(X), HDBSCAN().fit(X[order])
    assert_array_equal(shuffled.labels_, by_first_row(model.labels_[order]))
    assert_array_equal(shuffled.probabilities_, model.probabilities_[order])
    assert_array_equal(shuffled.outlier_scores_, model.outlier_scores_[order])


@pytest.mark.parametrize("seed", range(20))
def test_copies_do_not_break_up_their_blob(seed):
    draw = rng(seed)
    X = np.r_[draw.normal(size=(100, 2)), 12 + draw.normal(size=(100, 2))]
    X[0] /= max(1, np.linalg.norm(X[0]) / 2)  # Farther out, the copies are a cluster apart.
    X = np.r_[X, np.repeat(X[:1], 19, axis=0), [[80, -80]]]
    model = HDBSCAN(15, 5).fit(X)
    assert_array_equal(model.labels_, np.repeat([0, 1, 0, -1], [100, 100, 19, 1]))
    assert_array_equal(model.probabilities_[200:], [1] * 19 + [0])
    assert model.outlier_scores_.min() == 0
    assert model.outlier_scores_[:-1].max() < model.outlier_scores_[-1] < 1


@pytest.mark.parametrize("least", [5, 100])
def test_heaps_of_copies_are_clusters_and_take_no_time(least):
    heaps = np.arange(90_000) % 3
    model = HDBSCAN(least).fit(np.array([[0.0, 0], [1, 0], [50, 9]])[heaps])
    assert_array_equal(model.labels_, heaps)
    assert (model.probabilities_ == 1).all()


def test_worked_examples():
    model = HDBSCAN(3).fit([[0], [1], [3], [7], [15]])
    assert_array_equal(model.core_distances_, [3, 2, 3, 6, 12])
    model = HDBSCAN(3, 2).fit([[0], [1], [2], [10], [11], [12], [30]])
    assert_array_equal(model.linkage_matrix_[:, 2], [1, 1, 1, 1, 8, 18])


def test_a_deep_tree_needs_no_deep_stack():
    heights = HDBSCAN(2, 1).fit(np.arange(200_000.0)[:, None] ** 2).linkage_matrix_[:, 2]
    assert_array_equal(heights, np.arange(1, 399_999, 2))


@each_route
def test_a_cut_gives_the_core_rows_of_dbscan(route):
    X, metric, D = on_route(route, 400)
    eps = 1.0001 * np.median(np.sort(D)[:, 4])
    peer = sklearn.cluster.DBSCAN(eps, metric="precomputed").fit(D)
    expected = np.where(np.isin(np.arange(400), peer.core_sample_indices_), peer.labels_, -1)
    expected[np.bincount(expected + 1)[expected + 1] < 2] = -1
    found = HDBSCAN(metric=metric).fit(X).dbscan_clustering(eps, 2)
    assert_array_equal(found, by_first_row(expected))


def test_other_clusters_from_the_same_tree():
    X = clumps(800, 2)
    model = HDBSCAN(4).fit(X)
    before = model.labels_.copy()
    for options in ({}, {"cluster_selection_method": "leaf", "store_centers": "centroid"}):
        found, fresh = model.recluster(25, **options), HDBSCAN(25, 4, **options).fit(X)
        assert found.get_params() == fresh.get_params()
        assert_array_equal(found.labels_, fresh.labels_)
        assert_array_equal(found.outlier_scores_, fresh.outlier_scores_)
        assert_array_equal(found.predict(X + 0.1), fresh.predict(X + 0.1))
    assert (found.labels_ != before).any()
    assert_array_equal(model.labels_, before)
    with pytest.raises(ValueError, match="min_samples changes the tree"):
        model.recluster(min_samples=9)
    model.linkage_matrix_[5, 0] = 10**6
    with pytest.raises(ValueError, match="arrays do not match"):
        model.recluster(9)


@each_dtype
def test_new_rows_join_their_moon_or_are_noise(dtype):
    X, moons = make_moons(1500, noise=0.05, random_state=0)
    X, moons = X.astype(dtype), by_first_row(moons)
    model = HDBSCAN(15).fit(X[:1000])
    assert_array_equal(model.predict(X[:1000]), model.labels_)
    assert (model.predict(X[1000:]) == moons[1000:]).mean() > 0.99
    assert_array_equal(model.predict([[5, 5], [0, np.nan], [np.inf, 0]]), [-1, -3, -2])
    given = HDBSCAN(15, metric="precomputed").fit(dist(X[:1000]))
    new = rng(0).uniform(-1, 2, (300, 2))
    assert_array_equal(given.predict(dist(new, X[:1000])), model.predict(new))


@each_route
def test_noise_may_take_the_nearest_cluster(route):
    X, metric, D = on_route(route, 300)
    labels = HDBSCAN(20, metric=metric).fit_predict(X)
    model = HDBSCAN(20, metric=metric, cluster_all=True).fit(X)
    assert labels.min() == -1
    assert_array_equal(model.labels_, labels[labels >= 0][D[:, labels >= 0].argmin(axis=1)])
    assert_array_equal(model.probabilities_ == 0, labels == -1)


@pytest.mark.parametrize("form", [np.asarray, sp.csr_array])
def test_rows_that_are_not_finite_are_left_out(form, tmp_path):
    X = blobs()[0]
    clean = HDBSCAN().fit(X)
    model = HDBSCAN().fit(form(np.r_[[[np.inf, 0], [np.inf, np.nan]], X]))
    lowdim.save(model, tmp_path / "model")
    for fitted in (model, model.recluster(), lowdim.load(tmp_path / "model")):
        assert_array_equal(fitted.labels_, [-2, -3, *clean.labels_])
        assert_allclose(fitted.probabilities_, [0, np.nan, *clean.probabilities_])
        assert_array_equal(fitted.predict(X + 0.1), clean.predict(X + 0.1))
        assert_array_equal(fitted.dbscan_clustering(1), [-2, -3, *clean.dbscan_clustering(1)])


def test_a_graph_or_infinite_distances():
    X = clumps(300, 2)
    D, expected = dist(X), HDBSCAN().fit(X)
    top = expected.linkage_matrix_[-1, 2]
    for given_ in (sp.csr_array(np.where(top >= D, D, 0)), np.where(top >= D, D, np.inf)):
        model = HDBSCAN(metric="precomputed").fit(given_)
        assert_array_equal(model.labels_, expected.labels_)
        assert_allclose(model.probabilities_, expected.probabilities_)
    graph = lowdim.knn_graph(blobs()[0], 6)
    with pytest.raises(ValueError, match="3 connected components"):
        HDBSCAN(metric="precomputed").fit(graph)
    with pytest.raises(ValueError, match="stores 6 neighbours, but min_samples = 8 needs 7"):
        HDBSCAN(8, metric="precomputed").fit(graph)


def test_gower_keeps_rows_with_gaps():
    X, groups = blobs()
    X = np.c_[X, groups]
    X[::7, 0] = np.nan
    assert_array_equal(HDBSCAN(10, metric="gower").fit_predict(X), groups)


@pytest.mark.parametrize(("n", "d"), [(30_000, 2), (4000, 24)])
def test_same_bits_on_any_number_of_threads(n, d):
    X = np.round(clumps(n, d), 2 if d == 2 else 0)
    trees = {HDBSCAN(n_jobs=jobs).fit(X).linkage_matrix_.tobytes() for jobs in (1, 2, 7)}
    assert len(trees) == 1
