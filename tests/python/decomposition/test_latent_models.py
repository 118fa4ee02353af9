"""Probabilistic PCA and factor analysis."""

import numpy as np
import pytest
import scipy.sparse as sp
import sklearn.decomposition as peer
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy.optimize import minimize
from scipy.stats import multivariate_normal
from sklearn.datasets import load_breast_cancer
from sklearn.exceptions import ConvergenceWarning

from lowdim import EigenvalueWarning, FactorAnalysis, ProbabilisticPCA
from support import assert_same_columns, dense_pca, planted, rng, span_gap


def with_gaps(X, share, seed=1):
    return np.where(rng(seed).uniform(size=X.shape) < share, np.nan, X)


def observed_densities(X, mean, covariance):
    return np.array(
        [
            multivariate_normal(mean[o], covariance[np.ix_(o, o)]).logpdf(row[o]) if o.any() else 0
            for row, o in zip(X, ~np.isnan(X), strict=True)
        ]
    )


def factors(n, d, k, seed=0):
    return planted(n, d, k, 0, seed) + rng(seed + 1).normal(size=(n, d)) * np.linspace(0.5, 1.5, d)


@pytest.mark.parametrize("shape", [(100, 8), (20, 50)])
def test_the_closed_form(shape):
    X = planted(*shape, 3, 0.4) + 7
    n, d = shape
    variances, axes = dense_pca(X)
    variances *= (n - 1) / n
    model = ProbabilisticPCA(3).fit(X)
    assert model.noise_variance_ == pytest.approx(variances[3:].sum() / (d - 3))
    assert_allclose(model.explained_variance_, variances[:3])
    assert_same_columns(model.components_.T, axes[:3].T, 1e-10)
    covariance = model.get_covariance()
    densities = observed_densities(X, model.mean_, covariance)
    assert_allclose(model.score_samples(X), densities)
    assert_allclose(model.loglike_, [densities.sum()])
    assert_allclose(model.get_precision() @ covariance, np.eye(d), atol=1e-11)
    expected = np.linalg.solve(covariance, (X - model.mean_).T).T @ model.loadings_.T
    assert_allclose(model.transform(X), expected, atol=1e-11)


def test_an_empty_row_leaves_em_at_the_closed_form():
    X = planted(100, 8, 3, 0.4)
    padded = np.r_[X, np.full((30, 8), np.nan)]
    model, closed = ProbabilisticPCA(3, tol=1e-13).fit(padded), ProbabilisticPCA(3).fit(X)
    assert model.n_iter_ > 2
    assert_allclose(model.get_covariance(), closed.get_covariance(), atol=1e-5)
    assert not model.transform(padded)[-1].any()
    assert_allclose(model.impute(padded)[-1], X.mean(axis=0), atol=1e-6)


@given(st.integers(0, 99), st.integers(1, 3), st.floats(0.02, 0.4))
def test_em_climbs_the_density_of_the_observed_entries(seed, k, share):
    X = with_gaps(planted(40, 6, 3, 0.5, seed), share, seed)
    model = ProbabilisticPCA(k, tol=1e-3).fit(X)
    assert (np.diff(model.loglike_) > -1e-9).all()
    densities = observed_densities(X, model.mean_, model.get_covariance())
    assert_allclose(model.score_samples(X), densities)
    assert model.loglike_[-1] == pytest.approx(densities.sum())


def test_em_reaches_a_maximum():
    X = with_gaps(planted(30, 4, 1, 0.5), 0.2)
    model = ProbabilisticPCA(1, tol=1e-12).fit(X)

    def deviance(p):
        return -observed_densities(X, p[:4], np.outer(p[4:8], p[4:8]) + p[8] * np.eye(4)).sum()

    found = minimize(
        deviance, np.r_[model.mean_, model.loadings_[0], model.noise_variance_], tol=1e-3
    )
    assert model.loglike_[-1] > -found.fun - 1e-6


@pytest.mark.parametrize("offset", [0, 1e9])
def test_imputation_is_the_conditional_mean(offset):
    truth = planted(300, 12, 3, 0.05)
    X = with_gaps(truth + offset, 0.25)
    model = ProbabilisticPCA(3).fit(X)
    filled, gaps, C = model.impute(X), np.isnan(X), model.get_covariance()
    assert_array_equal(filled[~gaps], X[~gaps])
    assert np.sqrt(((filled - offset - truth)[gaps] ** 2).mean()) < 0.08
    assert model.noise_variance_ == pytest.approx(0.05**2, rel=0.1)
    for row, done, m in zip(X - model.mean_, filled - model.mean_, gaps, strict=True):
        expected = C[np.ix_(m, ~m)] @ np.linalg.solve(C[np.ix_(~m, ~m)], row[~m])
        assert_allclose(done[m], expected, atol=1e-6)


def test_an_exact_low_rank_matrix_is_completed():
    truth = planted(100, 15, 2, 0)
    X = with_gaps(truth, 0.3)
    assert_allclose(ProbabilisticPCA(2).fit(X).impute(X), truth, atol=1e-6)


