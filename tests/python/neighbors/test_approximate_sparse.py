import pickle

import numpy as np
import pytest
import scipy.sparse as sp
from numpy.testing import assert_allclose, assert_array_equal

import lowdim
from lowdim import NeighborIndex, knn
from support import dist, each_dtype, each_metric, rng

N, JUDGED = 8000, 200


def documents(n, d=1200):
    """Weighted counts: 12 words from Zipf's law, and 18 from the 25 words of one of 400 topics."""
    draw = rng(0)
    shares = 1 / np.arange(1, d + 1)
    topics = draw.integers(d, size=(400, 25))[draw.integers(400, size=n)]
    words = np.c_[
        draw.choice(d, (n, 12), p=shares / shares.sum()),
        np.take_along_axis(topics, draw.integers(25, size=(n, 18)), axis=1),
    ]
    X = sp.csr_array((np.ones(words.size), (np.repeat(np.arange(n), 30), words.ravel())), (n, d))
    X.data *= 1 + np.log(n / np.bincount(X.indices)[X.indices])
    return X


def pictures(n):
    """Smooth functions of five parameters, cut off at zero."""
    waves = np.sin(rng(0).normal(size=(n, 5)) @ rng(1).normal(size=(5, 200)) / 2 + np.arange(200))
    return sp.csr_array(np.maximum(waves + 0.1 * rng(2).normal(size=waves.shape) - 0.5, 0))


DATA = {"documents": documents(N + JUDGED), "pictures": pictures(N + JUDGED)}
each_kind = pytest.mark.parametrize("kind", DATA)


def check(found, rows, queries=None, peer="euclidean", p=2, rtol=1e-7):
    """Of the first queries; a point as near as the true k-th counts as found."""
    indices, distances = (part[:JUDGED] for part in found)
    D = dist((rows if queries is None else queries)[:JUDGED].toarray(), rows.toarray(), peer, p)
    if queries is None:
        np.fill_diagonal(D, np.inf)
    true = np.take_along_axis(D, indices, axis=1)
    assert_allclose(distances, true, rtol=rtol)
    assert (np.diff(found[1]) >= 0).all()
    assert (np.diff(np.sort(found[0])) > 0).all()
    assert np.mean(true <= np.sort(D)[:, [indices.shape[1] - 1]] * (1 + 1e-12)) >= 0.95


@pytest.mark.slow
@each_kind
@each_metric
def test_recall_and_exact_distances(kind, metric, p, peer):
    rows, queries = DATA[kind][:5000], DATA[kind][N:]
    check(knn(rows, 10, queries, metric, approximate=True, p=p), rows, queries, peer, p)


@pytest.mark.slow
@each_kind
@each_dtype
@pytest.mark.parametrize("k", [1, 14, 90])
def test_a_graph_has_no_loops_or_repeats(kind, dtype, k):
    rows = DATA[kind][:N].astype(dtype)
    found = knn(rows, k, None, "cosine", approximate=True)
    assert found[1].dtype == dtype
    assert (found[0] != np.arange(N)[:, None]).all()
    check(found, rows, None, "cosine", rtol=1e-7 if dtype == np.float64 else 1e-6)


@each_kind
def test_it_really_approximates_and_is_reproducible(kind):
    rows = DATA[kind][:N]
    runs = [knn(rows, 10, None, "cosine", True, n_jobs=n_jobs) for n_jobs in (1, 2, 5)]
    assert_array_equal(runs[1:], runs[:-1])
    exact = knn(rows, 10, rows[:1000], "cosine")
    found = knn(rows, 10, rows[:1000], "cosine", True)
    same = found[0] == exact[0]
    assert not same.all()
    assert_array_equal(found[1][same], exact[1][same])


