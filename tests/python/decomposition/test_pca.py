import numpy as np
import pytest
import scipy.sparse as sp
import sklearn.decomposition as peer
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy.stats import multivariate_normal
from sklearn.exceptions import ConvergenceWarning

from lowdim import PCA, EigenvalueWarning
from support import (
    assert_same_columns,
    decaying,
    dense_pca,
    each_dtype,
    linux_only,
    planted,
    rng,
    run_python,
    span_gap,
    sparse_counts,
)

SOLVERS = ["auto", "covariance", "svd", "dual", "lanczos", "power", "em"]
each_solver = pytest.mark.parametrize("solver", SOLVERS)


@each_solver
@pytest.mark.parametrize("shape", [(400, 70), (60, 300)])
@pytest.mark.parametrize("offset", [0, 1e9])
@pytest.mark.parametrize("form", [np.asarray, sp.csr_array])
def test_every_solver_agrees_with_a_dense_svd(solver, shape, offset, form):
    X = decaying(*shape) + offset
    variances, axes = dense_pca(X)
    model = PCA(6, solver=solver).fit(form(X))
    assert_allclose(model.explained_variance_, variances[:6], rtol=1e-9)
    assert_allclose(model.explained_variance_ratio_, variances[:6] / variances.sum(), rtol=1e-9)
    assert_same_columns(model.components_.T, axes[:6].T, 1e-9)
    centred = X - offset - (X - offset).mean(axis=0)
    scores = centred @ model.components_.T
    assert_allclose(model.transform(form(X)), scores, rtol=0, atol=1e-12 + 4e-15 * offset)


@each_solver
@each_dtype
@pytest.mark.parametrize("shape", [(300, 40), (40, 300)])
def test_every_solver_on_rank_deficient_rows(solver, dtype, shape):
    X = planted(*shape, 3, 0).astype(dtype)
    variances, axes = dense_pca(X)
    model = PCA(8, solver=solver).fit(X)
    tolerance = 1e-12 if dtype == np.float64 else 1e-6
    assert_allclose(model.explained_variance_, variances[:8], atol=tolerance * variances[0], rtol=0)
    assert span_gap(model.components_[:3].T, axes[:3].T) < tolerance
    assert_allclose(model.components_ @ model.components_.T, np.eye(8), rtol=0, atol=tolerance)


@each_solver
def test_sparse_counts(solver):
    X = sparse_counts(600, 450)
    variances, axes = dense_pca(X.toarray())
    model = PCA(5, solver=solver).fit(X)
    assert_allclose(model.explained_variance_, variances[:5], rtol=1e-10)
    assert_same_columns(model.components_.T, axes[:5].T, 1e-9)
    assert_allclose(model.transform(X), model.transform(X.toarray()), rtol=0, atol=1e-12)


@given(st.integers(2, 40), st.integers(1, 40), st.sampled_from(SOLVERS), st.integers(-30, 30))
def test_the_discarded_variance_is_the_error(n, d, solver, exponent):
    X = decaying(n, d) * 10.0**exponent
    k = (min(n, d) + 1) // 2
    model = PCA(k, solver=solver).fit(X)
    variances = dense_pca(X)[0]
    error = ((X - model.denoise(X)) ** 2).sum() / (n - 1)
    assert abs(error - variances[k:].sum()) < 1e-12 * variances[0]


@each_solver
def test_a_large_offset(solver):
    X = rng(0).normal(size=(200, 3)) * [3, 2, 1] + 1.7e9
    assert_allclose(
        PCA(solver=solver).fit(X).explained_variance_, [9.30570, 4.00832, 0.94435], atol=1e-5
    )
    X = (rng(0).normal(size=(500, 3)) * [3, 2, 1] + 1e4).astype(np.float32)
    assert_allclose(PCA(solver=solver).fit(X).explained_variance_, [8.655, 3.664, 1.041], atol=1e-3)


