import pickle

import numpy as np
import pandas as pd
import pytest
import scipy.sparse as sp
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy.optimize import curve_fit
from sklearn.datasets import load_digits

import lowdim
from lowdim import UMAP
from support import brute_knn, dist, rng, run_python, swiss_roll
from support.map_references import groups, recall, triplets, vote

X, y = groups(120, 6, 3)
X = (X - 4.5 * np.eye(6)[y]).astype(np.float32)
CASES = {
    "default": ({}, None),
    "manhattan": ({"metric": "manhattan", "n_neighbors": 5}, None),
    "chebyshev": ({"metric": "chebyshev"}, None),
    "minkowski": ({"metric": "minkowski", "metric_kwds": {"p": 3}}, None),
    "cosine": ({"metric": "cosine"}, None),
    "correlation": ({"metric": "correlation"}, None),
    "mixed": ({"set_op_mix_ratio": 0.3}, None),
    "two connected": ({"local_connectivity": 2.5}, None),
    "none connected": ({"local_connectivity": 0.4}, None),
    "cut": ({"disconnection_distance": 2.9}, None),
    "classes": ({}, y),
    "heavy classes": ({"target_weight": 0.8}, y),
    "some classes": ({}, np.where(np.arange(120) % 4 == 0, -1, y)),
    "values": ({"target_metric": "l2", "target_n_neighbors": 9}, X[:, 0] ** 3),
    "light values": ({"target_metric": "l2", "target_weight": 0.2}, X[:, 1] ** 3),
}


@pytest.fixture(scope="module")
def umap_learn(tmp_path_factory):
    """Its graphs and its parameters. Without its compiler it is done in seconds, not minutes."""
    path = tmp_path_factory.mktemp("umap") / "cases"
    path.write_bytes(pickle.dumps((X, CASES)))
    code = f"""
        import inspect, pathlib, pickle, umap
        path = pathlib.Path({str(path)!r})
        X, cases = pickle.loads(path.read_bytes())
        graphs = {{
            name: umap.UMAP(transform_mode="graph", **settings).fit(X, y).graph_.toarray()
            for name, (settings, y) in cases.items()
        }}
        defaults = {{p.name: p.default for p in inspect.signature(umap.UMAP).parameters.values()}}
        path.write_bytes(pickle.dumps((graphs, defaults)))
    """
    run_python(code, NUMBA_DISABLE_JIT="1")
    return pickle.loads(path.read_bytes())


@pytest.mark.slow
@pytest.mark.parametrize("name", CASES)
def test_the_graph_is_that_of_umap_learn(name, umap_learn):
    settings, targets = CASES[name]
    graph = UMAP(n_epochs=0, **settings).fit(X, targets).graph_
    assert_allclose(graph.toarray(), umap_learn[0][name], rtol=0, atol=1e-4)


@pytest.mark.slow
def test_it_has_the_parameters_of_umap_learn(umap_learn):
    assert UMAP().get_params().items() >= umap_learn[1].items()


@settings(max_examples=25)
@given(seed=st.integers(0, 999), k=st.integers(2, 30), power=st.integers(-60, 60))
def test_the_graph_is_symmetric_full_and_free_of_units(seed, k, power):
    rows = rng(seed).exponential(size=(50, 3)) ** 2
    W, scaled = (UMAP(k, n_epochs=0).fit(Z).graph_.toarray() for Z in (rows, rows * 10.0**power))
    assert_array_equal(W, W.T)
    assert_array_equal(W.max(axis=1), 1)
    assert_array_equal(np.diag(W), 0)
    assert_allclose(scaled, W, rtol=0, atol=1e-6)


@pytest.mark.parametrize(
    ("min_dist", "a", "b"),
    [(0.1, 1.57694, 0.89506), (0, 1.93281, 0.79049), (0.5, 0.58303, 1.33417)],
)
def test_the_kernel_has_the_known_values(min_dist, a, b):
    model = UMAP(min_dist=min_dist, n_epochs=0).fit(X)
    assert_allclose([model.a_, model.b_], [a, b], rtol=0, atol=1e-5)


