import numpy as np
import pytest
import scipy.sparse as sp
from numpy.testing import assert_allclose, assert_array_equal

from lowdim import NeighborIndex, knn, radius_neighbors
from support import decaying, dist, each_dtype, each_metric, rng


def assert_within(found, D, radius):
    rows, cols = np.nonzero(radius >= D)
    assert_array_equal(found.tocoo().row, rows)
    assert_array_equal(found.indices, cols)
    assert_allclose(found.data, D[rows, cols], rtol=0, atol=1e-13)


@each_metric
@pytest.mark.parametrize("d", [3, 30])
@pytest.mark.parametrize("form", [np.asarray, sp.csr_array])
def test_matches_scipy(metric, p, peer, d, form):
    X, Q = rng(0).normal(size=(300, d)), rng(1).normal(size=(40, d))
    D = dist(X, X, peer, p) + np.diag(np.full(300, np.inf))
    radius = np.quantile(D, 0.05) * 1.0001
    assert_within(radius_neighbors(form(X), radius, metric=metric, p=p), D, radius)
    index = NeighborIndex(form(X), metric, p=p)
    assert_within(index.radius_neighbors(radius, Q), dist(Q, X, peer, p), radius)


def test_on_principal_axes():
    X = decaying(2600, 200)
    assert_within(radius_neighbors(X, 0.7), dist(X) + np.diag(np.full(2600, np.inf)), 0.7)


@each_dtype
@pytest.mark.parametrize("d", [3, 30])
def test_a_reported_distance_is_within_itself(dtype, d):
    X = rng(0).normal(size=(100, d)).astype(dtype)
    for row, radius in enumerate(knn(X, 5)[1][:, -1]):
        assert np.diff(radius_neighbors(X, radius).indptr)[row] == 5


def test_zero_and_infinite_radius():
    X = np.repeat(rng(0).normal(size=(10, 20)), 2, axis=0)
    assert_array_equal(radius_neighbors(X, 0).indices, np.arange(20) ^ 1)
    assert radius_neighbors(X, np.inf).nnz == 20 * 19


@pytest.mark.parametrize("radius", [-1, np.nan])
def test_bad_radius(radius):
    with pytest.raises(ValueError, match="radius must be 0 or more"):
        radius_neighbors(np.eye(3), radius)


def test_a_radius_that_takes_every_pair_of_many_is_refused():
    with pytest.raises(MemoryError, match="smaller radius"):
        radius_neighbors(rng(0).normal(size=(1_000_000, 2)), 100)