@each_solver
@pytest.mark.parametrize(("dtype", "offset"), [("d", 0), ("d", 1e9), ("f", 0), ("f", 100)])
def test_whitening_leaves_null_directions_at_zero(solver, dtype, offset):
    X = (rng(0).normal(size=(200, 2)) @ rng(1).normal(size=(2, 5)) + offset).astype(dtype)
    model = PCA(whiten=True, solver=solver)
    with pytest.warns(EigenvalueWarning, match="only 2 of the 5"):
        Y = model.fit_transform(X)
    assert_allclose(np.cov(Y.T), np.diag([1, 1, 0, 0, 0]), rtol=0, atol=1e-6)
    assert not Y[:, 2:].any()
    assert_array_equal(model.transform(X), Y)


@each_solver
def test_tied_loadings_keep_their_sign(solver):
    x = rng(0).normal(size=100)
    X = np.c_[x, -x, 0.1 * rng(1).normal(size=100)]
    for seed in range(10):
        assert PCA(1, solver=solver).fit(X[rng(seed).permutation(100)]).components_[0, 0] > 0


def test_the_automatic_choice():
    assert PCA(3).fit(decaying(300, 30)).solver_ == "covariance"
    assert PCA(3).fit(decaying(30, 300)).solver_ == "dual"
    assert PCA(3).fit(sparse_counts(600, 450)).solver_ == "lanczos"
    constant = np.c_[decaying(300, 30), np.ones(300)]
    assert PCA().fit(constant).solver_ == "covariance"


@pytest.mark.parametrize("shape", [(300, 9), (10, 50)])
def test_tiny_variances_are_resolved(shape):
    U = np.linalg.qr(np.c_[np.ones(shape[0]), rng(0).normal(size=(shape[0], 9))])[0][:, 1:]
    V = np.linalg.qr(rng(1).normal(size=(shape[1], 9)))[0]
    values = 10.0 ** -np.arange(9)
    assert_allclose(PCA(9).fit((U * values) @ V.T).singular_values_, values, rtol=1e-7)


@pytest.mark.parametrize(("power", "scale"), [(1, 1), (5, 1), (1, 1e25), (1, 1e-25)])
def test_many_float32_rows_keep_their_accuracy(power, scale):
    turn = np.linalg.qr(rng(1).normal(size=(301, 301)))[0]
    X = rng(0).normal(size=(2500, 301)) / np.arange(1, 302) ** power @ turn + 0.5
    X = (X * scale).astype(np.float32)
    variances, axes = dense_pca(X)
    model = PCA(5).fit(X)
    assert_allclose(model.explained_variance_, variances[:5], rtol=1e-6)
    assert_same_columns(model.components_.T, axes[:5].T, 1e-5)
    centred = X - X.mean(axis=0, dtype=np.float64)
    assert_same_columns(model.transform(X), centred @ axes[:5].T, 2e-6)


def test_many_components_of_long_rows():
    X = rng(0).normal(size=(130, 2100))
    model = PCA(110).fit(X)
    assert_allclose(model.transform(X), (X - X.mean(axis=0)) @ model.components_.T, atol=1e-11)


@pytest.mark.parametrize("count", [None, 4, 0.9, "mle"])
@pytest.mark.parametrize("whiten", [False, True])
def test_equals_scikit_learn(count, whiten):
    X, new = planted(200, 12, 5, 0.3) + 2, planted(20, 12, 5, 0.3, seed=1)
    ours = PCA(count, whiten=whiten).fit(X)
    theirs = peer.PCA(count, whiten=whiten, svd_solver="full").fit(X)
    for name in (name for name in vars(theirs) if name.endswith("_")):
        assert_allclose(getattr(ours, name), getattr(theirs, name), atol=1e-10, err_msg=name)
    Y = theirs.transform(new)
    assert_allclose(ours.transform(new), Y, atol=1e-10)
    assert_allclose(ours.inverse_transform(Y), theirs.inverse_transform(Y), atol=1e-10)
    # With whitening, scikit-learn's covariance is not that of the data.
    theirs.set_params(whiten=False)
    assert_allclose(ours.get_covariance(), theirs.get_covariance(), atol=1e-10)
    assert_allclose(ours.get_precision(), theirs.get_precision(), atol=1e-10)
    assert_allclose(ours.score_samples(new), theirs.score_samples(new))


@pytest.mark.parametrize("seed", range(8))
def test_the_most_probable_count_is_that_of_scikit_learn(seed):
    X = rng(seed).normal(size=(40, 15)) * np.linspace(3, 1, 15)
    assert PCA("mle").fit(X).n_components_ == peer.PCA("mle").fit(X).n_components_


