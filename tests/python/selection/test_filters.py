import numpy as np
import pytest
import scipy.sparse as sp
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats
from scipy.special import digamma
from sklearn.feature_selection import (
    f_classif,
    f_regression,
    mutual_info_classif,
    mutual_info_regression,
    r_regression,
)
from sklearn.metrics import mutual_info_score

from lowdim import FilterSelector, MIFSSelector
from support import each_dtype, linux_only, load_data, rng, run_python, term_counts

INFORMATION = {"criterion": "mutual_information"}
FORMS = [
    *({"criterion": name} for name in ("anova", "fisher", "t_test", "margin", "error_rate")),
    {"criterion": "t_test", "equal_var": False},
    {"criterion": "error_rate", "balanced": True},
    {"criterion": "correlation"},
    {"criterion": "correlation", "ranks": True},
    *(INFORMATION | {"information": name} for name in ("neighbors", "bins", "discrete")),
]
each_form = pytest.mark.parametrize("form", FORMS, ids=lambda f: "-".join(map(str, f.values())))
each_offset = pytest.mark.parametrize("offset", [0, 1e9])


def fit(X, y, **options):
    return FilterSelector(**options).fit(X, y)


def table(n=300, d=11, classes=2, seed=0):
    """Unequal classes, and values to which 1e9 can be added without rounding."""
    draw = rng(seed)
    y = draw.permutation(np.arange(n) % (classes + 1) % classes)
    X = draw.normal(size=(n, d)) * (1 + y[:, None]) + np.outer(y, np.linspace(0, 2, d))
    return np.round(X * 2**22) / 2**22, y


