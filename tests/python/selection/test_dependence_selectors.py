import numpy as np
import pytest
import scipy.sparse as sp
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy.optimize import brentq
from sklearn.exceptions import ConvergenceWarning
from sklearn.feature_selection import f_classif
from sklearn.model_selection import cross_val_score
from sklearn.neighbors import KNeighborsClassifier
from sklearn.pipeline import make_pipeline

from lowdim import HSICSelector, SupervisedPCA, SupervisedPCASelector
from support import assert_same_columns, load_data, rng, span_gap
from support.dense_kernels import delta, dense_hsic, median_gaussian

each_penalty = pytest.mark.parametrize("penalty", ["lasso", "l21"])
each_selector = pytest.mark.parametrize(
    "selector",
    [
        HSICSelector(),
        HSICSelector(direction="forward"),
        SupervisedPCASelector(),
        SupervisedPCASelector(penalty="l21"),
    ],
)


def standardized(X):
    return (X - X.mean(axis=0)) / X.std(axis=0)


def labelled(n, d, classes=4, seed=0):
    y = np.arange(n) % classes
    means = rng(seed).normal(size=(classes, d)) * rng(seed + 1).uniform(size=d)
    return (rng(seed + 2).normal(size=(n, d)) + means[y]) * np.arange(1, d + 1), y


@settings(max_examples=25)
@given(
    n=st.sampled_from([9, 40, 270]),
    d=st.integers(2, 7),
    real=st.booleans(),
    step=st.sampled_from([0, 0.4]),
    seed=st.integers(0, 99),
)
def test_the_searches_pick_what_dense_ones_pick(n, d, real, step, seed):
    X, y = labelled(n, d, 3, seed)
    y = y + rng(seed).normal(size=n) if real else y
    Z, B, k = standardized(X), median_gaussian(y) if real else delta(y), 1 + seed % (d - 1)

    def value(columns):
        return dense_hsic(median_gaussian(Z[:, columns], 0.5 / len(columns)), B, unbiased=True)

    chosen = []
    while len(chosen) < k:
        chosen.append(max(set(range(d)) - set(chosen), key=lambda j: value([*chosen, j])))
    forward = HSICSelector(k, direction="forward").fit(X, y)
    assert forward.selected_.tolist() == chosen
    assert forward.hsic_ == pytest.approx(value(chosen), abs=1e-13)

    left, dropped = list(range(d)), []
    while len(left) > k:
        order = sorted(left, key=lambda j: value([i for i in left if i != j]))
        size = max(k, len(left) - max(1, int(step * len(left))))
        left, dropped = order[:size], order[size:] + dropped
    backward = HSICSelector(k, step=step).fit(X, y)
    assert np.argsort(-backward.scores_)[k:].tolist() == dropped
    assert backward.hsic_ == pytest.approx(value(left), abs=1e-13)


@pytest.mark.parametrize("seed", range(5))
def test_backward_search_finds_an_xor_pair_that_a_filter_misses(seed):
    X = rng(seed).normal(size=(200, 22))
    y = np.sign(X[:, 4] * X[:, 13])
    assert set(HSICSelector(2).fit(X, y).selected_) == {4, 13}
    assert set(np.argsort(-f_classif(X, y)[0])[:2]) != {4, 13}


def test_of_many_rows_a_sample_is_used():
    X = rng(0).normal(size=(50_000, 5))
    selector = HSICSelector(2, max_samples=300)
    assert set(selector.fit(X, X[:, 1] * X[:, 3]).selected_) == {1, 3}
    with pytest.raises(ValueError, match="Raise max_samples"):
        selector.fit(X, np.arange(50_000) == 7)


@each_selector
@pytest.mark.parametrize("real", [False, True])
def test_constant_columns_come_last_and_offsets_change_nothing(selector, real):
    X, y = labelled(80, 6)
    X, y = X.round(1).clip(0), y + 0.5 * real
    expected = selector.set_params(n_features_to_select=3).fit(X, y).selected_
    for rows in (X + 1e9, sp.csr_array(X), X.astype(np.float32)):
        assert_array_equal(selector.fit(rows, y).selected_, expected)
    selector.set_params(n_features_to_select=7).fit(np.c_[np.full((80, 2), 0.1), X], y)
    assert selector.selected_[-1] == 0
    assert selector.scores_[:2].max() == 0 < selector.scores_[2:].min()
    assert selector.fit(np.ones((80, 8)), y).selected_.tolist() == list(range(7))


