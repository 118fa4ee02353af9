import warnings

import numpy as np
import pytest
import scipy.sparse as sp
import sklearn.manifold
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from lowdim import (
    DisconnectedGraphWarning,
    EigenvalueWarning,
    LocallyLinearEmbedding,
    knn_graph,
    lle_weights,
    radius_graph,
)
from support import (
    assert_same_columns,
    brute_knn,
    decaying,
    dist,
    each_dtype,
    load_data,
    lowest_after_constant,
    rng,
    roll_with_hole,
    span_gap,
    swiss_roll,
    unexplained,
    with_idle_arguments,
)

each_method = pytest.mark.parametrize("method", ["standard", "hessian", "ltsa", "modified"])


def dense_weights(X, indices, reg=1e-3, origins=None):
    Z = X[indices] - (X if origins is None else origins)[:, None]
    G = Z @ Z.transpose(0, 2, 1)
    traces = np.trace(G, axis1=1, axis2=2)
    G += np.where(traces > 0, reg * traces, reg)[:, None, None] * np.eye(indices.shape[1])
    weights = np.linalg.solve(G, np.ones((*indices.shape, 1)))[..., 0]
    return weights / weights.sum(axis=1, keepdims=True)


def dense_alignment(X, k, d, method, include_self=False):
    n, indices = len(X), brute_knn(X, k)[0]
    if method == "standard":
        A = np.eye(n)
        np.put_along_axis(A, indices, -dense_weights(X, indices), axis=1)
        return A.T @ A
    M = np.zeros((n, n))
    for i, patch in enumerate(indices):
        if include_self or i not in indices:
            patch = np.r_[i, patch]
        U = np.linalg.svd(X[patch] - X[patch].mean(axis=0))[0][:, :d]
        products = [U[:, a] * U[:, b] for a in range(d) for b in range(a, d)]
        Q = np.linalg.qr(np.column_stack([np.ones(len(patch)), U, *products]))[0]
        affine, quadratic = Q[:, : d + 1], Q[:, d + 1 :]
        block = (
            quadratic @ quadratic.T
            if method == "hessian"
            else np.eye(len(patch)) - affine @ affine.T
        )
        M[np.ix_(patch, patch)] += block
    return M


@given(st.integers(1, 40), st.integers(1, 14), st.sampled_from([1e-6, 1e-3, 1]), st.booleans())
def test_weights_match_a_dense_solve(d, k, reg, sparse):
    X = rng(d).normal(size=(30, d)) * (rng(k).uniform(size=(30, d)) < 0.7)
    indices = brute_knn(X, k)[0]
    found = lle_weights(sp.csr_array(X) if sparse else X, indices, reg)
    assert_allclose(found, dense_weights(X, indices, reg), rtol=0, atol=1e-13 / reg)
    assert_allclose(found.sum(axis=1), 1, rtol=0, atol=1e-12)


@pytest.mark.parametrize("scale", [1e-170, 1, 1e170])
def test_weights_ignore_rotation_shift_and_scale(scale):
    X = rng(0).normal(size=(50, 4))
    indices = brute_knn(X, 7)[0]
    moved = (X @ np.linalg.qr(rng(1).normal(size=(4, 4)))[0] + 100) * scale
    assert_allclose(lle_weights(moved, indices), lle_weights(X, indices), rtol=0, atol=1e-10)


def test_weights_of_copies_are_equal_and_bad_input_is_named():
    X, indices = np.ones((4, 2), np.float32), [[1, 2], [0, 2], [0, 1], [0, 1]]
    assert_array_equal(lle_weights(X, indices), np.full((4, 2), 0.5, np.float32), strict=True)
    for bad, message in [(np.add(indices, 2), "between 0 and 3"), (indices[1:], "each of the 4")]:
        with pytest.raises(ValueError, match=message):
            lle_weights(X, bad)
    with pytest.raises(ValueError, match=r"row 0 .* Increase reg"):
        lle_weights([[0], [1], [3], [7]], indices, reg=0)


@pytest.mark.slow
@with_idle_arguments
@pytest.mark.parametrize("method", ["standard", "hessian", "ltsa"])
@pytest.mark.parametrize("include_self", [False, True])
@pytest.mark.parametrize("X", [swiss_roll(500), decaying(500, 30), swiss_roll(120)], ids=len)
def test_sparse_solve_matches_a_dense_eigendecomposition(method, include_self, X):
    model = LocallyLinearEmbedding(n_neighbors=12, method=method, include_self=include_self).fit(X)
    M = dense_alignment(X, 12, 2, method, include_self)
    values, vectors = lowest_after_constant(M, 2)
    assert_allclose(model.alignment_matrix().toarray(), M, rtol=0, atol=1e-9)
    assert_allclose(model.eigenvalues_, values, rtol=1e-8, atol=1e-14)
    assert_same_columns(model.embedding_, vectors, 1e-6)


