import numpy as np
import pytest
import scipy.sparse as sp
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy.optimize import minimize
from scipy.special import entr, expit
from sklearn.exceptions import ConvergenceWarning
from sklearn.linear_model import Lasso, LassoCV, lars_path
from sklearn.metrics import log_loss
from sklearn.model_selection import ShuffleSplit, StratifiedKFold

from lowdim import LassoSelector, lasso_path
from support import load_data, rng, sparse_counts, term_counts

each_form = pytest.mark.parametrize("form", [np.asarray, sp.csr_array], ids=["dense", "sparse"])


def problem(n, d, seed=0, shared=0.5):
    normal = rng(seed).normal
    X = (normal(size=(n, d)) + shared * normal(size=(n, 1))) * rng(seed).uniform(0.5, 3, d) + 1
    return X, X[:, :3] @ [2, -1.5, 1][:d] + normal(size=n) + 4


def relative_gaps(X, y, path, standardize=True, output=0):
    """From the definition of the dual problem, as shares of twice the intercept's loss."""
    n, mean = len(y), X.mean(axis=0)
    scale = np.sqrt(abs((X * X).mean(axis=0) - mean**2)) if sp.issparse(X) else X.std(axis=0)
    scale = np.where(scale > 0, scale, 1) if standardize else np.ones(X.shape[1])
    coefs = path.coefs[:, output]
    margins = X @ coefs.T + path.intercepts[:, output]
    residuals = y[:, None] - (margins if path.classes is None else expit(margins))
    assert abs(residuals.mean(axis=0)).max() < 1e-8 * y.std()
    pulls = abs(X.T @ (residuals - residuals.mean(axis=0))) / scale[:, None] / n
    dual = residuals / np.maximum(1, pulls.max(axis=0) / path.alphas)
    if path.classes is None:
        gaps = residuals**2 / 2 - dual * (y[:, None] - y.mean() - dual / 2)
        unit = y.var()
    else:
        gaps = np.logaddexp(0, margins) - y[:, None] * margins
        gaps -= entr(abs(dual)) + entr(1 - abs(dual))
        unit = 2 * (entr(y.mean()) + entr(1 - y.mean()))
    gaps = gaps.mean(axis=0) + path.alphas * (abs(coefs) @ scale)
    assert_allclose(path.dual_gaps[:, output], gaps, atol=1e-9 * unit)
    return gaps / unit


@each_form
@pytest.mark.parametrize("shape", [(30, 80), (50, 40), (200, 12)])
def test_the_path_is_that_of_least_angle_regression(form, shape):
    X, y = problem(*shape)
    path = lasso_path(form(X), y, standardize=False, tol=1e-12)
    knots, _, coefs = lars_path(X - X.mean(axis=0), y - y.mean(), method="lasso")
    assert_allclose(path.alphas, knots[0] * np.geomspace(1, 1e-3, 100))
    expected = np.array([np.interp(-path.alphas, -knots, row) for row in coefs]).T
    assert_allclose(path.coefs[:, 0], expected, atol=1e-7)
    assert_allclose(path.intercepts[:, 0], y.mean() - expected @ X.mean(axis=0), atol=1e-6)
    assert not path.coefs[0].any()
    assert path.coefs[1].any()


@each_form
def test_the_logistic_path_agrees_with_a_general_solver(form):
    X, y = problem(120, 8)
    X[X < 1] = 0
    y = (y > np.median(y) + 1).astype(int)
    path = lasso_path(form(X), y, alphas=[0.002, 0.05], standardize=False, tol=1e-12)
    assert path.alphas.tolist() == [0.05, 0.002]
    signed = np.c_[X, -X, np.ones(120)]

    def objective(w, prices):
        margins = signed @ w
        loss = np.mean(np.logaddexp(0, margins) - y * margins)
        return loss + prices @ w, signed.T @ (expit(margins) - y) / 120 + prices

    settings = {"jac": True, "bounds": [(0, None)] * 16 + [(None, None)], "tol": 1e-15}
    for alpha, coefs, intercept in zip(path.alphas, path.coefs, path.intercepts, strict=True):
        w = minimize(objective, np.zeros(17), (np.r_[[alpha] * 16, 0],), **settings).x
        assert_allclose(np.r_[coefs[0], intercept], np.r_[w[:8] - w[8:16], w[16]], atol=1e-4)


