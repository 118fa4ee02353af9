"""FastMap and MetricMap."""

import math
import pickle
from functools import partial

import numpy as np
import pytest
import scipy.sparse as sp
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from lowdim import EigenvalueWarning, FastMap, MetricMap
from support import decaying, dist, each_metric, load_data, rng

each_class = pytest.mark.parametrize("cls", [FastMap, MetricMap])


@each_class
@given(st.integers(1, 6), st.integers(0, 99))
def test_euclidean_data_keep_all_distances(cls, d, seed):
    X = rng(seed).normal(size=(50, d)) @ np.linalg.qr(rng(d).normal(size=(8, 8)))[0][:d] + 7
    model = cls(d, random_state=seed).fit(X[:40])
    assert_allclose(dist(np.r_[model.embedding_, model.transform(X[40:])]), dist(X), atol=1e-8)


def test_fast_map_follows_its_definition():
    X = decaying(200, 10)
    model = FastMap(4).fit(X)
    residual = dist(X) ** 2
    for column, (a, b) in zip(model.embedding_.T, model.pivots_, strict=True):
        assert residual[a].argmax() == b
        expected = (residual[a] + residual[a, b] - residual[b]) / (2 * np.sqrt(residual[a, b]))
        assert_allclose(column, expected, rtol=0, atol=1e-12)
        residual = np.maximum(0, residual - (column[:, None] - column) ** 2)
    assert (dist(model.embedding_) <= dist(X) + 1e-12).all()


def test_metric_map_represents_a_hub_exactly():
    hub = np.array([[0, 1, 1, 1], [1, 0, 2, 2], [1, 2, 0, 2], [1, 2, 2, 0]])
    model = MetricMap(3, metric="precomputed").fit(hub)
    Y = model.embedding_
    assert_array_equal(model.signs_, [1, 1, -1])
    assert_allclose((Y[:, None] - Y) ** 2 @ model.signs_, hub**2, rtol=0, atol=1e-12)
    assert_allclose(Y[model.landmarks_[0]], 0, atol=1e-12)


def test_metric_map_is_steady_on_distances_that_are_not_euclidean():
    roads = load_data("eurodist")["D"].astype(float)
    for D, most in ((roads, 0.11), (dist(rng(0).uniform(size=(300, 2)), peer="cityblock"), 0.3)):
        for seed in range(20):
            model = MetricMap(metric="precomputed", random_state=seed).fit(D)
            squares = (model.embedding_[:, None] - model.embedding_) ** 2 @ model.signs_
            assert np.linalg.norm(squares.clip(0) ** 0.5 - D) < most * np.linalg.norm(D)
            assert len(model.landmarks_) == min(32, len(D))


def test_metric_map_draws_again_if_its_landmarks_span_too_little():
    X = np.r_[np.zeros((30, 2)), rng(0).normal(size=(30, 2))]
    for seed in range(20):
        Y = MetricMap(n_landmarks=4, random_state=seed).fit_transform(X)
        assert_allclose(dist(Y), dist(X), atol=1e-9)


@each_class
@each_metric
def test_rows_distances_and_a_function_agree(cls, metric, p, peer):
    X, new = decaying(60, 6), decaying(9, 6, 1)

    def embed(rows, queries, **settings):
        model = cls(3, **settings).fit(rows)
        return np.r_[model.embedding_, model.transform(queries)]

    expected = embed(dist(X, X, peer, p), dist(new, X, peer, p), metric="precomputed")
    named = {"metric": metric, "metric_params": {"p": p} if metric == "minkowski" else None}
    for found in (
        embed(X, new, **named),
        embed(sp.csr_array(X), new, **named),
        embed(X, new, metric=lambda a, b, p: dist([a], [b], peer, p)[0, 0], metric_params={"p": p}),
    ):
        assert_allclose(found, expected, rtol=0, atol=1e-9)


@pytest.mark.parametrize(("cls", "each"), [(FastMap, 6), (partial(MetricMap, n_landmarks=4), 2.1)])
def test_a_function_is_called_a_linear_number_of_times(cls, each):
    points, calls = [complex(*row) for row in rng(0).normal(size=(1000, 2))], []

    def distance(a, b):
        calls.append(1)
        return abs(a - b)

    model = cls(2, metric=distance).fit(points)
    assert len(calls) <= each * 1000 * 2
    calls.clear()
    assert_allclose(model.transform(points[:10]), model.embedding_[:10], rtol=0, atol=1e-12)
    assert len(calls) == 10 * 4


@each_class
def test_a_model_with_a_function_pickles_and_reads_only_its_landmarks(cls):
    X = decaying(30, 4)
    model = pickle.loads(pickle.dumps(cls(metric=math.dist).fit(X)))
    assert_allclose(model.transform(X), cls().fit_transform(X), rtol=0, atol=1e-12)
    model = cls(metric="precomputed").fit(dist(X))
    read = (model.pivots_ if cls is FastMap else model.landmarks_).ravel()
    rows = np.full((30, 30), np.nan)
    rows[:, read] = dist(X)[:, read]
    assert_allclose(model.transform(rows), model.embedding_, rtol=0, atol=1e-12)


@each_class
def test_used_up_distances_give_zero_columns(cls):
    X = np.arange(20.0)[:, None] * [1, 2, 3]
    with pytest.warns(EigenvalueWarning, match="Only 1 of the 3"):
        model = cls(3).fit(X)
    assert_array_equal(model.transform(X + 1)[:, 1:], 0)
    assert_allclose(dist(model.embedding_), dist(X), atol=1e-9)


@each_class
def test_a_bad_function_is_named(cls):
    words = ["a", "bb", "ccc", "dddd"]
    for result, message in [
        (-1, "metric gave -1"),
        (np.nan, "metric gave nan"),
        ("x", "must be a number"),
    ]:
        with pytest.raises(ValueError, match=message):
            cls(metric=lambda a, b, result=result: result).fit(words)
    model = cls(metric=lambda a, b: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        model.fit(words)
    assert not hasattr(model, "embedding_")
    with pytest.raises(ValueError, match="zero diagonal"):
        cls(metric="precomputed").fit(np.ones((5, 5)))
