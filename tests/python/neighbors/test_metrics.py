"""The values of the named metrics, and the searches with them."""

import pickle
from fractions import Fraction

import numpy as np
import pytest
import scipy.sparse as sp
import sklearn.metrics
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from numpy.testing import assert_allclose, assert_array_equal
from scipy.spatial.distance import cdist, pdist, squareform

import lowdim
from lowdim import pairwise_distances
from support import each_dtype, rng
from support.metric_references import NAMES, reference, rows_for

each_name = pytest.mark.parametrize("metric", NAMES)
SPARSE = [name for name in NAMES if name not in ("seuclidean", "mahalanobis", "haversine")]


@each_name
@each_dtype
@pytest.mark.parametrize("form", [np.asarray, sp.csr_array])
def test_values_agree_with_the_references(metric, dtype, form):
    X = rows_for(metric, 150, 37).astype(dtype)
    D = pairwise_distances(form(X), metric=metric)
    assert D.dtype == dtype
    assert_array_equal(D, D.T)
    assert not D.diagonal().any()
    assert_allclose(D, reference(metric, X), rtol=1e-11 if dtype == np.float64 else 1e-4)


@each_name
@pytest.mark.parametrize("d", [2, 21])
def test_searches_learn_from_the_fitted_rows_alone(metric, d):
    X, queries = rows_for(metric, 300, d), rows_for(metric, 40, d, seed=1)
    queries *= 1 if metric == "haversine" else 3
    index = pickle.loads(pickle.dumps(lowdim.NeighborIndex(X, metric)))
    own = reference(metric, X) + np.diag(np.full(300, np.inf))
    for asked, truth in [(None, own), (queries, reference(metric, queries, X))]:
        found, distances = index.knn(7, asked)
        assert_allclose(distances, np.sort(truth)[:, :7], rtol=1e-9, atol=2e-8)
        assert_allclose(np.take_along_axis(truth, found, 1), distances, rtol=1e-9, atol=2e-8)
        radius = np.quantile(truth, 0.2) * (1 + 1e-6) + 1e-7
        assert_array_equal(
            np.diff(index.radius_neighbors(radius, asked).indptr), (truth <= radius).sum(axis=1)
        )
    assert_array_equal(index.knn(7, queries[5:6])[1], distances[5:6])
    assert_array_equal(index.knn(7, sp.csr_array(queries))[1], distances)


@pytest.mark.parametrize("metric", SPARSE)
@pytest.mark.parametrize(("d", "density"), [(3000, 0.001), (6000, 0.04)])
def test_wide_sparse_rows_with_stored_zeros(metric, d, density):
    X = rows_for(metric, 40, d, density=density)
    X[:, -1] = np.arange(40) % 3
    stored = sp.csr_array(X)
    stored.data[stored.indices == d - 1] %= 2
    X = stored.toarray()
    truth = reference(metric, X)
    assert_allclose(pairwise_distances(stored, metric=metric), truth, rtol=1e-11)
    assert_allclose(pairwise_distances(X[:9], stored, metric), truth[:9], rtol=1e-11)
    found, distances = lowdim.knn(stored, 5, metric=metric)
    assert_allclose(distances, np.sort(truth)[:, 1:6], rtol=1e-11)
    assert_allclose(np.take_along_axis(truth, found, 1), distances, rtol=1e-11)


@pytest.mark.parametrize("metric", ["braycurtis", "canberra", "hamming", "jaccard"])
@given(
    X=arrays(float, st.tuples(st.integers(2, 7), st.integers(1, 19)), elements=st.integers(-3, 3))
)
def test_signed_rows_agree_with_scipy_or_are_refused(metric, X):
    with np.errstate(all="ignore"):
        truth = squareform(pdist(X, metric))
    if np.isfinite(truth).all():
        assert_allclose(pairwise_distances(X, metric=metric), truth, rtol=1e-14)
    else:
        with pytest.raises(ValueError, match=r"between row \d and row \d of X is undefined"):
            pairwise_distances(X, metric=metric)


