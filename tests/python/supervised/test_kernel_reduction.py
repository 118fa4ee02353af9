import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import minimize
from scipy.spatial.distance import pdist
from sklearn.exceptions import ConvergenceWarning

from lowdim import EigenvalueWarning, KernelDimensionReduction, SlicedInverseRegression
from support import dist, rng, span_gap, with_idle_arguments


def unexplained_by(Z, B, gamma, alpha=1e-4):
    H = np.eye(len(Z)) - 1 / len(Z)
    K = H @ np.exp(-gamma * dist(Z) ** 2) @ H
    return np.trace(np.linalg.solve(K + len(Z) * alpha * np.eye(len(Z)), H @ B @ H))


@pytest.mark.slow
@with_idle_arguments
# One component keeps the kernel in a factor, and three make it dense.
@pytest.mark.parametrize("count", [1, 3])
@pytest.mark.parametrize("kind", ["classes", "columns"])
def test_it_ends_in_a_minimum_of_the_dense_objective(count, kind):
    X = rng(0).normal(size=(100, 4)) * [1, 10, 0.1, 3]
    scaled = (X - X.mean(axis=0)) / X.std(axis=0)
    y = np.c_[np.sin(2 * scaled[:, 0]), scaled[:, 1] * scaled[:, 2]]
    B = np.exp(-0.5 * dist(y) ** 2)
    if kind == "classes":
        y = np.digitize(y.sum(axis=1), [-0.5, 0.5])
        B = y[:, None] == y
    model = KernelDimensionReduction(count, target_gamma=0.5, tol=1e-10, n_init=2).fit(X, y)
    W = (model.components_ * X.std(axis=0)).T
    assert_allclose(W.T @ W, np.eye(count), atol=1e-10)
    assert_allclose(model.gamma_, 4 / (2 * count * np.median(pdist(scaled)) ** 2), 1e-3)

    def objective(flat):
        return unexplained_by(scaled @ np.linalg.qr(flat.reshape(W.shape))[0], B, model.gamma_)

    assert_allclose(model.objective_, objective(W), 1e-9)
    assert minimize(objective, W.ravel(), options={"maxiter": 2}).fun > model.objective_ * (
        1 - 1e-7
    )


def test_it_finds_the_symmetric_link_that_slices_miss():
    X, b = rng(0).normal(size=(120, 5)), np.array([[1, -2, 0, 2, 0.0]]).T / 3
    y = (X @ b) ** 2 + 0.05 * rng(1).normal(size=(120, 1))
    assert span_gap(KernelDimensionReduction(1).fit(X, y).components_.T, b) < 0.05
    assert span_gap(SlicedInverseRegression(1).fit(X, y).components_.T, b) > 0.5


def test_a_sample_of_many_rows_finds_the_plane_of_xor():
    X = rng(0).normal(size=(50_000, 6))
    model = KernelDimensionReduction(max_samples=300).fit(X, X[:, 0] * X[:, 1] > 0)
    assert span_gap(model.components_.T, np.eye(6, 2)) < 0.15
    assert abs(np.corrcoef(model.transform(X).T)[0, 1]) < 1e-10


def test_without_standardising_the_components_are_orthonormal_also_for_wide_data():
    X = rng(0).normal(size=(20, 50)) * np.arange(50)
    W = KernelDimensionReduction(standardize=False, n_init=1, tol=1e-2).fit(X, X[:, 9]).components_
    assert_allclose(W @ W.T, np.eye(2), atol=1e-10)


def test_it_tells_what_it_could_not_do():
    X = rng(0).normal(size=(2000, 4))
    with pytest.warns(ConvergenceWarning, match="max_iter = 1 "):
        KernelDimensionReduction(max_iter=1).fit(X[:50], X[:50, 0])
    with pytest.warns(EigenvalueWarning, match="only 1 of the 2"):
        KernelDimensionReduction().fit(X[:50, [0, 0]], X[:50, 1])
    with pytest.raises(ValueError, match=r"y is constant in the rows .* max_samples"):
        KernelDimensionReduction(max_samples=5).fit(X, np.arange(2000) == 7)
    with pytest.raises(ValueError, match="Raise target_gamma"):
        KernelDimensionReduction(target_gamma=1e-300).fit(X[:50], X[:50, 0])
