"""scikit-learn's neighbour estimators and graph functions, against its own."""

import io
import pickle

import numpy as np
import pandas as pd
import pytest
import scipy.sparse as sp
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from sklearn import neighbors as theirs
from sklearn.metrics import DistanceMetric
from sklearn.pipeline import make_pipeline
from sklearn.utils.estimator_checks import check_estimator

import lowdim
from support import dist, rng

X, QUERIES = rng(0).normal(size=(60, 3)), rng(1).normal(size=(9, 3))


def assert_same_graph(ours, expected):
    """Also in the order of the entries, which scikit-learn's precomputed routes rely on."""
    assert (type(ours), ours.shape, ours.dtype) == (type(expected), expected.shape, expected.dtype)
    assert_array_equal(ours.indptr, expected.indptr)
    assert_array_equal(ours.indices, expected.indices)
    assert_allclose(ours.data, expected.data, atol=1e-7)


@given(
    st.integers(0, 99),
    st.integers(1, 9),
    st.sampled_from(["minkowski", "manhattan", "cosine"]),
    st.sampled_from(["distance", "connectivity"]),
    st.sampled_from([np.asarray, sp.csr_array]),
)
def test_the_graphs_are_those_of_scikit_learn(seed, k, metric, mode, form):
    rows, queries = (form(rng(seed + n).normal(size=(n, 3))) for n in (12, 4))
    settings = {"n_neighbors": k, "metric": metric, "mode": mode}
    for use in (
        lambda m: m.KNeighborsTransformer(**settings).fit_transform(rows),
        lambda m: m.KNeighborsTransformer(**settings).fit(rows).transform(queries),
        lambda m: m.kneighbors_graph(rows, **settings),
        lambda m: m.kneighbors_graph(rows, include_self="auto", **settings),
        lambda m: (
            m.NearestNeighbors(metric=metric)
            .fit(rows)
            .radius_neighbors_graph(queries, k / 4, "distance", sort_results=True)
        ),
    ):
        assert_same_graph(use(lowdim), use(theirs))
    ours, expected = (
        m.radius_neighbors_graph(rows, k / 4, mode=mode, metric=metric, include_self=seed % 2 > 0)
        for m in (lowdim, theirs)
    )
    assert_same_graph(ours, expected.sorted_indices())


def test_each_query_may_have_its_own_radius():
    radii = np.linspace(0, 2, 9)
    search = lowdim.NearestNeighbors().fit(X)
    distances, indices = search.radius_neighbors(QUERIES, radii, sort_results=True)
    for query, radius, found, rows in zip(QUERIES, radii, distances, indices, strict=True):
        lengths = np.linalg.norm(X - query, axis=1)
        assert_array_equal(rows, np.argsort(lengths)[: np.sum(lengths <= radius)])
        assert_allclose(found, lengths[rows])


def test_the_graph_feeds_precomputed_methods():
    graph = lowdim.KNeighborsTransformer(n_neighbors=10)
    for cls in (lowdim.Isomap, theirs.KNeighborsRegressor):
        chain = make_pipeline(graph, cls(n_neighbors=10, metric="precomputed")).fit(X, X[:, 0])
        method = "transform" if cls is lowdim.Isomap else "predict"
        expected = getattr(cls(n_neighbors=10).fit(X, X[:, 0]), method)(QUERIES)
        assert_allclose(getattr(chain, method)(QUERIES), expected, atol=1e-9)


@pytest.mark.parametrize("form", [sp.csr_array, sp.csr_array.toarray])
def test_a_directed_graph_of_affinities_is_averaged(form):
    graph = sp.csr_array(lowdim.kneighbors_graph(X, 8))
    for model in lowdim.SpectralEmbedding(), lowdim.SpectralClustering(3):
        expected = (
            model.set_params(affinity="precomputed").fit(form((graph + graph.T) / 2)).embedding_
        )
        with pytest.warns(UserWarning, match="not symmetric"):
            assert_array_equal(model.fit(form(graph)).embedding_, expected)


def test_other_spellings_of_a_metric():
    search = lowdim.NearestNeighbors(metric=DistanceMetric.get_metric("manhattan")).fit(X)
    assert_array_equal(search.kneighbors()[1], lowdim.knn(X, 5, metric="manhattan")[0])
    assert_allclose(lowdim.pairwise_distances(X, squared=True), dist(X) ** 2)


FRAME = pd.DataFrame({"size": X[:, 0], "kind": np.where(X[:, 1] > 0, "up", "down")})


@pytest.mark.parametrize("cls", ["NearestNeighbors", "KNeighborsTransformer"])
@pytest.mark.parametrize(
    ("settings", "rows"),
    [
        ({"neighbors": "approximate"}, X.astype(np.float32)),
        ({"p": None, "metric_params": {"p": 3}}, sp.csr_array(X)),
        ({"metric": "mahalanobis"}, X),
        ({"metric": "precomputed"}, dist(X)),
        ({"metric": "gower"}, FRAME),
    ],
)
def test_a_search_is_pickled_and_saved(cls, settings, rows):
    model = getattr(lowdim, cls)(**settings).fit(rows)
    distances, indices = model.kneighbors(rows[:7])
    assert_array_equal(indices[:, 0], range(7))
    lowdim.save(model, file := io.BytesIO())
    for other in (pickle.loads(pickle.dumps(model)), lowdim.load(file.getvalue())):
        assert_array_equal(other.kneighbors(rows[:7]), (distances, indices))
        assert other.effective_metric_params_ == model.effective_metric_params_


def test_an_embedding_shows_its_search():
    search = lowdim.Isomap(n_neighbors=9, p=1).fit(X).nbrs_
    expected = theirs.NearestNeighbors(n_neighbors=9, p=1).fit(X)
    assert_same_graph(search.kneighbors_graph(QUERIES), expected.kneighbors_graph(QUERIES))
    assert search.effective_metric_ == expected.effective_metric_


@pytest.mark.parametrize(
    ("use", "words"),
    [
        (lambda s: s.kneighbors(n_neighbors=60), "n_neighbors < n_samples_fit"),
        (lambda s: s.kneighbors(QUERIES, 0), "n_neighbors must"),
        (lambda s: s.kneighbors(QUERIES[:, 1:]), "2 features"),
        (lambda s: s.kneighbors(QUERIES * np.nan), "NaN"),
        (lambda s: s.kneighbors_graph(mode="weights"), "mode"),
        (lambda s: s.radius_neighbors(QUERIES, [1, 2]), "9 entries"),
        (lambda s: s.radius_neighbors(QUERIES, -1), "radius"),
        (lambda s: s.set_params(algorithm="hnsw").fit(X), "algorithm"),
        (lambda s: s.set_params(radius=-1).fit(X), "radius"),
        (
            lambda s: lowdim.kneighbors_graph(s.kneighbors_graph(), 6, metric="precomputed"),
            "stores",
        ),
        (lambda s: lowdim.kneighbors_graph(s, 3, metric="cosine"), "fitted with"),
    ],
)
def test_bad_input_is_named(use, words):
    with pytest.raises(ValueError, match=words):
        use(lowdim.NearestNeighbors().fit(X))


@pytest.mark.parametrize("cls", ["NearestNeighbors", "KNeighborsTransformer"])
def test_the_checks_of_scikit_learn(cls):
    check_estimator(getattr(lowdim, cls)(), on_skip=None)