@given(
    st.integers(0, 10**6),
    st.integers(4, 60),
    st.integers(1, 90),
    st.sampled_from([0, 1, 30]),
    st.tuples(*[st.booleans()] * 3),
)
def test_every_gap_is_reached(seed, n, d, shared, flags):
    sparse, classes, standardize = flags
    X, y = problem(n, d, seed, shared)
    X *= rng(seed).uniform(size=X.shape) < (0.15 if seed % 2 else 1)
    y = (y > np.median(y)).astype(float) if classes else y
    rows = sp.csr_array(X) if sparse else X
    path = lasso_path(rows, y, alphas=12, standardize=standardize, tol=1e-8)
    assert relative_gaps(X, y, path, standardize).max() < 1.01e-8


@pytest.mark.parametrize("target", ["real", "classes"])
@pytest.mark.parametrize("name", ["srbct", "colon", "sonar", "parkinsons", "bbcsport"])
def test_gaps_on_real_data(name, target):
    if name == "bbcsport":
        X, y = term_counts(name)
    else:
        X, y = map(load_data(name).get, "Xy")
    y = (y == 0).astype(float)
    assert relative_gaps(X, y, lasso_path(X, y, target=target, alphas=30)).max() < 1.01e-6


@each_form
@pytest.mark.parametrize("target", ["real", "classes"])
@pytest.mark.parametrize("seed", range(6))
def test_columns_that_nearly_coincide(form, target, seed):
    X = rng(seed).normal(size=(20, 1)) + 3e-5 * rng(seed + 9).normal(size=(20, 40))
    y = np.arange(20.0) % 2
    path = lasso_path(form(X), y, target=target, alphas=3, eps=1e-5)
    assert path.dual_gaps.max() < 1.4e-6
    assert np.count_nonzero(path.coefs[-1]) > 1


def test_each_class_or_column_is_fitted_by_itself():
    X, y = problem(80, 20)
    labels = np.digitize(y, np.quantile(y, [0.3, 0.7]))
    for targets, columns in [(labels, np.eye(3)[labels]), (np.c_[y, X[:, 9] ** 2],) * 2]:
        path = lasso_path(X, targets, alphas=10, tol=1e-11)
        assert not path.coefs[0].any()
        for output, column in enumerate(columns.T):
            alone = lasso_path(X, column, alphas=path.alphas, tol=1e-11)
            assert_allclose(path.coefs[:, output], alone.coefs[:, 0], atol=1e-6)
        selector = LassoSelector(alpha=path.alphas[2], tol=1e-11).fit(X, targets)
        assert_array_equal(selector.get_support(), path.coefs[2].any(axis=0))


@each_form
@pytest.mark.parametrize("n", [25, 100])
def test_units_and_offsets_do_not_matter(form, n):
    X, y = problem(n, 20)
    X = np.round(X * 64) / 64
    units = 2.0 ** np.arange(-100, 100, 10)
    expected = lasso_path(X, y, alphas=20, tol=1e-12).coefs
    for factor in (1e-100, 1e100):
        path = lasso_path(form((X + 1e9) * units), y * factor, target="real", alphas=20, tol=1e-12)
        assert_allclose(path.coefs * units / factor, expected, atol=1e-6)
    assert_array_equal(lasso_path(form(X.astype("f4")), y).coefs, lasso_path(form(X), y).coefs)


@each_form
def test_copies_and_constants_are_not_selected(form):
    X, y = problem(60, 6)
    padded = np.c_[np.full(60, 0.1), X, X[:, 0], 3 - 2 * X[:, 1]]
    selector = LassoSelector(alpha=0.01).fit(form(padded), y)
    expected = LassoSelector(alpha=0.01).fit(X, y).coef_[0]
    assert_allclose(selector.coef_[0], np.r_[0, expected, 0, 0], atol=1e-4)
    assert selector.scores_[[0, 7, 8]].tolist() == [-2, -1, -1]
    # Without standardising, the wider copy is the cheaper.
    assert 8 in LassoSelector(3, standardize=False).fit(form(padded), y).selected_
    assert LassoSelector().fit(form(np.ones((60, 2))), y).selected_.size == 0


