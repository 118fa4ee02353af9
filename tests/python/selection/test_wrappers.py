import itertools
import math
import re

import numpy as np
import pytest
import scipy.sparse as sp
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.base import BaseEstimator
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.feature_selection import SequentialFeatureSelector
from sklearn.linear_model import LinearRegression, Ridge, RidgeClassifier
from sklearn.model_selection import LeaveOneOut, ShuffleSplit, cross_val_score
from sklearn.neighbors import KNeighborsClassifier, KNeighborsRegressor
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

from lowdim import ExhaustiveSelector, GeneticSelector, SequentialSelector
from support import ROOT, dist, load_data, rng, run_python

SEARCHES = [
    (SequentialSelector, {}),
    (SequentialSelector, {"direction": "backward"}),
    (ExhaustiveSelector, {}),
    (GeneticSelector, {"n_generations": 8}),
    (GeneticSelector, {"n_generations": 8, "method": "probabilities"}),
]
each_search = pytest.mark.parametrize(("search", "options"), SEARCHES)
each_model = pytest.mark.parametrize("model", ["knn", "lda", "least_squares"])


def table(n=83, d=5, seed=0):
    """Correlated columns of unequal scales, three unequal classes, and two real targets."""
    draw = rng(seed)
    X = draw.normal(size=(n, d)) + 0.5 * draw.normal(size=(n, 1))
    Y = X @ draw.normal(size=(d, 2)) + draw.normal(size=(n, 2))
    labels = np.array(["c", "a", "b"])[np.digitize(Y[:, 0], np.quantile(Y[:, 0], [0.2, 0.55]))]
    return X * np.linspace(0.5, 3, d), {"classes": labels, "real": Y[:, 0], "several": Y}


class Agreement(BaseEstimator):
    """Scores the columns that it gets, which hold their own numbers, against a hidden mask."""

    def __init__(self, hidden):
        self.hidden = hidden

    def fit(self, X, y):
        return self

    def score(self, X, y):
        return np.mean(np.isin(np.arange(len(self.hidden)), X[0]) == self.hidden)


def scaled(model):
    return make_pipeline(StandardScaler(), model)


@pytest.mark.parametrize(
    ("model", "options", "peer", "kind"),
    [
        ("knn", {}, KNeighborsClassifier(), "classes"),
        (
            "knn",
            {"n_neighbors": 1, "standardize": True},
            scaled(KNeighborsClassifier(1)),
            "classes",
        ),
        (
            "knn",
            {"n_neighbors": 8, "scoring": "balanced_accuracy"},
            KNeighborsClassifier(8),
            "classes",
        ),
        ("knn", {"n_neighbors": 2}, KNeighborsRegressor(2), "several"),
        ("lda", {}, LinearDiscriminantAnalysis(), "classes"),
        ("least_squares", {}, LinearRegression(), "several"),
        ("least_squares", {"alpha": 30, "scoring": "neg_mean_squared_error"}, Ridge(30), "real"),
        ("least_squares", {"alpha": 30, "standardize": True}, scaled(Ridge(30)), "real"),
        ("least_squares", {"alpha": 9}, RidgeClassifier(9), "classes"),
    ],
)
def test_built_in_models_score_as_refitting_does(model, options, peer, kind):
    X, targets = table(d=4)
    y, scoring = targets[kind], options.get("scoring")
    for direction in ("forward", "backward"):
        settings = {"n_features_to_select": "best", "direction": direction, "cv": 3}
        theirs = SequentialSelector(peer, scoring=scoring, **settings).fit(X, y)
        ours = SequentialSelector(model, **options, **settings).fit(X, y)
        assert_array_equal(ours.selected_, theirs.selected_)
        assert_allclose(ours.path_, theirs.path_, atol=1e-11)
        assert_allclose(ours.scores_, theirs.scores_, atol=1e-11)
    refitted = cross_val_score(peer, X[:, ours.get_support()], y, cv=3, scoring=scoring)
    assert_allclose(ours.best_score_, refitted.mean())


@pytest.mark.parametrize("direction", ["forward", "backward"])
def test_the_selection_is_that_of_scikit_learn(direction):
    X, targets = table(d=6)
    common = {"n_features_to_select": 3, "direction": direction}
    common["cv"] = ShuffleSplit(2, test_size=0.3, random_state=0)
    expected = SequentialFeatureSelector(LinearRegression(), **common).fit(X, targets["real"])
    for model in ("least_squares", LinearRegression()):
        ours = SequentialSelector(model, **common).fit(X, targets["real"])
        assert_array_equal(ours.get_support(), expected.get_support())


def neighbor_accuracy(X, y, k):
    """Leaving one out, where ties go to the earlier row and the lower class."""
    nearest = np.argsort(dist(X) + 1e9 * np.eye(len(X)), axis=1, kind="stable")[:, :k]
    return np.mean([np.bincount(votes).argmax() for votes in y[nearest]] == y)