@each_selector
def test_of_equal_columns_the_first_is_kept(selector):
    X, y = labelled(80, 1)
    assert selector.set_params(n_features_to_select=2).fit(
        np.tile(X, 11), y
    ).selected_.tolist() == [0, 1]


@each_penalty
@pytest.mark.parametrize("real", [False, True])
@pytest.mark.parametrize("d", [3, 30])
def test_without_a_penalty_the_loadings_are_those_of_supervised_pca(penalty, real, d):
    X, y = labelled(80, d, 5)
    y = y + rng(0).normal(size=80) if real else y
    plain = SupervisedPCA(identity_weight=0).fit(standardized(X), y)
    selector = SupervisedPCASelector(penalty=penalty, n_components=2, sparsity=0).fit(X, y)
    assert_same_columns(selector.loadings_.T, plain.components_.T * plain.eigenvalues_**0.5, 1e-9)


def class_sums(X, y):
    return np.eye(y.max() + 1)[y].T @ standardized(X)


@pytest.mark.parametrize("sparsity", [0.4, 0.7, 0.95])
def test_the_lasso_form_is_the_penalised_decomposition(sparsity):
    X, y = labelled(80, 30)
    P, bound, expected = class_sums(X, y), np.sqrt(30) - sparsity * (np.sqrt(30) - 1), []

    def soft(a, t):
        v = np.sign(a) * (abs(a) - t).clip(0)
        return v / np.linalg.norm(v)

    def excess(t, a):
        return abs(soft(a, t)).sum() - bound

    for _ in range(2):
        v = np.linalg.svd(P)[2][0]
        for _ in range(150):
            a = P.T @ P @ v
            v = soft(a, excess(0, a) > 0 and brentq(excess, 0, np.sort(abs(a))[-2], (a,)))
        expected.append(np.linalg.norm(P @ v) * v)
        u = P @ v / np.linalg.norm(P @ v)
        P = P - np.outer(u, u @ P)
    selector = SupervisedPCASelector(n_components=2, sparsity=sparsity).fit(X, y)
    assert_same_columns(selector.loadings_.T, np.transpose(expected), 1e-6)
    assert_array_equal(selector.get_support(), np.any(expected, axis=0))
    assert len(selector.set_params(n_components=1, sparsity=1).fit(X, y).selected_) == 1


@pytest.mark.parametrize("sparsity", [0.2, 0.6])
def test_the_l21_form_is_the_block_power_scheme(sparsity):
    X, y = labelled(80, 30, 5)
    P = class_sums(X, y)
    A, penalty = np.linalg.svd(P)[0][:, :2], sparsity * np.linalg.norm(P, axis=0).max()
    for _ in range(500):
        T = P.T @ A
        B = T * (1 - penalty / np.linalg.norm(T, axis=1, keepdims=True)).clip(0)
        U, _, Vt = np.linalg.svd(P @ B, full_matrices=False)
        A = U @ Vt
    selector = SupervisedPCASelector(penalty="l21", n_components=2, sparsity=sparsity).fit(X, y)
    assert_allclose(selector.scores_, np.linalg.norm(B, axis=1), atol=1e-6 * abs(B).max())
    assert span_gap(selector.loadings_.T, B) < 1e-6
    with pytest.warns(ConvergenceWarning):
        selector.set_params(max_iter=1).fit(X, y)
    with pytest.raises(ValueError, match="only one of"):
        selector.set_params(n_features_to_select=3).fit(X, y)


@each_penalty
@pytest.mark.parametrize("k", [1, 2, 11])
def test_for_two_classes_it_is_the_correlation_filter(penalty, k):
    X, y = labelled(80, 30, 2)
    selector = SupervisedPCASelector(k, penalty=penalty).fit(X, y)
    assert_array_equal(selector.selected_, np.argsort(-f_classif(X, y)[0])[:k])
    assert np.count_nonzero(selector.scores_) == k


@each_penalty
def test_genes_are_selected_in_the_number_asked_for(penalty):
    data = load_data("srbct")
    selector = SupervisedPCASelector(20, penalty=penalty).fit(data["X"], data["y"])
    assert np.count_nonzero(selector.scores_) == len(selector.selected_) == 20
    F = f_classif(data["X"], data["y"])[0]
    assert F[selector.selected_].min() > np.quantile(F, 0.9)


def test_ten_genes_tell_all_the_classes_apart():
    X, y = map(load_data("srbct").get, "Xy")
    steps = make_pipeline(SupervisedPCASelector(10), KNeighborsClassifier(5))
    assert cross_val_score(steps, X, y, cv=5).mean() >= 0.9
