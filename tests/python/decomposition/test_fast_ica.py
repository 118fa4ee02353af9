import numpy as np
import pytest
import scipy.sparse as sp
import sklearn.decomposition as peer
from numpy.testing import assert_allclose
from sklearn.exceptions import ConvergenceWarning

from lowdim import PCA, EigenvalueWarning, FastICA
from support import rng, with_idle_arguments

N = 3000
SOURCES = np.c_[rng(0).laplace(size=N), rng(1).uniform(size=N), rng(2).integers(0, 2, N)]
MIXED = SOURCES @ rng(3).normal(size=(3, 5)) + 0.001 * rng(4).normal(size=(N, 5))


def worst_match(sources, found):
    k = sources.shape[1]
    return abs(np.corrcoef(sources.T, found.T)[:k, k:]).max(axis=1).min()


@pytest.mark.parametrize("algorithm", ["parallel", "deflation", "likelihood"])
@pytest.mark.parametrize("X", [MIXED + 1e9, MIXED.astype("f"), MIXED * 1e-30, sp.csr_array(MIXED)])
def test_sources_are_recovered(algorithm, X):
    for seed in range(5):
        Y = FastICA(3, algorithm=algorithm, random_state=seed).fit_transform(X)
        assert worst_match(SOURCES, Y) > 0.99
        assert_allclose(Y.var(axis=0, dtype=np.float64), 1, rtol=1e-6)


@with_idle_arguments
@pytest.mark.parametrize("algorithm", ["parallel", "deflation"])
@pytest.mark.parametrize("whiten", ["unit-variance", "arbitrary-variance", False])
@pytest.mark.parametrize(
    ("fun", "alpha"), [("logcosh", 1), ("logcosh", 1.7), ("exp", 1), ("cube", 1)]
)
def test_takes_the_steps_of_scikit_learn(algorithm, whiten, fun, alpha):
    X = MIXED[:1001] if whiten else PCA(3, whiten=True).fit_transform(MIXED[:1001])
    options = {"algorithm": algorithm, "whiten": whiten, "fun": fun, "fun_args": {"alpha": alpha}}
    options |= {"n_components": 3 if whiten else None, "w_init": rng(5).normal(size=(3, 3))}
    ours, theirs = FastICA(**options).fit(X), peer.FastICA(**options).fit(X)
    for name in (name for name in vars(theirs) if name.endswith("_")):
        assert_allclose(getattr(ours, name), getattr(theirs, name), atol=1e-8, err_msg=name)
    Y = theirs.transform(X)
    assert_allclose(ours.transform(X), Y, atol=1e-8)
    assert_allclose(ours.inverse_transform(Y), theirs.inverse_transform(Y), atol=1e-8)


@pytest.mark.parametrize("algorithm", ["likelihood", "infomax"])
def test_the_likelihood_is_stationary(algorithm):
    X = PCA(3, whiten=True).fit_transform(MIXED)
    Y = FastICA(algorithm=algorithm, whiten=False, tol=1e-7).fit_transform(X)
    T = np.tanh(Y)
    tails = np.sign((1 - T**2).mean(axis=0) * (Y**2).mean(axis=0) - (Y * T).mean(axis=0))
    scores = T if algorithm == "infomax" else Y + tails * T
    assert_allclose(scores.T @ Y / N, np.eye(3), atol=1e-6)


def test_infomax_suits_heavy_tails_only():
    heavy = rng(0).laplace(size=(N, 6))
    model = FastICA(algorithm="infomax")
    assert worst_match(heavy, model.fit_transform(heavy @ rng(1).normal(size=(6, 6)))) > 0.99
    assert worst_match(SOURCES, model.set_params(n_components=3).fit_transform(MIXED)) < 0.9


def test_a_constant_first_feature():
    assert worst_match(SOURCES, FastICA(3).fit_transform(np.c_[np.ones(N), MIXED])) > 0.99


def test_sources_beyond_the_rank_are_zero():
    X = SOURCES @ rng(3).normal(size=(3, 5))
    model = FastICA()
    with pytest.warns(EigenvalueWarning, match="only 3 of the 5"):
        Y = model.fit_transform(X)
    assert worst_match(SOURCES, Y[:, :3]) > 0.99
    assert not Y[:, 3:].any()
    assert_allclose(model.inverse_transform(Y), X, atol=1e-10)


@pytest.mark.parametrize("algorithm", ["parallel", "deflation", "likelihood"])
def test_warnings(algorithm):
    with pytest.warns(ConvergenceWarning):
        FastICA(3, algorithm=algorithm, max_iter=1).fit(MIXED)
    with pytest.warns(UserWarning, match="n_components = 9 became 3"):
        FastICA(9, algorithm=algorithm).fit(SOURCES)


def test_the_likelihood_has_one_contrast():
    with pytest.raises(ValueError, match="only 'logcosh'"):
        FastICA(algorithm="likelihood", fun="cube").fit(MIXED)