@pytest.mark.parametrize(("min_dist", "spread"), [(1, 1), (0.2, 3), (0.05, 0.3)])
def test_the_kernel_is_the_least_squares_fit(min_dist, spread):
    t = np.linspace(0, 3 * spread, 300)[1:]  # At 0, every kernel is 1.
    target = np.minimum(1, np.exp(-(t - min_dist) / spread))
    fit = curve_fit(lambda t, a, b: 1 / (1 + a * t ** (2 * b)), t, target, xtol=1e-13, ftol=1e-13)
    model = UMAP(min_dist=min_dist, spread=spread, n_epochs=0).fit(X)
    assert_allclose([model.a_, model.b_], fit[0], rtol=1e-5)
    assert_array_equal(
        UMAP(a=model.a_, b=model.b_).fit_transform(X),
        model.set_params(n_epochs=None).fit_transform(X),
    )


def test_a_larger_min_dist_spreads_the_points():
    gaps = [np.median(brute_knn(UMAP(min_dist=d).fit_transform(X), 1)[1]) for d in (0, 0.2, 0.8)]
    assert gaps[0] < gaps[1] / 1.3 < gaps[2] / 1.3**2


@pytest.mark.parametrize("init", ["auto", "pca", "random"])
def test_the_digits_lie_apart(init):
    rows, labels = load_digits(return_X_y=True)
    Y = UMAP(init=init).fit_transform(rows)
    assert recall(rows, Y) > 0.52
    assert vote(Y, labels) > 0.97
    assert triplets(rows, Y) > 0.6 or init == "random"


def test_more_components_keep_more_neighbours():
    rows = load_digits().data[:700]
    kept = [recall(rows, UMAP(n_components=count).fit_transform(rows)) for count in (1, 2, 3, 9)]
    assert 0.4 < kept[0] < kept[1] < kept[2] < kept[3]


def test_a_large_sheet_is_unrolled_in_one_piece():
    roll = swiss_roll(12_000)
    Y = UMAP().fit_transform(roll)
    neighbors = lowdim.knn(roll, 3)[0]
    stretch = np.linalg.norm(Y[neighbors] - Y[:, None], axis=2)
    assert np.quantile(stretch, 0.999) < 0.05 * np.ptp(Y, axis=0).max()
    assert lowdim.trustworthiness(roll, Y, 15, sample_size=500) > 0.999


def test_a_few_labels_part_classes_that_overlap():
    rows, labels = groups(900, 6, 3)
    rows -= 4 * np.eye(6)[labels]
    partial = np.where(np.arange(900) % 5 < 2, -1, labels)
    none, some, full = (
        vote(UMAP().fit_transform(rows, t), labels) for t in (None, partial, labels)
    )
    assert none + 0.03 < some < full
    assert full > 0.97


def test_labels_of_any_type_and_any_mark_for_none():
    gaps = np.arange(120) % 4 == 0
    expected = UMAP().fit_transform(X, np.where(gaps, -1, y))
    words = np.where(gaps, None, np.array(["a", "b", "c"])[y])
    for labels in (
        np.where(gaps, np.nan, 10 * y - 7),
        words,
        pd.Series(words, dtype="category"),
        pd.Series(words, dtype="string"),
    ):
        assert_array_equal(UMAP().fit_transform(X, labels), expected)
    unlabelled = UMAP().fit(X, np.full(120, -1)).graph_
    assert_array_equal(unlabelled.indices, UMAP().fit(X).graph_.indices)


def test_labels_that_mean_nothing_draw_a_warning():
    rows = groups(1500)[0]
    with pytest.warns(lowdim.DegenerateResultWarning, match="says nothing about X"):
        UMAP().fit(rows, rng(1).integers(3, size=1500))
    with pytest.warns(lowdim.DegenerateResultWarning, match="target_metric='l2'"):
        UMAP().fit(rows, rows[:, 0])