@pytest.mark.parametrize("method", ["standard", "ltsa", "modified"])
@pytest.mark.parametrize("X", [swiss_roll(400), decaying(300, 30)], ids=len)
def test_matches_scikit_learn(method, X):
    settings = {"n_neighbors": 25, "method": method}
    peer = sklearn.manifold.LocallyLinearEmbedding(eigen_solver="dense", **settings).fit(X)
    model = LocallyLinearEmbedding(**settings).fit(X)
    assert_same_columns(model.embedding_, peer.embedding_, 1e-6)
    assert_allclose(model.reconstruction_error_, peer.reconstruction_error_, rtol=1e-6)
    new = X[:40] + 0.01
    assert_same_columns(model.transform(new), peer.transform(new), 1e-6)


@pytest.mark.slow
@pytest.mark.parametrize("count", [1, 7, 40])
def test_many_components_of_faces(count):
    X = load_data("frey_faces")["X"][:700].astype(float)
    model = LocallyLinearEmbedding(n_neighbors=12, n_components=count).fit(X)
    values, vectors = lowest_after_constant(dense_alignment(X, 12, count, "standard"), count)
    assert_allclose(model.eigenvalues_, values, rtol=1e-7, atol=1e-14)
    assert span_gap(model.embedding_, vectors) < 1e-6


@pytest.mark.slow
@pytest.mark.parametrize("method", ["hessian", "ltsa"])
def test_a_roll_with_a_hole_is_unrolled(method):
    X, sheet = roll_with_hole(1500)
    Y = LocallyLinearEmbedding(n_neighbors=12, method=method).fit_transform(X)
    assert unexplained(sheet, Y) < 1e-3
    assert span_gap(Y, lowest_after_constant(dense_alignment(X, 12, 2, method), 2)[1]) < 1e-6


@pytest.mark.parametrize("method", ["hessian", "ltsa"])
@pytest.mark.parametrize("n", [150, 900])
@pytest.mark.parametrize("d", [1, 2, 3])
def test_flat_data_give_their_coordinates(method, n, d):
    T = rng(d).uniform(size=(n, d))
    X = T @ np.linalg.qr(rng(9).normal(size=(5, 5)))[0][:d]
    model = LocallyLinearEmbedding(n_neighbors=20, n_components=d, method=method).fit(X)
    assert span_gap(model.embedding_, T - T.mean(axis=0)) < 1e-6
    assert_allclose(model.embedding_.sum(axis=0), 0, atol=1e-12)
    rank = d * (d + 1) // 2 if method == "hessian" else 20 - d - 1
    assert_allclose(model.alignment_matrix().trace(), n * rank)


@given(
    st.sampled_from(["hessian", "ltsa"]), st.integers(1, 4), st.integers(0, 3), st.integers(2, 20)
)
def test_batched_and_general_blocks_agree(method, d, extra, spare):
    X = decaying(90, d + extra, spare)
    X[:3] = X[3]
    model = LocallyLinearEmbedding(
        n_neighbors=d * (d + 3) // 2 + 3 + spare, n_components=d, method=method
    )
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", DisconnectedGraphWarning)
        warnings.simplefilter("ignore", EigenvalueWarning)
        batched, general = (model.fit(rows).alignment_matrix() for rows in (X, sp.csr_array(X)))
    assert abs(batched - general).max() < 1e-9


def test_the_hessian_cost_of_a_curved_sheet():
    T = rng(0).uniform(-1, 1, size=(200, 2))
    X = np.c_[np.sin(2 * T[:, 0]), 2 * T[:, 1], np.cos(2 * T[:, 0])]
    model = LocallyLinearEmbedding(n_neighbors=12, method="hessian").fit(X)
    assert_allclose(model.reconstruction_error_, 8.6345e-5, rtol=1e-4)


@pytest.mark.slow
def test_a_line_whose_factor_is_exactly_singular():
    X = np.arange(300.0)[:, None] * [1, 2]
    Y = LocallyLinearEmbedding(n_neighbors=2, n_components=1, random_state=0).fit_transform(X)
    assert span_gap(Y, lowest_after_constant(dense_alignment(X, 2, 1, "standard"), 1)[1]) < 1e-2


@each_method
def test_a_training_point_gets_its_own_place(method):
    X = rng(0).uniform(size=(80, 3))
    model = LocallyLinearEmbedding(n_neighbors=10, method=method).fit(X)
    assert_array_equal(model.transform(X), model.embedding_)


@pytest.mark.parametrize("method", ["hessian", "ltsa", "modified"])
def test_copies_of_points_stay_together(method):
    X, sheet = roll_with_hole(1500)
    twice = np.r_[np.arange(len(X)), np.arange(0, len(X), 5)]
    Y = LocallyLinearEmbedding(n_neighbors=16, method=method).fit_transform(X[twice])
    assert unexplained(sheet[twice], Y) < 0.01
    assert abs(Y[len(X) :] - Y[: len(X) : 5]).max() < 0.02 * Y.std()


