import numpy as np
import pytest
import scipy.sparse as sp
import sklearn.decomposition
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.exceptions import NotFittedError

from lowdim import EigenvalueWarning, KernelPCA
from support import assert_same_columns, decaying, dist, linux_only, rng, run_python


def dense_components(K, count):
    H = np.eye(len(K)) - 1 / len(K)
    values, vectors = np.linalg.eigh(H @ K @ H)
    return values[::-1][:count], (vectors * np.sqrt(values.clip(0)))[:, ::-1][:, :count]


@pytest.mark.parametrize("kernel", ["linear", "poly", "rbf", "sigmoid", "cosine"])
@pytest.mark.parametrize("n", [80, 900])
@pytest.mark.parametrize("form", [np.array, sp.csr_array])
def test_matches_scikit_learn(kernel, n, form):
    X, new = decaying(n, 10), decaying(30, 10, 1)
    peer = sklearn.decomposition.KernelPCA(3, kernel=kernel, eigen_solver="dense").fit(X)
    model = KernelPCA(3, kernel=kernel).fit(form(X))
    assert_allclose(model.eigenvalues_, peer.eigenvalues_, rtol=1e-11)
    assert_allclose(model.eigenvectors_, peer.eigenvectors_, rtol=0, atol=1e-10)
    assert_allclose(model.transform(form(new)), peer.transform(new), rtol=0, atol=1e-10)
    assert model.gamma_ == peer.gamma_


@pytest.mark.slow
def test_float32_is_accurate():
    X = (decaying(1500, 60) + 100).astype(np.float32)
    values, expected = dense_components(np.exp(-0.2 * dist(X) ** 2), 4)
    model = KernelPCA(4, kernel="rbf", gamma=0.2).fit(X)
    assert_allclose(model.eigenvalues_, values, rtol=1e-6)
    assert_same_columns(model.embedding_, expected, 3e-6)
    assert_same_columns(model.transform(X), expected, 3e-6)


def test_a_large_offset():
    X = rng(0).normal(size=(60, 3))
    values = KernelPCA(2, kernel="rbf", gamma=0.2).fit(X + 1.7e9).eigenvalues_
    assert_allclose(values, [8.97737, 7.01419], rtol=0, atol=1e-5)
    for landmarks in (None, 20):
        Y = KernelPCA(n_landmarks=landmarks).fit_transform(X + 1.7e9)
        assert Y.shape == (60, 3)
        assert_allclose(dist(Y), dist(X), rtol=0, atol=1e-5)


@pytest.mark.parametrize("n", [40, 400])
@pytest.mark.parametrize("form", [np.array, sp.csr_array])
def test_the_largest_eigenvalue_in_magnitude_is_negative(n, form):
    Q = np.linalg.qr(np.c_[np.ones(n), rng(0).normal(size=(n, 3))])[0][:, 1:]
    K = form((Q * [5, 2, -9]) @ Q.T)
    assert_allclose(KernelPCA(2, kernel="precomputed").fit(K).eigenvalues_, [5, 2], atol=1e-8)
    with pytest.warns(EigenvalueWarning, match="negative eigenvalue -9"):
        assert KernelPCA(kernel="precomputed").fit_transform(K).shape == (n, 2)
    with pytest.warns(EigenvalueWarning, match="not positive semidefinite"):
        model = KernelPCA(n, kernel="precomputed").fit(K)
    assert_allclose(model.eigenvalues_[-1], -9)
    assert_array_equal(model.transform(K)[:, 2:], 0)


def test_zero_eigenvalues_are_dropped_or_named():
    X = rng(0).normal(size=(300, 2))
    assert KernelPCA(5, remove_zero_eig=True).fit_transform(X).shape == (300, 2)
    with pytest.warns(EigenvalueWarning, match="Only 2 of the 5"):
        model = KernelPCA(5).fit(X)
    assert_array_equal(model.eigenvalues_[2:], 0)
    for landmarks in (None, 5):
        assert KernelPCA(n_landmarks=landmarks).fit(np.ones((9, 2))).transform(X).shape == (300, 0)


@pytest.mark.parametrize("sampling", ["uniform", "k-means++", "pivoted"])
def test_landmarks_give_the_components_of_the_completion(sampling):
    X, new = decaying(600, 10), decaying(20, 10, 1)
    model = KernelPCA(3, kernel="rbf", gamma=0.3, n_landmarks=50, sampling=sampling).fit(X)
    C = np.exp(-0.3 * dist(np.r_[X, new], X[model.landmarks_]) ** 2)
    completed = C @ np.linalg.solve(C[model.landmarks_], C[:600].T)
    peer = sklearn.decomposition.KernelPCA(3, kernel="precomputed").fit(completed[:600])
    assert_allclose(model.eigenvalues_, peer.eigenvalues_, rtol=1e-9)
    assert_same_columns(
        np.r_[model.embedding_, model.transform(new)], peer.transform(completed), 1e-8
    )
    assert_same_columns(model.embedding_, dense_components(np.exp(-0.3 * dist(X) ** 2), 3)[1], 0.2)


