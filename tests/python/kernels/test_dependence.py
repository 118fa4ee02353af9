import itertools

import numpy as np
import pandas as pd
import pytest
import scipy.sparse as sp
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx  # noqa: PT013
from sklearn.metrics.pairwise import pairwise_kernels

from lowdim import (
    distance_correlation,
    distance_correlation_test,
    hsic,
    hsic_test,
    mmd,
    mmd_test,
)
from support import dist, each_dtype, linux_only, rng, run_python, with_idle_arguments
from support.dense_kernels import as_rows, centred, delta, dense_hsic, median_gaussian

each_estimate = pytest.mark.parametrize("unbiased", [False, True])
MEASURES = [hsic, mmd, distance_correlation]
TESTS = [hsic_test, mmd_test, distance_correlation_test]


def paired(n, d=3, e=3, seed=0):
    X = rng(seed).normal(size=(n, d))
    return X, X[:, :1] ** 2 + rng(seed + 1).normal(size=(n, e))


def dense_mmd(K, m, unbiased=False):
    def mean(block):
        return block[~np.eye(len(block), dtype=bool)].mean() if unbiased else block.mean()

    return mean(K[:m, :m]) + mean(K[m:, m:]) - 2 * K[:m, m:].mean()


def dense_correlation(X, Y):
    A, B = (centred(dist(as_rows(Z))) for Z in (X, Y))
    scale = np.linalg.norm(A) * np.linalg.norm(B)
    return np.sqrt(max(0, (A * B).sum()) / scale) if scale > 0 else 0


