"""What every clustering promises; test_contract.py holds the same for the embeddings."""

import pickle

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from sklearn.base import clone
from sklearn.metrics import adjusted_rand_score
from sklearn.utils.estimator_checks import check_estimator

from lowdim import (
    ISODATA,
    AffinityPropagation,
    GaussianMixture,
    KernelKMeans,
    KMeans,
    MeanShift,
    SpectralClustering,
)
from support import blobs, each_dtype, rng, run_python, with_idle_arguments

pytestmark = pytest.mark.filterwarnings("ignore::sklearn.exceptions.ConvergenceWarning")
X, GROUPS = blobs()
ESTIMATORS = [
    KMeans(3),
    KMeans(3, init="random"),
    *(GaussianMixture(3, covariance_type=kind) for kind in ("full", "tied", "diag", "spherical")),
    AffinityPropagation(damping=0.7),
    MeanShift(),
    MeanShift(kernel="gaussian"),
    ISODATA(3),
    KernelKMeans(3, kernel="linear", n_init=5),
    KernelKMeans(3, n_landmarks=30, gamma=0.05, n_init=5),
    SpectralClustering(3, affinity="nearest_neighbors", n_neighbors=8),
    SpectralClustering(3, gamma=0.2, laplacian="symmetric"),
    SpectralClustering(3, gamma=0.2, n_landmarks=40),
]
BAD_VALUES = {
    "affinity": ["closeness"],
    "assign_labels": ["best"],
    "bandwidth": [0, np.nan, "1"],
    "bin_seeding": ["yes"],
    "cluster_all": ["yes"],
    "coef0": [np.inf],
    "convergence_iter": [0],
    "covariance_type": ["round"],
    "damping": [0.4, 1, np.nan],
    "degree": [-1],
    "eigen_tol": [-1, "tight"],
    "gamma": [-1, np.nan],
    "init": ["best", len, [[1]], np.full((3, 2), np.nan)],
    "init_params": ["best"],
    "kernel": ["tent"],
    "laplacian": ["signless"],
    "max_clusters": [0],
    "max_iter": [-1, 1.5],
    "max_merges": [-1],
    "max_std": [-1, np.nan],
    "means_init": [[[1]], np.full((3, 2), np.nan)],
    "metric": ["nearest"],
    "min_bin_freq": [0],
    "min_distance": [-1],
    "min_size": [0],
    "n_clusters": [0, 151, 1.5],
    "n_components": [0, 151, 1.5],
    "n_init": [0, 1.5],
    "n_jobs": [0],
    "n_landmarks": [0],
    "n_neighbors": [1, 151],
    "neighbors": ["fast"],
    "p": ["2"],
    "precisions_init": [[1], -np.ones(3), -np.ones((3, 2)), -np.eye(2), [np.tri(2)] * 3],
    "preference": [[1, 2], np.nan, "high"],
    "radius": [1.0],
    "random_state": [-1],
    "reg_covar": [-1, np.nan],
    "seeds": [[[1]], [[np.nan, 0]]],
    "tol": [-1, np.nan],
    "verbose": ["yes"],
    "warm_start": ["yes"],
    "weights_init": [[1], [1, 1, 1], [2, -1, 0]],
}


@pytest.fixture(params=ESTIMATORS, ids=repr)
def estimator(request):
    return clone(request.param)


@pytest.mark.filterwarnings("ignore::lowdim.DisconnectedGraphWarning")
@pytest.mark.filterwarnings("ignore:One cluster holds")
def test_scikit_learn_checks(estimator):
    reason = "a start drawn from weighted rows differs from one drawn from shuffled copies"
    names = (f"check_sample_weight_equivalence_on_{form}_data" for form in ("dense", "sparse"))
    expected = dict.fromkeys(names, reason)
    if isinstance(estimator, GaussianMixture):
        names = ("check_estimator_sparse_array", "check_estimator_sparse_matrix")
        expected = dict.fromkeys(names, "it takes whatever has predict_proba for a classifier")
    if isinstance(estimator, ISODATA):
        expected = {"check_clustering": "it may rightly split beyond n_clusters"}
    check_estimator(estimator, on_skip=None, expected_failed_checks=expected)


