"""Methods at the widths where their kernels change route or leave lanes over, on every set."""

import numpy as np
import pytest
import scipy.sparse as sp
import sklearn.cluster
import sklearn.decomposition
import sklearn.mixture
from numpy.testing import assert_allclose, assert_array_equal

import lowdim
from lowdim import _core
from support import brute_knn, decaying, dist, each_dtype, rng, run_python
from support.metric_references import reference, rows_for

CONFIGURATION = _core.configuration()
OTHER_SETS = set(CONFIGURATION["supported_instruction_sets"]) - {CONFIGURATION["instruction_set"]}


@pytest.mark.parametrize("name", sorted(OTHER_SETS))
def test_on_the_other_instruction_sets(name):
    arguments = [__file__, "-p", "no:cacheprovider", "-k", "not other_instruction_sets"]
    run_python(f"import pytest; raise SystemExit(pytest.main({arguments}))", 600, LOWDIM_SIMD=name)


@each_dtype
@pytest.mark.parametrize("metric", ["braycurtis", "canberra", "hamming", "jensenshannon", "gower"])
@pytest.mark.parametrize("d", [3, 8, 21])
def test_sums_of_terms_do_not_depend_on_the_tile(metric, d, dtype):
    X = (rows_for(metric, 11, d) / 7).astype(dtype)
    D = lowdim.pairwise_distances(X, metric=metric)
    assert_allclose(D, reference(metric, X), rtol=1e-13 if dtype == np.float64 else 1e-5)
    assert_array_equal(lowdim.pairwise_distances(X[2:3], X, metric), D[2:3])


@pytest.mark.parametrize("d", [63, 513, 40_000])
def test_counts_of_shared_bits(d):
    X = rng(0).random((7, d)) < np.linspace(0.4, 1.4, 7)[:, None]
    assert_array_equal(lowdim.pairwise_distances(X, metric="jaccard"), reference("jaccard", X))


def near_ties(n, d):
    """Corners of a cube, moved so little that float32 cannot rank the distances that tied."""
    corners = rng(0).integers(0, 2, (n, d)) * (np.arange(d) % 16 == 0) * 1000.0
    return corners + 1e-4 * rng(1).normal(size=(n, d))


@pytest.mark.parametrize("scale", [1, 1e-22, 1e17])
def test_neighbours_that_float32_cannot_rank(scale):
    X = (near_ties(1500, 203) * scale).astype("f")
    found, distances = lowdim.knn(X, 6)
    assert_allclose(distances, brute_knn(X, 6)[1], rtol=2e-7)
    exact = np.take_along_axis(dist(X), found, axis=1)
    assert_allclose(exact, brute_knn(X, 6)[1], rtol=1e-14)


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.ConvergenceWarning")
@pytest.mark.parametrize("k", [2, 7, 19])
@pytest.mark.parametrize("make", [near_ties, decaying])
@pytest.mark.parametrize("steps", [1, 4, 100])
def test_kmeans_gives_each_row_its_nearest_centre(k, make, steps):
    X = make(600, 83).astype("f")
    model = lowdim.KMeans(k, init=X[:k], max_iter=steps, tol=0).fit(X)
    D = dist(X, model.cluster_centers_)
    assert_allclose(D[np.arange(600), model.labels_], D.min(axis=1), rtol=1e-14)


@pytest.mark.parametrize("d", [1, 3, 4, 7, 8, 17])
@pytest.mark.parametrize("kind", ["full", "tied", "diag"])
def test_mixture_steps(d, kind):
    X = rng(d).normal(size=(250, d)) + 2 * (np.arange(250) % 3)[:, None]
    precisions = {"full": [np.eye(d)] * 3, "tied": np.eye(d), "diag": np.ones((3, d))}[kind]
    start = {"means_init": X[:3], "weights_init": [0.5, 0.25, 0.25], "precisions_init": precisions}
    ours, theirs = (
        room.GaussianMixture(3, covariance_type=kind, **start).fit(X)
        for room in (lowdim, sklearn.mixture)
    )
    assert_allclose(ours.covariances_, theirs.covariances_, atol=1e-11)
    assert_allclose(ours.score_samples(X), theirs.score_samples(X), atol=1e-10)
    assert_allclose(ours.predict_proba(X), theirs.predict_proba(X), atol=1e-11)


@pytest.mark.parametrize(("n", "preference"), [(5, None), (61, None), (61, -900), (613, None)])
@pytest.mark.filterwarnings("ignore:One cluster holds")
def test_affinity_propagation(n, preference):
    X = rng(n).normal(size=(n, 3))
    ours, theirs = (
        room.AffinityPropagation(damping=0.9, preference=preference, random_state=0).fit(X)
        for room in (lowdim, sklearn.cluster)
    )
    assert ours.n_iter_ == theirs.n_iter_
    assert_array_equal(ours.cluster_centers_indices_, theirs.cluster_centers_indices_)


@each_dtype
@pytest.mark.parametrize(("k", "d"), [(1, 15), (1, 301), (5, 1100), (16, 301), (18, 2051)])
def test_projections(dtype, k, d):
    X = (rng(k).normal(size=(71, d)) + 100).astype(dtype)
    model = lowdim.PCA(k).fit(X)
    expected = (X - X.mean(axis=0, dtype="d")) @ model.components_.astype("d").T
    assert_allclose(model.transform(X), expected, atol=3e-5 if dtype == np.float32 else 1e-11)


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.ConvergenceWarning")
@pytest.mark.parametrize("k", [2, 9])
def test_nmf_steps(k):
    X, W, H = (rng(0).uniform(size=shape) for shape in ((53, 701), (53, k), (k, 701)))
    ours, theirs = (
        room.NMF(k, init="custom", max_iter=5, tol=0).fit(X, W=W.copy(), H=H.copy())
        for room in (lowdim, sklearn.decomposition)
    )
    assert_allclose(ours.components_, theirs.components_, atol=1e-11)


@each_dtype
@pytest.mark.parametrize("width", [3, 41])
def test_dense_blocks_of_r1d_are_the_sparse_ones(dtype, width):
    X = 0.02 * rng(0).uniform(size=(60, 133))
    X[:25, 5 : 5 + width] += rng(1).uniform(1, 2, (25, width))
    X[20:50, -width:] += rng(2).uniform(0.5, 1, (30, width))
    dense, sparse = (lowdim.R1D(2).fit(form(X.astype(dtype))) for form in (np.array, sp.csr_array))
    assert np.count_nonzero(dense.components_, axis=1).tolist() == [width, width]
    assert_allclose(dense.components_, sparse.components_, atol=8 * np.finfo(dtype).eps)
