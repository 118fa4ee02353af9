import numpy as np
import pytest
import scipy.sparse as sp
import sklearn.cluster
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_array_equal
from sklearn.neighbors import kneighbors_graph
from sklearn.utils.estimator_checks import check_clustering

from lowdim import DBSCAN
from support import dist, each_dtype, linux_only, rng, run_python
from support.density import ROUTES, clumps, each_route, on_route, with_useless_results

pytestmark = with_useless_results


def assert_as_scikit_learn(model, D, weights=None):
    peer = sklearn.cluster.DBSCAN(model.eps, min_samples=model.min_samples, metric="precomputed")
    peer.fit(D, sample_weight=weights)
    assert_array_equal(model.core_sample_indices_, peer.core_sample_indices_)
    assert_array_equal(model.labels_, peer.labels_)


@each_route
def test_the_labels_are_those_of_scikit_learn(route):
    X, metric, D = on_route(route, 900)
    radii = np.quantile(D, [0.002, 0.01, 0.04, 0.12, 0.2, 0.6, 1]) * 1.000001
    for eps, min_samples in zip(radii, [1, 5, 40, 8, 150, 5, 900], strict=True):
        assert_as_scikit_learn(DBSCAN(eps, min_samples=min_samples, metric=metric).fit(X), D)


@each_route
@pytest.mark.parametrize("lowest", [0, -2])
def test_weights_take_the_place_of_the_count(route, lowest):
    X, metric, D = on_route(route, 500)
    weights = rng(0).integers(lowest, 9, 500) / 4
    for share, min_samples in [(0.01, 4), (0.15, 50)]:
        model = DBSCAN(np.quantile(D, share) * 1.000001, min_samples=min_samples, metric=metric)
        assert_as_scikit_learn(model.fit(X, sample_weight=weights), D, weights)


@given(st.integers(0, 999), st.integers(1, 300), st.sampled_from([1, 2, 3, 6]), st.integers(1, 9))
def test_eps_is_inclusive_on_a_grid(seed, n, d, min_samples):
    X = rng(seed).integers(0, 2 + 30 // d**2, (n, d)).astype("fd"[seed % 2])
    assert_as_scikit_learn(DBSCAN(1 + seed % 3, min_samples=min_samples).fit(X), dist(X))


@each_dtype
def test_many_points_in_the_plane(dtype):
    X = clumps(20_000, 2).astype(dtype)
    for eps in (0.03, 0.2):
        expected = sklearn.cluster.DBSCAN(eps, min_samples=10).fit(X)
        for jobs in (1, 7):
            model = DBSCAN(eps, min_samples=10, n_jobs=jobs).fit(X)
            assert_array_equal(model.labels_, expected.labels_)
        assert_array_equal(model.components_, expected.components_)


def test_long_chains_of_crowded_rows_are_joined():
    """Each row's list fills with the rows of its own heap, so only the later searches link them."""
    places = np.repeat(np.r_[0:12, 14:19, 25], 40)
    X = places[:, None] * np.eye(20)[0] + 0.01 * rng(0).normal(size=(len(places), 20))
    X = rng(0).permutation(X)
    for form in (np.asarray, sp.csr_array):
        model = DBSCAN(1.3).fit(form(X))
        assert model.labels_.max() == 2
        assert_as_scikit_learn(model, dist(X))


@each_route
def test_a_new_row_takes_the_lowest_label_in_reach(route):
    X, metric, D = on_route(route, 700)
    given_ = ROUTES[route][2] == "precomputed"
    fitted, new = (X[:500, :500], X[500:, :500]) if given_ else (X[:500], X[500:])
    model = DBSCAN(np.quantile(D, 0.02) * 1.000001, min_samples=3, metric=metric).fit(fitted)
    cores = model.core_sample_indices_
    lowest = np.where(D[500:, cores] <= model.eps, model.labels_[cores], 999).min(axis=1)
    assert_array_equal(model.predict(new), np.where(lowest == 999, -1, lowest))
    assert_array_equal(model.predict(fitted), model.labels_)


def test_a_stored_zero_is_a_neighbour_and_a_missing_entry_is_not():
    graph = sp.csr_array(([0.0, 0.0, 0.5, 0.5], ([1, 2, 3, 4], [2, 1, 4, 3])), shape=(6, 6))
    labels = DBSCAN(min_samples=2, metric="precomputed").fit_predict(graph)
    assert_array_equal(labels, [-1, 0, 0, 1, 1, -1])
    assert graph.nnz == 4


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.EfficiencyWarning")
def test_a_graph_of_the_nearest_is_read_by_rows():
    graph = kneighbors_graph(clumps(600, 2), 4, mode="distance")
    assert_as_scikit_learn(DBSCAN(0.4, metric="precomputed").fit(graph), graph)


def test_the_checks_of_scikit_learn_with_the_default_eps():
    check_clustering("DBSCAN", DBSCAN())


def test_tenths_add_up():
    labels = DBSCAN(min_samples=1).fit_predict(np.zeros((10, 1)), sample_weight=0.1)
    assert_array_equal(labels, 0)


@linux_only
def test_the_memory_is_linear_whatever_eps_is():
    run_python("""
        import warnings
        from lowdim import DBSCAN
        from support import peak_growth, rng
        warnings.simplefilter("ignore")
        for n, d, eps in [(200_000, 2, 0.5), (10_000, 20, 9)]:
            X, model = rng(0).uniform(size=(n, d)), DBSCAN(eps, min_samples=10)
            assert peak_growth(lambda: model.fit(X)) < 60e6
            assert (model.labels_ == 0).all()
    """)
