"""The search by pairs of blocks, on Dask's local scheduler."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import lowdim
from support import brute_knn, decaying, each_dtype, each_metric, rng

da = pytest.importorskip("dask.array")
distributed = pytest.importorskip("lowdim.distributed")

UNEVEN = ((0, 1, 130, 0, 3, 100, 66), -1)


def check(X, k, chunks, queries=None, **metric):
    asked = None if queries is None else da.from_array(queries, 17)
    found = da.compute(*distributed.knn(da.from_array(X, chunks), k, asked, **metric))
    for ours, theirs in zip(found, lowdim.knn(X, k, queries, **metric), strict=True):
        np.testing.assert_array_equal(ours, theirs, strict=True)
    return found


@each_metric
@each_dtype
@pytest.mark.parametrize("d", [3, 40])
def test_the_same_bits_as_in_memory(metric, p, peer, dtype, d):
    X = decaying(300, d).astype(dtype)
    X = X[np.argsort(X[:, 0])]
    distances = check(X, 7, UNEVEN, metric=metric, p=p)[1]
    np.testing.assert_allclose(distances, brute_knn(X, 7, None, peer, p)[1], atol=1e-6, rtol=1e-6)
    check(X, 5, UNEVEN, decaying(40, d, seed=1), metric=metric, p=p)


@settings(max_examples=25)
@given(st.lists(st.integers(0, 40), max_size=5), st.integers(1, 39), st.integers(0, 99))
def test_ties_go_to_the_lower_index_for_any_chunking(cuts, k, seed):
    X = np.sort(rng(seed).integers(0, 4, (40, 1 + seed % 7)), axis=0) * 0.1
    check(X, k, (tuple(np.diff([0, *sorted(cuts), 40]).tolist()), -1))


@pytest.mark.parametrize("scales", [(1e-200, 1e-190), (1e-120, 1), (1e200, 1e90), (0, 1e-200)])
def test_blocks_of_extreme_and_different_sizes(scales):
    check(rng(0).normal(size=(60, 6)) * np.repeat(scales, 30)[:, None], 33, 15)
    check(rng(0).normal(size=(60, 2)) * np.repeat(scales, 30)[:, None], 3, 15)


def test_pairs_that_the_bounds_rule_out_are_skipped(monkeypatch):
    pairs, across = [], lowdim._core.lists_across
    monkeypatch.setattr(lowdim._core, "lists_across", lambda *a: pairs.append(1) or across(*a))
    X = np.arange(400.0)[:, None] * [1, 2]
    check(X, 4, 40)
    assert len(pairs) == 2 * 9
    check(rng(0).permutation(X), 4, 40)
    assert len(pairs) == 2 * 9 + 10 * 9


@pytest.mark.parametrize("symmetry", ["union", "mutual", "directed"])
def test_the_graph_keeps_edges_of_length_zero(symmetry):
    X = np.tile(rng(0).normal(size=(100, 4)), (3, 1))
    ours = distributed.knn_graph(da.from_array(X, UNEVEN), 3, symmetry)
    theirs = lowdim.knn_graph(X, 3, symmetry)
    for part in ("indptr", "indices", "data"):
        np.testing.assert_array_equal(getattr(ours, part), getattr(theirs, part), strict=True)


def test_faults():
    X = rng(0).normal(size=(30, 2))
    spoilt = X.copy()
    spoilt[25, 1] = np.nan
    X, spoilt = da.from_array(X, 10), da.from_array(spoilt, 10)
    for arguments, words in [
        ((spoilt, 2), "X contains NaN at row 25, column 1"),
        ((X, 2, spoilt), "queries contains NaN at row 25, column 1"),
        ((X, 30), "at most 29"),
        ((X, 0), "at least 1"),
        ((X, 2, X[:, :1]), "queries must have 2 columns"),
        ((X, 2, None, "precomputed"), "no distributed form"),
        ((X, 2, None, "seuclidean"), "metric='seuclidean' has no distributed form"),
    ]:
        with pytest.raises(ValueError, match=words):
            distributed.knn(*arguments)