@each_estimate
@each_dtype
@pytest.mark.parametrize("n", [4, 129, 411])
def test_hsic_and_mmd_follow_their_definitions(n, dtype, unbiased):
    X, Y = (Z.astype(dtype) for Z in paired(n))
    expected = dense_hsic(median_gaussian(X), median_gaussian(Y), unbiased)
    assert hsic(X, Y, unbiased=unbiased) == approx(expected, rel=1e-11)
    Y = Y[: 2 + n // 5]
    expected = dense_mmd(median_gaussian(np.r_[X, Y]), n, unbiased)
    assert mmd(X, Y, unbiased=unbiased) == approx(expected, rel=1e-11)


@with_idle_arguments
@pytest.mark.parametrize("kernel", ["linear", "poly", "rbf", "laplacian", "sigmoid", "cosine"])
@pytest.mark.parametrize("form", [np.asarray, sp.csr_array])
def test_every_kernel_dense_sparse_and_precomputed(kernel, form):
    X, Y = (Z.clip(0) for Z in paired(300))
    K, B, pooled = (
        pairwise_kernels(Z, metric=kernel, filter_params=True, gamma=gamma, degree=2, coef0=0.5)
        for Z, gamma in [(X, 0.3), (Y, 0.2), (np.r_[X, Y], 0.3)]
    )
    settings = {"gamma": 0.3, "degree": 2, "coef0": 0.5}
    assert hsic(form(X), Y, kernel, gamma_y=0.2, **settings) == approx(dense_hsic(K, B), rel=1e-10)
    assert hsic(form(K), B, "precomputed") == approx(dense_hsic(K, B), rel=1e-10)
    for other in (Y, form(Y)):
        assert mmd(form(X), other, kernel, **settings) == approx(dense_mmd(pooled, 300), rel=1e-10)


def test_linear_kernels_see_the_covariance_and_the_means():
    X, Y = paired(200)
    assert hsic(X, Y, "linear") == approx((np.cov(X.T, Y.T)[:3, 3:] ** 2).sum(), rel=1e-12)
    assert mmd(X, Y, "linear") == approx(((X.mean(0) - Y.mean(0)) ** 2).sum(), rel=1e-12)


def test_the_unbiased_estimate_averages_to_zero_over_all_pairings():
    X, Y = paired(5)
    values = [hsic(X, Y[list(p)], unbiased=True) for p in itertools.permutations(range(5))]
    assert abs(np.mean(values)) < 1e-14 < 1e-3 < np.std(values)


def test_a_sequence_of_labels_gets_the_delta_kernel():
    X, y = paired(90)[0], np.arange(90) % 3
    K, words = median_gaussian(X), np.array(["ash", "birch", "cedar"])[y]
    for labels in [y, 1e9 + y, words, list(words), pd.Series(words, dtype="category")]:
        assert hsic(X, labels) == approx(dense_hsic(K, delta(y)), rel=1e-11)
    expected = approx(dense_hsic(K, median_gaussian(y)), rel=1e-11)
    assert hsic(X, y[:, None]) == expected
    assert hsic(X, y, kernel_y="rbf") == expected
    assert hsic(X[:6], range(6)) == hsic(X[:6], np.arange(6.0)[:, None])


@given(
    n=st.integers(2, 300),
    d=st.integers(1, 5),
    e=st.integers(1, 2),
    digits=st.sampled_from([0, 1, 15]),
    seed=st.integers(0, 99),
)
def test_distance_correlation_follows_its_definition(n, d, e, digits, seed):
    X, Y = (Z.round(digits) for Z in paired(n, d, e, seed))
    expected = approx(dense_correlation(X, Y) ** 2, abs=1e-12)
    assert distance_correlation(X, Y) ** 2 == expected
    assert distance_correlation(sp.csr_array(Y), sp.csr_array(X)) ** 2 == expected
    assert distance_correlation_test(X, Y, n_permutations=1).statistic ** 2 == expected


@pytest.mark.parametrize("d", [1, 4])
def test_distance_correlation_ignores_place_and_scale(d):
    X, Y = paired(150, d, d)
    turn = np.linalg.qr(rng(3).normal(size=(d, d)))[0]
    assert distance_correlation(X, 3 * X @ turn + 7) == approx(1, abs=1e-13)
    assert distance_correlation(X, np.full((150, d), 0.1)) == 0
    for scale in (1e-300, 1e-30, 1e30, 1e300):
        assert distance_correlation(scale * X, Y / scale) == approx(
            dense_correlation(X, Y), rel=1e-12
        )


@pytest.mark.parametrize("d", [1, 4])
def test_offsets_outliers_and_tight_groups_cost_no_accuracy(d):
    X, Y = paired(150, d, d)
    for rows in [
        X + 1.7e9,
        np.r_[X[:1] + 1e7, X[1:]],
        X + 1e8 * (np.arange(150) % 4 == 0)[:, None],
    ]:
        assert distance_correlation(rows, Y) == approx(dense_correlation(rows, Y), rel=1e-11)
        expected = dense_hsic(median_gaussian(rows), median_gaussian(Y))
        assert hsic(rows, Y) == approx(expected, rel=1e-10)
    for form in (np.asarray, sp.csr_array):
        far = mmd(form(X + 1.7e9), form(Y + 1.7e9), "linear")
        assert far == approx(mmd(X, Y, "linear"), rel=1e-6)


def test_rounding_never_makes_a_biased_estimate_negative():
    for X in rng(0).normal(size=(20, 30, 2)):
        assert 0 <= mmd(X, X[::-1]) < 1e-15


def test_sorting_agrees_with_the_sweep_on_many_rows():
    x, y = rng(0).standard_t(3, size=(2, 6000))
    assert distance_correlation(x, y) == approx(distance_correlation(np.c_[x, 0 * x], y), rel=1e-10)


def share_reaching(values):
    return np.mean(np.array(values) >= values[0] - 1e-12)


@each_estimate
def test_p_values_approach_those_of_all_permutations(unbiased):
    X, Y = paired(6, seed=4)
    labels = np.array([0, 0, 1, 1, 2, 2])
    K, pooled = median_gaussian(X), median_gaussian(np.r_[X[:3], Y[:3]])
    orders = [np.ix_(p, p) for p in itertools.permutations(range(6))]
    settings = {"n_permutations": 20_000, "unbiased": unbiased}
    for y, B in [(Y, median_gaussian(Y)), (labels, delta(labels)), (labels > 0, delta(labels > 0))]:
        exact = share_reaching([dense_hsic(K, B[order], unbiased) for order in orders])
        assert hsic_test(X, y, **settings).pvalue == approx(exact, abs=0.012)
    exact = share_reaching([dense_mmd(pooled[order], 3, unbiased) for order in orders])
    assert mmd_test(X[:3], Y[:3], **settings).pvalue == approx(exact, abs=0.012)
    A, B = centred(dist(X)), dist(Y)
    exact = share_reaching([(A * B[order]).sum() for order in orders])
    assert distance_correlation_test(X, Y, n_permutations=20_000).pvalue == approx(exact, abs=0.012)


@each_estimate
@pytest.mark.parametrize("classes", [2, 5])
def test_indicators_and_strips_count_the_same_permutations(classes, unbiased):
    X, y = rng(0).normal(size=(1100, 2)), rng(2).integers(classes, size=1100)
    settings = {"n_permutations": 120, "unbiased": unbiased}
    by_strips = hsic_test(X, np.c_[y, y], kernel_y="delta", **settings)
    assert hsic_test(X, y, **settings) == by_strips
    assert 0.02 < by_strips.pvalue < 0.98


@pytest.mark.parametrize("test", TESTS)
def test_level_power_and_ties(test):
    draws = rng(0).normal(size=(200, 2, 20))
    p = np.array([test(x, y, n_permutations=99, random_state=rng(1)).pvalue for x, y in draws])
    assert 0.015 < (p <= 0.05).mean() < 0.09
    assert p.mean() == approx(0.5, abs=0.06)
    x = rng(0).uniform(-1, 1, 100)
    assert test(x, x**2).pvalue == 0.001
    assert test(np.full(9, 0.1), np.full(9, 0.1)) == (0, 1)


@pytest.mark.parametrize(("measure", "test"), list(zip(MEASURES, TESTS, strict=True)))
def test_only_the_seed_changes_a_result(measure, test, capfd):
    X, Y = rng(0).normal(size=(2, 600, 3))
    results = {test(X, Y, n_permutations=99, n_jobs=n_jobs) for n_jobs in (1, 2, 7)}
    assert [statistic for statistic, _ in results] == [measure(X, Y, verbose=True)]
    assert "100%" in capfd.readouterr().err
    assert len({test(X[:40], Y[:40], random_state=seed).pvalue for seed in range(3)}) > 1


def test_bad_input_is_named():
    X, Y = paired(9)
    bad = Y.copy()
    bad[7, 2] = np.nan
    for function in MEASURES + TESTS:
        with pytest.raises(ValueError, match="Y contains NaN at row 7, column 2"):
            function(X, bad)
        with pytest.raises(ValueError, match="X contains NaN at row 7, column 0"):
            function(bad[:, 2], Y[:, 0])
        with pytest.raises(ValueError, match="X is empty"):
            function([], [1.5])
    for work, message in [
        (lambda: hsic(X, Y[:8]), "Y has 8 rows, but X has 9"),
        (lambda: hsic(X, bad[:, 2]), "contains NaN.* row 7"),
        (lambda: distance_correlation(X[:, 0], Y[:8, 0]), "Y has 8 rows, but X has 9"),
        (lambda: distance_correlation(X[:1], Y[:1]), "n_samples must be at least 2"),
        (lambda: distance_correlation(X, list("abcabcabc")), "Y must hold numbers"),
        (lambda: hsic(X[:3], Y[:3], unbiased=True), "n_samples must be at least 4"),
        (lambda: hsic(X, Y, kernel_y="round"), "kernel_y"),
        (lambda: hsic(X, Y, gamma=-1), "gamma"),
        (lambda: hsic(X, Y, gamma_y=np.nan), "gamma_y"),
        (lambda: hsic(X, Y, "precomputed"), "square"),
        (lambda: hsic(1e100 * X, 1e100 * Y, "linear"), "overflow"),
        (lambda: mmd(X, Y[:, :2]), "Y has 2 columns, but X has 3"),
        (lambda: mmd(X, Y[:1], unbiased=True), "at least 2 rows"),
        (lambda: mmd(X, Y, "precomputed"), "precomputed"),
        (lambda: hsic_test(X, Y, n_permutations=0), "n_permutations"),
    ]:
        with pytest.raises(ValueError, match=message):
            work()


@linux_only
def test_no_square_array_is_held_and_ctrl_c_stops_a_test():
    run_python("""
        import os, signal, threading, time
        import pytest
        from lowdim import *
        from support import peak_growth, rng
        X, Y = rng(0).normal(size=(2, 4000, 2))
        def work():
            hsic(X, Y, n_jobs=2)
            mmd_test(X, Y[:99], n_permutations=9, n_jobs=2)
            distance_correlation_test(X, Y, n_permutations=1, n_jobs=2)
        assert peak_growth(work) < 4000**2 * 8 / 3
        signal.signal(signal.SIGINT, signal.default_int_handler)
        threading.Timer(0.3, os.kill, [os.getpid(), signal.SIGINT]).start()
        start = time.monotonic()
        with pytest.raises(KeyboardInterrupt):
            hsic_test(X, Y, n_permutations=10**6)
        assert time.monotonic() - start < 1.3
    """)
