import numpy as np
import pytest
import scipy.sparse as sp
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from sklearn import manifold

from lowdim import ClassicalMDS, EigenvalueWarning
from support import (
    assert_same_columns,
    decaying,
    dense_scaling,
    dist,
    each_metric,
    load_data,
    rng,
)


@pytest.mark.parametrize(("dtype", "bound"), [("d", 1e-13), ("f", 1e-7)])
def test_distances_of_long_rows_keep_their_digits(dtype, bound):
    X = rng(0).normal(size=(600, 100)) + 1e4 * rng(1).integers(3, size=(600, 1))
    X = np.r_[X, X[:9]].astype(dtype)
    found = ClassicalMDS(1).fit(X).dissimilarity_matrix_
    assert_allclose(found, dist(X), rtol=bound)
    assert (found == found.T).all()


def test_eurodist():
    D = load_data("eurodist")["D"]
    model = ClassicalMDS(3, metric="precomputed").fit(D)
    published = [19538377.0895, 11856555.3340, 1528844.4680]
    assert_allclose(model.eigenvalues_, published, rtol=0, atol=1e-4)
    assert_allclose(abs(model.embedding_[0, :2]), [2290.275, 1798.803], rtol=0, atol=1e-3)
    assert len(model.negative_eigenvalues_) == 9
    assert model.negative_eigenvalues_[0] == pytest.approx(-2251844.33, abs=0.01)

    with pytest.warns(EigenvalueWarning, match="Only 11 of the 21.*negative, -2251844.33"):
        model = ClassicalMDS(21, metric="precomputed").fit(D)
    assert model.eigenvalues_[-1] == pytest.approx(-2251844.33, abs=0.01)
    assert not model.embedding_[:, 11:].any()
    assert not model.transform(D)[:, 11:].any()


@each_metric
@pytest.mark.parametrize("n", [60, 500])
@pytest.mark.parametrize("form", [np.asarray, sp.csr_array])
def test_every_metric_matches_a_dense_calculation(metric, p, peer, n, form):
    X, Q = decaying(n, 12), decaying(9, 12, seed=1)
    D = dist(X, X, peer, p)
    values, Y = dense_scaling(D, 3)
    parameters = {"p": p} if metric == "minkowski" else None
    model = ClassicalMDS(3, metric=metric, metric_params=parameters).fit(form(X))
    assert_allclose(model.eigenvalues_, values[:3], rtol=1e-12)
    assert_allclose(model.dissimilarity_matrix_, D, rtol=0, atol=1e-14)
    placed = -(dist(Q, X, peer, p) ** 2 - (D**2).mean(axis=0)) @ Y / (2 * values[:3])
    assert_same_columns(np.r_[model.embedding_, model.transform(form(Q))], np.r_[Y, placed], 1e-10)
    assert_allclose(
        model.negative_eigenvalues_, np.sort(values[values < -1e-10 * values[0]]), atol=1e-10
    )


@pytest.mark.skipif(not hasattr(manifold, "ClassicalMDS"), reason="needs scikit-learn 1.8")
@pytest.mark.parametrize("metric", ["euclidean", "cosine"])
def test_matches_scikit_learn_signs_included(metric):
    X = decaying(300, 10)
    theirs = manifold.ClassicalMDS(4, metric=metric).fit(X)
    assert_allclose(ClassicalMDS(4, metric=metric).fit_transform(X), theirs.embedding_, atol=1e-10)


def test_a_five_cycle():
    i = np.arange(5)
    D = np.minimum((i[:, None] - i) % 5, (i - i[:, None]) % 5).astype(float)
    with pytest.warns(EigenvalueWarning, match="not Euclidean"):
        Y = ClassicalMDS(4, metric="precomputed").fit_transform(D)
    assert_allclose((Y**2).sum(axis=0), dense_scaling(D, 4)[0][:4].clip(0), rtol=0, atol=1e-9)
    assert_allclose((Y**2).sum(axis=0), [2.92705, 2.92705, 0, 0], rtol=0, atol=1e-5)


