import numpy as np
import pytest
import scipy.sparse as sp
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.metrics.pairwise import pairwise_kernels

from lowdim import EigenvalueWarning, kernel_matrix, nystrom
from support import dist, each_dtype, rng, with_idle_arguments

FORMS = st.sampled_from([np.array, sp.csr_array])


@with_idle_arguments
@pytest.mark.parametrize("kernel", ["linear", "poly", "rbf", "laplacian", "sigmoid", "cosine"])
@given(st.integers(1, 70), st.integers(1, 40), FORMS, FORMS, st.sampled_from([None, 0.3]))
def test_matches_scikit_learn(kernel, n, d, first, second, gamma):
    X, Y = (
        rng(n).normal(size=(rows, d)) * (rng(d).uniform(size=(rows, d)) < 0.6) for rows in (n, 21)
    )
    settings = {"gamma": gamma, "degree": 2, "coef0": 0.5}
    for other in (None, Y):
        expected = pairwise_kernels(X, other, kernel, filter_params=True, **settings)
        found = kernel_matrix(first(X), None if other is None else second(Y), kernel, **settings)
        assert_allclose(found, expected, rtol=1e-12, atol=1e-13)


@each_dtype
@pytest.mark.parametrize("form", [np.array, sp.csr_array])
@pytest.mark.parametrize("gamma", [0, 1e-3, 0.2, 30])
def test_the_gaussian_is_accurate_for_far_clusters(dtype, form, gamma):
    far = 1e3 if dtype == np.float32 else 1.7e9
    X = (rng(0).normal(size=(1300, 5)) + far * rng(1).integers(3, size=(1300, 1))).astype(dtype)
    K = kernel_matrix(form(X), gamma=gamma)
    assert K.dtype == dtype
    assert_array_equal(K, K.T)
    assert_array_equal(K.diagonal(), 1)
    assert_allclose(K, np.exp(-gamma * dist(X) ** 2), rtol=0, atol=40 * np.finfo(dtype).eps)


@each_dtype
def test_the_exponential_is_accurate_over_its_range(dtype):
    x = np.linspace(0, 9.2 if dtype == np.float32 else 26.5, 5000).astype(dtype)[:, None]
    expected = np.exp(-(x.astype(float) ** 2))
    error = abs(kernel_matrix(x, x[:1], gamma=1) / expected - 1)
    assert (error < 4 * np.finfo(dtype).eps * (1 + x**2)).all()


@pytest.mark.parametrize("scale", [1e-140, 1e140])
def test_extreme_scales(scale):
    X = rng(0).normal(size=(40, 3))
    assert_allclose(
        kernel_matrix(X * scale, gamma=scale**-2), kernel_matrix(X, gamma=1), atol=1e-14
    )
    assert_allclose(kernel_matrix(X * scale, kernel="cosine"), kernel_matrix(X, kernel="cosine"))


def test_delta_and_precomputed():
    rows = np.array([[1, 2], [1, 3], [1, 2]])
    expected = [[1, 0, 1], [0, 1, 0], [1, 0, 1]]
    for X in (
        rows,
        sp.csr_array(rows),
        ["a", "b", "a"],
        [2**60, 2**60 + 1, 2**60],
        [None, 1, None],
    ):
        assert_array_equal(kernel_matrix(X, kernel="delta"), expected)
    assert_array_equal(kernel_matrix(expected, kernel="precomputed"), expected)


@pytest.mark.parametrize(
    ("arguments", "settings", "message"),
    [
        (([[1e200]], None, "linear"), {}, "not finite"),
        (([[1], [-3]], None, "poly"), {"degree": 0.5}, "fractional degree"),
        (([[1, 2]], [[1]]), {}, "must have 1 columns"),
        (([[1]], [[np.nan]]), {}, "Y contains NaN"),
        (([1, np.nan], None, "delta"), {}, "NaN at row 1"),
        (([[1]],), {"gamma": -1}, "gamma"),
    ],
)
def test_bad_input_is_named(arguments, settings, message):
    with pytest.raises(ValueError, match=message):
        kernel_matrix(*arguments, **settings)


@given(st.integers(1, 12), st.lists(st.integers(0, 29), min_size=1, max_size=15))
def test_nystrom_is_the_pseudo_inverse_completion(rank, landmarks):
    X = rng(rank).normal(size=(30, rank))
    K = X @ X.T
    F = nystrom(K[:, landmarks], landmarks)
    span = np.linalg.pinv(X[landmarks], 1e-10) @ X[landmarks]
    assert F.shape[1] == min(rank, len(set(landmarks)))
    assert_allclose(F @ F.T, X @ span @ X.T, rtol=0, atol=1e-8)
    assert np.linalg.eigvalsh(K - F @ F.T).min() > -1e-8


def test_nystrom_names_what_is_wrong():
    with pytest.warns(EigenvalueWarning, match="not positive semidefinite"):
        F = nystrom([[1, 0], [0, -1], [2, 3]], [0, 1])
    assert_allclose(abs(F), [[1], [0], [2]])
    assert nystrom(np.zeros((3, 2)), [0, 1]).shape == (3, 0)
    for landmarks, message in [
        ([0], "each of the 2"),
        ([0, 3], "between 0 and 2"),
        ([0, 2], "symm"),
    ]:
        with pytest.raises(ValueError, match=message):
            nystrom([[1, 0], [0, 1], [2, 3]], landmarks)
