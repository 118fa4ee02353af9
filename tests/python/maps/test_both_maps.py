"""What t-SNE and UMAP both promise, and the inputs that break other libraries."""

import warnings

import dask.array as da
import numpy as np
import pytest
import scipy.sparse as sp
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.datasets import load_digits
from sklearn.neighbors import KNeighborsTransformer
from sklearn.preprocessing import normalize

import lowdim
from support import decaying, dist, each_dtype, each_metric, load_data, rng, term_counts
from support.map_references import groups, recall, vote

X, y = groups(700)
TRAIN, NEW = X[:600], X[600:]


@pytest.fixture(params=[lowdim.TSNE, lowdim.UMAP])
def cls(request):
    return request.param


def spots_lie_apart(Y, labels):
    D = dist(Y)
    return D[labels[:, None] == labels].max() < D[labels[:, None] != labels].min()


@each_metric
def test_every_metric_dense_or_sparse(cls, metric, p, peer):
    name = "metric_params" if cls is lowdim.TSNE else "metric_kwds"
    model = cls(metric=metric, **{name: {"p": p} if metric == "minkowski" else None})
    expected = recall(
        TRAIN, cls(metric="precomputed").fit_transform(dist(TRAIN, None, peer, p)), peer, p
    )
    for form in (np.asarray, sp.csr_array):
        Y = model.fit_transform(form(TRAIN))
        assert recall(TRAIN, Y, peer, p) > expected - 0.02 > 0.3
        assert vote(Y, y[:600], model.transform(form(NEW)), y[600:]) == 1


def test_distances_or_a_ready_graph_give_the_same_map(cls):
    expected = cls(init="random").fit(TRAIN)
    with_self = KNeighborsTransformer(n_neighbors=95, algorithm="kd_tree").fit(TRAIN)
    for fitted, new in [
        (dist(TRAIN), dist(NEW, TRAIN)),
        (lowdim.knn_graph(TRAIN, 90, "directed"), with_self.transform(NEW)),
        (with_self.transform(TRAIN), with_self.transform(NEW)),
    ]:
        model = cls(metric="precomputed", init="random").fit(fitted)
        assert_array_equal(model.embedding_, expected.embedding_)
        assert_array_equal(model.transform(new), expected.transform(NEW))
    assert vote(cls(metric="precomputed").fit_transform(dist(TRAIN)), y[:600]) == 1


def test_a_graph_with_few_neighbours_is_used_with_a_warning(cls):
    with pytest.warns(UserWarning, match="of the 600 rows have fewer than the"):
        model = cls(metric="precomputed").fit(lowdim.knn_graph(TRAIN, 8))
    assert vote(model.embedding_, y[:600]) == 1
    with pytest.raises(ValueError, match="Row 0 of the precomputed graph stores no neighbour"):
        model.transform(sp.csr_array((1, 600)))
    with pytest.raises(ValueError, match="stores no edge"):
        cls(metric="precomputed").fit(sp.csr_array((600, 600)))


@pytest.mark.parametrize("n_components", [1, 2, 3])
@each_dtype
def test_a_new_row_does_not_depend_on_its_batch(cls, n_components, dtype):
    model = cls(n_components=n_components).fit(TRAIN.astype(dtype))
    new, order = NEW.astype(dtype), rng(0).permutation(100)
    Z = model.transform(new)
    assert_array_equal(model.transform(new[7:8]), Z[7:8])
    assert_array_equal(model.transform(new[order]), Z[order])
    chunked = lowdim.distributed.transform(model, da.from_array(new, (33, -1)))
    assert_array_equal(chunked.compute(), Z)


