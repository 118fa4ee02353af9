import numpy as np
import pytest
import scipy.sparse as sp
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy.sparse import csgraph

from lowdim import connected_components, geodesics, knn_graph
from support import each_dtype, ring, rng, swiss_roll


def star(n):
    return sp.csr_array((np.arange(1.0, n), (np.zeros(n - 1, int), np.arange(1, n))), shape=(n, n))


GRAPHS = {
    "roll": lambda: knn_graph(swiss_roll(1501), 10, "directed"),
    "expander": lambda: knn_graph(rng(0).normal(size=(700, 50)), 12),
    "pieces": lambda: knn_graph(rng(0).normal(size=(700, 2)), 3, "mutual"),
    "two cores": lambda: sp.block_diag(
        [knn_graph(rng(s).normal(size=(210, 50)), 40) for s in (0, 1)]
    ),
    "grid": lambda: knn_graph(np.indices((25, 25)).reshape(2, -1).T, 4),
    "ring": lambda: sp.csr_array(0.1 * ring(2000)),
    "star": lambda: star(900),
    "complete": lambda: sp.csr_array(rng(0).uniform(size=(200, 200)) ** 3),
    "no edges": lambda: sp.csr_array((200, 200)),
}


@each_dtype
@pytest.mark.parametrize("name", GRAPHS)
def test_matches_scipy_by_either_route(name, dtype):
    graph = sp.csr_array(GRAPHS[name]().astype(dtype))
    expected = csgraph.dijkstra(graph.astype(np.float64), directed=False)
    tolerance = 1e-13 if dtype == np.float64 else 1e-6
    everything = geodesics(graph)
    assert everything.dtype == dtype
    assert_allclose(everything, expected, rtol=tolerance)
    assert_array_equal(everything, geodesics(graph, n_jobs=7))
    for count in (5, 150):
        sources = rng(count).integers(len(expected), size=count)
        assert_allclose(geodesics(graph, sources), expected[sources], rtol=tolerance)


@given(st.integers(1, 200), st.floats(0, 8), st.integers(0, 999))
def test_any_graph_matches_floyd_warshall(n, degree, seed):
    rows, cols = np.nonzero(rng(seed).uniform(size=(n, n)) < degree / n)
    lengths = rng(seed).integers(0, 4, size=len(rows)).astype(float)
    D = np.full((n, n), np.inf)
    D[rows, cols] = lengths
    D = np.minimum(D, D.T)
    np.fill_diagonal(D, 0)
    for via in range(n):
        D = np.minimum(D, D[:, [via]] + D[via])
    assert_array_equal(geodesics(sp.csr_array((lengths, (rows, cols)), shape=(n, n))), D)


def test_a_stored_zero_is_an_edge():
    graph = sp.csr_array(([2.0, 0.0, 3.0], ([0, 1, 2], [1, 2, 3])), shape=(4, 4))
    for form in (graph, graph.tocoo(), graph.tocsc()):
        assert geodesics(form)[0, 3] == 5


@pytest.mark.parametrize("form", [np.asarray, sp.csr_array])
def test_tiny_edge_lengths(form):
    graph = form(1e-9 * np.diag([1.0, 2, 3], k=1))
    assert_allclose(geodesics(graph)[0] / 1e-9, [0, 1, 3, 6], rtol=0, atol=1e-12)


def test_small_integers_and_wide_indices():
    graph = sp.csr_array((200 * ring(40)).astype(np.uint8))
    graph.indices, graph.indptr = graph.indices.astype(np.int64), graph.indptr.astype(np.int64)
    assert geodesics(graph)[0, 20] == 4000


def test_no_sources():
    assert geodesics(ring(4), []).shape == (0, 4)


def broken(**parts):
    graph = sp.csr_array(ring(3))
    for name, values in parts.items():
        setattr(graph, name, np.array(values))
    return graph


@pytest.mark.parametrize("function", [geodesics, connected_components])
@pytest.mark.parametrize(
    ("graph", "message"),
    [
        ([[0, -1], [0, 0]], "-1 at row 0, column 1"),
        ([[0, 0], [np.nan, 0]], "NaN at row 1, column 0"),
        (np.ones((2, 3)), "must be square"),
        (broken(indices=[1, 2, 0, 2, 0, 7]), "not a valid sparse matrix"),
        (broken(indptr=[0, 5, 2, 6]), "not a valid sparse matrix"),
        (broken(indptr=[0, 500, 0, 0]), "not a valid sparse matrix"),
    ],
)
def test_bad_graphs(function, graph, message):
    with pytest.raises(ValueError, match=message):
        function(graph)


def test_bad_sources_and_sizes():
    with pytest.raises(ValueError, match="sources must lie between 0 and 3, but entry 1 is 4"):
        geodesics(ring(4), [0, 4])
    with pytest.raises(TypeError, match="sequence of integers"):
        geodesics(ring(4), [0.5])
    with pytest.raises(ValueError, match="could overflow"):
        geodesics(np.float32(3e38 * ring(6)))
    with pytest.raises(MemoryError, match=r"8000 GB.*fewer sources"):
        geodesics(sp.csr_array((1_000_000, 1_000_000)))
