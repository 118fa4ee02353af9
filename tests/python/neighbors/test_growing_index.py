"""An index that takes more rows, and one that is saved."""

import copy
import io
import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
import scipy.sparse as sp
from hypothesis import given
from hypothesis import strategies as st
from numpy.random import default_rng as rng
from numpy.testing import assert_allclose, assert_array_equal
from scipy.spatial.distance import cdist

import lowdim


def grown(X, cuts, **settings):
    index = lowdim.NeighborIndex(X[: cuts[0]], **settings)
    for begin, end in zip(cuts, [*cuts[1:], X.shape[0]], strict=True):
        index.add(X[begin:end])
    return index


def reloaded(index):
    lowdim.save(index, file := io.BytesIO())
    return lowdim.load(file.getvalue())


@given(
    seed=st.integers(0, 999),
    cuts=st.sets(st.integers(1, 119), min_size=1, max_size=12).map(sorted),
    width=st.sampled_from([2, 20]),
    k=st.integers(1, 119),
    metric=st.sampled_from(["euclidean", "manhattan", "chebyshev"]),
    form=st.sampled_from([np.asarray, sp.csr_array]),
    dtype=st.sampled_from("fd"),
)
def test_added_rows_are_found_as_by_a_full_sort(seed, cuts, width, k, metric, form, dtype):
    X, queries = np.split(rng(seed).integers(0, 4, (130, width)).astype(dtype), [120])
    D = cdist(queries, X, {"manhattan": "cityblock"}.get(metric, metric))
    index = grown(form(X), cuts, metric=metric)
    assert index.n_samples == 120
    for each in (index, reloaded(index)):
        indices, distances = each.knn(k, queries)
        assert_array_equal(indices, np.argsort(D, kind="stable")[:, :k])
        assert_allclose(distances, np.sort(D)[:, :k], rtol=1e-6)
        assert_allclose(each.radius_neighbors(2.5, queries).toarray(), D * (D <= 2.5), rtol=1e-6)
        assert_array_equal(each.knn(k)[0], lowdim.knn(X, k, metric=metric)[0])


def test_rows_of_another_form_are_converted_and_copied():
    X = rng(0).normal(size=(50, 4))
    for first, more in [(X[:45], sp.csr_array(X[45:])), (sp.csr_array(X[:45]), X[45:].copy())]:
        index = lowdim.NeighborIndex(first, "cosine")
        index.add(more)
        more *= -1
        assert_array_equal(index.knn(3, X)[0], np.argsort(cdist(X, X, "cosine"))[:, :3])


def test_only_that_index_changes():
    X = rng(0).normal(size=(60, 3))
    isomap = lowdim.Isomap(n_neighbors=10).fit(X)
    before = isomap.transform(X[:5] + 0.1)
    index = isomap.nbrs_._index
    twin = copy.copy(index)
    index.add(X[:5] + 0.1)
    assert (index.n_samples, twin.n_samples) == (65, 60)
    assert_array_equal(isomap.transform(X[:5] + 0.1), before)


@pytest.mark.parametrize(
    ("rows", "cause"),
    [([[1, 2], [np.nan, 0]], "row 1"), ([[1, 2, 3]], "columns"), (np.empty((0, 2)), "empty|0")],
)
def test_faulty_rows_leave_the_index_as_it_was(rows, cause):
    index = lowdim.NeighborIndex([[0, 1], [2, 3]])
    with pytest.raises(ValueError, match=cause):
        index.add(rows)
    assert index.n_samples == 2


def test_precomputed_distances_take_no_rows():
    with pytest.raises(ValueError, match="Build a new one"):
        lowdim.NeighborIndex([[0, 1], [1, 0]], "precomputed").add([[1, 2]])


def test_threads_that_add_at_once_lose_no_row():
    index = lowdim.NeighborIndex([[-1.0]])
    with ThreadPoolExecutor(4) as pool:
        list(pool.map(lambda value: (index.add([[value]]), index.knn(1, [[0]])), range(200)))
    assert_array_equal(index.knn(201, [[-1]])[1], [np.arange(201)])


@pytest.mark.slow
def test_an_approximate_index_keeps_its_recall_and_its_answers():
    """The added rows lie elsewhere than those that the first search was made for."""
    draw = rng(0)
    centres = draw.normal(size=(60, 32)) * 1.5
    X = (centres[np.sort(draw.integers(60, size=30_000))] + draw.normal(size=(30_000, 32))).astype(
        "f"
    )
    index = grown(X, [5_000, *range(6_000, 24_001, 3_000), 29_000, 29_990], approximate=True)
    queries = X[::50] + draw.normal(size=(600, 32)).astype("f") / 2
    found = index.knn(10, queries)[0]
    truth = np.argpartition(cdist(queries, X), 10)[:, :10]
    assert (found[:, :, None] == truth[:, None, :]).any(axis=2).mean() >= 0.95
    for other in (reloaded(index), pickle.loads(pickle.dumps(index))):
        assert_array_equal(other._index.fields()["part_rows"], index._index.fields()["part_rows"])
        assert_array_equal(other.knn(10, queries)[0], found)
