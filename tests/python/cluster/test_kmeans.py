import numpy as np
import pytest
import scipy.sparse as sp
import sklearn.cluster as peer
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.exceptions import ConvergenceWarning

from lowdim import KMeans, gap_statistic
from support import blobs, decaying, dist, rng, sparse_counts


@pytest.mark.parametrize(
    "X",
    [decaying(900, 3), decaying(900, 60), rng(0).normal(size=(400, 30)), sparse_counts(500, 900)],
)
@pytest.mark.parametrize("tol", [0, 1e-2])
@pytest.mark.parametrize("weighted", [False, True])
def test_reaches_the_result_of_scikit_learn(X, tol, weighted):
    weights = rng(1).uniform(size=X.shape[0]) if weighted else None
    start = sp.csr_array(X)[:12].toarray() + 0.01 * rng(2).normal(size=(12, X.shape[1]))
    ours, theirs = (
        cls(12, init=start, tol=tol).fit(X, sample_weight=weights) for cls in (KMeans, peer.KMeans)
    )
    assert ours.n_iter_ == theirs.n_iter_
    assert_array_equal(ours.labels_, theirs.labels_)
    assert_allclose(ours.cluster_centers_, theirs.cluster_centers_, atol=1e-12)
    assert ours.inertia_ == pytest.approx(theirs.inertia_)
    assert ours.score(X, sample_weight=weights) == pytest.approx(-theirs.inertia_)
    assert_allclose(ours.transform(X), theirs.transform(X), atol=1e-6)


@given(
    st.integers(0, 999),
    st.sampled_from([1, 2, 30, 70]),
    st.integers(1, 20),
    st.sampled_from([("d", 1, 0), ("d", 1, 1e9), ("f", 1, 1e3), ("f", 1e-25, 0), ("f", 1e25, 0)]),
)
def test_the_bounds_leave_a_fixed_point_of_lloyd(seed, d, k, form):
    dtype, scale, offset = form
    X = (decaying(150, d, seed) * scale + offset).astype(dtype)
    model = KMeans(k, tol=0, random_state=seed).fit(X)
    assert_array_equal(model.labels_, dist(X, model.cluster_centers_).argmin(axis=1))
    means = [(X[model.labels_ == c].astype("d") - offset).mean(axis=0) for c in range(k)]
    bound = np.finfo(dtype).eps * (offset + 1000 * scale)
    assert_allclose(model.cluster_centers_.astype("d") - offset, means, rtol=0, atol=bound)


def test_a_weight_counts_as_copies():
    X, counts = decaying(100, 3), rng(0).integers(0, 4, 100)
    weighted = KMeans(4, init=X[:4], tol=0).fit(X, sample_weight=counts)
    copied = KMeans(4, init=X[:4], tol=0).fit(X.repeat(counts, axis=0))
    assert_allclose(weighted.cluster_centers_, copied.cluster_centers_)
    assert weighted.inertia_ == pytest.approx(copied.inertia_)


def test_an_empty_cluster_takes_the_farthest_row():
    model = KMeans(3, init=[[0], [10], [1000]]).fit([[0], [1], [10], [11], [30]])
    assert_allclose(model.cluster_centers_.ravel(), [0.5, 10.5, 30])


@pytest.mark.filterwarnings("ignore:One cluster holds")
def test_an_outlier_that_leaves_takes_its_rounding_along():
    X = np.r_[rng(0).normal(size=(50, 1)), [[1e15], [3e15]]]
    model = KMeans(3, init=[[0], [2.1e15], [3e15]], tol=0).fit(X)
    assert_allclose(model.cluster_centers_.ravel(), [X[:50].mean(), 1e15, 3e15], rtol=1e-12)


@pytest.mark.parametrize("form", [np.asarray, sp.csr_array])
@pytest.mark.parametrize("init", ["k-means++", "random"])
def test_fewer_distinct_points_than_clusters(form, init):
    X = np.repeat(rng(0).normal(size=(3, 2)), 7, axis=0)
    with pytest.warns(ConvergenceWarning, match="Only 3 of the 5 clusters.*distinct points"):
        model = KMeans(5, init=init, n_init=1, random_state=0).fit(form(X))
    assert model.inertia_ < 1e-20
    assert model.n_iter_ < 10
    assert np.isfinite(model.cluster_centers_).all()


@pytest.mark.slow
def test_ties_lead_to_no_worse_minima_than_scikit_learn_finds():
    X = rng(0).integers(3, size=(3000, 4))
    ours, theirs = (
        np.mean([cls(50, random_state=seed).fit(X).inertia_ for seed in range(30)])
        for cls in (KMeans, peer.KMeans)
    )
    assert ours <= theirs


@pytest.mark.parametrize("seed", range(5))
def test_the_last_bit_decides_no_label(seed):
    X = rng(seed).integers(5, size=(1000, 4)).astype(float)
    expected = KMeans(12, random_state=seed).fit_predict(X)
    for same in (0.1 * X, 7 * X, X.astype(np.float32), (0.1 * X).astype(np.float32)):
        assert_array_equal(KMeans(12, random_state=seed).fit_predict(same), expected)


@pytest.mark.filterwarnings("ignore:One cluster holds")
def test_the_seeding_finds_small_far_groups():
    X = np.r_[rng(0).normal(size=(2000, 8)), 1000 * np.eye(8)]
    assert all(KMeans(9, random_state=seed).fit(X).inertia_ < 17000 for seed in range(5))


@pytest.mark.parametrize("box", ["principal", "features"])
def test_the_gap_statistic(box):
    X = blobs()[0]
    result = gap_statistic(X, 6, box=box)
    assert result.n_clusters == 3
    assert result.inertias[0] == pytest.approx(len(X) * X.var(axis=0).sum())
    assert_allclose(gap_statistic(X * 2**20, 6, box=box, n_jobs=1).gaps, result.gaps)
    assert gap_statistic(rng(0).uniform(size=(300, 2)), 6, box=box).n_clusters == 1
    assert gap_statistic(rng(0).normal(size=(300, 3)), 6, box=box).n_clusters == 1


@pytest.mark.parametrize("count", [1, 3])
def test_the_gap_of_a_wide_table_comes_from_its_leading_axes(count):
    groups = np.arange(540) % count
    X = rng(0).normal(size=(540, 510)) + rng(1).normal(size=(count, 510))[groups]
    result = gap_statistic(X, 4, n_references=5, n_init=2)
    assert result.n_clusters == count
    within = sum((groups == c).sum() * X[groups == c].var(axis=0).sum() for c in range(count))
    assert result.inertias[count - 1] == pytest.approx(within, rel=1e-4)


def test_the_gap_of_a_uniform_line_is_known():
    # k equal parts of a line of length 1 have the inertia n / (12 k^2).
    result = gap_statistic(np.linspace(0, 1, 2000)[:, None], 3)
    assert_allclose(
        result.gaps + np.log(result.inertias), np.log(2000 / 12 / np.array([1, 4, 9])), atol=0.02
    )


def test_the_gap_statistic_at_its_limits():
    assert gap_statistic(np.ones((20, 2)), 3).n_clusters == 1
    assert gap_statistic(np.repeat([[0], [1]], 20, axis=0), 4).n_clusters == 2
    with pytest.warns(UserWarning, match="max_clusters = 2"):
        gap_statistic(blobs()[0][:100], 2)
    with pytest.raises(ValueError, match="max_clusters must be at most 4"):
        gap_statistic(np.eye(5))
