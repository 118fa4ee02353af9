import numpy as np
import pytest
import scipy.sparse as sp
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.feature_selection import f_classif
from sklearn.linear_model import LinearRegression
from sklearn.model_selection import LeaveOneOut, cross_val_score
from sklearn.neighbors import KNeighborsClassifier
from sklearn.pipeline import make_pipeline

from lowdim import BairSupervisedPCA, EigenvalueWarning, KernelSupervisedPCA, SupervisedPCA
from support import (
    assert_same_columns,
    dense_pca,
    each_dtype,
    linux_only,
    rings,
    rng,
    run_python,
    with_idle_arguments,
)
from support.dense_kernels import centred, delta, median_gaussian

each_route = pytest.mark.parametrize("n_landmarks", [None, 20])


def problem(n, d, kind, seed=0):
    """Rows, targets, the settings for them, and their kernel."""
    X = rng(seed).normal(size=(n, d)) * np.linspace(1, 2, d)
    y = np.sin(X[:, :1] + rng(seed + 1).normal(size=(n, 6))) * np.arange(1, 7)
    if kind == "classes":
        labels = np.minimum(y[:, 0].argsort().argsort() * 6 // n, 2)
        return X, labels, {}, delta(labels)
    if kind == "linear":
        standard = (y - y.mean(axis=0)) / y.std(axis=0)
        return X, y + 100, {"target_kernel": "linear"}, standard @ standard.T
    if kind == "narrow":
        return X, y, {"target_gamma": 0.3}, median_gaussian(y, 0.3)
    return X, y[:, 0], {}, median_gaussian(y[:, 0])


KINDS = ["classes", "linear", "real", "narrow"]


def textbook(X, B, k):
    Xc = X - X[0]
    Xc -= Xc.mean(axis=0)
    values, vectors = np.linalg.eigh(Xc.T @ B @ Xc)
    return values[::-1][:k], vectors[:, ::-1][:, :k]


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("shape", [(300, 12), (40, 70)])
@pytest.mark.parametrize("weight", [0, 1, 30])
def test_every_form_gives_the_textbook_answer(kind, shape, weight):
    X, y, settings, B = problem(*shape, kind)
    k = 4 if weight else 2
    values, vectors = textbook(X, B + weight * np.eye(len(X)), k)
    Z = (X - X.mean(axis=0)) @ vectors
    settings |= {"n_components": k, "identity_weight": weight}
    for model in [
        SupervisedPCA(solver="primal", **settings),
        SupervisedPCA(solver="dual", **settings),
        KernelSupervisedPCA(kernel="linear", **settings),
    ]:
        for rows in (X, sp.csr_array(X)):
            assert_same_columns(model.fit_transform(rows, y), Z, 1e-8)
            assert_allclose(model.eigenvalues_, values, rtol=1e-9)


@given(
    n=st.integers(8, 40),
    d=st.integers(1, 30),
    kind=st.sampled_from(KINDS),
    seed=st.integers(0, 99),
)
def test_the_components_are_orthonormal_and_reach_the_optimum(n, d, kind, seed):
    X, y, settings, B = problem(n, d, kind, seed)
    k, B = min(n, d), B + np.eye(n)
    model = SupervisedPCA(k, **settings).fit(X, y)
    values, Z = textbook(X, B, k)[0], model.transform(X)
    assert_allclose(model.components_ @ model.components_.T, np.eye(k), atol=1e-10)
    assert_allclose(Z.T @ B @ Z, np.diag(values), atol=1e-10 * values[0])
    assert_allclose(model.inverse_transform(Z), X, atol=1e-7)


def test_the_identity_kernel_gives_pca_and_kernel_pca():
    X, y, *_ = problem(80, 6, "classes")
    variances, axes = dense_pca(X)
    model = SupervisedPCA(3, target_kernel="identity").fit(X, y)
    assert_same_columns(model.components_.T, axes[:3].T, 1e-11)
    assert_allclose(model.eigenvalues_, 79 * variances[:3], rtol=1e-12)
    values, vectors = np.linalg.eigh(centred(median_gaussian(X)))
    Z = KernelSupervisedPCA(3, target_kernel="identity").fit_transform(X, y)
    assert_same_columns(Z, (vectors * np.sqrt(abs(values)))[:, :-4:-1], 1e-9)


@pytest.mark.parametrize(
    ("shape", "dtype", "offset", "tolerance"),
    [
        ((200, 5), np.float64, 1.7e9, 1e-5),
        ((200, 5), np.float32, 1e4, 1e-5),
        ((1200, 300), np.float32, 0, 1e-3),
        ((950, 950), np.float64, 0, 1e-7),
    ],
)
def test_offsets_single_precision_and_large_sides(shape, dtype, offset, tolerance):
    X, y, _, B = problem(*shape, "classes")
    X = (X + offset).astype(dtype)
    values, vectors = textbook(X.astype(np.float64), B + np.eye(len(X)), 3)
    model = SupervisedPCA(3).fit(X, y)
    assert_same_columns(model.components_.T, vectors, tolerance)
    assert_allclose(model.eigenvalues_, values, rtol=1e-5)


@each_dtype
@pytest.mark.parametrize(
    "model",
    [
        SupervisedPCA(4, identity_weight=0),
        KernelSupervisedPCA(4, identity_weight=0),
        KernelSupervisedPCA(4, identity_weight=0, n_landmarks=20),
    ],
)
def test_components_that_nothing_decides_are_zero(model, dtype):
    X, y, *_ = problem(300, 6, "classes")
    with pytest.warns(EigenvalueWarning, match="Only 2 of the 4"):
        Z = model.fit_transform(X.astype(dtype), y)
    assert Z.any(axis=0).tolist() == [True, True, False, False]
    with pytest.warns(EigenvalueWarning, match="Only 0 of the 4"):
        assert not model.fit_transform(np.full((300, 6), 0.1, dtype), y).any()


def test_a_kernel_for_values_refuses_classes():
    X, y, *_ = problem(30, 3, "classes")
    with pytest.raises(ValueError, match="target_kernel must be 'delta' for classes"):
        SupervisedPCA(target="classes", target_kernel="rbf").fit(X, y)


@pytest.mark.slow
@with_idle_arguments
@pytest.mark.parametrize("kind", ["classes", "real"])
@each_route
def test_the_kernel_form_solves_the_dense_problem_and_places_new_rows(kind, n_landmarks):
    X, y, _, B = problem(330, 3, kind)
    model = KernelSupervisedPCA(3, gamma=0.2, target_gamma=1, n_landmarks=n_landmarks)
    model.fit(X[:300], y[:300])
    K, B = median_gaussian(X, 0.2), B if kind == "classes" else median_gaussian(y, 1)
    used = np.arange(330) if n_landmarks is None else model.landmarks_
    values, vectors = np.linalg.eigh(K[np.ix_(used, used)])
    features = K[:, used] @ vectors[:, values > 1e-12] / np.sqrt(values[values > 1e-12])
    values, axes = textbook(features[:300], B[:300, :300] + np.eye(300), 3)
    expected = (features - features[:300].mean(axis=0)) @ axes
    assert_allclose(model.eigenvalues_, values, rtol=1e-9)
    assert_same_columns(np.r_[model.embedding_, model.transform(X[300:])], expected, 1e-8)
    model.set_params(kernel="precomputed").fit(K[:300, :300], y[:300])
    assert_same_columns(model.transform(K[:, :300]), expected, 1e-8)


@each_route
def test_one_component_parts_rings(n_landmarks):
    steps = KernelSupervisedPCA(1, n_landmarks=n_landmarks), KNeighborsClassifier(1)
    assert make_pipeline(*steps).fit(*rings()).score(*rings(1)) == 1


@linux_only
def test_memory_is_linear_in_the_rows():
    run_python("""
        from lowdim import KernelSupervisedPCA, SupervisedPCA
        from support import peak_growth, rng
        X = rng(0).normal(size=(100_000, 20))
        y = X[:, :3].argmax(axis=1)
        SupervisedPCA().fit(X[:99], y[:99])
        assert peak_growth(lambda: SupervisedPCA(n_jobs=2).fit(X, y)) < X.nbytes / 2
        assert peak_growth(lambda: SupervisedPCA(n_jobs=2).fit(X, X[:, 0])) < 8 * X.nbytes
        model = KernelSupervisedPCA(n_landmarks=20, n_jobs=2)
        assert peak_growth(lambda: model.fit(X, y)) < 4 * X.nbytes
    """)


def test_a_kernel_too_large_for_memory_is_refused():
    x = np.arange(2.0**20)[:, None]
    with pytest.raises(MemoryError, match="n_landmarks"):
        KernelSupervisedPCA().fit(x, x[:, 0] > 9)


@pytest.mark.parametrize("form", [np.asarray, sp.csr_array])
@pytest.mark.parametrize("kind", ["classes", "real", "linear"])
def test_bair_is_pca_on_the_best_columns(kind, form):
    X, y, *_ = problem(60, 25, kind)
    if kind == "classes":
        F = f_classif(X, y)[0]
        scores = np.sqrt(2 * F / (2 * F + 57))
    else:
        scores = np.sqrt((np.corrcoef(X.T, y.T)[:25, 25:] ** 2).mean(axis=1))
    X = np.c_[X + 1e3, np.full(60, 0.1)]
    for count in (7, 25):
        model = BairSupervisedPCA(n_features_to_select=count).fit(form(X), y)
        best = np.argsort(-scores)[:count]
        variances, axes = dense_pca(X[:, best])
        assert_allclose(model.scores_, np.r_[scores, 0], atol=1e-10)
        assert_array_equal(model.selected_, best)
        assert_allclose(model.explained_variance_, variances[:2], rtol=1e-10)
        assert_same_columns(model.transform(X), (X - X.mean(axis=0))[:, best] @ axes[:2].T, 1e-9)
        again = BairSupervisedPCA(threshold=model.threshold_).fit(form(X), y)
        assert_array_equal(again.components_, model.components_)
    with pytest.raises(ValueError, match="only one of"):
        model.set_params(threshold=0.1).fit(X, y)


@pytest.mark.parametrize("kind", ["classes", "real"])
def test_bair_picks_the_count_that_a_pipeline_cross_validates_best(kind):
    X = rng(1).normal(size=(24, 9))
    X[:, :4] += rng(2).normal(size=(24, 1))
    y = X[:, :4].sum(axis=1) + rng(3).normal(size=24)
    y = np.digitize(y, [-2, 2]) if kind == "classes" else y

    def error(count):
        total = 0
        for train, test in LeaveOneOut().split(X):
            model = BairSupervisedPCA(1, n_features_to_select=count).fit(X[train], y[train])
            Z, Y = model.transform(X), np.eye(3)[y] if kind == "classes" else y
            total += (
                (LinearRegression().fit(Z[train], Y[train]).predict(Z[test]) - Y[test]) ** 2
            ).sum()
        return total

    best = min(range(1, 10), key=error)
    assert 1 < best < 9
    assert len(BairSupervisedPCA(1, cv=24).fit(X, y).selected_) == best


def test_bair_follows_the_factor_behind_y_where_pca_follows_a_stronger_one():
    X, (factor, other, noise) = rng(0).normal(size=(100, 500)), rng(1).normal(size=(3, 100))
    X[:, :20] += 1.5 * factor[:, None]
    X[:, 20:120] += 2 * other[:, None]
    y = factor + 0.3 * noise
    model = BairSupervisedPCA(1)
    assert abs(np.corrcoef(model.fit_transform(X, y)[:, 0], factor)[0, 1]) > 0.98
    assert abs(np.corrcoef(X @ dense_pca(X)[1][0], factor)[0, 1]) < 0.3
    assert cross_val_score(make_pipeline(model, LinearRegression()), X, y, cv=2).mean() > 0.8