@each_solver
def test_a_share_of_the_variance(solver):
    X = decaying(300, 80)
    variances = dense_pca(X)[0]
    for share in (0.5, 0.99):
        expected = np.searchsorted(np.cumsum(variances) / variances.sum(), share) + 1
        assert PCA(share, solver=solver).fit(X).n_components_ == expected
    assert PCA(1.0, solver=solver).fit(planted(100, 30, 4, 0)).n_components_ == 4


@each_solver
def test_standardize(solver):
    X = planted(100, 6, 2, 0.5) * np.logspace(-4, 4, 6)
    Z = X / X.std(axis=0, ddof=1)
    model, plain = PCA(2, standardize=True, solver=solver).fit(X), PCA(2).fit(Z)
    assert_allclose(model.transform(X), plain.transform(Z), atol=1e-10)
    assert_allclose(model.denoise(X) / model.scale_, plain.denoise(Z), atol=1e-10)
    assert model.score(X) == pytest.approx(plain.score(Z) - np.log(model.scale_).sum())


def test_denoising():
    clean = 3 * planted(4000, 40, 4, 0) + 5
    noisy = clean + rng(1).normal(size=clean.shape)
    model = PCA(4, whiten=True).fit(noisy)
    denoised = model.denoise(noisy)
    assert ((denoised - clean) ** 2).mean() == pytest.approx(4 / 40, rel=0.05)
    assert_allclose(model.denoise(denoised), denoised, atol=1e-11)


def test_feature_importances_are_the_retained_variances():
    X = planted(100, 7, 3, 0.5)
    for k in (2, 7):
        model = PCA(k).fit(X)
        retained = model.denoise(X).var(axis=0)
        assert_allclose(model.feature_importances_, retained / retained.sum())


def test_the_score_is_a_normal_density():
    X = planted(100, 5, 2, 0.5)
    expected = multivariate_normal(X.mean(axis=0), np.cov(X.T)).logpdf(X)
    assert_allclose(PCA().fit(X).score_samples(X), expected)
    with pytest.raises(ValueError, match="singular"):
        PCA(2).fit(planted(100, 5, 2, 0)).score(X)
    with pytest.raises(ValueError, match="NaN at row 0, column 1"):
        PCA(2).fit(X).score([[0, np.nan, 0, 0, 0]])


@pytest.mark.parametrize("solver", ["power", "em"])
def test_too_few_steps_warn(solver):
    with pytest.warns(ConvergenceWarning, match="max_iter = 2"):
        PCA(2, solver=solver, max_iter=2).fit(rng(0).normal(size=(100, 50)))


@pytest.mark.parametrize("scale", [1e-200, 1e200])
def test_squares_out_of_range_are_refused(scale):
    with pytest.raises(ValueError, match="Rescale X"):
        PCA().fit(decaying(20, 3) * scale)


@linux_only
@pytest.mark.parametrize("solver", ["auto", "svd", "lanczos"])
def test_no_centred_copy(solver):
    run_python(f"""
        import lowdim
        from support import *
        X = rng(0).standard_normal((80000, 200), np.float32)
        X /= np.arange(1, 201, dtype=np.float32)
        model = lowdim.PCA(2, solver={solver!r}).fit(X[:500])
        assert peak_growth(lambda: model.fit_transform(X)) < 0.2 * X.nbytes
    """)


@linux_only
def test_sparse_rows_stay_sparse():
    run_python("""
        import warnings
        from lowdim import *
        from support import *
        warnings.simplefilter("ignore")
        n = 10000
        columns = (n * rng(0).uniform(size=5 * n) ** 6).astype(int)
        X = sp.csr_array((np.ones(5 * n), (np.arange(5 * n) // 5, columns)), shape=(n, n))
        models = [PCA(2), IncrementalPCA(2, batch_size=6000), ProbabilisticPCA(), TruncatedSVD()]
        models += [cls(2, max_iter=2) for cls in (FactorAnalysis, SparsePCA, FastICA, NMF)]
        models += [R1D(), NMF(2, solver="mu", beta_loss=1, max_iter=2, init="power")]
        assert peak_growth(lambda: [model.fit_transform(X) for model in models]) < n * n
    """)
