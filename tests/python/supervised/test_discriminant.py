import numpy as np
import pytest
import scipy.sparse as sp
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy.linalg import eigh
from sklearn import discriminant_analysis
from sklearn.covariance import OAS

from lowdim import EigenvalueWarning, LinearDiscriminantAnalysis, SlicedInverseRegression
from support import assert_same_columns, each_dtype, linux_only, load_data, rng, span_gap

Peer = discriminant_analysis.LinearDiscriminantAnalysis


def classes(n=200, d=7, c=4, seed=0):
    """Of unequal sizes, with correlated columns in unequal units."""
    draw = rng(seed)
    y = np.r_[np.arange(2 * c) % c, (c * draw.uniform(size=n - 2 * c) ** 2).astype(int)]
    X = draw.normal(size=(n, d)) + draw.normal(size=(c, d))[y]
    return X @ (np.eye(d) + draw.uniform(size=(d, d)) / d) * draw.uniform(0.1, 10, d), y


def scatters(X, y):
    X = np.asarray(X, np.float64)
    means = np.array([X[y == c].mean(axis=0) for c in range(y.max() + 1)])[y]
    return np.cov((X - means).T, bias=True), np.cov(means.T, bias=True)


def fisher(X, y, shrinkage=0):
    within, between = scatters(X, y)
    within = (1 - shrinkage) * within + shrinkage * within.diagonal().mean() * np.eye(len(within))
    values, vectors = eigh(between, within)
    return values[::-1][: y.max()], vectors[:, ::-1][:, : y.max()]


@pytest.mark.parametrize(("c", "priors"), [(2, None), (4, None), (4, [0.1, 0.2, 0.3, 0.4])])
def test_everything_matches_scikit_learn(c, priors):
    X, y = classes(c=c)
    options = {"priors": priors, "store_covariance": True, "n_components": min(2, c - 1)}
    ours, peer = (kind(**options).fit(X, y) for kind in (LinearDiscriminantAnalysis, Peer))
    for name in ["priors", "means", "xbar", "coef", "intercept", "covariance"]:
        assert_allclose(getattr(ours, f"{name}_"), getattr(peer, f"{name}_"), 1e-9, err_msg=name)
    assert_allclose(ours.explained_variance_ratio_, peer.explained_variance_ratio_, 1e-9)
    assert_same_columns(ours.scalings_, peer.scalings_, 1e-10)
    new = 1.2 * X[:50]
    assert_same_columns(ours.transform(new), peer.transform(new), 1e-10)
    assert_array_equal(ours.predict(new), peer.predict(new))
    for name in ("decision_function", "predict_proba"):
        assert_allclose(getattr(ours, name)(new), getattr(peer, name)(new), atol=1e-10)
    assert_allclose(np.exp(ours.predict_log_proba(new)), peer.predict_proba(new), atol=1e-10)


@pytest.mark.parametrize("d", [7, 90])
@pytest.mark.parametrize(
    "options",
    [
        {"shrinkage": 0.3},
        {"shrinkage": 1.0},
        {"shrinkage": "auto"},
        {"shrinkage": "auto", "priors": [0.2, 0.2, 0.6]},
        {"covariance_estimator": OAS()},
    ],
)
def test_shrinkage_means_what_it_does_in_scikit_learn(options, d):
    X, y = classes(60, d, 3)
    ours = LinearDiscriminantAnalysis(store_covariance=True, **options).fit(X, y)
    peer = Peer(solver="lsqr", **options).fit(X, y)
    assert_allclose(ours.covariance_, peer.covariance_, atol=1e-10)
    assert_allclose(ours.predict_proba(X / 2), peer.predict_proba(X / 2), atol=1e-8)
    assert_allclose(ours.scalings_.T @ peer.covariance_ @ ours.scalings_, np.eye(2), atol=1e-9)


@settings(max_examples=40)
@given(st.integers(12, 50), st.integers(4, 60), st.integers(2, 4), st.floats(0.01, 1))
def test_any_shape_solves_the_shrunk_eigenproblem(n, d, c, shrinkage):
    X, y = classes(n, d, c)
    model = LinearDiscriminantAnalysis(shrinkage=shrinkage).fit(X, y)
    values, vectors = fisher(X, y, shrinkage)
    assert_allclose(model.eigenvalues_, values, 1e-8)
    assert_same_columns(model.scalings_, vectors, 1e-7)


@each_dtype
@pytest.mark.parametrize("turn", [np.eye(3), np.linalg.qr(rng(1).normal(size=(3, 3)))[0]])
def test_a_direction_that_separates_perfectly_is_kept(dtype, turn):
    y = np.arange(80) % 2
    X = (np.c_[y, rng(0).normal(size=(80, 2))] @ turn).astype(dtype)
    model = LinearDiscriminantAnalysis().fit(X, y)
    assert model.score(X, y) == 1
    assert span_gap(model.scalings_, turn[:1].T) < 1e-5


def test_without_shrinkage_wide_data_give_the_limit_of_a_small_ridge():
    X, y = classes(30, 80, 3)
    X /= np.sqrt(scatters(X, y)[0].diagonal())
    model = LinearDiscriminantAnalysis().fit(X, y)
    assert span_gap(model.scalings_, fisher(X, y, 1e-8)[1]) < 1e-5