def equal_frequency_bins(x, count):
    if len(set(x)) <= count:
        return np.unique(x, return_inverse=True)[1]
    return (count * (2 * stats.rankdata(x) - 1) // (2 * len(x))).astype(int)


@each_offset
@pytest.mark.parametrize(("n", "classes"), [(12, 2), (300, 5), (50_001, 3)])
def test_anova_and_fisher_match_scikit_learn(n, classes, offset):
    X, y = table(n, classes=classes)
    F, p = f_classif(X, y)
    ours = fit(X + offset, y, n_features_to_select=4)
    assert_allclose(ours.scores_, F, rtol=1e-9)
    assert_allclose(ours.pvalues_, p, rtol=1e-8, atol=1e-300)
    assert_array_equal(ours.selected_, np.argsort(-F)[:4])
    fisher = fit(X + offset, y, criterion="fisher").scores_
    assert_allclose(fisher * (n - classes) / (classes - 1), F, rtol=1e-9)


@each_offset
@pytest.mark.parametrize("equal_var", [True, False])
def test_t_matches_scipy(equal_var, offset):
    X, y = table()
    t, p = stats.ttest_ind(X[y == 0], X[y == 1], equal_var=equal_var)
    ours = fit(X + offset, y, criterion="t_test", equal_var=equal_var)
    assert_allclose(ours.scores_, abs(t), rtol=1e-10)
    assert_allclose(ours.pvalues_, p, rtol=1e-9)


@each_offset
@pytest.mark.parametrize("n", [40, 30_000])
def test_correlations_match_scikit_learn_and_scipy(n, offset):
    X, _ = table(n)
    X[:, :5] = X[:, :5].round()
    y = (X[:, 3] - 0.1 * X[:, 7] + 4 * rng(1).normal(size=n)).round()
    ours = fit(X + offset, y + offset, criterion="correlation")
    assert_allclose(ours.scores_, abs(r_regression(X, y)), atol=1e-12)
    assert_allclose(ours.pvalues_, f_regression(X, y)[1], rtol=1e-8, atol=1e-300)
    r, p = np.transpose([stats.spearmanr(x, y) for x in X.T])
    ours = fit(X + offset, y, criterion="correlation", ranks=True)
    assert_allclose(ours.scores_, abs(r), atol=1e-12)
    assert_allclose(ours.pvalues_, p, rtol=1e-8, atol=1e-300)


def test_the_correlation_with_classes_is_the_correlation_ratio():
    X, y = table(classes=4)
    X, words = X.round(), np.array(list("abcd"))[y]
    fisher = f_classif(X, y)[0] * 3 / 296
    assert_allclose(fit(X, words, criterion="correlation").scores_ ** 2, fisher / (1 + fisher))
    H = stats.kruskal(*(X[y == c] for c in range(4))).statistic
    assert_allclose(fit(X, words, criterion="correlation", ranks=True).scores_ ** 2, H / 299)


@each_offset
def test_the_margin_is_positive_only_where_a_threshold_separates(offset):
    X, y = table()
    X[:, 0] -= 30 * y
    a, b = X[y == 0], X[y == 1]
    ours = fit(X + offset, y, criterion="margin")
    gaps = np.maximum(a.min(axis=0) - b.max(axis=0), b.min(axis=0) - a.max(axis=0))
    assert_allclose(ours.scores_, gaps / X.std(axis=0))
    assert_array_equal(ours.scores_ > 0, fit(X, y, criterion="error_rate").scores_ == 1)
    assert ours.scores_[0] > 0
    assert ours.pvalues_ is None


@each_offset
@pytest.mark.parametrize("balanced", [False, True])
@pytest.mark.parametrize("classes", [2, 4])
def test_the_error_rate_is_that_of_brute_force(classes, balanced, offset):
    X, y = table(classes=classes)
    X[:, ::2] = X[:, ::2].round()
    weights = 1 / np.bincount(y)[y] if balanced else None

    def best(x):
        if classes == 2:
            rules = [side for cut in set(x) for side in (x <= cut, x > cut)]
        else:
            rules = [abs(x[:, None] - [x[y == c].mean() for c in range(4)]).argmin(axis=1)]
        return np.average(np.array(rules) == y, axis=1, weights=weights).max()

    ours = fit(X + offset, y, criterion="error_rate", balanced=balanced)
    assert_allclose(ours.scores_, [best(x) for x in X.T])


@each_offset
@pytest.mark.parametrize("information", ["discrete", "bins"])
def test_information_from_counts_matches_scikit_learn_and_the_g_test(information, offset):
    X, y = table(2500, classes=3)
    X = (X * np.logspace(-0.7, 2, 11)).round()
    ours = fit(X + offset, y, **INFORMATION, information=information)
    for j, x in enumerate(X.T):
        codes = equal_frequency_bins(x, 10 if information == "bins" else len(x))
        assert_allclose(ours.scores_[j], mutual_info_score(codes, y))
        counts = stats.contingency.crosstab(codes, y).count
        test = stats.chi2_contingency(counts, correction=False, lambda_="log-likelihood")
        assert_allclose(ours.pvalues_[j], test.pvalue, rtol=1e-8)


@each_offset
@pytest.mark.parametrize("k", [1, 3, 7])
def test_information_from_neighbors_matches_scikit_learn(k, offset):
    X, y = table(classes=3)
    X = 1024 * X.round(0) + np.round(1024 * rng(3).uniform(size=X.shape) * 2**22) / 2**22
    y[0] = 3  # A class of one row.
    ours = fit(X + offset, y, **INFORMATION, n_neighbors=k)
    assert_allclose(ours.scores_, mutual_info_classif(X, y, n_neighbors=k), atol=1e-12)
    assert ours.scores_.max() > 0.1
    real = np.sin(X[:, 4] / 1024) + 0.1 * rng(2).normal(size=300)
    ours = fit(X + offset, real, **INFORMATION, n_neighbors=k)
    assert_allclose(ours.scores_, mutual_info_regression(X, real, n_neighbors=k), atol=1e-12)
    assert ours.selected_[0] == 4


def test_ties_give_the_mean_over_all_ways_to_break_them():
    X, y = table(60, 3)
    x, sizes = (2 * X[:, 2] + 4 * y).round(), np.bincount(y)
    gaps = abs(x[:, None] - x) + 0.5 * rng(0).uniform(size=(2000, 60, 60)) + 1e6 * np.eye(60)
    places = ((y[gaps.argsort(axis=2)] == y[:, None]).cumsum(axis=2) < 3).sum(axis=2) + 1
    expected = digamma(60) + digamma(3) - digamma(sizes[y]).mean() - digamma(places).mean()
    ours = fit(np.c_[x, x / 10, 0.3 * x + 1e9], y, **INFORMATION).scores_
    assert_allclose(ours, expected, atol=2e-3)
    assert_allclose(ours, ours[0], rtol=1e-12)


def test_information_with_a_real_target():
    x, noise = rng(0).normal(size=(2, 3000))
    X, y = np.c_[x, x > 0, np.ones(3000), rng(1).integers(0, 2, 3000)], 0.8 * x + 0.6 * noise
    found = fit(X, y, **INFORMATION).scores_
    assert_allclose(found, [-np.log(0.6), 0.27, 0, 0], atol=0.03)
    bins = [equal_frequency_bins(column, 6) for column in (x, y)]
    found = fit(X, y, **INFORMATION, information="bins", n_bins=6).scores_
    assert_allclose(found[0], mutual_info_score(*bins))


def test_the_hard_inputs():
    y = np.arange(100) % 2
    X = rng(0).normal(size=(100, 3)) + np.outer(y, [2, 1, 0]) + 1.7e9
    assert_allclose(fit(X, y).scores_, [68.120, 4.015, 3.418], atol=1e-3)
    y = np.arange(60) % 2
    X = (rng(0).integers(0, 150, size=(60, 3)) + np.outer(y, [100, 30, 0])).astype(np.uint8)
    assert_allclose(fit(X, y).scores_, [95.518, 7.668, 0.004], atol=1e-2)
    X = np.ones((37, 1)) * [0.1, 0.3, 0.7, 1.1, 2.3, 9.9]
    assert_array_equal(fit(X, np.arange(37) % 3).scores_, 0)
    y = np.arange(600) % 3
    X = np.c_[y, np.ones(600), y + 1.7e9]
    assert_allclose(fit(X, y, **INFORMATION).scores_, [np.log(3), 0, np.log(3)], atol=0.05)


@each_form
@pytest.mark.parametrize("wrap", [np.asarray, sp.csr_array])
def test_a_constant_column_comes_last_and_a_copy_of_y_first(form, wrap):
    y = np.arange(40) % 2
    useless = np.arange(40) // 2 % 2
    X = np.c_[np.full(40, 0.1), np.zeros(40), useless, 0.3 * y + 0.7, 0.3 * y + 0.7]
    found = fit(wrap(X), y, n_features_to_select=5, **form)
    assert_array_equal(found.selected_, [3, 4, 2, 0, 1])
    assert found.scores_[0] == found.scores_[1] == found.scores_.min()
    if found.pvalues_ is not None:
        assert_allclose(found.pvalues_, [1, 1, 1, 0, 0], atol=1e-7)


@each_form
@each_dtype
def test_sparse_rows_give_what_dense_ones_give(form, dtype):
    X, y = table(900, 40)
    X = (X * (rng(1).uniform(size=X.shape) < np.linspace(0, 1, 40))).astype(dtype)
    X[:, 7], X[:, -1] = abs(X[:, 7]) * y, X[:, -1] + 1e4
    stored = sp.csr_array(X)
    stored.data[::50] = 0
    dense, sparse = fit(stored.toarray().astype(float), y, **form), fit(stored, y, **form)
    assert_allclose(sparse.scores_, dense.scores_, rtol=1e-9)
    assert_array_equal(sparse.transform(stored).toarray(), dense.transform(stored.toarray()))


@settings(max_examples=60, deadline=None, derandomize=True, database=None)
@given(st.sampled_from(FORMS), st.integers(6, 200), st.integers(-100, 100), st.integers(0, 999))
def test_scores_ignore_row_order_scale_sign_and_offset(form, n, power, seed):
    X, y = table(n, 4, seed=seed)
    X = np.c_[X[:, :2], X[:, 2:].round()]
    order, sign = rng(seed).permutation(n), 1 if form.get("information") == "bins" else -1
    moved = fit((sign * 2.0**power * (X + 3))[order], y[order], **form)
    assert_allclose(moved.scores_, fit(X, y, **form).scores_, rtol=1e-8, atol=1e-12)


def test_targets_that_do_not_suit_the_criterion():
    X, y = table(30, classes=3)
    for options, labels, message in [
        ({"criterion": "t_test"}, y, "t_test needs two classes, but y has 3"),
        ({"criterion": "margin"}, y, "margin needs two classes"),
        ({}, y + 0.5, "needs classes, but y has continuous values"),
        ({}, np.arange(30), "Each of the 30 classes of y has one row"),
        (INFORMATION | {"target": "classes"}, np.arange(30), "has one row"),
        (INFORMATION | {"n_neighbors": 30}, X[:, 0], "n_neighbors"),
        ({"criterion": "correlation"}, X[:, :2], "y has 2 columns"),
        ({"criterion": "t_test", "equal_var": False}, np.arange(30) == 0, "two rows in each"),
    ]:
        with pytest.raises(ValueError, match=message):
            fit(X, labels, **options)
    for scale in (1e-200, 1e200):
        with pytest.raises(ValueError, match=r"column 0 of X .* Rescale"):
            fit(scale * X, y)


def test_real_data():
    X, y = term_counts("bbcsport")
    assert_allclose(fit(X, y).scores_, f_classif(X, y)[0], rtol=1e-9)
    counted = fit(X, y, **INFORMATION, information="discrete").scores_[:40]
    assert_allclose(counted, mutual_info_classif(X[:, :40], y))
    data = load_data("ionosphere")
    for form in FORMS:
        assert fit(data["X"], data["y"], n_features_to_select=34, **form).selected_[-1] == 1


@linux_only
def test_filters_make_no_copy():
    code = """
        import numpy as np, lowdim
        from support import peak_growth
        X, y = np.random.default_rng(0).random((10_000, 1000), np.float32), np.arange(10_000) % 2
        lowdim.FilterSelector().fit(X[:9], y[:9])
        def work():
            for criterion in ("anova", "margin", "correlation", "error_rate"):
                lowdim.FilterSelector(criterion=criterion, n_jobs=2).fit(X, y)
        print(peak_growth(work) / X.nbytes)
    """
    assert float(run_python(code)) < 0.25


@pytest.mark.parametrize("beta", [0, 0.5, "mean"])
@pytest.mark.parametrize("wrap", [np.asarray, sp.csr_array])
def test_mifs_follows_its_definition(beta, wrap):
    X, y = table(400, 8, classes=3)
    X = (X + X[:, [5]]) * (rng(1).uniform(size=X.shape) < np.logspace(-1.3, 0, 8))
    bins = [equal_frequency_bins(x, 10) for x in X.T]
    relevance = np.array([mutual_info_score(b, y) for b in bins])
    found = MIFSSelector(7, beta=beta).fit(wrap(X), y)
    assert_allclose(found.relevance_, relevance)
    redundancy = np.zeros(8)
    for step, j in enumerate(found.selected_):
        values = relevance - (1 / max(step, 1) if beta == "mean" else beta) * redundancy
        values[found.selected_[:step]] = -np.inf
        assert j == values.argmax()
        assert_allclose(found.scores_[j], values[j])
        redundancy += [mutual_info_score(b, bins[j]) for b in bins]


def test_mifs_prefers_a_noisy_new_bit_to_a_copy_and_both_to_a_constant():
    a, b = np.arange(1000) % 2, np.arange(1000) // 2 % 2
    X = np.c_[np.ones(1000), a, a, b ^ (rng(0).uniform(size=1000) < 0.1)]
    assert_array_equal(MIFSSelector(2, beta=0).fit(X, 2 * a + b).selected_, [1, 2])
    found = MIFSSelector(4, beta=2).fit(X, 2 * a + b + 0.5)
    assert_array_equal(found.selected_, [1, 3, 2, 0])
    assert found.scores_[0] < found.scores_[2] < 0