def test_a_hub_and_three_leaves():
    D = [[0, 1, 1, 1], [1, 0, 2, 2], [1, 2, 0, 2], [1, 2, 2, 0]]
    with pytest.warns(EigenvalueWarning):
        model = ClassicalMDS(4, metric="precomputed").fit(D)
    assert_allclose(model.eigenvalues_, [2, 2, 0, -0.25], rtol=0, atol=1e-14)


@pytest.mark.parametrize(("dtype", "unit"), [(np.uint8, 1), (np.int32, 1000)])
def test_integer_distances_do_not_overflow(dtype, unit):
    x = np.array([0, 10, 30, 70, 120])
    model = ClassicalMDS(1, metric="precomputed").fit((unit * abs(x[:, None] - x)).astype(dtype))
    assert model.eigenvalues_[0] / unit**2 == pytest.approx(9720, abs=1e-6)


@pytest.mark.parametrize("n_landmarks", [None, 20])
@pytest.mark.parametrize(
    ("dtype", "offset", "scale"),
    [("d", 1.7e9, 1), ("f", 1e4, 1), ("f", 0, 1e30), ("f", 0, 1e-30), ("d", 0, 1e-100)],
)
def test_offsets_and_scales(n_landmarks, dtype, offset, scale):
    X = (scale * rng(0).normal(size=(300, 3)) * [3, 2, 1] + offset).astype(dtype)
    Y = ClassicalMDS(3, n_landmarks=n_landmarks).fit_transform(X)
    assert_allclose(dist(Y) / scale, dist(X) / scale, rtol=0, atol=1e-5 if dtype == "f" else 1e-9)


@given(st.integers(1, 4), st.integers(2, 30), st.integers(0, 999), st.booleans())
def test_landmarks_that_span_the_data_give_the_exact_answer(d, extra, seed, precomputed):
    X = rng(seed).normal(size=(50, d)) * np.arange(1, d + 1)
    rows, metric = (dist(X), "precomputed") if precomputed else (X, "euclidean")
    model = ClassicalMDS(d, metric=metric, n_landmarks=d + extra, random_state=seed).fit(rows)
    assert_same_columns(model.embedding_, dense_scaling(dist(X), d)[1], 1e-9)
    assert_allclose(model.transform(rows), model.embedding_, rtol=0, atol=1e-9)
    assert_allclose(model.dissimilarity_matrix_, dist(X[model.landmarks_]), atol=1e-14)


def test_as_many_landmarks_as_points_is_exact():
    X = decaying(30, 5)
    model = ClassicalMDS(metric="manhattan", n_landmarks=99).fit(X)
    assert model.landmarks_ is None
    assert_array_equal(model.embedding_, ClassicalMDS(metric="manhattan").fit_transform(X))


@pytest.mark.parametrize("n", [5, 400])
def test_a_simplex_has_one_repeated_eigenvalue(n):
    model = ClassicalMDS(3, metric="precomputed").fit(1 - np.eye(n))
    assert_allclose(model.embedding_.T @ model.embedding_, np.eye(3) / 2, rtol=0, atol=1e-11)


@pytest.mark.parametrize("options", [{}, {"metric": "manhattan"}, {"n_landmarks": 9}])
def test_identical_points_go_to_the_origin(options):
    with pytest.warns(EigenvalueWarning, match="Only 0 of the 2"):
        assert not ClassicalMDS(**options).fit_transform(np.full((300, 3), 0.1)).any()


def test_more_components_than_features():
    X = rng(0).normal(size=(20, 2))
    with pytest.warns(EigenvalueWarning, match="Only 2 of the 3"):
        Y = ClassicalMDS(3).fit_transform(X)
    assert_allclose(dist(Y), dist(X), rtol=0, atol=1e-13)


@pytest.mark.parametrize(
    ("D", "message"),
    [
        (np.ones((3, 2)), "must be square"),
        (np.tri(3, k=-1), "must be symmetric"),
        (np.ones((3, 3)), "zero diagonal"),
        (np.eye(3) - 1, "Negative values"),
        (sp.csr_array(1 - np.eye(3)), "must be dense"),
        (1e200 * (1 - np.eye(3)), "leave the range of double"),
        (1e-200 * (1 - np.eye(3)), "leave the range of double"),
    ],
)
def test_bad_distances_are_named(D, message):
    with pytest.raises(ValueError, match=message):
        ClassicalMDS(metric="precomputed").fit(D)