@each_method
def test_a_graph_in_pieces_is_named(method):
    X = np.r_[swiss_roll(300), swiss_roll(200, 1) + 100]
    with pytest.warns((DisconnectedGraphWarning, EigenvalueWarning)) as caught:
        Y = LocallyLinearEmbedding(n_neighbors=12, method=method).fit_transform(X)
    assert "2 connected components, of sizes 300, 200" in str(caught[0].message)
    assert_allclose(Y.T @ Y, np.eye(2), atol=1e-9)
    with pytest.raises(ValueError, match="2 connected components"):
        LocallyLinearEmbedding(n_neighbors=12, method=method, disconnected="raise").fit(X)


def test_closed_groups_are_opened():
    """Two tight clumps, with sparse points between them that point at both."""
    clump = 0.01 * rng(0).normal(size=(30, 2))
    X = np.r_[clump, clump[::-1] * 1.1 + [4, 0], np.c_[[1, 2, 3], [0.1, -0.1, 0.2]]]
    assert np.linalg.eigvalsh(dense_alignment(X, 4, 1, "standard"))[1] < 1e-13
    with pytest.warns(DisconnectedGraphWarning, match="no neighbour outside their group"):
        model = LocallyLinearEmbedding(n_neighbors=4, n_components=1).fit(X)
    A = model.alignment_matrix().toarray()
    assert_allclose(A @ model.embedding_, model.eigenvalues_ * model.embedding_, atol=1e-12)
    assert model.eigenvalues_[0] > 1e-24
    with pytest.raises(ValueError, match="no neighbour outside their group"):
        LocallyLinearEmbedding(n_neighbors=4, disconnected="raise").fit(X)


def test_an_undetermined_embedding_is_named():
    with pytest.warns(EigenvalueWarning, match="do not determine"):
        LocallyLinearEmbedding(n_neighbors=4, method="ltsa").fit(
            rng(0).uniform(size=(60, 2)) * [1, 0.5]
        )


@each_method
@pytest.mark.parametrize("radius", [0, 1e30])
def test_a_radius_that_holds_nothing_or_everything(method, radius):
    X = np.arange(230, dtype=np.float32)[:, None] * np.float32([0.3, 1.1, 0.7])
    model = LocallyLinearEmbedding(n_neighbors=None, radius=radius, n_components=3, method=method)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", DisconnectedGraphWarning)
        warnings.simplefilter("ignore", EigenvalueWarning)
        model.fit(X)
    values = lowest_after_constant(model.alignment_matrix().toarray(), 3)[0]
    assert_allclose(model.eigenvalues_, values, rtol=1e-6, atol=1e-9)


@each_method
def test_other_forms_of_input_agree(method):
    X, new = swiss_roll(300), swiss_roll(20, 1)

    def embed(rows, queries, **settings):
        model = LocallyLinearEmbedding(n_neighbors=14, method=method, **settings).fit(rows)
        return np.r_[model.embedding_, model.transform(queries)]

    expected = embed(X, new)
    assert_same_columns(embed(sp.csr_array(X), new), expected, 1e-6)
    assert_same_columns(embed(dist(X), dist(new, X), metric="precomputed"), expected, 1e-6)
    wide = embed(radius_graph(X, 25), sp.csr_array(dist(new, X)), metric="precomputed")
    assert_same_columns(wide, expected, 1e-6)
    assert_same_columns(embed(X * 1e-120, new * 1e-120), expected, 1e-6)
    with pytest.raises(ValueError, match="Pass dense distances"):
        embed(knn_graph(X, 14), new, metric="precomputed")


@each_method
def test_a_radius_that_holds_k_neighbours_is_the_same(method):
    angles = 2 * np.pi * (np.arange(300) + 0.2 * rng(0).uniform(size=300)) / 300
    X = np.c_[np.cos(angles), np.sin(angles)]
    settings = {"n_components": 1, "method": method}
    by_radius = LocallyLinearEmbedding(n_neighbors=None, radius=3.5 * 2 * np.pi / 300, **settings)
    by_count = LocallyLinearEmbedding(n_neighbors=6, **settings)
    assert (
        abs(by_radius.fit(X).alignment_matrix() - by_count.fit(X).alignment_matrix()).max() < 1e-9
    )


@each_dtype
@pytest.mark.parametrize("method", ["hessian", "ltsa"])
def test_patches_of_uneven_size_unroll_too(method, dtype):
    X, sheet = roll_with_hole(1500)
    model = LocallyLinearEmbedding(n_neighbors=None, radius=3.2, method=method)
    assert unexplained(sheet, model.fit_transform(X.astype(dtype))) < 0.02


@pytest.mark.parametrize(("method", "least"), [("hessian", 10), ("ltsa", 5), ("modified", 3)])
def test_too_few_neighbours_are_refused(method, least):
    with pytest.raises(ValueError, match=f"n_neighbors must be at least {least}"):
        LocallyLinearEmbedding(n_neighbors=least - 1, n_components=3, method=method).fit(
            swiss_roll(50)
        )
