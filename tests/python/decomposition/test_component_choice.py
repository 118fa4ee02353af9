import numpy as np
import pytest
import scipy.sparse as sp
from numpy.testing import assert_allclose
from scipy.stats import multivariate_normal

from lowdim import choose_n_components
from support import dense_pca, planted, rng

each_criterion = pytest.mark.parametrize("criterion", ["prediction", "likelihood", "imputation"])


@each_criterion
@pytest.mark.parametrize("rank", [0, 1, 3, 5])
def test_a_planted_rank_is_found(criterion, rank):
    X = planted(200, 14, rank, 0.2, seed=rank) + 1e9
    assert choose_n_components(X, 7, criterion=criterion).n_components == rank


@pytest.mark.parametrize("criterion", ["prediction", "likelihood"])
@pytest.mark.parametrize("form", [np.asarray, np.float32, sp.csr_array])
def test_an_exact_rank_and_wide_rows(criterion, form):
    assert choose_n_components(form(planted(50, 12, 3, 0)), criterion=criterion).n_components == 3
    assert choose_n_components(form(planted(60, 90, 4, 1)), criterion=criterion).n_components == 4


def test_the_errors_are_those_of_leaving_each_entry_out():
    X = planted(12, 5, 2, 0.5)
    squares, deviances = np.zeros((2, 12, 4))
    for i, row in enumerate(X):
        others = np.delete(X, i, axis=0)
        variances, axes = dense_pca(others)
        row = row - others.mean(axis=0)
        for k in range(4):
            for j in range(5):
                rest = np.arange(5) != j
                z = np.linalg.lstsq(axes[:k, rest].T, row[rest], rcond=None)[0]
                squares[i, k] += (row[j] - z @ axes[:k, j]) ** 2 / 5
            spread = np.r_[variances[:k], [variances[k:].mean()] * (5 - k)] * 10 / 11
            deviances[i, k] = -multivariate_normal(cov=(axes.T * spread) @ axes).logpdf(row)
    for criterion, errors in [("prediction", squares), ("likelihood", deviances)]:
        choice = choose_n_components(X, 3, cv=12, criterion=criterion)
        assert_allclose(choice.errors, errors.mean(axis=0))
        assert_allclose(choice.standard_errors, errors.std(axis=0, ddof=1) / np.sqrt(12))


def test_one_standard_error_drops_a_faint_component():
    X = planted(300, 30, 2, 1) + 0.25 * planted(300, 30, 1, 0, seed=1)
    choice = choose_n_components(X, 6, cv=100, one_standard_error=True)
    best = choice.errors.argmin()
    near = choice.errors <= choice.errors[best] + choice.standard_errors[best]
    assert choice.n_components == near.argmax()
    assert choose_n_components(X, 6, cv=100).n_components == best


def test_missing_values():
    X = planted(200, 12, 3, 0.2)
    X[rng(1).uniform(size=X.shape) < 0.15] = np.nan
    assert choose_n_components(X, 5, criterion="imputation").n_components == 3
    with pytest.raises(ValueError, match=r"NaN\. Choose the criterion 'imputation'"):
        choose_n_components(X)


def test_the_default_limit_warns():
    with pytest.warns(UserWarning, match="Raise max_components"):
        choose_n_components(planted(400, 200, 60, 0.01))


@pytest.mark.parametrize(
    ("shape", "options", "message"),
    [
        ((20, 4), {"cv": 1}, "cv"),
        ((20, 4), {"cv": 21}, "cv"),
        ((20, 4), {"max_components": 4}, "max_components must be at most 3"),
        ((20, 1), {}, "needs 2 columns"),
        ((2, 4), {"cv": 2}, "2 rows outside"),
    ],
)
def test_bad_input(shape, options, message):
    with pytest.raises(ValueError, match=message):
        choose_n_components(rng(0).normal(size=shape), **options)