@pytest.mark.parametrize(
    "metric", ["euclidean", "cityblock", "chebyshev", "sqeuclidean", "braycurtis", "hamming"]
)
@pytest.mark.parametrize("form", [np.asarray, sp.csr_array])
def test_weights(metric, form):
    X, w = rows_for(metric, 60, 9), rng(1).random(9) * (np.arange(9) != 4)
    truth = cdist(X, X, metric, w=w)
    assert_allclose(pairwise_distances(form(X), metric=metric, w=w), truth, rtol=1e-12)
    found = lowdim.knn(form(X), 4, X[:20], metric, metric_params={"w": w})[1]
    assert_allclose(found, np.sort(truth[:20])[:, :4], rtol=1e-12)


def test_given_parameters():
    X, Y, A = rng(0).normal(size=(30, 4)), rng(1).normal(size=(9, 4)), rng(2).normal(size=(4, 2))
    for metric, given_ in [
        ("minkowski", {"p": 3, "w": [1, 2, 0, 4]}),
        ("seuclidean", {"V": [1, 2, 3, 4]}),
        ("mahalanobis", {"VI": A @ A.T}),
        ("mahalanobis", {"VI": np.eye(4) + np.eye(4, k=1)}),
    ]:
        truth = cdist(X, Y, metric, **given_)
        assert_allclose(pairwise_distances(X, Y, metric, **given_), truth, rtol=1e-7)


@pytest.mark.parametrize("metric", ["seuclidean", "mahalanobis"])
def test_offsets_and_units_cost_no_digits(metric):
    X = rng(0).integers(0, 100, (80, 3))
    moved = ((X + 2**22) * [2.0**-30, 1, 2.0**30]).astype(np.float32)
    assert_allclose(pairwise_distances(moved, metric=metric), reference(metric, X), atol=3e-6)


def test_close_rows_keep_their_digits():
    X = np.array([[0.5, 0.5], [0.5 + 2.0**-30, 0.5 - 2.0**-30]])
    # To leading order, the divergence is the sum of (p - q)^2 / (8 p).
    assert_allclose(pairwise_distances(X, metric="jensenshannon")[0, 1], 2**-30.5, rtol=1e-8)
    assert pairwise_distances(X, metric="braycurtis")[0, 1] == Fraction(1, 2**30)
    assert_allclose(pairwise_distances(X, metric="hellinger")[0, 1], 2**-30.5, rtol=1e-6)


def test_empty_rows_where_they_have_a_distance():
    X = np.array([[0, 0, 0], [0, 0, 0], [1, 0, 3.0]])
    for form in (np.asarray, sp.csr_array):
        for metric in ("jaccard", "hellinger"):
            assert_allclose(pairwise_distances(form(X), metric=metric)[0], [0, 0, 1])
        for metric in ("braycurtis", "dice"):
            assert_array_equal(pairwise_distances(form(X[1:]), metric=metric), [[0, 1], [1, 0]])


def with_rows(value, *rows):
    X = rows_for("", 12, 3)
    X[list(rows)] = value
    return X


@pytest.mark.parametrize(
    ("metric", "X", "settings", "words"),
    [
        ("braycurtis", with_rows(0, 3, 7), {}, "row 3 and row 7 of X is undefined: both are all z"),
        ("dice", with_rows(0, 3, 7), {}, "row 3 and row 7 of X is undefined"),
        ("jensenshannon", with_rows(0, 5), {}, "Row 5 of X is all zeros"),
        ("jensenshannon", with_rows(-1, 5), {}, "-1 at row 5, column 0"),
        ("hellinger", with_rows(-1, 5), {}, "-1 at row 5, column 0"),
        ("canberra", with_rows(1e308, 2), {}, "row 2 of X overflows"),
        ("hamming", with_rows(np.nan, 2), {}, "NaN at row 2"),
        ("haversine", with_rows(1), {}, "needs 2 columns"),
        ("gower", [[1, np.nan], [2, 3], [np.nan, 4]], {}, "row 0 and row 2 of X is undefined"),
        ("seuclidean", np.c_[with_rows(1), np.full(12, 0.1)], {}, "Column 3 of X is constant"),
        ("mahalanobis", with_rows(1)[:3], {}, "more rows than columns"),
        ("mahalanobis", with_rows(1)[:, [0, 1, 1]], {}, "linearly dependent"),
        ("mahalanobis", with_rows(1), {"VI": np.diag([1, 1, -1])}, "not positive semidefinite"),
        ("mahalanobis", with_rows(1), {"VI": np.eye(2)}, "VI must be 3 x 3"),
        ("seuclidean", with_rows(1), {"V": [1, 0, 1]}, "V must be finite and above 0"),
        ("euclidean", with_rows(1), {"w": [1, 1]}, "each of the 3 columns"),
        ("hamming", with_rows(1), {"w": [0, 0, 0]}, "all zeros"),
        ("cosine", with_rows(1), {"w": [1, 1, 1]}, "may hold nothing"),
    ],
)
def test_what_is_undefined_is_named(metric, X, settings, words):
    with pytest.raises(ValueError, match=words):
        pairwise_distances(X, metric=metric, **settings)
    with pytest.raises(ValueError, match=words):
        lowdim.knn(X, 1, metric=metric, metric_params=settings)