@pytest.mark.parametrize("settings", [{"kernel": "rbf"}, {"n_landmarks": 30}])
def test_weights_count_as_repeats(settings):
    X, counts = decaying(260, 5), rng(0).integers(1, 4, 260)
    model = KernelPCA(2, weights=counts, **settings).fit(X)
    repeated = KernelPCA(2, **settings).fit(X.repeat(counts, axis=0))
    assert_allclose(model.eigenvalues_, repeated.eigenvalues_, rtol=1e-10)
    assert_allclose(model.embedding_, repeated.transform(X), rtol=0, atol=1e-10)
    assert_allclose(model.transform(X * 2), repeated.transform(X * 2), rtol=0, atol=1e-10)


@pytest.mark.parametrize("kernel", ["linear", "poly", "rbf"])
def test_the_inverse_matches_scikit_learn(kernel):
    X = decaying(700, 10)
    if kernel == "linear":  # Where scikit-learn loses the mean.
        X -= X.mean(axis=0)
    settings = {"kernel": kernel, "alpha": 0.1, "fit_inverse_transform": True}
    peer = sklearn.decomposition.KernelPCA(4, **settings).fit(X)
    model = KernelPCA(4, **settings).fit(X)
    points = peer.transform(X[:50] * 1.1)
    assert_allclose(model.inverse_transform(points), peer.inverse_transform(points), atol=1e-8)
    assert_allclose(model.dual_coef_, peer.dual_coef_, rtol=0, atol=1e-7)
    assert_allclose(model.X_transformed_fit_, peer.X_transformed_fit_, rtol=0, atol=1e-9)


@pytest.mark.parametrize("landmarks", [None, 100])
def test_the_round_trip_denoises(landmarks):
    angles = rng(0).uniform(0, 2 * np.pi, 900)
    clean = np.column_stack([f(k * angles) for k in range(1, 4) for f in (np.sin, np.cos)] * 3)
    noisy = clean[700:] + 0.3 * rng(1).normal(size=clean[700:].shape)
    model = KernelPCA(6, kernel="rbf", gamma=0.05, alpha=1e-3, fit_inverse_transform=True)
    model.set_params(n_landmarks=landmarks).fit(clean[:700])
    restored = model.inverse_transform(model.transform(noisy))
    assert np.mean((restored - clean[700:]) ** 2) < 0.5 * 0.3**2


@pytest.mark.parametrize("options", [{}, {"n_landmarks": 20}, {"weights": np.arange(1, 201)}])
@pytest.mark.parametrize("form", [np.asarray, sp.csr_array])
def test_the_way_back_from_a_linear_kernel_keeps_the_mean(options, form):
    X = rng(0).normal(size=(200, 3)) + np.array([50, -20, 7])
    model = KernelPCA(3, fit_inverse_transform=True, alpha=1e-6, **options)
    assert_allclose(model.inverse_transform(model.fit_transform(form(X))), X, rtol=0, atol=1e-5)


def test_the_inverse_names_what_it_lacks():
    X = decaying(50, 4)
    with pytest.raises(NotFittedError, match="fit_inverse_transform"):
        KernelPCA(2).fit(X).inverse_transform(X[:, :2])
    with pytest.raises(ValueError, match="not a precomputed kernel"):
        KernelPCA(2, kernel="precomputed", fit_inverse_transform=True).fit(X @ X.T)
    with pytest.raises(ValueError, match="Increase alpha"):
        KernelPCA(2, kernel="sigmoid", gamma=5, alpha=0, fit_inverse_transform=True).fit(X)
    with pytest.raises(ValueError, match="must have 2 columns"):
        KernelPCA(2, fit_inverse_transform=True).fit(X).inverse_transform(X)


@linux_only
def test_an_exact_fit_holds_one_square_array_at_most():
    output = run_python("""
        from lowdim import KernelPCA
        from support import decaying, peak_growth
        X = decaying(6000, 10)
        KernelPCA(2).fit(X[:300])
        print(peak_growth(lambda: KernelPCA(2, kernel="rbf").fit(X)))
    """)
    assert int(output) < 1.1 * 8 * 6000**2
    with pytest.raises(MemoryError, match="n_landmarks"):
        KernelPCA(2).fit(np.zeros((2_000_000, 1)))
