import threading

import numpy as np
import pandas as pd
import pytest
import scipy.sparse as sp
import sklearn.metrics as peers
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy.spatial.distance import cdist

import lowdim
from lowdim import modularity, normalized_cut, ratio_cut, silhouette_samples, silhouette_score
from support import blobs, decaying, dist, each_dtype, each_metric, linux_only, rng, run_python

each_form = pytest.mark.parametrize("form", [np.asarray, sp.csr_array])


def plain_silhouettes(D, labels):
    members = labels[:, None] == np.unique(labels)
    sums, sizes = D @ members, members.sum(axis=0)
    a = sums[members] / np.maximum(1, members @ sizes - 1)
    b = np.where(members, np.inf, sums / sizes).min(axis=1)
    return np.where(members @ sizes > 1, (b - a) / np.maximum(a, b), 0)


@each_form
@each_metric
def test_the_silhouette_under_each_metric(form, metric, p, peer):
    X, labels = (
        decaying(520, 9) * (rng(0).uniform(size=(520, 9)) < 0.8),
        rng(1).integers(-1, 4, 520),
    )
    expected = plain_silhouettes(dist(X, None, peer, p), labels)
    assert_allclose(silhouette_samples(form(X), labels, metric=metric, p=p), expected, atol=1e-12)


@each_form
@pytest.mark.parametrize(
    ("metric", "settings"),
    [
        *(
            (name, {})
            for name in ("sqeuclidean", "braycurtis", "canberra", "jensenshannon", "hamming")
        ),
        ("seuclidean", {"V": np.arange(1.0, 7)}),
        ("mahalanobis", {"VI": 1 + np.eye(6)}),
        ("minkowski", {"p": 2, "w": np.arange(6.0)}),
    ],
)
def test_the_silhouette_under_the_other_metrics_of_scipy(form, metric, settings):
    X, labels = rng(0).poisson(2.0, (300, 6)) + np.eye(1, 6), np.arange(300) % 5
    found = silhouette_samples(form(X), labels, metric=metric, **settings)
    # The root of a divergence that is zero but for rounding is 1e-8.
    expected = plain_silhouettes(np.nan_to_num(cdist(X, X, metric, **settings)), labels)
    assert_allclose(found, expected, atol=1e-8 if metric == "jensenshannon" else 1e-12)


@pytest.mark.parametrize("metric", ["haversine", "hellinger", "gower", "jaccard"])
def test_the_silhouette_under_the_metrics_that_scipy_lacks(metric):
    X, labels = rng(0).uniform(size=(300, 2)), np.arange(300) % 5
    X = np.c_[X > 0.5, np.ones(300)] if metric == "jaccard" else X
    expected = plain_silhouettes(lowdim.pairwise_distances(X, metric=metric), labels)
    assert_allclose(silhouette_samples(X, labels, metric=metric), expected, atol=1e-12)


def test_a_function_gets_its_keywords_on_the_calling_thread():
    X, labels, threads = rng(0).normal(size=(500, 1)), np.arange(500) % 3, set()

    def gap(a, b, p):
        threads.add(threading.get_ident())
        return abs(a[0] - b[0]) ** p

    found = silhouette_samples(X, labels, metric=gap, p=0.5)
    assert_allclose(found, plain_silhouettes(dist(X) ** 0.5, labels), atol=1e-12)
    assert threads == {threading.get_ident()}


def test_long_rows():
    X, labels = decaying(500, 150), np.arange(500) % 3
    assert_allclose(silhouette_samples(X, labels), plain_silhouettes(dist(X), labels), atol=1e-12)


@given(st.integers(4, 800), st.floats(0, 1), st.booleans(), st.integers(0, 10**6))
def test_clusters_of_any_number_and_size(n, share, sparse, seed):
    X = rng(seed).normal(size=(n, 3))
    labels = np.r_[-5, 7, 7, rng(seed).geometric(n**-share, n - 3)]
    found = silhouette_samples(sp.csr_array(X) if sparse else X, labels)
    assert_allclose(found, plain_silhouettes(dist(X), labels), atol=1e-11)


@each_form
@pytest.mark.parametrize(
    ("offset", "unit", "dtype"),
    [(1.7e9, 1, "d"), (0, 1e200, "d"), (0, 1e-200, "d"), (1e4, 1, "f"), (0, 2.0**100, "f")],
)
def test_tight_groups_far_from_each_other_and_the_origin(form, offset, unit, dtype):
    labels = np.arange(600) % 4
    X = (rng(0).normal(size=(600, 5)) + 1e5 * (labels[:, None] > 1) + offset).astype(dtype)
    X[300:] = X[:300]
    found = silhouette_samples(form(X * unit), labels)
    assert found.dtype == dtype
    assert_allclose(found, plain_silhouettes(dist(X), labels), atol={"d": 1e-9, "f": 1e-7}[dtype])