@settings(max_examples=40, deadline=None, derandomize=True, database=None)
@given(st.integers(12, 40), st.integers(1, 9), st.integers(2, 4), st.integers(0, 999))
def test_exhaustive_search_with_tied_distances_is_brute_force(n, k, classes, seed):
    X, y = rng(seed).integers(0, 4, size=(n, 4)), np.arange(n) % classes
    subsets = [s for size in range(1, 5) for s in itertools.combinations(range(4), size)]
    scores = np.array([neighbor_accuracy(X[:, s], y, k) for s in subsets])
    options = {"n_features_to_select": "best", "n_neighbors": k, "cv": LeaveOneOut()}
    found = ExhaustiveSelector(**options).fit(X + 1e9, y)
    assert tuple(found.selected_) == subsets[scores.argmax()]
    assert found.n_subsets_ == 15
    assert_allclose(found.scores_, [scores[[j in s for s in subsets]].max() for j in range(4)])
    backward = SequentialSelector(direction="backward", **options).fit(X, y)
    assert_allclose(backward.path_[:2], found.path_[:1:-1], atol=1e-14)
    assert (backward.path_[::-1] <= found.path_ + 1e-14).all()


@each_model
@pytest.mark.parametrize("direction", ["forward", "backward"])
def test_offsets_scales_and_sparse_rows_change_nothing(model, direction):
    X, targets = table(d=20)
    X, y = np.round(X * 2**20) / 2**20 * (X > -1), targets["classes"]
    selector = SequentialSelector(model, direction=direction, standardize=True)
    path, selected = selector.fit(X, y).path_, selector.selected_
    for rows in [X + 1e9, X * 2.0 ** np.arange(-100, 100, 10), sp.csr_array(X)]:
        assert_array_equal(selector.fit(rows, y).selected_, selected)
        assert_allclose(selector.path_, path)


def test_dropping_a_huge_column_leaves_none_of_its_rounding():
    X, targets = table()
    selector = SequentialSelector(n_features_to_select=5, direction="backward")
    expected = selector.fit(X, targets["classes"]).best_score_
    selector.fit(np.c_[1e12 * rng(1).normal(size=83), X], targets["classes"])
    assert 0 not in selector.selected_
    assert_allclose(selector.best_score_, expected)


@pytest.mark.parametrize("direction", ["forward", "backward"])
def test_linear_models_on_columns_that_depend_on_each_other(direction):
    X, targets = table()
    nearly = X[:, 2] + 1e-5 * rng(1).normal(size=83)
    X = np.c_[X, X[:, 0], X[:, 1] - 2 * X[:, 3], nearly]
    for model, peer, y in [
        ("least_squares", LinearRegression(tol=1e-10), targets["real"]),
        ("lda", LinearDiscriminantAnalysis(tol=1e-8), targets["classes"]),
    ]:
        for size in (4, 7):
            found = SequentialSelector(model, n_features_to_select=size, direction=direction)
            refitted = cross_val_score(peer, found.fit_transform(X, y), y).mean()
            assert_allclose(found.best_score_, refitted, atol=1e-6)


@pytest.mark.parametrize("direction", ["forward", "backward"])
def test_columns_that_are_equal_only_in_the_training_rows(direction):
    X, targets = table()
    X, folds = np.c_[X[:, 0], X], [(range(60), range(60, 83))]
    X[60:, 0] += rng(1).normal(size=23)
    for size in (5, 6):
        options = {"n_features_to_select": size, "direction": direction, "cv": folds}
        for models, y in [
            (("least_squares", LinearRegression()), targets["real"]),
            (("lda", LinearDiscriminantAnalysis()), targets["classes"]),
        ]:
            ours, theirs = (SequentialSelector(model, **options).fit(X, y) for model in models)
            assert_allclose(ours.path_, theirs.path_, atol=1e-7)
            assert_allclose(ours.scores_, theirs.scores_, atol=1e-7)


@pytest.mark.parametrize("alpha", [0, 2])
@pytest.mark.parametrize("rare", [False, True])
@pytest.mark.parametrize("seed", range(3))
def test_least_squares_on_more_columns_than_the_rows_determine(alpha, rare, seed):
    X, targets = table(40 if rare else 20, 30, seed)
    X = 1.0 * (rng(seed).uniform(size=X.shape) < 0.06) if rare else X
    options = {"n_features_to_select": 22, "alpha": alpha, "standardize": True}
    peer = scaled(Ridge(alpha) if alpha else LinearRegression())
    for direction in ("forward", "backward"):
        found = SequentialSelector("least_squares", direction=direction, **options)
        kept = found.fit_transform(X, targets["real"])
        assert_allclose(
            found.best_score_, cross_val_score(peer, kept, targets["real"]).mean(), 1e-6
        )


@each_search
def test_the_discriminant_sees_a_column_that_is_constant_in_each_class(search, options):
    y = np.arange(60) % 3
    X = np.c_[rng(0).normal(size=(60, 2)), y == 0, 8 * (y == 1) + rng(1).normal(size=60)]
    found = search("lda", n_features_to_select=2, **options).fit(X, y)
    assert (sorted(found.selected_), found.best_score_) == ([2, 3], 1)


