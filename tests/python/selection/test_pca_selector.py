import numpy as np
import pytest
import scipy.linalg
import scipy.sparse as sp
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from lowdim import PCASelector
from support import dense_pca, planted, rng

METHODS = ["pivoted", "importance", "per_component", "sparse"]
each_method = pytest.mark.parametrize("method", METHODS)


@given(st.integers(0, 10**6), st.integers(8, 40), st.integers(7, 40), st.booleans(), st.booleans())
def test_the_rules_follow_their_definitions(seed, n, d, sparse, standardize):
    X, count = planted(n, d, 4, 0.5, seed) + 2, 1 + seed % 6
    rows = sp.csr_array(X) if sparse else X
    fits = {m: PCASelector(count, method=m, standardize=standardize).fit(rows) for m in METHODS[:3]}
    variances, axes = (part[:count] for part in dense_pca(X / X.std(axis=0) if standardize else X))
    shares = variances @ axes**2 / variances.sum()
    assert_allclose(fits["pivoted"].scores_, shares, atol=1e-8)
    assert_array_equal(fits["importance"].selected_, np.argsort(-shares)[:count])
    assert_array_equal(fits["pivoted"].selected_, scipy.linalg.qr(axes, pivoting=True)[2][:count])
    taken = []
    for axis in axes:
        taken.append(next(j for j in np.argsort(-abs(axis)) if j not in taken))
    assert_array_equal(fits["per_component"].selected_, taken)


def test_only_some_rules_avoid_near_copies():
    X = np.repeat(rng(0).normal(size=(200, 3)) * [3, 2, 1], 3, axis=1)
    X += 0.01 * rng(1).normal(size=X.shape)
    groups = {m: sorted(PCASelector(3, method=m).fit(X).selected_ // 3) for m in METHODS}
    assert groups["pivoted"] == groups["per_component"] == [0, 1, 2]
    assert groups["importance"] == groups["sparse"] == [0, 0, 0]


@pytest.mark.parametrize("form", [np.asarray, sp.csr_array])
def test_sparse_components_find_their_planted_features(form):
    X = rng(0).normal(size=(300, 40))
    X[:, 5:9] += 3 * rng(1).normal(size=(300, 1))
    X[:, 20:24] += 2 * rng(2).normal(size=(300, 1))
    expected = [5, 6, 7, 8, 20, 21, 22, 23]
    selector = PCASelector(8, method="sparse").fit(form(X))
    assert sorted(selector.selected_) == np.flatnonzero(selector.scores_).tolist() == expected
    assert np.count_nonzero(selector.components_, axis=1).tolist() == [4, 4]
    X[:, 30] *= 1000
    assert 30 in selector.fit(form(X)).selected_
    assert sorted(selector.set_params(standardize=True).fit(form(X)).selected_) == expected


def test_sparse_components_that_overlap_get_more_features():
    selector = PCASelector(12, method="sparse", n_components=4)
    selector.fit(planted(60, 30, 6, 0.1) * 0.6 ** np.arange(30))
    assert np.count_nonzero(selector.components_[0]) > 3
    assert selector.components_[:, selector.selected_].any(axis=0).sum() == 12


def test_a_second_round_starts_on_the_features_left():
    X = planted(50, 12, 5, 0.5)
    axes = dense_pca(X)[1][:3]
    first = scipy.linalg.qr(axes, pivoting=True)[2][:3]
    axes[:, first] = 0
    expected = np.r_[first, scipy.linalg.qr(axes, pivoting=True)[2][:2]]
    assert_array_equal(PCASelector(5, n_components=3).fit(X).selected_, expected)


@each_method
def test_low_rank_and_constant_columns(method):
    X = np.c_[np.full(6, 0.1), planted(6, 9, 2, 0)]
    selector = PCASelector(9, method=method).fit(X)
    assert sorted(selector.selected_) == list(range(1, 10))
    assert len(selector.components_) == 2
    assert selector.scores_[0] == 0
    assert selector.set_params(n_features_to_select=10).fit(X).selected_[-1] == 0
    assert PCASelector(2, method=method).fit(np.ones((5, 4))).selected_.tolist() == [0, 1]


@each_method
def test_an_offset_does_not_matter(method):
    X = np.round(64 * planted(40, 15, 5, 0.5))
    selector = PCASelector(4, method=method)
    assert_array_equal(selector.fit(X).selected_, selector.fit(X + 1e9).selected_)