@each_form
def test_given_distances_need_not_be_symmetric(form):
    D, labels = rng(0).uniform(size=(90, 90)) * (1 - np.eye(90)), np.arange(90) % 7
    found = silhouette_samples(form(D), labels, metric="precomputed")
    assert_allclose(found, plain_silhouettes(D, labels), atol=1e-14)
    with pytest.raises(ValueError, match=r"diagonal.*non-zero"):
        silhouette_score(form(1 - D), labels, metric="precomputed")


def test_a_graph_of_neighbours_is_not_enough():
    X, labels = blobs()
    with pytest.warns(lowdim.DegenerateResultWarning, match="takes the others for 0"):
        silhouette_score(lowdim.knn_graph(X, 5), labels, metric="precomputed")


@pytest.mark.parametrize("metric", ["euclidean", "precomputed"])
def test_a_sample_is_that_of_scikit_learn(metric):
    X, labels = decaying(700, 4), np.arange(700) % 50
    X = dist(X) if metric == "precomputed" else X
    for size in (60, 400, 9000):
        settings = {"metric": metric, "sample_size": size, "random_state": 5}
        expected = peers.silhouette_score(X, labels, **settings)
        assert silhouette_score(X, labels, **settings) == pytest.approx(expected, abs=1e-12)


def test_labels_may_be_of_any_type():
    X, groups = blobs()
    words = np.array(["b", "c", "a"])[groups]
    for labels in words, pd.Series(words, dtype="category"), groups / 2, list(groups * 10**12 - 1):
        assert silhouette_score(X, labels) == silhouette_score(X, groups)
    for labels, message in [
        (groups[1:], "labels must have 150 entries"),
        (np.where(groups, groups, np.nan), "labels contains NaN.*row 0"),
        (np.c_[groups, groups], "one label for each row"),
        (None, "one label for each row"),
        (0 * groups, "Number of labels is 1"),
        (np.arange(150), "Number of labels is 150"),
    ]:
        with pytest.raises(ValueError, match=message):
            silhouette_score(X, labels)


def test_equal_rows_score_zero():
    assert_array_equal(silhouette_samples(np.full((500, 3), 0.1), np.arange(500) % 3), 0)


@each_dtype
def test_the_silhouette_has_the_same_bits_on_any_threads(dtype):
    X, labels = decaying(2500, 8).astype(dtype), rng(0).integers(0, 9, 2500)
    assert len({silhouette_score(X, labels, n_jobs=jobs) for jobs in (1, 2, 5)}) == 1


@linux_only
@pytest.mark.slow
def test_many_clusters_take_no_more_memory():
    code = """
        import numpy as np, lowdim
        from support import peak_growth, rng
        X, score = rng(0).normal(size=(10_000, 3)), lowdim.silhouette_score
        score(X[:900], np.arange(900) // 2)
        print(peak_growth(lambda: score(X, np.arange(10_000) // 2, n_jobs=2)))
    """
    assert int(run_python(code)) < 20e6  # The sums by cluster would take 400 MB.


@each_form
@given(st.integers(0, 10**6), st.integers(1, 30), st.floats(0, 3))
def test_the_scores_of_a_graph_follow_their_formulas(form, seed, count, resolution):
    draw = rng(seed).uniform
    W = draw(size=(30, 30)) * (draw(size=(30, 30)) < 0.05) + np.eye(30, k=29)
    W, labels = W + W.T, rng(seed).integers(-1, count, 30)
    members = 1.0 * (labels[:, None] == np.unique(labels))
    volumes, cuts = W.sum(axis=0) @ members, ((W @ (1 - members)) * members).sum(axis=0)
    expected = ((volumes - cuts) / W.sum() - resolution * (volumes / W.sum()) ** 2).sum()
    for unit in (1, 1e-300, 1e300):
        graph = form(unit * W)
        assert modularity(graph, labels, resolution=resolution) == pytest.approx(expected)
        assert normalized_cut(graph, labels) == pytest.approx(sum(cuts / volumes.clip(1e-300)))
        assert ratio_cut(graph, labels) / unit == pytest.approx(sum(cuts / members.sum(axis=0)))


def test_what_is_no_graph_is_refused():
    for score in modularity, normalized_cut, ratio_cut:
        with pytest.raises(ValueError, match="graph must be symmetric"):
            score([[0, 1], [0, 0]], [0, 1])
        with pytest.raises(ValueError, match="labels must have 2 entries"):
            score([[0, 1], [1, 0]], [0])
    with pytest.raises(ValueError, match="no edges"):
        modularity(np.zeros((2, 2)), [0, 1])
    assert normalized_cut(np.zeros((2, 2)), [0, 1]) == 0
