"""On a grid many rows are equally near, and the units must not choose among them."""

import dask.array as da
import numpy as np
import pytest
import scipy.sparse as sp
from numpy.random import default_rng as rng
from numpy.testing import assert_allclose, assert_array_equal
from scipy.sparse.csgraph import shortest_path
from scipy.spatial.distance import cdist

import lowdim

GRID = rng(0).integers(1, 6, (400, 3))
NEW = rng(1).integers(2, 12, (40, 3)) / 2
UNITS = [(0.1, "d"), (7, "d"), (0.1, "f"), (1, "f")]


def first_of_the_nearest(X, metric, k):
    """Whole numbers tie exactly, and rounding to 12 places makes their angles do so too."""
    D = cdist(X, X, {"manhattan": "cityblock"}.get(metric, metric)).round(12)
    np.fill_diagonal(D, np.inf)
    linked = np.zeros(D.shape, bool)
    np.put_along_axis(linked, np.argsort(D, kind="stable")[:, :k], True, axis=1)
    return linked | linked.T


@pytest.mark.parametrize("form", [np.asarray, sp.csr_array])
@pytest.mark.parametrize("metric", ["euclidean", "manhattan", "chebyshev", "cosine"])
@pytest.mark.parametrize("X", [GRID, rng(2).integers(0, 3, (150, 20))], ids=["narrow", "wide"])
def test_the_first_of_equally_near_rows_are_linked(X, metric, form):
    expected = first_of_the_nearest(X, metric, 12)
    for unit, dtype in UNITS:
        eigenmap = lowdim.SpectralEmbedding(n_neighbors=13, metric=metric)  # It counts the row.
        W = eigenmap.fit(form((unit * X).astype(dtype))).affinity_matrix_.toarray()
        np.fill_diagonal(W, 0)
        assert_array_equal(W > 0, expected)


@pytest.mark.parametrize(
    "method", [lowdim.Isomap, lowdim.SpectralEmbedding, lowdim.LocallyLinearEmbedding]
)
def test_a_map_and_its_new_rows_keep_their_places(method):
    def places(unit, dtype):
        model = method(n_neighbors=12).fit((unit * GRID).astype(dtype))
        Y = np.r_[model.embedding_, model.transform((unit * NEW).astype(dtype))]
        return Y / abs(Y).max()

    for unit, dtype in UNITS:
        assert_allclose(places(unit, dtype), places(1, "d"), atol={"d": 1e-6, "f": 1e-3}[dtype])


def test_rows_at_just_the_radius_are_linked():
    X = np.indices((8, 8)).reshape(2, -1).T
    expected = shortest_path(cdist(X, X) == 1)
    for unit, dtype in UNITS:
        isomap = lowdim.Isomap(n_neighbors=None, radius=unit).fit((unit * X).astype(dtype))
        assert_allclose(isomap.dist_matrix_ / unit, expected, rtol=1e-5)


def test_components_are_joined_by_the_same_edges():
    square = np.indices((5, 5)).reshape(2, -1).T
    X = np.r_[square, square + np.array([11, 0])]

    def geodesics(unit, dtype):
        with pytest.warns(lowdim.DisconnectedGraphWarning):
            return lowdim.Isomap(n_neighbors=4).fit((unit * X).astype(dtype)).dist_matrix_ / unit

    for unit, dtype in UNITS:
        assert_allclose(geodesics(unit, dtype), geodesics(1, "d"), rtol=1e-5)


def test_rows_in_blocks_get_the_same_neighbours():
    blocks = da.from_array(0.1 * GRID, chunks=(130, 3))
    found = lowdim.distributed.fit(lowdim.Isomap(n_neighbors=12), blocks).dist_matrix_
    assert_allclose(found, 0.1 * lowdim.Isomap(n_neighbors=12).fit(GRID).dist_matrix_, atol=1e-12)


@pytest.mark.parametrize(("gap", "dtype"), [(1e-10, "d"), (1e-5, "f")])
def test_distances_that_differ_by_more_than_rounding_do_not_tie(gap, dtype):
    """The last row's second neighbour is row 2, by a hair."""
    X = np.array([[-1.2], [-1 - gap], [1], [-1.1], [0.9], [1.1], [0]], dtype)
    with pytest.warns(lowdim.DisconnectedGraphWarning, match="sizes 4, 3"):
        W = lowdim.SpectralEmbedding(1, n_neighbors=3).fit(X).affinity_matrix_
    assert W[6, 2] > 0