def test_an_undefined_pair_with_a_query_is_named():
    with pytest.raises(ValueError, match="row 1 of queries and row 4 of X is undefined"):
        lowdim.knn(with_rows(0, 4), 1, with_rows(0, 1), "braycurtis")


def test_a_single_empty_row_is_no_obstacle_to_samples_and_landmarks():
    X = with_rows(0, 4)
    given_ = {"X": pairwise_distances(X, metric="braycurtis"), "metric": "precomputed"}
    for use in [
        lambda X, **metric: lowdim.ClassicalMDS(n_landmarks=11, **metric).fit_transform(X),
        lambda X, **metric: lowdim.continuity(
            X, np.arange(12)[:, None], n_neighbors=2, sample_size=11, **metric
        ),
    ]:
        assert_allclose(use(X, metric="braycurtis"), use(**given_), atol=1e-12)


def test_degrees_draw_a_warning():
    with pytest.warns(lowdim.DegenerateResultWarning, match="looks like degrees"):
        pairwise_distances([[48.9, 2.4], [51.5, -0.1]], metric="haversine")


@pytest.mark.parametrize("metric", ["hellinger", "seuclidean", "braycurtis", "jensenshannon"])
@pytest.mark.parametrize("form", [np.asarray, sp.csr_array])
def test_approximate_searches_keep_their_recall(metric, form):
    rates = np.exp(rng(0).normal(size=(4200, 3)) @ rng(1).normal(size=(3, 24)) / 2)
    X = form(rng(2).poisson(rates) + np.eye(1, 24))
    exact, rough = (lowdim.knn(X, 5, None, metric, flag)[1] for flag in (False, True))
    assert (rough <= exact[:, -1:]).mean() > 0.93


@pytest.mark.parametrize("metric", ["l1", "l2", "cosine", "chebyshev", "correlation", "minkowski"])
def test_pairwise_distances_is_scikit_learns(metric):
    X, Y = rng(0).normal(size=(70, 80)), rng(1).normal(size=(40, 80))
    for pair in [(X, None), (X, X), (X, Y), (X.astype("f"), Y)]:
        truth = sklearn.metrics.pairwise_distances(*pair, metric)
        assert_allclose(pairwise_distances(*pair, metric, n_jobs=2), truth, atol=1e-6)
    with pytest.raises(ValueError, match="'V' parameter is required"):
        pairwise_distances(X, Y, "seuclidean")


def test_condensed_vectors_are_precomputed_distances():
    X = rng(0).normal(size=(25, 3))
    vector, square = pdist(X), squareform(pdist(X))
    assert_array_equal(pairwise_distances(vector, metric="precomputed"), square)
    for use in [
        lambda D: lowdim.knn(D, 3, metric="precomputed")[1],
        lambda D: lowdim.trustworthiness(D, X[:, :2], metric="precomputed"),
        lambda D: lowdim.Isomap(metric="precomputed").fit(D).transform(square[:4]),
        lambda D: lowdim.MDS(dissimilarity="precomputed").fit_transform(D),
    ]:
        assert_array_equal(use(vector.tolist()), use(square))
    with pytest.raises(ValueError, match=r"n \(n - 1\) / 2 entries"):
        lowdim.ClassicalMDS(metric="precomputed").fit(vector[1:])
