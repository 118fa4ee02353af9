import numpy as np
import pytest
import scipy.sparse as sp
import sklearn.decomposition as peer
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.exceptions import ConvergenceWarning

from lowdim import EigenvalueWarning, SparsePCA
from support import assert_same_columns, decaying, dense_pca, rng

LOADINGS = np.c_[np.kron(np.eye(3), np.ones(4)), np.zeros((3, 8))] / 2


def blocks(n):
    return (rng(0).normal(size=(n, 3)) * [5, 4, 3]) @ LOADINGS + 0.3 * rng(1).normal(size=(n, 20))


@pytest.mark.parametrize("n", [15, 100])
@pytest.mark.parametrize("form", [np.asarray, sp.csr_array])
def test_the_penalised_form_takes_the_steps_of_scikit_learn(n, form):
    X = blocks(n)
    ours, theirs = SparsePCA(3).fit(form(X + 1e6)), peer.SparsePCA(3).fit(X)
    assert ours.n_iter_ == theirs.n_iter_
    assert_allclose(ours.error_, theirs.error_, rtol=1e-7)
    assert_allclose(ours.components_, theirs.components_, atol=1e-6)
    assert_array_equal(ours.components_ == 0, theirs.components_ == 0)
    Y = theirs.transform(X)
    assert_allclose(ours.transform(X + 1e6), Y, atol=1e-5)
    assert_allclose(ours.inverse_transform(Y) - 1e6, theirs.inverse_transform(Y), atol=1e-5)


def test_a_given_start():
    X, start = blocks(50), {"U_init": rng(2).normal(size=(50, 3)), "V_init": LOADINGS}
    ours = SparsePCA(3, alpha=0.5, **start).fit(X)
    assert_allclose(ours.error_, peer.SparsePCA(3, alpha=0.5, **start).fit(X).error_, rtol=1e-6)


@pytest.mark.parametrize("options", [{"alpha": 2}, {"n_nonzero": 4}])
@pytest.mark.parametrize("scale", [1, 1e-20])
def test_planted_supports_are_found(options, scale):
    options = {name: value * scale if name == "alpha" else value for name, value in options.items()}
    X = np.c_[blocks(200), np.ones(200)] * scale
    model = SparsePCA(3, **options).fit(np.c_[X, X[:, -2]])
    assert_array_equal(model.components_[:, :20] != 0, LOADINGS != 0)
    assert_allclose(model.components_[:, :20], LOADINGS, atol=0.02)


@pytest.mark.parametrize("options", [{"alpha": 0}, {"n_nonzero": 12}])
def test_without_sparsity_it_is_pca(options):
    X = decaying(80, 12)
    variances, axes = dense_pca(X)
    model = SparsePCA(4, **options).fit(X)
    assert_same_columns(model.components_.T, axes[:4].T, 1e-8)
    assert_allclose(model.explained_variance_, variances[:4])


@pytest.mark.parametrize("n", [10, 80])
def test_a_fixed_count_is_the_truncated_power_method(n):
    X = decaying(n, 12)
    model = SparsePCA(4, n_nonzero=5, tol=0).fit(X)
    centred = rest = X - X.mean(axis=0)
    for found, error in zip(model.components_, model.error_, strict=True):
        v = np.linalg.svd(rest)[2][0]
        for _ in range(500):
            v[abs(v).argsort()[:-5]] = 0
            kept = v / np.linalg.norm(v)
            v = rest.T @ (rest @ kept)
        assert_same_columns(found, kept, 1e-6)
        rest = rest - np.outer(rest @ found, found)
        assert error == pytest.approx((rest**2).sum() / 2)
    R = np.linalg.qr(centred @ model.components_.T)[1]
    assert_allclose(model.explained_variance_, np.diag(R) ** 2 / (n - 1))


def test_warnings():
    with pytest.warns(
        EigenvalueWarning, match="2 of the 2 sparse components are zero. Lower alpha"
    ):
        assert not SparsePCA(2, alpha=1e6).fit_transform(blocks(30)).any()
    with pytest.warns(ConvergenceWarning):
        SparsePCA(2, max_iter=1).fit(blocks(30))
