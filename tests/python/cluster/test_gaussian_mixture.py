import numpy as np
import pytest
import scipy.sparse as sp
import sklearn.mixture as peer
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.exceptions import ConvergenceWarning

from lowdim import GaussianMixture, choose_n_mixture_components
from support import blobs, decaying, rng

each_type = pytest.mark.parametrize("kind", ["full", "tied", "diag", "spherical"])


def groups(d):
    return np.concatenate([decaying(150, d, seed) * (1 + seed) + 0.7 * seed for seed in range(3)])


def start(X, kind):
    first = peer.GaussianMixture(
        3, covariance_type=kind, tol=1e9, init_params="random", random_state=0
    ).fit(X)
    return {
        "covariance_type": kind,
        "weights_init": [0.2, 0.3, 0.5],
        "means_init": X.reshape(3, 150, -1).mean(axis=1) + 0.1,
        "precisions_init": first.precisions_,
    }


@each_type
@pytest.mark.parametrize("d", [1, 7, 19])
@pytest.mark.parametrize("form", [np.asarray, sp.csr_array])
def test_reaches_the_result_of_scikit_learn(kind, d, form):
    X = groups(d)
    ours = GaussianMixture(3, **start(X, kind)).fit(form(X))
    theirs = peer.GaussianMixture(3, **start(X, kind)).fit(X)
    for name in (name for name in vars(theirs) if name.endswith("_")):
        assert_allclose(getattr(ours, name), getattr(theirs, name), atol=1e-9, err_msg=name)
    for method in ("predict", "predict_proba", "score_samples", "score", "bic", "aic"):
        assert_allclose(getattr(ours, method)(X), getattr(theirs, method)(X), atol=1e-9)


@each_type
def test_an_offset_changes_nothing(kind):
    X = groups(3)
    plain, moved = (GaussianMixture(3, covariance_type=kind).fit(X + c) for c in (0, 1.7e9))
    assert_allclose(moved.covariances_, plain.covariances_, atol=1e-5)
    far = GaussianMixture(covariance_type=kind, means_init=[[0, 0, 0]], tol=1e300).fit(X + 1.7e9)
    assert_allclose(
        far.covariances_, GaussianMixture(covariance_type=kind).fit(X).covariances_, atol=1e-6
    )


@each_type
@pytest.mark.parametrize("init", ["kmeans", "k-means++", "random", "random_from_data"])
def test_the_likelihood_never_falls(kind, init):
    model = GaussianMixture(
        3, covariance_type=kind, init_params=init, tol=1e-4, max_iter=900, reg_covar=1e-9
    )
    X = groups(2)
    assert (np.diff(model.fit(X).lower_bounds_) > -1e-9).all()
    assert_allclose(model.weights_ @ model.means_, X.mean(axis=0))


@each_type
def test_draws_follow_the_model(kind):
    model = GaussianMixture(3, covariance_type=kind).fit(blobs()[0] @ [[1, 0.5], [0, 1]])
    rows, labels = model.sample(60000)
    assert_allclose(np.bincount(labels) / 60000, model.weights_, atol=0.01)
    for c in range(3):
        own = model.covariances_ if kind == "tied" else model.covariances_[c]
        assert_allclose(
            np.cov(rows[labels == c].T), own if own.ndim == 2 else own * np.eye(2), atol=0.05
        )
        assert_allclose(rows[labels == c].mean(axis=0), model.means_[c], atol=0.03)


def test_a_warm_start_goes_on():
    X = groups(4)
    model = GaussianMixture(3, max_iter=2, tol=0, warm_start=True)
    with pytest.warns(ConvergenceWarning, match="max_iter"):
        whole, _ = GaussianMixture(3, max_iter=4, tol=0).fit(X), model.fit(X).fit(X)
    assert_allclose(model.means_, whole.means_)


@pytest.mark.parametrize("reg", [1e-6, 0])
def test_a_component_collapses_on_one_point(reg):
    X = np.r_[rng(0).normal(size=(60, 2)), np.full((20, 2), 30.0)]
    with pytest.warns(ConvergenceWarning, match="1 of the 2 components collapsed"):
        model = GaussianMixture(2, reg_covar=reg, random_state=0).fit(X)
    c = model.weights_.argmin()
    assert_allclose(model.weights_[c], 0.25, rtol=0, atol=1e-9)
    assert_allclose(model.covariances_[c], reg * np.eye(2), rtol=0, atol=1e-12)
    assert np.isfinite(model.score_samples(X)).all()


def test_the_choice_by_bic():
    X = blobs()[0]
    choice = choose_n_mixture_components(X, 6)
    assert choice.n_components == 3
    assert choice.scores[2] == pytest.approx(peer.GaussianMixture(3, random_state=0).fit(X).bic(X))
    assert choose_n_mixture_components(X * 1e-9, 6).n_components == 3
    with pytest.warns(UserWarning, match="max_components = 3"):
        aic = choose_n_mixture_components(X, 3, criterion="aic").scores[2]
    assert choice.scores[2] - aic == pytest.approx(17 * (np.log(150) - 2))


def test_the_choice_by_likelihood_ratio():
    options = {"criterion": "likelihood_ratio", "n_bootstrap": 19}
    choice = choose_n_mixture_components(blobs()[0], **options)
    assert choice.n_components == 3
    assert_array_equal(choice.scores[:2], 1 / 20)
    # Under one normal distribution the p-values are uniform.
    p = [
        choose_n_mixture_components(
            rng(seed).normal(size=(60, 1)), n_init=1, random_state=seed, **options
        ).scores[0]
        for seed in range(40)
    ]
    assert 0.4 < np.mean(p) < 0.7
    with pytest.raises(ValueError, match="alpha"):
        choose_n_mixture_components(blobs()[0], alpha=0.01, **options)