def sparse_topics(n):
    topics = rng(0).integers(200, size=n)[:, None]
    terms = (topics * 37 + rng(1).zipf(1.5, (n, 40))) % 8000
    entries = rng(2).uniform(1, 2, terms.size), (np.arange(terms.size) // 40, terms.ravel())
    return normalize(sp.csr_array(entries, shape=(n, 8000)))


@pytest.mark.slow
@pytest.mark.parametrize("make", [lambda n: decaying(n, 60), sparse_topics], ids=["dense", "text"])
def test_the_same_holds_under_an_approximate_search(cls, make, tmp_path):
    rows = make(12_300)
    train, new = rows[:12_000], rows[12_000:]
    model = cls().fit(train)
    Z = model.transform(new)
    assert_array_equal(np.r_[*(model.transform(new[i : i + 1]) for i in range(40))], Z[:40])
    assert_array_equal(model.transform(train), model.embedding_)
    lowdim.save(model, tmp_path / "map")
    assert_array_equal(lowdim.load(tmp_path / "map").transform(new), Z)
    for n_jobs in (1, 7):
        assert_array_equal(cls(n_jobs=n_jobs).fit_transform(train), model.embedding_)


def test_a_row_near_a_fitted_one_lands_next_to_it(cls):
    model = cls().fit(TRAIN)
    assert_array_equal(model.transform(TRAIN[:5]), model.embedding_[:5])
    assert_allclose(model.transform(TRAIN + 1e-9), model.embedding_, rtol=0, atol=1e-6)


def test_held_out_rows_are_placed_as_well_as_fitted_ones(cls):
    rows, labels = load_digits(return_X_y=True)
    held = np.arange(len(rows)) % 4 == 0
    model = cls().fit(rows[~held])
    found = vote(model.embedding_, labels[~held], model.transform(rows[held]), labels[held])
    assert found > vote(model.embedding_, labels[~held]) - 0.015 > 0.95


def test_raw_text_and_photographs_sort_themselves(cls):
    counts, topics = term_counts("bbcsport")
    assert vote(cls(metric="cosine").fit_transform(counts), topics) > 0.9
    coil = load_data("coil20_32")
    assert vote(cls().fit_transform(coil["X"]), coil["y"]) > 0.85


def test_equal_rows(cls):
    assert np.isfinite(cls().fit_transform(np.full((60, 4), 7.0))).all()
    Y = cls().fit_transform(np.repeat(np.eye(4), 100, axis=0))
    assert spots_lie_apart(Y, np.arange(400) // 100)


@pytest.mark.parametrize(
    "change",
    [
        lambda X: X + 1e6,
        lambda X: X * 1e-130,
        lambda X: X * 1e140,
        lambda X: X + 1e9 * np.eye(8)[y],
    ],
    ids=["offset", "tiny", "huge", "far apart"],
)
def test_offsets_and_scales_keep_the_scores(cls, change):
    Y = cls().fit_transform(change(X))
    assert vote(Y, y) == 1
    assert recall(X, Y) == pytest.approx(recall(X, cls().fit_transform(X)), abs=0.03)


def test_an_outlier_leaves_the_rest_readable(cls):
    rows = np.r_[X, 1e7 * X[:1]]
    for init in ("pca", "spectral"):
        assert vote(cls(init=init).fit_transform(rows)[:-1], y) == 1


@pytest.mark.slow
@pytest.mark.parametrize("init", [None, "spectral"])
def test_a_long_chain_and_many_pieces(cls, init):
    model = cls(**{"init": init} if init else {})
    chain = np.c_[np.arange(20_000) * 500.0, rng(0).uniform(size=20_000)]
    Y = model.fit_transform(chain)
    assert np.median(np.linalg.norm(np.diff(Y, axis=0), axis=1)) < 0.005 * np.ptp(Y)
    centres = np.repeat(rng(0).normal(size=(300, 6)) * 1e3, 20, axis=0)
    Y = model.fit_transform(centres + rng(1).normal(size=(6000, 6)))
    assert (lowdim.knn(Y, 10)[0] // 20 == np.arange(6000)[:, None] // 20).mean() > 0.97


@pytest.mark.parametrize("n", [2, 3, 4, 15, 16, 17])
@pytest.mark.parametrize("init", ["pca", "spectral", "random"])
def test_tiny_inputs(cls, n, init):
    size = {"perplexity": n / 3} if cls is lowdim.TSNE else {"n_neighbors": min(n, 15)}
    for n_components in (1, 2, 3):
        model = cls(n_components=n_components, init=init, **size).fit(rng(0).normal(size=(n, 5)))
        assert np.isfinite(model.transform(rng(1).normal(size=(3, 5)))).all()
        assert len(np.unique(model.embedding_, axis=0)) == n


def test_points_that_coincide_in_one_column(cls):
    rows = rng(0).integers(0, 3, (180, 6)).astype(float)
    maps = [cls(n_components=1, random_state=seed).fit_transform(rows) for seed in range(20)]
    assert np.isfinite(maps).all()
    assert len(np.unique(maps, axis=0)) == 20


@pytest.mark.slow
def test_the_automatic_search_limits_its_effort_on_noise():
    noise = rng(0).standard_normal((130_000, 64), np.float32)
    with warnings.catch_warnings(record=True, action="always") as raised:
        graph = lowdim.UMAP(n_epochs=0, init="random").fit(noise).graph_
    (stated,) = [int(str(w.message).split("about ")[1].split()[0]) for w in raised]
    true = lowdim.knn(noise, 15, noise[:500])[0][:, 1:]
    found = (graph[np.arange(500)[:, None], true].toarray() > 0).mean()
    assert stated / 100 - 0.05 < found < 1