def test_redundant_columns_units_and_offsets_change_nothing():
    X, y = classes()
    expected = LinearDiscriminantAnalysis().fit_transform(X, y)
    for rows in [
        np.c_[X, X[:, :3] - X[:, 3:6], np.ones(200)],
        X * np.logspace(-60, 60, 7),
        X + 1e7,
    ]:
        assert_same_columns(LinearDiscriminantAnalysis().fit_transform(rows, y), expected, 1e-7)


@pytest.mark.parametrize("d", [7, 90])
@pytest.mark.parametrize("shrinkage", [None, 0.2, "auto"])
def test_sparse_rows_agree_with_dense_ones(d, shrinkage):
    X, y = classes(60, d, 3)
    X[X < 0.5] = 0
    model = LinearDiscriminantAnalysis(shrinkage=shrinkage)
    assert_same_columns(model.fit_transform(sp.csr_array(X), y), model.fit_transform(X, y), 1e-8)


@pytest.mark.parametrize("gap", [1, 1e-3])
def test_many_float32_rows_keep_their_accuracy_with_nearly_equal_columns(gap):
    X, y = classes(12_000, 100)
    X[:, 1] = X[:, 0] + gap * X[:, 1]
    X = (X + 50).astype(np.float32)
    model = LinearDiscriminantAnalysis().fit(X, y)
    values, vectors = fisher(X, y)
    assert_allclose(model.eigenvalues_, values, 1e-5)
    centred = X[:500] - model.mean_
    assert_same_columns(centred @ model.scalings_, centred @ vectors, 1e-4)


def test_log_probabilities_do_not_underflow():
    X, y = classes(c=2)
    model = LinearDiscriminantAnalysis().fit(X, y)
    odds = model.decision_function(1e4 * X)
    assert_allclose(model.predict_log_proba(1e4 * X)[:, 0], -np.logaddexp(0, odds), atol=1e-9)
    assert odds.max() > 1e4


def test_means_on_a_line_leave_a_column_of_zeros():
    X = (rng(0).normal(size=(20, 3)) + np.arange(3)[:, None, None]).reshape(60, 3)
    with pytest.warns(EigenvalueWarning, match="only 1 of the 2"):
        Z = LinearDiscriminantAnalysis().fit_transform(X, np.arange(60) // 20)
    assert Z[:, 0].all()
    assert not Z[:, 1].any()


def test_priors_are_normalised_and_may_rule_a_class_out():
    X, y = classes(c=3)
    with pytest.warns(UserWarning, match="Renormalizing"):
        model = LinearDiscriminantAnalysis(1, priors=[1, 0, 3]).fit(X, y)
    assert_array_equal(model.priors_, [0.25, 0, 0.75])
    assert not model.predict_proba(X)[:, 1].any()


def test_hopeless_input_is_named():
    X, y = classes()
    for model, rows, labels, message in [
        (LinearDiscriminantAnalysis(), X[:3], [0, 1, 2], "more than the number of classes"),
        (LinearDiscriminantAnalysis(), 0 * X, y, "X is constant"),
        (LinearDiscriminantAnalysis(4), X, y, "n_classes - 1"),
        (LinearDiscriminantAnalysis(shrinkage=0.5, covariance_estimator=OAS()), X, y, "only one"),
        (SlicedInverseRegression(), X, X[:, :2], "one column"),
    ]:
        with pytest.raises(ValueError, match=message):
            model.fit(rows, labels)


@linux_only
@pytest.mark.parametrize("n", [500_000, 2_000_000])
def test_a_covariance_that_cannot_fit_is_refused(n):
    with pytest.raises(MemoryError, match="Reduce X first"):
        LinearDiscriminantAnalysis().fit(sp.eye_array(n, 10**6, format="csr"), np.arange(n) % 2)


def test_shrinkage_classifies_held_out_tumours():
    data = load_data("srbct")
    X, y = data["X"], data["y"]
    model = LinearDiscriminantAnalysis(shrinkage="auto").fit(X[::2], y[::2])
    assert model.score(X[1::2], y[1::2]) > 0.9


def test_inverse_regression_solves_its_eigenproblem():
    X = classes(400, 5)[0]
    y = np.tanh(X[:, 0] / 9) + X[:, 1] / 50
    model = SlicedInverseRegression(3, n_slices=8).fit(X, y)
    within, between = scatters(X, y.argsort().argsort() // 50)
    values, vectors = eigh(between, within + between)
    assert_allclose(model.eigenvalues_, values[:1:-1], 1e-9)
    assert_same_columns(model.transform(X), (X - X.mean(axis=0)) @ vectors[:, :1:-1], 1e-9)


def test_inverse_regression_on_classes_is_fisher():
    X, y = classes()
    model, (values, vectors) = SlicedInverseRegression().fit(X, y), fisher(X, y)
    assert_allclose(model.eigenvalues_, values / (1 + values))
    assert_same_columns(model.components_.T, vectors / np.sqrt(1 + values), 1e-9)


@settings(max_examples=40)
@given(st.lists(st.integers(0, 6), min_size=10, max_size=40), st.integers(2, 12))
def test_ties_stay_together_so_the_order_of_the_rows_does_not_count(values, n_slices):
    y = np.r_[values, 7.0]
    X, order = rng(0).normal(size=(len(y), 2)), rng(1).permutation(len(y))
    model = SlicedInverseRegression(1, n_slices=n_slices, target="real")
    expected = model.fit(X, y).components_
    assert 2 <= model.n_slices_ <= min(n_slices, len(set(y)))
    assert_allclose(model.fit(X[order], y[order]).components_, expected, atol=1e-9)
