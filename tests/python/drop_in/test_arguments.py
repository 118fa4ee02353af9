"""scikit-learn's import paths and arguments work, and mean what they do there."""

import importlib
import inspect
import io
import pickle

import numpy as np
import pytest
import scipy.sparse as sp
from numpy.testing import assert_allclose, assert_array_equal
from sklearn import cluster, decomposition, discriminant_analysis, mixture

import lowdim
from support import rng
from support.saved_models import CLASSES, fitted, output, small, training_data
from support.shared_names import shared_names

SHARED = list(shared_names())
X, y = training_data()


def test_the_shared_names_are_found():
    found = {f"{path}.{name}" for path, name, _ in SHARED}
    assert found >= {"manifold.MDS", "discriminant_analysis.LinearDiscriminantAnalysis"}


@pytest.mark.parametrize(("path", "name", "theirs"), SHARED, ids=[s[1] for s in SHARED])
def test_the_path_and_every_argument_exist(path, name, theirs):
    ours = getattr(lowdim, name)
    assert getattr(importlib.import_module(f"lowdim.{path}"), name) is ours
    assert hasattr(lowdim, path.partition(".")[0])
    pairs = [(theirs, ours)]
    if inspect.isclass(theirs):
        methods = (m for m, _ in inspect.getmembers(theirs, inspect.isfunction) if m[0] != "_")
        pairs += [(getattr(theirs, m), getattr(ours, m)) for m in methods if m[:4] != "set_"]
    for wanted, present in pairs:
        given = inspect.signature(present).parameters
        named = [p for p in inspect.signature(wanted).parameters.values() if "*" not in str(p)[:1]]
        passes_on = any(p.kind is p.VAR_KEYWORD for p in given.values())
        assert passes_on or [p.name for p in named if p.name not in given] == [], wanted


@pytest.mark.parametrize(
    "theirs", [c for _, name, c in SHARED if getattr(lowdim, name) in CLASSES], ids=str
)
def test_the_defaults_of_scikit_learn_can_be_passed(theirs):
    cls = getattr(lowdim, theirs.__name__)
    ours = small(cls)
    sizes = {k: v for k, v in ours.get_params().items() if v != cls().get_params()[k]}
    given = fitted(cls(**theirs().get_params() | sizes), X, y)
    assert_array_equal(output(given, X), output(fitted(ours, X, y), X))


HINTS = {
    "PCA": {"svd_solver": "randomized", "iterated_power": 0, "n_oversamples": 1, "copy": False},
    "TruncatedSVD": {"algorithm": "arpack", "n_iter": 0, "power_iteration_normalizer": "none"},
    "FactorAnalysis": {"svd_method": "lapack", "iterated_power": 0},
    "KernelPCA": {"eigen_solver": "arpack", "iterated_power": 1, "copy_X": False},
    "KMeans": {"algorithm": "elkan", "copy_x": False},
    "Isomap": {"path_method": "FW", "neighbors_algorithm": "ball_tree"},
    "SparsePCA": {"method": "cd"},
    "FastICA": {"whiten_solver": "eigh"},
}


@pytest.mark.parametrize("name", HINTS)
def test_a_hint_is_kept_and_changes_nothing(name):
    cls = getattr(lowdim, name)
    model = fitted(small(cls, **HINTS[name]), X, y)
    assert model.get_params().items() >= HINTS[name].items()
    assert_array_equal(output(model, X), output(fitted(small(cls), X, y), X))


def test_a_pickle_without_the_hints_can_be_fitted_again():
    state = lowdim.PCA(2).fit(X).__getstate__()
    old = object.__new__(lowdim.PCA)
    old.__setstate__({k: v for k, v in state.items() if k not in lowdim.PCA._hints})
    assert old.fit(X).get_params() == lowdim.PCA(2).get_params()


def test_the_solvers_of_pca_that_show_in_the_result():
    assert lowdim.PCA(svd_solver="full").fit(X).solver_ == "svd"
    assert lowdim.PCA(svd_solver="arpack").fit(X).n_components_ == 4


def test_the_older_spellings():
    D = np.linalg.norm(X[:, None] - X, axis=2)
    old = lowdim.MDS(dissimilarity="precomputed", metric=False, eps=1e-3).fit(D)
    new = lowdim.MDS(metric="precomputed", metric_mds=False, eps=1e-3).fit(D)
    assert_array_equal(old.transform(D), new.transform(D))
    assert old.stress_ == new.stress_
    assert old.__sklearn_tags__() == new.__sklearn_tags__()
    assert lowdim.TSNE(perplexity=5, n_iter=260, learning_rate=50).fit(X).n_iter_ == 259
    with pytest.raises(ValueError, match="both"):
        lowdim.MDS(dissimilarity="precomputed", metric="cosine").fit(D)
    with pytest.raises(ValueError, match="only one"):
        lowdim.TSNE(n_iter=300, max_iter=400).fit(X)


