"""scikit-learn's selectors and score functions, against its own."""

import io
import pickle

import numpy as np
import pandas as pd
import pytest
import scipy.sparse as sp
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from sklearn import feature_selection as theirs
from sklearn.linear_model import LinearRegression
from sklearn.neighbors import KNeighborsClassifier
from sklearn.utils.estimator_checks import check_estimator

import lowdim
from support import rng

X = rng(0).normal(size=(90, 6)) + 1
CLASSES = np.digitize(X[:, 0] + X[:, 3], [1.5, 2.5])
AMOUNTS = X[:, 1] ** 2 + X[:, 4]
COUNTS = rng(1).poisson(np.exp(X / 2)).astype(float)


@given(st.integers(0, 99), st.integers(12, 60), st.sampled_from([np.asarray, sp.csr_array]))
def test_the_statistics_are_those_of_scikit_learn(seed, n, form):
    counts = rng(seed).poisson(0.8, size=(n, 4)).astype(float)
    counts[:2] = [[1], [0]]
    classes, amounts = np.arange(n) % (2 + seed % 3), rng(seed).normal(2, size=n)
    for name, y, settings in [
        ("f_classif", classes, {}),
        ("chi2", classes, {}),
        ("chi2", np.c_[classes == 0, classes > 0, np.arange(n) < 5].astype(int), {}),
        ("f_regression", amounts, {}),
        ("f_regression", amounts, {"center": False}),
    ]:
        expected = getattr(theirs, name)(counts, y, **settings)
        found = getattr(lowdim, name)(form(counts), y, **settings)
        assert_allclose(found, expected, rtol=1e-7, atol=1e-6)


def test_an_offset_costs_no_digits():
    assert_allclose(lowdim.f_classif(COUNTS + 1e9, CLASSES), theirs.f_classif(COUNTS, CLASSES))
    assert_allclose(
        lowdim.f_regression(COUNTS + 1e9, AMOUNTS), theirs.f_regression(COUNTS, AMOUNTS)
    )


@pytest.mark.parametrize("form", [np.asarray, sp.csr_array])
def test_constant_columns(form):
    rows, y = (
        form(np.array([[0.0, 2, 1, 1], [0, 2, 2, 2], [0, 2, 1, 3], [0, 2, 2, 4]])),
        [0, 0, 1, 1],
    )
    with pytest.warns(UserWarning, match=r"\[0 1\] are constant"):
        assert_array_equal(lowdim.f_classif(rows, y)[0], [np.nan, np.nan, 0, 8])
    assert_allclose(lowdim.chi2(rows, y)[0], [np.nan, 0, 0, 1.6])
    scores, pvalues = lowdim.f_regression(rows, [1, 2, 3, 4], force_finite=False)
    assert_allclose(scores, [np.nan, np.nan, 0.5, np.inf])
    assert pvalues[3] == 0
    assert_array_equal(lowdim.f_regression(rows, [3, 3, 3, 3]), [[0] * 4, [1] * 4])


@pytest.mark.parametrize("discrete", [False, True, [0, 2], [True, False] * 3])
@pytest.mark.parametrize(("kind", "y"), [("classif", CLASSES), ("regression", AMOUNTS)])
def test_mutual_information(kind, y, discrete):
    mask = np.zeros(6, bool)
    mask[discrete] = True
    rows = np.where(mask, COUNTS % 3, X)  # In a class of a few rows, scikit-learn's rounding shows.
    expected = getattr(theirs, f"mutual_info_{kind}")(rows, y, discrete_features=discrete)
    function = getattr(lowdim, f"mutual_info_{kind}")
    assert_allclose(function(rows, y, discrete_features=discrete), expected, atol=1e-9)
    if discrete is True:
        assert_allclose(function(sp.csr_array(rows), y), expected, atol=1e-9)


@pytest.mark.parametrize(
    ("use", "words"),
    [
        (lambda: lowdim.chi2(-COUNTS, CLASSES), "Negative|negative"),
        (lambda: lowdim.chi2(COUNTS, AMOUNTS), "must hold classes"),
        (lambda: lowdim.f_classif(X, CLASSES[1:]), "89"),
        (lambda: lowdim.f_regression(X, np.ones(89)), "89"),
        (lambda: lowdim.f_regression(X, X[:, :2]), "one target"),
        (lambda: lowdim.mutual_info_regression(X, AMOUNTS[1:], discrete_features=True), "90 rows"),
        (lambda: lowdim.mutual_info_classif(X, CLASSES, discrete_features="all"), "discrete_f"),
        (lambda: lowdim.SelectKBest(k=-1).fit(X, CLASSES), "k must"),
        (lambda: lowdim.SelectKBest("anova").fit(X, CLASSES), "score_func"),
        (lambda: lowdim.SelectKBest(lambda X, y: [1], k=1).fit(X), "each of the 6"),
        (lambda: lowdim.SequentialFeatureSelector("knn").fit(X, CLASSES), "estimator"),
    ],
)
def test_bad_input_is_named(use, words):
    with pytest.raises(ValueError, match=words):
        use()


@pytest.mark.parametrize("k", [0, 1, 3, "all"])
def test_ties_and_nan_are_ranked_as_in_scikit_learn(k):
    def scores(X, y):
        return np.array([1, np.nan, 2, 2, 1, 0])

    ours, expected = (m.SelectKBest(scores, k=k).fit(X) for m in (lowdim, theirs))
    assert_array_equal(ours.get_support(), expected.get_support())


def reloaded(model):
    lowdim.save(model, file := io.BytesIO())
    return lowdim.load(file.getvalue())


def test_the_best_columns_follow_k_and_are_saved():
    frame = pd.DataFrame(np.c_[COUNTS, np.zeros(90)], columns=list("abcdefg"))
    ours = lowdim.SelectKBest(lowdim.chi2, k=4).fit(frame, CLASSES).set_params(k=2)
    expected = theirs.SelectKBest(theirs.chi2, k=2).fit(frame, CLASSES)
    for model in (ours, reloaded(ours), pickle.loads(pickle.dumps(ours))):
        assert model.score_func is lowdim.chi2
        assert_array_equal(model.get_feature_names_out(), expected.get_feature_names_out())
        assert_allclose([model.scores_, model.pvalues_], [expected.scores_, expected.pvalues_])
    assert sorted(reloaded(ours).selected_) == list(expected.get_support(indices=True))


@pytest.mark.parametrize(
    "settings",
    [
        {},
        {"direction": "backward", "n_features_to_select": 2},
        {"tol": 0.01},
        {"tol": -0.01, "direction": "backward"},
    ],
)
def test_the_sequential_search_is_that_of_scikit_learn(settings):
    rows = np.c_[X[:, [0, 0, 3, 3]], np.ones(90)]  # Copies tie.
    ours, expected = (
        module.SequentialFeatureSelector(KNeighborsClassifier(), cv=2, **settings).fit(
            rows, CLASSES
        )
        for module in (lowdim, theirs)
    )
    assert_array_equal(reloaded(ours).support_, expected.support_)
    assert_array_equal(ours.transform(rows), expected.transform(rows))


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize(
    "model",
    [
        lowdim.SelectKBest(k=1),
        lowdim.SequentialFeatureSelector(LinearRegression(), n_features_to_select=1, cv=2),
    ],
)
def test_the_checks_of_scikit_learn(model):
    check_estimator(model, on_skip=None)