@pytest.mark.parametrize("folds", [4, ShuffleSplit(4, test_size=0.3, random_state=0)])
def test_cross_validation_agrees_with_scikit_learn(folds):
    X, y = problem(60, 30)
    settings = {"cv": folds, "alphas": 25, "eps": 0.01, "tol": 1e-12}
    peer = LassoCV(max_iter=10**5, **settings).fit(X, y)
    for rows in (X, sp.csr_array(X)):
        selector = LassoSelector(standardize=False, **settings).fit(rows, y)
        assert_allclose(selector.loss_path_, peer.mse_path_ / 2, rtol=1e-6)
        assert selector.alpha_ == pytest.approx(peer.alpha_)
        assert_allclose(selector.coef_[0], peer.coef_, atol=1e-7)
        assert_array_equal(selector.get_support(), peer.coef_ != 0)
    means, best = peer.mse_path_.mean(axis=1), peer.mse_path_.mean(axis=1).argmin()
    near = means <= means[best] + peer.mse_path_[best].std(ddof=1) / 2
    selector.set_params(one_standard_error=True).fit(X, y)
    assert peer.alpha_ < selector.alpha_ == pytest.approx(peer.alphas_[near].max())


def test_a_fold_is_standardised_and_fitted_without_its_rows():
    X, y = problem(60, 10)
    y = y > np.median(y)
    splits = StratifiedKFold(3).split(X, y)
    selector = LassoSelector(cv=3, alphas=5, eps=0.05, tol=1e-12).fit(X, y)
    for losses, (train, test) in zip(selector.loss_path_.T, splits, strict=True):
        path = lasso_path(X[train], y[train], alphas=selector.alphas_, tol=1e-12)
        chances = expit(X[test] @ path.coefs[:, 0].T + path.intercepts[:, 0])
        assert_allclose(losses, [log_loss(y[test], p) for p in chances.T])


def test_a_class_of_one_row_and_sorted_classes_can_be_cross_validated():
    y = np.r_[[0] * 30, [1] * 30, 2]
    X = rng(0).normal(size=(61, 8)) + 3 * np.outer(y == 1, np.arange(8) == 5)
    selector = LassoSelector(cv=2, alphas=20).fit(X, y)
    assert np.isfinite(selector.loss_path_).all()
    assert selector.selected_[0] == 5


@pytest.mark.parametrize("count", [1, 2, 7, 20])
def test_a_number_of_features_is_met_by_a_true_solution(count):
    X, y = problem(40, 100)
    selector = LassoSelector(count, alphas=10, tol=1e-10).fit(X, y)
    peer = Lasso(selector.alpha_, tol=1e-12, max_iter=10**5).fit(X / X.std(axis=0), y).coef_
    assert np.count_nonzero(peer) == count
    assert_array_equal(selector.selected_, np.argsort(-abs(peer))[:count])
    assert_allclose(selector.scores_[peer != 0], abs(peer[peer != 0]), atol=1e-6)
    assert (selector.scores_[peer == 0] < 0).all()


def test_features_that_enter_together_are_trimmed_by_index():
    X = np.array([[-1, -1], [-1, 1], [1, -1], [1, 1]])
    assert LassoSelector(1, target="real").fit(X, X.sum(axis=1)).selected_.tolist() == [0]


def test_more_features_than_the_path_holds():
    X, y = problem(10, 30)
    with pytest.warns(UserWarning, match=r"uses only \d of the 15 features"):
        selector = LassoSelector(15).fit(X, y)
    assert selector.get_support().sum() == 15
    assert selector.get_support()[selector.coef_[0] != 0].all()


def test_sparse_rows_stay_sparse_and_threads_change_nothing():
    X = sparse_counts(300, 9000)
    y = X[:, :4] @ np.array([1, -1, 2, 1.5]) + rng(1).normal(size=300)
    fits = [LassoSelector(4, n_jobs=n_jobs).fit(X, y) for n_jobs in (1, 3)]
    assert_array_equal(fits[0].scores_, fits[1].scores_)
    assert sorted(fits[0].selected_) == [0, 1, 2, 3]
    assert sp.issparse(fits[0].transform(X))


def test_an_unreached_gap_is_reported_truly():
    X, y = problem(30, 80, shared=5)
    with pytest.warns(ConvergenceWarning, match="max_iter = 1"):
        path = lasso_path(X, y, max_iter=1)
    assert relative_gaps(X, y, path).max() > 1e-6
    with pytest.warns(ConvergenceWarning):
        assert np.isfinite(lasso_path(X, y, alphas=[1e-300], tol=0, max_iter=20).coefs).all()
    with pytest.raises(ValueError, match="only one of n_features_to_select and alpha"):
        LassoSelector(2, alpha=1).fit(X, y)