@pytest.mark.parametrize("solver", ["svd", "lsqr", "eigen"])
def test_the_solvers_of_the_discriminant(solver):
    settings = {"solver": solver, "priors": [0.6, 0.3, 0.1]}
    ours = lowdim.LinearDiscriminantAnalysis(**settings).fit(X, y)
    theirs = discriminant_analysis.LinearDiscriminantAnalysis(**settings).fit(X, y)
    assert hasattr(ours, "covariance_") == (solver != "svd")
    if solver != "svd":
        assert_allclose(ours.covariance_, theirs.covariance_)
        assert_allclose(ours.predict_proba(X), theirs.predict_proba(X))
    assert_allclose(ours.decision_function(X), X @ ours.coef_.T + ours.intercept_)
    if solver == "eigen":
        ours.set_params(priors=None).fit(X, y)
        assert_allclose(
            abs(ours.transform(X)), abs(theirs.set_params(priors=None).fit_transform(X, y))
        )


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
@pytest.mark.parametrize("name", ["PCA", "FactorAnalysis"])
def test_no_components_leave_a_model_of_noise(name, dtype):
    rows = X.astype(dtype)
    ours = lowdim.load(saved(getattr(lowdim, name)(0).fit(rows)))
    variances = X.var(axis=0) if name != "PCA" else np.full(5, X.var(axis=0, ddof=1).mean())
    densities = -((X - X.mean(axis=0)) ** 2 / variances + np.log(2 * np.pi * variances)) / 2
    assert ours.transform(rows).shape == ours.transform(sp.csr_array(rows)).shape == (33, 0)
    assert_allclose(ours.score_samples(rows), densities.sum(axis=1), rtol=1e-5)
    assert_allclose(ours.get_covariance(), np.diag(variances), rtol=1e-5)
    assert_allclose(ours.get_precision(), np.diag(1 / variances), rtol=1e-5)


def saved(model):
    lowdim.save(model, file := io.BytesIO())
    return file.getvalue()


def test_more_components_than_the_data_hold():
    with pytest.warns(UserWarning, match="became 5"):
        assert lowdim.FactorAnalysis(9).fit_transform(X).shape == (33, 5)
    with pytest.warns(UserWarning, match="became 3"):
        assert lowdim.TruncatedSVD(4).fit_transform(X[:3]).shape == (3, 3)
    assert fitted(lowdim.SparsePCA(7, alpha=0.1), X, y).transform(X).shape == (33, 7)


@pytest.mark.parametrize("kind", ["full", "tied", "diag", "spherical"])
def test_a_mixture_without_steps_is_its_start(kind):
    done = mixture.GaussianMixture(2, covariance_type=kind, random_state=0).fit(X)
    start = {
        f"{name}_init": getattr(done, f"{name}_") for name in ("weights", "means", "precisions")
    }
    ours = lowdim.GaussianMixture(2, covariance_type=kind, max_iter=0, **start).fit(X)
    ours = pickle.loads(pickle.dumps(ours))
    assert (ours.n_iter_, ours.lower_bound_, ours.converged_) == (0, -np.inf, False)
    assert_allclose(ours.covariances_, done.covariances_)
    assert_allclose(ours.score_samples(X), done.score_samples(X))


def test_factors_without_a_custom_start_are_ignored_aloud():
    with pytest.warns(RuntimeWarning, match="only with init='custom'"):
        ours = lowdim.NMF(1).fit(X, W=np.ones((33, 1)), H=np.ones((1, 5)))
    assert_array_equal(ours.components_, lowdim.NMF(1).fit(X).components_)


def test_kernel_pca_keeps_its_own_rows():
    model = lowdim.KernelPCA(2, kernel="rbf").fit(rows := X.copy())
    rows[:] = 0
    assert_allclose(model.transform(X), model.embedding_, atol=1e-9)
    assert np.shares_memory(model.set_params(copy_X=False).fit(X).X_fit_, X)


def test_a_bandwidth_from_a_sample():
    settings = {"n_samples": 20, "random_state": 3}
    assert_allclose(
        lowdim.estimate_bandwidth(X, **settings), cluster.estimate_bandwidth(X, **settings)
    )


@pytest.mark.parametrize("form", [np.asarray, np.float32, sp.csr_array])
def test_a_function_gives_the_starts_of_k_means(form):
    calls = []

    def some_rows(rows, k, random_state):
        calls.append(chosen := random_state.permutation(rows.shape[0])[:k])
        return rows[chosen]

    ours = lowdim.KMeans(4, init=some_rows, random_state=1, tol=0).fit(form(X))
    assert len({tuple(chosen) for chosen in calls}) == 10
    theirs = cluster.KMeans(4, init=some_rows, random_state=1, tol=0).fit(X)
    assert_allclose(ours.cluster_centers_, theirs.cluster_centers_, rtol=1e-5)


@pytest.mark.parametrize("algorithm", ["parallel", "deflation"])
def test_a_function_is_the_contrast_of_ica(algorithm):
    def power(y, exponent):
        return y**exponent, (exponent * y ** (exponent - 1)).mean(axis=-1)

    mixed = rng(0).uniform(-1, 1, size=(2000, 3)) @ rng(1).normal(size=(3, 3))
    settings = {"algorithm": algorithm, "fun": power, "fun_args": {"exponent": 5}, "tol": 1e-12}
    ours, theirs = (
        module.FastICA(w_init=np.eye(3), **settings).fit_transform(mixed)
        for module in (lowdim, decomposition)
    )
    assert_allclose(abs(ours), abs(theirs), atol=1e-5)


def test_the_error_of_a_function_passes_through():
    def fail(*_, **__):
        raise ZeroDivisionError

    for model in (lowdim.FastICA(fun=fail), lowdim.KMeans(init=fail)):
        with pytest.raises(ZeroDivisionError):
            model.fit(X)
        assert not hasattr(model, "n_features_in_")