def test_what_probabilistic_pca_cannot_do_is_named():
    X = planted(30, 4, 2, 0.5)
    with pytest.warns(EigenvalueWarning, match="only 3 of the 4"):
        assert_allclose(ProbabilisticPCA(4).fit(X).get_covariance(), np.cov(X.T, ddof=0))
    with pytest.warns(ConvergenceWarning):
        ProbabilisticPCA(max_iter=2).fit(with_gaps(X, 0.3))
    with pytest.raises(ValueError, match="NaN at row"):
        ProbabilisticPCA().fit(sp.csr_array(with_gaps(X, 0.3)))
    X[:, 2] = np.nan
    with pytest.raises(ValueError, match="Column 2 of X holds only NaN"):
        ProbabilisticPCA().fit(X)


@pytest.mark.parametrize("rotation", [None, "varimax", "quartimax"])
def test_factor_analysis_equals_scikit_learn(rotation):
    X = factors(300, 12, 3)
    ours = FactorAnalysis(3, rotation=rotation).fit(X)
    theirs = peer.FactorAnalysis(3, rotation=rotation, svd_method="lapack").fit(X)
    assert_allclose(ours.loglike_, theirs.loglike_)
    assert_allclose(ours.noise_variance_, theirs.noise_variance_)
    # scikit-learn stops its rotation sooner.
    tolerance = 1e-2 if rotation else 1e-9
    assert_same_columns(ours.components_.T, theirs.components_.T, tolerance)
    assert_same_columns(ours.transform(X), theirs.transform(X), tolerance)
    assert_allclose(ours.score_samples(X), theirs.score_samples(X))
    assert_allclose(ours.get_precision(), theirs.get_precision(), atol=1e-9)


@pytest.mark.parametrize("shape", [(400, 90), (50, 200)])
@pytest.mark.parametrize("form", [np.asarray, sp.csr_array])
def test_many_features_reach_the_same_maximum(shape, form):
    X = factors(*shape, 4)
    ours = FactorAnalysis(4, tol=1e-7).fit(form(X + 1e9))
    theirs = peer.FactorAnalysis(4, tol=1e-7, svd_method="lapack").fit(X)
    assert (np.diff(ours.loglike_) > -1e-7).all()
    assert ours.loglike_[-1] == pytest.approx(ours.score(X + 1e9) * len(X), abs=1e-5)
    assert_allclose(ours.get_covariance(), theirs.get_covariance(), atol=1e-4)
    assert_allclose(np.diag(ours.get_covariance()), X.var(axis=0), rtol=1e-4)


@pytest.mark.parametrize("units", [1e-30, 1e30, np.logspace(-8, 8, 10)])
def test_factor_analysis_follows_the_units(units):
    X = factors(300, 10, 2)
    plain, scaled = (FactorAnalysis(2, tol=1e-9).fit(rows) for rows in (X, X * units))
    assert_allclose(scaled.noise_variance_ / units**2, plain.noise_variance_, rtol=1e-3)


@pytest.mark.parametrize("noise", [1, 1e-3])
def test_many_float32_rows_give_the_factors_of_float64(noise):
    X = planted(3000, 200, 3, noise).astype(np.float32)
    single, double = (FactorAnalysis(3).fit(rows) for rows in (X, X.astype(np.float64)))
    assert_allclose(single.noise_variance_, double.noise_variance_, rtol=1e-3)


def test_varimax_finds_a_simple_structure():
    loadings = np.kron(np.eye(3), np.ones(4))
    X = rng(0).normal(size=(3000, 3)) @ loadings + 0.3 * rng(1).normal(size=(3000, 12))
    turned, plain = (FactorAnalysis(3, rotation=r).fit(X) for r in ("varimax", None))
    order = turned.components_.argmax(axis=1).argsort()
    assert_allclose(turned.components_[order], loadings, atol=0.06)
    assert_allclose(turned.get_covariance(), plain.get_covariance(), atol=1e-12)
    assert span_gap(turned.components_.T, plain.components_.T) < 1e-12


def test_constant_and_repeated_features_stay_finite():
    X = factors(100, 6, 2)
    model = FactorAnalysis(2, tol=1).fit(np.c_[X, X[:, 0], np.ones(100)])
    assert not model.components_[:, -1].any()
    assert (model.noise_variance_ > 0).all()
    assert np.isfinite(model.loglike_).all()


def test_factor_analysis_of_raw_columns_is_that_of_standardised_ones():
    """From scikit-learn's start it stops 4,000 lower on these rows."""
    X = load_breast_cancer().data
    theirs = peer.FactorAnalysis(2, svd_method="lapack").fit(X / X.std(axis=0))
    expected = theirs.loglike_[-1] - len(X) * np.log(X.std(axis=0)).sum()
    assert_allclose(FactorAnalysis(2).fit(X).loglike_[-1], expected, rtol=1e-5)