@with_idle_arguments
@pytest.mark.parametrize(
    "rows", [X, X + 1.7e9, X * 1e30, np.float32(X + 1e4), np.float32(X * 1e30)]
)
def test_three_blobs_are_found_and_predicted(estimator, rows):
    if rows.max() > 1e20 and getattr(estimator, "gamma", None):
        estimator.gamma *= 1e-60
    if (
        rows.max() > 1e20
        and rows.dtype == np.float32
        and getattr(estimator, "kernel", "") == "linear"
    ):
        pytest.skip("the kernel leaves the range of float32")
    labels = estimator.fit_predict(rows)
    assert adjusted_rand_score(GROUPS, labels) == 1
    assert_array_equal(pickle.loads(pickle.dumps(estimator)).predict(rows[::-1]), labels[::-1])


@each_dtype
@pytest.mark.filterwarnings("ignore:One cluster holds")
def test_same_bits_on_any_number_of_threads(estimator, dtype):
    n = 5000 if isinstance(estimator, KMeans | GaussianMixture) else 700
    rows = rng(0).normal(size=(n, 4)).astype(dtype)
    fits = (clone(estimator).set_params(n_jobs=n_jobs).fit(rows) for n_jobs in (1, 2, 7))
    assert len({pickle.dumps(fit.set_params(n_jobs=1)) for fit in fits}) == 1


@pytest.mark.filterwarnings("ignore::lowdim.DisconnectedGraphWarning")
@pytest.mark.parametrize(
    "rows", [np.ones((9, 2)), np.repeat(X[:2], 9, axis=0), np.r_[X, X[:1] * 1e12], X * 1e-30]
)
@each_dtype
@pytest.mark.filterwarnings("ignore::lowdim.DegenerateResultWarning")
def test_degenerate_data_give_finite_results(estimator, rows, dtype):
    assert estimator.fit_predict(rows.astype(dtype)).min() >= 0
    for name in ("means_", "covariances_", "cluster_centers_", "embedding_", "inertia_"):
        assert np.isfinite(getattr(estimator, name, 0)).all()


def test_bad_input_is_named_and_changes_nothing(estimator):
    labels = estimator.fit_predict(X)
    unused = (
        {"gamma"} if getattr(estimator, "affinity", "") == "nearest_neighbors" else {"n_neighbors"}
    )
    for name in estimator.get_params().keys() - unused:
        for value in BAD_VALUES[name]:
            with pytest.raises(ValueError, match=rf"\b{name}\b"):
                clone(estimator).set_params(**{name: value}).fit(X)
    for call in (estimator.fit, estimator.predict):
        with pytest.raises(ValueError, match="NaN at row 1, column 0"):
            call(np.insert(X, 1, [np.nan, 0], axis=0))
    assert_array_equal(estimator.predict(X), labels)


def test_only_verbose_shows_progress(estimator, capfd):
    estimator.fit(X)
    assert capfd.readouterr() == ("", "")
    estimator.set_params(verbose=True).fit(X)
    assert "100%" in capfd.readouterr().err


def test_no_copy_of_the_rows_and_no_hang_after_fork():
    run_python("""
        import os, signal, sys, warnings
        from lowdim import GaussianMixture, KMeans
        from support import *
        warnings.simplefilter("ignore")
        X = rng(0).standard_normal((40000, 300), np.float32)
        models = [KMeans(9, max_iter=3, n_jobs=2)]
        models.append(GaussianMixture(2, covariance_type="diag", max_iter=2))
        fit = lambda rows: [model.fit(rows) for model in models]
        fit(X[:100])
        assert sys.platform != "linux" or peak_growth(lambda: fit(X)) < 0.2 * X.nbytes
        expected = models[0].fit(X).inertia_
        if os.fork() == 0:
            signal.alarm(60)
            os._exit(0 if models[0].fit(X).inertia_ == expected else 1)
        assert os.wait()[1] == 0
    """)
