import pickle

import numpy as np
import pytest
import scipy.sparse as sp
from numpy.testing import assert_allclose, assert_array_equal

import lowdim
from lowdim import NeighborIndex, knn, knn_graph
from support import decaying, dist, each_dtype, each_metric, rng, span_gap

X, QUERIES = decaying(9000, 160), decaying(400, 160, 1)


def recall(found, queries, rows, own=False, peer="euclidean", p=2):
    """Among the first 400 queries; a point as near as the true k-th counts."""
    D = dist(queries[:400], rows, peer, p)
    if own:
        np.fill_diagonal(D, np.inf)
    k = found.shape[1]
    return np.mean(np.take_along_axis(D, found[:400], axis=1) <= np.sort(D)[:, k - 1 : k])


@each_metric
def test_recall_and_exact_distances(metric, p, peer):
    rows, queries = X[:5000, :40], QUERIES[:, :40]
    indices, distances = knn(rows, 10, queries, metric, approximate=True, p=p)
    assert recall(indices, queries, rows, False, peer, p) >= 0.95
    assert_allclose(distances, np.take_along_axis(dist(queries, rows, peer, p), indices, axis=1))
    assert (np.diff(distances) >= 0).all()


@each_dtype
@pytest.mark.parametrize("k", [1, 10, 40])
def test_a_graph_has_no_loops_or_repeats(dtype, k):
    indices, distances = knn(X.astype(dtype), k, approximate=True)
    assert distances.dtype == dtype
    assert recall(indices, X, X, own=True) >= 0.95
    assert (np.diff(np.sort(np.c_[np.arange(len(X)), indices])) > 0).all()


def test_it_really_approximates_and_is_reproducible():
    runs = [knn(X, 10, approximate=True, n_jobs=n_jobs)[0] for n_jobs in (1, 2, 5)]
    assert_array_equal(runs[1:], runs[:-1])
    assert not np.array_equal(runs[0], knn(X, 10)[0])
    graph = knn_graph(X, 10, "directed", approximate=True)
    assert_array_equal(graph.indices.reshape(-1, 10), np.sort(runs[0]))


def test_an_index_answers_alike_after_pickling_and_is_exact_within_a_radius():
    index = NeighborIndex(X, approximate=True)
    found = index.knn(10, QUERIES)[0]
    assert recall(found, QUERIES, X) >= 0.95
    assert_array_equal(pickle.loads(pickle.dumps(index)).knn(10, QUERIES)[0], found)
    assert_array_equal(index.radius_neighbors(0.9, QUERIES).toarray() > 0, dist(QUERIES, X) <= 0.9)


@pytest.mark.parametrize(
    "rows",
    [
        rng(0).normal(size=(6000, 200)),
        X[:6000] + 1.7e9,
        X[:6000] + 1e6 * rng(0).integers(2, size=(6000, 1)),
        np.repeat(X[:60], 100, axis=0),
        np.r_[X[:6000], X[:3] * 1e60],
        X[:6000] * 1e-150,
        np.zeros((5000, 20)),
        rng(0).integers(2, size=(6000, 16)),
    ],
    ids=["noise", "offset", "far clusters", "copies", "outliers", "tiny", "one point", "ties"],
)
def test_recall_holds_on_hard_data(rows):
    assert recall(knn(rows, 10, approximate=True)[0], rows, rows, own=True) >= 0.95


def test_inputs_without_sketches_are_searched_exactly():
    for rows, metric in [
        (X[:500], "euclidean"),
        (sp.csr_array(X[:4000, :9]), "cosine"),
        (dist(X[:99]), "precomputed"),
    ]:
        assert_array_equal(knn(rows, 5, None, metric, True)[0], knn(rows, 5, None, metric)[0])
    assert (np.diff(np.sort(knn(X, 10, QUERIES[:5] * 1e30, approximate=True)[0])) > 0).all()


@pytest.mark.parametrize(
    "model",
    [
        lowdim.Isomap(n_landmarks=50),
        lowdim.LocallyLinearEmbedding(method="ltsa"),
        lowdim.SpectralEmbedding(),
        lowdim.DiffusionMap(),
        lowdim.LocalityPreservingProjection(),
        lowdim.PatchAlignment(),
    ],
    ids=repr,
)
def test_every_graph_method_can_use_it(model):
    sheet = rng(0).uniform(size=(6000, 2)) * [1.5, 1]
    rows = np.sin(sheet @ rng(1).normal(size=(2, 60))) + 0.01 * rng(2).normal(size=(6000, 60))
    exact = model.set_params(n_neighbors=15, neighbors="exact").fit_transform(rows)
    found = model.set_params(neighbors="approximate").fit_transform(rows)
    assert 0 < span_gap(found, exact) < 0.1
    assert_allclose(
        pickle.loads(pickle.dumps(model)).transform(rows + 0.01), model.transform(rows + 0.01)
    )
