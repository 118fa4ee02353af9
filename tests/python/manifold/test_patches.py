import numpy as np
import pytest
import scipy.sparse as sp
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from sklearn.exceptions import ConvergenceWarning

from lowdim import (
    EigenvalueWarning,
    LocallyLinearEmbedding,
    PatchAlignment,
    align_patches,
    alignment_matrix,
    knn,
    lle_weights,
)
from support import assert_same_columns, dist, each_dtype, rng, roll_with_hole, swiss_roll

EDGE = [[1, -1], [-1, 1]]


@given(st.lists(st.lists(st.integers(0, 11), min_size=1, max_size=6), min_size=1, max_size=9))
def test_blocks_add_up_also_where_points_repeat(patches):
    blocks = [
        np.cov(rng(i).normal(size=(len(p), 9))).reshape(len(p), -1) for i, p in enumerate(patches)
    ]
    expected = np.zeros((12, 12))
    for patch, block in zip(patches, blocks, strict=True):
        np.add.at(expected, np.ix_(patch, patch), block)
    assert_allclose(alignment_matrix(patches, blocks, 12).toarray(), expected, rtol=0, atol=1e-13)


def test_own_blocks_reproduce_lle():
    X = swiss_roll(500)
    indices = knn(X, 10)[0]
    rows = np.c_[np.ones(500), -lle_weights(X, indices)]
    costs, Y = align_patches(np.c_[np.arange(500), indices], rows[:, :, None] * rows[:, None, :])
    model = LocallyLinearEmbedding(n_neighbors=10).fit(X)
    assert_same_columns(Y, model.embedding_, 1e-6)
    assert_allclose(costs, model.eigenvalues_, rtol=0, atol=1e-14)


def test_edges_as_blocks_give_the_spectrum_of_a_ring():
    patches = [[i, (i + 1) % 400] for i in range(400)]
    costs, _ = align_patches(patches, [EDGE] * 400, 4)
    assert_allclose(costs, 2 - 2 * np.cos(2 * np.pi * np.array([1, 1, 2, 2]) / 400), rtol=1e-9)


@pytest.mark.parametrize(
    ("patches", "blocks", "message"),
    [
        ([[0, 1]], [], "a block for each"),
        ([[0, 1, 2]], [EDGE], "Patch 0 has 3 points"),
        ([[0, -1]], [EDGE], "must lie between 0"),
        ([[0, 1], [1, 2]], [EDGE, [[1, 0], [-1, 1]]], "Block 1 must be finite and symmetric"),
        ([[0, 1], [1, 2]], [EDGE, np.full((2, 2), np.nan)], "Block 1 must be finite"),
        ([[0, 1], [1, 2]], [EDGE, np.eye(2)], "must sum to zero"),
        ([[0, 1], [1, 3]], [EDGE, EDGE], "Point 2 lies in no patch"),
        ([[0, 1], [1, 2]], [EDGE, np.negative(EDGE)], "positive semidefinite"),
        ([[i, i + 1] for i in range(300)], [EDGE] * 299 + [np.negative(EDGE)], "semidefinite"),
    ],
)
def test_bad_patches_are_named(patches, blocks, message):
    with pytest.raises(ValueError, match=message):
        align_patches(patches, blocks, 1)


def test_loose_patches_draw_a_warning():
    with pytest.warns(EigenvalueWarning, match="do not determine"):
        align_patches([[0, 1], [2, 3], [4, 5]], [EDGE] * 3, 1)


@pytest.mark.parametrize("scale", [1e-120, 1, 1e120])
@pytest.mark.parametrize("d", [1, 2, 3])
def test_a_flat_sheet_keeps_every_distance(d, scale):
    T = rng(d).uniform(size=(640, d))
    X = scale * (T @ np.linalg.qr(rng(9).normal(size=(5, 5)))[0][:d] + 3)
    model = PatchAlignment(d, n_neighbors=15).fit(X[:600])
    placed = np.r_[model.embedding_, model.transform(X[600:])] / scale
    assert_allclose(dist(placed), dist(T), rtol=0, atol=1e-7)


@each_dtype
def test_a_roll_with_a_hole_keeps_its_scale(dtype):
    X, sheet = roll_with_hole(3000)
    model = PatchAlignment().fit(X[200:].astype(dtype))
    found, truth = dist(np.r_[model.transform(X[:200]), model.embedding_]), dist(sheet)
    assert np.linalg.norm(found - truth) < 0.02 * np.linalg.norm(truth)
    assert (np.diff(model.matching_errors_) <= 0).all()
    assert model.n_iter_ == len(model.matching_errors_) < 100


def test_sparse_rows_and_the_iteration_limit():
    X = roll_with_hole(1500)[0]
    assert_allclose(
        PatchAlignment().fit_transform(sp.csr_array(X)), PatchAlignment().fit_transform(X)
    )
    with pytest.warns(ConvergenceWarning, match="max_iter = 1 "):
        PatchAlignment(max_iter=1).fit(X)
    with pytest.raises(ValueError, match="cannot be precomputed"):
        PatchAlignment(metric="precomputed").fit(dist(X[:50]))
