"""KMeans with the cosine metric, and weighted by size."""

import numpy as np
import pytest
import scipy.sparse as sp
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.exceptions import ConvergenceWarning
from sklearn.metrics import adjusted_rand_score

import lowdim
from lowdim import KMeans
from support import decaying, dist, each_dtype, rng, sparse_counts, term_counts

each_form = pytest.mark.parametrize("form", [np.asarray, sp.csr_array])
each_metric = pytest.mark.parametrize("metric", ["euclidean", "cosine"])


def unit(X):
    return X / np.linalg.norm(X, axis=1, keepdims=True)


def pair_distances(metric, X, Y=None):
    return dist(X, Y, "cosine" if metric == "cosine" else "sqeuclidean")


@each_form
@pytest.mark.parametrize("X", [decaying(400, 3), decaying(400, 60), sparse_counts(300, 90)])
def test_cosine_follows_the_plain_spherical_iteration(X, form):
    X = sp.csr_array(X).toarray() + np.eye(1, X.shape[1])
    weights, start = rng(1).uniform(size=len(X)), X[:7] + 0.01 * rng(2).normal(size=X[:7].shape)
    model = KMeans(7, metric="cosine", init=start, tol=0).fit(form(X), sample_weight=weights)
    centres = unit(start)
    for _ in range(100):
        labels = (X @ centres.T).argmax(axis=1)
        centres = unit((np.eye(7)[labels].T * weights) @ unit(X))
    distances = dist(X, centres, "cosine")
    assert_array_equal(model.labels_, labels)
    assert_array_equal(model.predict(form(7 * X)), labels)
    assert_allclose(model.cluster_centers_, centres, atol=1e-12)
    assert_allclose(model.transform(form(X)), distances, atol=1e-12)
    assert model.inertia_ == model.objective_ == pytest.approx(weights @ distances.min(axis=1))
    assert model.score(form(X), sample_weight=weights) == pytest.approx(-model.inertia_)


@each_dtype
def test_cosine_ignores_the_lengths_of_the_rows(dtype):
    X = decaying(300, 8).astype(dtype)
    lengths = (2.0 ** rng(0).integers(-60, 60, (300, 1))).astype(dtype)
    one, other = (KMeans(5, metric="cosine").fit(rows) for rows in (X, X * lengths))
    assert_array_equal(one.labels_, other.labels_)
    assert_allclose(np.linalg.norm(other.cluster_centers_, axis=1), 1, atol=1e-6)


def test_cosine_finds_the_topics_of_raw_counts():
    X, y = term_counts("classic3")
    assert adjusted_rand_score(y, KMeans(3, metric="cosine", n_init=3).fit_predict(X)) > 0.9


def test_rows_without_a_direction():
    with pytest.raises(ValueError, match="Row 1 of X is all zeros"):
        KMeans(2, metric="cosine").fit([[1, 2], [0, 0], [3, 1]])
    with pytest.raises(ValueError, match="Row 0 of init is all zeros"):
        KMeans(1, metric="cosine", init=[[0, 0]]).fit([[1, 2], [3, 1]])
    opposite = KMeans(1, metric="cosine").fit([[1, 0], [-1, 0]])
    assert (abs(opposite.cluster_centers_).tolist(), opposite.inertia_) == ([[1, 0]], 2)


@each_form
@each_metric
@given(st.integers(0, 10**6), st.integers(1, 7), st.booleans())
def test_no_single_move_lowers_size_times_scatter(metric, form, seed, k, weighted):
    X = rng(seed).exponential(size=(70, 4)) * (
        rng(seed + 1).uniform(size=(70, 4)) < [1, 1, 0.5, 0.2]
    )
    w = rng(seed).integers(0, 4, 70) * 2.5 if weighted else np.ones(70)
    model = KMeans(k, metric=metric, size_weighted=True, random_state=seed)
    labels = model.fit_predict(form(X), sample_weight=w)
    members = np.eye(k)[labels] * w[:, None]
    costs = pair_distances(metric, X) @ members
    assert model.objective_ == pytest.approx((costs * members).sum() / 2)
    assert_array_equal(labels, costs.argmin(axis=1))
    assert_array_equal(model.predict(form(X)), labels)
    new = X[:20] + 0.3
    assert_array_equal(
        model.predict(new), (pair_distances(metric, new, X) @ members).argmin(axis=1)
    )
    means = members.T @ (unit(X) if metric == "cosine" else X) / members.sum(axis=0)[:, None]
    assert_allclose(
        model.cluster_centers_, unit(means) if metric == "cosine" else means, atol=1e-12
    )
    assert model.inertia_ == pytest.approx(w @ pair_distances(metric, X, means)[range(70), labels])


def test_weighing_by_size_evens_the_clusters_out():
    X = rng(0).lognormal(size=(2000, 3))
    plain, even = (KMeans(6, size_weighted=flag).fit_predict(X) for flag in (False, True))
    assert np.ptp(np.bincount(even)) < np.ptp(np.bincount(plain)) / 1.5
    with pytest.warns(ConvergenceWarning, match="max_iter = 2"):
        KMeans(6, size_weighted=True, max_iter=2).fit(X)


@each_form
def test_weighing_by_size_with_fewer_points_than_clusters(form):
    X = np.repeat(rng(0).normal(size=(3, 2)), 7, axis=0)
    with pytest.warns(ConvergenceWarning, match="Only 3 of the 5"):
        model = KMeans(5, size_weighted=True).fit(form(X))
    assert (model.objective_, model.n_iter_) == (0, 1)
    assert_array_equal(model.predict(X + 0.01), model.labels_)


@pytest.mark.parametrize("settings", [{"metric": "cosine"}, {"size_weighted": True}])
def test_the_variants_are_saved_and_have_the_same_bits_on_any_threads(settings, tmp_path):
    X = decaying(6000, 12).astype(np.float32)
    one, other = (KMeans(9, n_jobs=jobs, **settings).fit(X) for jobs in (1, 3))
    assert_array_equal(one.cluster_centers_, other.cluster_centers_)
    lowdim.save(one, tmp_path / "model")
    assert_array_equal(lowdim.load(tmp_path / "model").predict(X), other.labels_)


@pytest.mark.parametrize("settings", [{"metric": "cosine"}, {"size_weighted": True}])
def test_the_variants_are_refused_on_dask(settings):
    X = pytest.importorskip("dask.array").from_array(decaying(40, 3), chunks=20)
    with pytest.raises(ValueError, match=f"no distributed form with {next(iter(settings))}="):
        lowdim.distributed.fit(KMeans(2, **settings), X)
