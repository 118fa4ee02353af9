"""Kernel k-means and ISODATA."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.cluster import KMeans
from sklearn.datasets import load_wine, make_blobs
from sklearn.exceptions import ConvergenceWarning
from sklearn.metrics import adjusted_rand_score as agreement
from sklearn.preprocessing import scale

from lowdim import ISODATA, KernelKMeans
from support import blobs, dist, rings, rng


@given(st.integers(0, 999), st.integers(1, 5), st.sampled_from([0, 1e6]))
def test_a_linear_kernel_follows_kmeans(seed, k, offset):
    X = rng(seed).normal(size=(80, 3))
    labels = dist(X, X[:k]).argmin(axis=1)
    expected = KMeans(k, init=X[:k], tol=0).fit(X)
    model = KernelKMeans(k, kernel="linear", init=labels).fit(X + offset)
    assert_array_equal(model.labels_, expected.labels_)
    assert model.inertia_ == pytest.approx(expected.inertia_)
    assert_array_equal(model.predict(2 * X + offset), expected.predict(2 * X))


@pytest.mark.parametrize("landmarks", [None, 80])
def test_a_gaussian_kernel_separates_rings(landmarks):
    X, groups = rings()
    model = KernelKMeans(2, gamma=0.5, n_landmarks=landmarks).fit(X)
    assert agreement(groups, model.labels_) == 1
    K = np.exp(-(dist(X) ** 2) / 2)
    inertia = len(X) - sum(K[np.ix_(groups == c, groups == c)].sum() / 100 for c in (0, 1))
    assert model.inertia_ == pytest.approx(inertia, rel=1e-3 if landmarks else 1e-12)
    given = KernelKMeans(2, kernel="precomputed", n_landmarks=landmarks).fit(K)
    assert_array_equal(given.predict(K), model.labels_)


def test_fewer_distinct_points_than_clusters():
    X = np.repeat(rng(0).normal(size=(3, 2)), 7, axis=0)
    with pytest.warns(ConvergenceWarning, match="Only 3 of the 5"):
        assert KernelKMeans(5).fit(X).inertia_ < 1e-12
    assert ISODATA(5).fit(X).n_clusters_ == 3


def test_isodata_without_its_rules_is_kmeans():
    X = rng(0).normal(size=(200, 3))
    model = ISODATA(5, min_size=1, max_std=np.inf, min_distance=0, max_iter=100, init=X[:5]).fit(X)
    assert_allclose(model.cluster_centers_, KMeans(5, init=X[:5], tol=0).fit(X).cluster_centers_)
    assert model.n_iter_ < 100


@pytest.mark.parametrize("count", [1, 3, 8])
@pytest.mark.parametrize("seed", range(3))
def test_isodata_splits_and_merges_to_three_blobs(count, seed):
    X, groups = blobs()
    start = rng(seed).permutation(X)[:count]
    model = ISODATA(3, min_size=5, max_std=2, min_distance=4, init=start).fit(X)
    assert agreement(groups, model.labels_) == 1


def test_isodata_discards_small_clusters():
    X = np.r_[blobs()[0], [[30, 30]]]
    assert ISODATA(4, max_std=9, init=X[[0, 50, 100, 150]]).fit(X).n_clusters_ == 3


@pytest.mark.parametrize("seed", range(3))
def test_the_default_limits_of_isodata_follow_the_width_of_a_cluster(seed):
    X, groups = make_blobs(800, centers=[[10 * i, 0] for i in range(8)], random_state=seed)
    for target in (8, 12):
        assert agreement(groups, ISODATA(target, random_state=seed).fit_predict(X)) == 1
    assert ISODATA(random_state=seed).fit(blobs()[0]).n_clusters_ == 3
    assert ISODATA(3, random_state=seed).fit(scale(load_wine().data)).n_clusters_ in (3, 4)


@pytest.mark.parametrize("kernel", ["linear", "rbf"])
def test_kernel_kmeans_does_as_well_on_a_grid_as_just_off_it(kernel):
    grid = rng(0).integers(3, size=(400, 4)).astype(np.float64)
    on, off = (
        np.mean(
            [
                KernelKMeans(30, kernel=kernel, n_init=1, random_state=seed).fit(rows).inertia_
                for seed in range(60)
            ]
        )
        for rows in (grid, grid + 1e-6 * rng(1).normal(size=grid.shape))
    )
    assert on < 1.015 * off
