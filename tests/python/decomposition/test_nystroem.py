import numpy as np
import pytest
import scipy.sparse as sp
import sklearn.kernel_approximation
from numpy.testing import assert_allclose, assert_array_equal

from lowdim import EigenvalueWarning, Nystroem
from support import decaying, dist, each_dtype, rng

each_sampling = pytest.mark.parametrize("sampling", ["uniform", "k-means++", "pivoted"])


@pytest.mark.parametrize("kernel", ["rbf", "poly", "laplacian"])
@pytest.mark.parametrize("form", [np.array, sp.csr_array])
def test_matches_scikit_learn_on_the_same_landmarks(kernel, form):
    X = rng(0).normal(size=(1900, 8))
    peer = sklearn.kernel_approximation.Nystroem(kernel, n_components=40, random_state=0).fit(X)
    model = Nystroem(kernel, landmarks=peer.component_indices_)
    assert_allclose(model.fit_transform(form(X)), peer.transform(X), rtol=0, atol=1e-10)
    assert_array_equal(model.fit_transform(form(X)), model.fit(form(X)).transform(form(X)))
    assert_allclose(model.normalization_, peer.normalization_, rtol=0, atol=1e-10)
    assert abs(model.components_ - peer.components_).max() == 0


@pytest.mark.parametrize(("dtype", "bound"), [(np.float64, 1e-12), (np.float32, 1e-5)])
def test_triangular_features_have_the_same_inner_products(dtype, bound):
    X = rng(0).normal(size=(900, 20)).astype(dtype)
    model = Nystroem(n_components=300, triangular=True)
    Z = model.fit_transform(X).astype(float)
    C = np.exp(-(dist(X, model.components_) ** 2) / 20)
    assert_allclose(
        Z @ Z.T, C @ np.linalg.solve(C[model.component_indices_], C.T), rtol=0, atol=bound
    )
    assert_array_equal(np.triu(model.normalization_, 1), 0)
    assert_array_equal(model.transform(X), Z)


@each_sampling
@pytest.mark.parametrize("triangular", [False, True])
def test_duplicate_landmarks(sampling, triangular):
    X = np.repeat(rng(0).normal(size=(5, 2)), 8, axis=0)
    model = Nystroem(
        gamma=0.5, n_components=36, sampling=sampling, triangular=triangular, random_state=0
    )
    Z = model.fit_transform(X)
    assert len(set(model.component_indices_)) == 36
    assert_allclose(Z @ Z.T, np.exp(-0.5 * dist(X) ** 2), rtol=0, atol=1e-8)


@pytest.mark.parametrize(("dtype", "bound"), [(np.float64, 1e-9), (np.float32, 1e-4)])
def test_a_nearly_singular_block_stays_accurate(dtype, bound):
    X = rng(0).uniform(size=(600, 2)).astype(dtype)
    Z = Nystroem(gamma=1, n_components=300).fit_transform(X).astype(float)
    assert_allclose(Z @ Z.T, np.exp(-(dist(X) ** 2)), rtol=0, atol=bound)


@each_dtype
@pytest.mark.parametrize("sampling", ["k-means++", "pivoted"])
def test_adaptive_landmarks_find_the_small_clusters(sampling, dtype):
    labels = np.r_[np.zeros(900, int), np.arange(1, 10).repeat(3)]
    X = (10 * np.eye(10)[labels] + 1e-3 * rng(0).normal(size=(len(labels), 10))).astype(dtype)
    K = np.exp(-0.1 * dist(X) ** 2).astype(dtype)
    for rows, kernel in [(X, "rbf"), (sp.csr_array(X), "rbf"), (K, "precomputed")]:
        model = Nystroem(kernel, n_components=10, sampling=sampling)
        Z = model.fit_transform(rows)
        assert_array_equal(labels[model.component_indices_], range(10))
        assert_allclose(Z @ Z.T, K, rtol=0, atol=1e-4)


@pytest.mark.slow
def test_pivoting_beats_uniform_draws_also_from_a_pool():
    X = decaying(30_000, 200)

    def missed(sampling):
        Z = Nystroem(gamma=0.3, n_components=300, sampling=sampling).fit_transform(X)
        return 1 - np.mean(np.sum(Z**2, axis=1))

    assert 0 < missed("pivoted") < missed("uniform")


def test_seeds_and_parameters():
    X = rng(0).normal(size=(200, 3))
    drawn = [Nystroem(random_state=seed).fit(X).component_indices_ for seed in (1, 1, 2)]
    assert_array_equal(drawn[0], drawn[1])
    assert not np.array_equal(drawn[0], drawn[2])
    by_dict = Nystroem(kernel_params={"gamma": 2}).fit_transform(X)
    assert_array_equal(by_dict, Nystroem(gamma=2).fit_transform(X))
    with pytest.warns(UserWarning, match="every row is a landmark"):
        assert Nystroem().fit_transform(X[:7]).shape == (7, 7)
    with pytest.warns(EigenvalueWarning, match="not positive semidefinite"):
        assert np.isfinite(Nystroem("sigmoid").fit_transform(X)).all()