@each_search
@each_model
def test_constant_columns_come_last(search, options, model):
    X, y = np.c_[np.full(60, 0.1), rng(0).normal(size=(60, 3)), np.zeros(60)], np.arange(60) % 2
    for rows in (X, sp.csr_array(X)):
        found = search(model, n_features_to_select=4, **options).fit(rows, y)
        assert (sorted(found.selected_[:3]), found.selected_[3]) == ([1, 2, 3], 0)
        assert_array_equal(np.isfinite(found.scores_), [False, True, True, True, False])
    with pytest.raises(ValueError, match="Every column of X is constant"):
        search(model, **options).fit(X[:, ::4], y)


@each_search
def test_of_equal_columns_the_first_is_kept(search, options):
    X, targets = table(d=1)
    for model in ("knn", "least_squares"):
        found = search(model, n_features_to_select="best", **options)
        assert_array_equal(found.fit(np.tile(X, 3), targets["real"]).selected_, [0])


def test_only_forward_search_misses_a_pair_that_matters_together():
    X = rng(0).normal(size=(300, 9))
    y = X[:, 3] * X[:, 7] > 0
    X[:, 0] += y
    for search, options in SEARCHES:
        found = search(n_features_to_select=2, **options).fit(X, y)
        assert (sorted(found.selected_) == [3, 7]) == ((search, options) != SEARCHES[0])


@pytest.mark.parametrize("method", ["crossover", "probabilities"])
def test_genetic_search_finds_a_hidden_mask(method):
    hidden, X = rng(0).uniform(size=20) < 0.4, np.arange(20) + np.array([[0], [0.5]])
    search = GeneticSelector(
        Agreement(hidden), n_features_to_select="best", method=method, cv=[([1], [0])]
    ).fit(X, [0, 1])
    assert_array_equal(search.get_support(), hidden)
    assert (np.diff(search.path_) >= 0).all()
    assert search.path_[0] < search.path_[-1] == pytest.approx(1 - 0.01 * hidden.mean())
    assert search.best_score_ == 1


def test_genetic_search_follows_its_seed_and_scores_nothing_twice():
    X, targets = table(d=30)
    fits = [
        GeneticSelector("lda", n_generations=2, random_state=seed).fit(X, targets["classes"])
        for seed in (None, 0, 1)
    ]
    assert list(fits[0].selected_) == list(fits[1].selected_) != list(fits[2].selected_)
    assert len(fits[2].selected_) == 15
    assert GeneticSelector("lda").fit(X[:, :4], targets["classes"]).n_subsets_ == 6


@pytest.mark.parametrize(
    ("d", "size", "count"),
    [(60, 30, str(math.comb(60, 30))), (17, "best", "131071"), (2000, None, r"about 2e\+600")],
)
def test_a_large_exhaustive_search_is_refused_with_its_count(d, size, count):
    X, y = rng(0).normal(size=(20, d)), np.arange(20) % 2
    for model in ("knn", Agreement(None)):
        with pytest.raises(ValueError, match=f"would try {count} subsets.* max_subsets is 100000"):
            ExhaustiveSelector(model, n_features_to_select=size).fit(X, y)


def test_what_cannot_be_scored_is_named():
    X, targets = table()
    for model, options, y, message in [
        ("lda", {}, targets["real"], "continuous"),
        ("lda", {"target": "real"}, targets["real"], "lda needs classes"),
        ("knn", {"scoring": "r2"}, targets["classes"], "scoring does not suit y"),
        ("knn", {"cv": LeaveOneOut()}, targets["real"], "r2 is not defined"),
        (Ridge(), {"scoring": lambda *_: np.nan}, targets["real"], "score of a subset .* is NaN"),
        (Ridge(), {"scoring": ["r2"]}, targets["real"], "scoring must be one"),
        (Ridge(-1), {}, targets["real"], "'alpha' parameter of Ridge"),
        (Ridge(), {}, targets["real"][1:], "y has 82 rows"),
    ]:
        with pytest.raises(ValueError, match=message):
            SequentialSelector(model, **options).fit(X, y)
    with pytest.raises(ValueError, match=r"column 0 of X .* Rescale"):
        SequentialSelector().fit(1e200 * X, targets["classes"])


def test_an_estimator_gets_sparse_rows_as_they_are():
    X, targets = table(d=2)
    search = SequentialSelector(Ridge(), scoring=lambda _, X, y: float(sp.issparse(X)), cv=2)
    assert search.fit(sp.csr_array(X), targets["real"]).best_score_ == 1


def test_sonar_and_the_example():
    data = load_data("sonar")
    found = SequentialSelector(n_features_to_select=10)
    kept = found.fit_transform(data["X"], data["y"])
    assert_allclose(
        found.best_score_, cross_val_score(KNeighborsClassifier(), kept, data["y"]).mean()
    )
    load_data("srbct")
    path = ROOT / "examples" / "select_genes.py"
    output = run_python(f"import runpy; runpy.run_path({str(path)!r}, run_name='__main__')")
    *honest, inside, before = map(int, re.findall(r"(\d+)%", output))
    assert max(honest) > 90
    assert inside < 33 < 38 < before