@each_kind
def test_an_answer_depends_neither_on_the_batch_nor_on_earlier_calls(kind):
    rows, queries = DATA[kind][:N], DATA[kind][N:]
    index = NeighborIndex(rows, "cosine", approximate=True)
    index.knn(40, queries)
    found = np.array(index.knn(10, queries))
    assert_array_equal(index.knn(10, queries[::-3]), found[:, ::-3])
    assert_array_equal(index.knn(10, queries.toarray()), found)
    assert_array_equal(knn(rows, 10, queries[[7]], "cosine", True), found[:, [7]])
    assert_array_equal(pickle.loads(pickle.dumps(index)).knn(10, queries), found)


def test_a_radius_and_a_huge_k_are_exact():
    rows, queries = DATA["pictures"][:N], DATA["pictures"][N:]
    index, D = NeighborIndex(rows, approximate=True), dist(queries.toarray(), rows.toarray())
    assert_array_equal(index.radius_neighbors(2, queries).toarray() > 0, D <= 2)
    assert_array_equal(index.knn(N, queries[:3])[0], np.argsort(D[:3]))


def scattered(density):
    return sp.csr_array(
        rng(0).normal(size=(5000, 300)) * (rng(1).uniform(size=(5000, 300)) < density)
    )


HARD = {
    "noise": lambda X: scattered(0.1),
    "mostly empty": lambda X: scattered(0.002),
    "all empty": lambda X: sp.csr_array(X.shape),
    "stored zeros": lambda X: sp.csr_array((X.data * (X.indices % 2), X.indices, X.indptr)),
    "signs": lambda X: sp.csr_array((X.data * (-1) ** np.arange(X.nnz), X.indices, X.indptr)),
    "ties": lambda X: (X > 0).astype(float),
    "copies": lambda X: X[np.arange(5000) % 50],
    "lengths": lambda X: sp.diags_array(rng(0).lognormal(size=5000)) @ X,
    "outliers": lambda X: sp.vstack([X, X[:3] * 1e60]),
    "tiny": lambda X: X * 1e-150,
    "offset": lambda X: sp.hstack([X, sp.csr_array(1.7e9 + rng(0).normal(size=(5000, 1)))]),
}


@each_kind
@pytest.mark.parametrize("name", HARD)
def test_recall_holds_on_hard_data(kind, name):
    rows = sp.csr_array(HARD[name](DATA[kind][:5000]))
    check(knn(rows, 10, approximate=True), rows)


@each_kind
def test_queries_unlike_the_rows_get_k_distinct_answers(kind):
    rows = DATA[kind][:N]
    queries = sp.vstack([rows[:2] * scale for scale in (0, -1, 1e-200, 1e90)], format="csr")
    indices, distances = knn(rows, 10, queries, approximate=True)
    assert (np.diff(np.sort(indices)) > 0).all()
    D = dist(queries.toarray(), rows.toarray())
    assert_allclose(distances, np.take_along_axis(D, indices, axis=1))


@pytest.mark.parametrize("p", [1.5, 3, 400, np.inf])
@pytest.mark.parametrize("scale", [1e-90, 1, 1e90])
def test_the_bounds_of_the_exact_scan_lose_nothing(p, scale):
    rows = scale * scattered(0.05)[:300].ceil()
    rows = sp.vstack([rows, rows[:20], rows[:20] * (1 + 1e-13)], format="csr")
    # A lone query is compared with every row, with no bounds.
    alone = [knn(rows, 6, rows[[i]], "minkowski", p=p) for i in range(rows.shape[0])]
    expected = np.concatenate(alone, axis=1)
    assert_array_equal(knn(rows, 6, rows, "minkowski", p=p), expected)
    assert_array_equal(knn(rows, 5, None, "minkowski", p=p)[1], expected[1, :, 1:])


@pytest.mark.slow
def test_a_graph_method_can_use_it():
    rows = DATA["pictures"][:N]
    model = lowdim.SpectralEmbedding(n_neighbors=15)
    exact = model.fit(rows).affinity_matrix_
    found = model.set_params(neighbors="approximate").fit(rows).affinity_matrix_
    assert 0.95 <= (exact > 0).multiply(found > 0).sum() / exact.nnz < 1