def test_faulty_targets_are_named():
    with pytest.raises(ValueError, match="y has 119 rows, but X has 120"):
        UMAP().fit(X, y[1:])
    with pytest.raises(ValueError, match="y must hold one class for each row"):
        UMAP().fit(X, X)
    with pytest.raises(ValueError, match="y contains NaN at row 0"):
        UMAP(target_metric="l2").fit(X, np.r_[np.nan, y[1:]])


def test_listed_neighbours_replace_the_search():
    expected = UMAP().fit(X)
    indices, distances = lowdim.knn(X, 20)
    with_self = np.c_[np.arange(120), indices].astype("i4"), np.c_[np.zeros(120), distances], None
    for lists in ((indices, distances), with_self):
        model = UMAP(precomputed_knn=lists).fit(X)
        assert_array_equal(model.embedding_, expected.embedding_)
        assert_array_equal(model.transform(X + 0.1), expected.transform(X + 0.1))
    other = UMAP(precomputed_knn=lowdim.knn(X, 14, metric="cosine")).fit(X)
    assert_array_equal(other.graph_.toarray(), UMAP(metric="cosine").fit(X).graph_.toarray())
    with pytest.warns(UserWarning, match="120 of the 120 rows have fewer than the 14 neighbours"):
        UMAP(precomputed_knn=(np.where(np.arange(20) < 9, indices, -1), distances)).fit(X)
    for lists in ((indices + 1, distances), (indices, -distances), (indices[1:], distances[1:])):
        with pytest.raises(ValueError, match="precomputed_knn"):
            UMAP(precomputed_knn=lists).fit(X)


@pytest.mark.slow
@pytest.mark.parametrize("form", [np.asarray, sp.csr_array])
def test_a_crowd_of_copies_changes_no_neighbour(form):
    rows = rng(0).normal(size=(4500, 5))
    rows[rng(1).uniform(size=4500) < 0.3], rows[7::50] = 0, rows[7]
    found, expected = (
        UMAP(n_epochs=0, init="random", precomputed_knn=lists).fit(form(rows)).graph_
        for lists in (None, brute_knn(rows, 14))
    )
    assert abs(found - expected).max() < 1e-6


@pytest.mark.parametrize("init", ["auto", "pca"])
def test_rows_cut_off_from_all_others_stay_finite(init):
    rows = np.r_[X, X[:3] + 50]
    model = UMAP(
        disconnection_distance=0.9 * dist(rows[-3:])[np.triu_indices(3, 1)].min(), init=init
    ).fit(rows)
    assert model.graph_[-3:].nnz == 0
    assert np.isfinite(model.embedding_).all()
    assert np.isfinite(model.transform(rows - 99)).all()


@pytest.mark.parametrize(
    "setting",
    [
        {"densmap": True},
        {"output_dens": True},
        {"output_metric": "haversine"},
        {"umato": True},
        {"unique": True},
        {"transform_mode": "graph"},
        {"n_epochs": [10, 20]},
        {"init": "tswspectral"},
        {"metric": "ll_dirichlet"},
    ],
    ids=str,
)
def test_what_is_not_built_is_refused_by_name(setting):
    with pytest.raises(ValueError, match=next(iter(setting))):
        UMAP(**setting).fit(X)


def test_too_many_neighbours_are_lowered():
    with pytest.warns(UserWarning, match="n_neighbors = 15 exceeds .* lowered to 9"):
        graph = UMAP().fit(X[:9]).graph_
    assert_array_equal(graph.toarray(), UMAP(9).fit(X[:9]).graph_.toarray())


def test_no_epochs_give_the_start():
    start = rng(0).normal(size=(120, 2))
    expected = 10 * (start - start.min(axis=0)) / np.ptp(start, axis=0)
    assert_allclose(UMAP(init=start, n_epochs=0).fit_transform(X), expected, rtol=0, atol=2e-4)
    model = UMAP(init="spectral", n_epochs=0).fit(X)
    eigenmap = lowdim.SpectralEmbedding(affinity="precomputed").fit_transform(model.graph_)
    assert_allclose(abs(np.corrcoef(model.embedding_.T, eigenmap.T)[[0, 1], [2, 3]]), 1, atol=1e-3)
    assert sp.issparse(model.graph_)
