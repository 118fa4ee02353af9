"""Laplacian eigenmaps, diffusion maps and their linear form."""

import numpy as np
import pytest
import scipy.linalg
import scipy.sparse as sp
import sklearn.manifold
from numpy.testing import assert_allclose, assert_array_equal

from lowdim import (
    DiffusionMap,
    DisconnectedGraphWarning,
    EigenvalueWarning,
    LocalityPreservingProjection,
    SpectralEmbedding,
)
from support import (
    assert_same_columns,
    brute_knn,
    decaying,
    dist,
    each_dtype,
    load_data,
    ring,
    rng,
    span_gap,
    swiss_roll,
    with_idle_arguments,
)


def chosen(X, k):
    A = np.zeros((len(X), len(X)))
    np.put_along_axis(A, brute_knn(X, k)[0], 1, axis=1)
    return A


def dense_eigenmaps(W, count=2, normalized=True):
    W = W - np.diag(W.diagonal())
    D = np.diag(W.sum(axis=1))
    return scipy.linalg.eigh(D - W, D if normalized else None, subset_by_index=(1, count))


X = swiss_roll(500)
A, D = chosen(X, 19), dist(X)
EITHER = np.maximum(A, A.T)
GRAPHS = [
    ({"n_neighbors": 20}, (A + A.T) / 2),
    ({"n_neighbors": 20, "weights": "binary"}, EITHER),
    ({"n_neighbors": 20, "weights": "heat", "gamma": 0.1}, EITHER * np.exp(-0.1 * D**2)),
    ({"n_neighbors": 20, "weights": "heat"}, EITHER * np.exp(-(D**2) / (D**2)[EITHER > 0].mean())),
    ({"n_neighbors": 20, "affinity": "mutual_nearest_neighbors"}, A * A.T),
    ({"radius": 5}, 1.0 * (D <= 5)),
    (
        {"radius": 5, "affinity": "radius", "weights": "heat", "gamma": 0.1},
        (D <= 5) * np.exp(-0.1 * D**2),
    ),
    ({"affinity": "rbf"}, np.exp(-(D**2) / 3)),
    ({"affinity": "rbf", "gamma": 0.01}, np.exp(-0.01 * D**2)),
]


@pytest.mark.slow
@pytest.mark.parametrize("normalized", [True, False])
@pytest.mark.parametrize(("settings", "W"), GRAPHS, ids=[str(g[0]) for g in GRAPHS])
def test_every_graph_matches_a_dense_eigendecomposition(settings, W, normalized):
    values, vectors = dense_eigenmaps(W, 3, normalized)
    for model in (
        SpectralEmbedding(3, normalized=normalized, **settings).fit(X),
        SpectralEmbedding(3, normalized=normalized, affinity="precomputed").fit(W),
        SpectralEmbedding(3, normalized=normalized, affinity="precomputed").fit(sp.csr_array(W)),
    ):
        assert_allclose(model.eigenvalues_, values, rtol=1e-9)
        assert_same_columns(model.embedding_, vectors, 1e-8)
    assert_allclose(model.transform(W), model.embedding_, rtol=0, atol=1e-10)


@pytest.mark.slow
@each_dtype
def test_a_shallow_graph_is_solved_by_products(dtype):
    rows = decaying(2000, 40).astype(dtype)
    model = SpectralEmbedding(4, n_neighbors=11).fit(rows)
    links = chosen(rows, 10)
    values, vectors = dense_eigenmaps((links + links.T) / 2, 4)
    assert_allclose(model.eigenvalues_, values, rtol=1e-9)
    assert_same_columns(model.embedding_, vectors, 1e-8 if dtype == np.float64 else 1e-6)


@pytest.mark.parametrize("settings", [{}, {"n_neighbors": 12}, {"affinity": "rbf", "gamma": 0.1}])
def test_matches_scikit_learn(settings):
    peer = sklearn.manifold.SpectralEmbedding(random_state=0, **settings).fit(X)
    model = SpectralEmbedding(**settings).fit(X)
    assert_allclose(model.embedding_, peer.embedding_, rtol=0, atol=1e-9)
    assert abs(model.affinity_matrix_ - peer.affinity_matrix_).max() < 1e-12
    assert model.n_neighbors_ == getattr(peer, "n_neighbors_", None)


def test_the_default_neighbours_are_capped_and_distances_may_be_given():
    assert SpectralEmbedding().fit(swiss_roll(1500)).n_neighbors_ == 100
    given = SpectralEmbedding(affinity="precomputed_nearest_neighbors").fit_transform(D)
    assert_array_equal(given, SpectralEmbedding().fit_transform(X))


def test_the_double_eigenvalue_of_a_square_grid():
    P = np.eye(15, k=1) + np.eye(15, k=-1)
    W = np.kron(P, np.eye(15)) + np.kron(np.eye(15), P)
    Y = SpectralEmbedding(2, affinity="precomputed", random_state=0).fit_transform(sp.csr_array(W))
    assert span_gap(Y, dense_eigenmaps(W)[1]) < 1e-6


@pytest.mark.parametrize("n", [40, 3000])
@pytest.mark.parametrize("scale", [1e-200, 1, 1e200])
def test_a_ring_with_wide_indices(n, scale):
    W = sp.csr_array(ring(n) * scale)
    W.indices, W.indptr = W.indices.astype(np.int64), W.indptr.astype(np.int64)
    angles = 2 * np.pi * np.arange(n) / n
    for normalized in (True, False):
        Y = SpectralEmbedding(2, affinity="precomputed", normalized=normalized).fit_transform(W)
        assert span_gap(Y, np.c_[np.cos(angles), np.sin(angles)]) < 1e-6


def test_new_points_follow_the_walk():
    new = swiss_roll(30, 1)
    model = SpectralEmbedding(n_neighbors=11).fit(X)
    expected = model.embedding_[brute_knn(X, 10, new)[0]].mean(axis=1) / (1 - model.eigenvalues_)
    assert_allclose(model.transform(new), expected, rtol=1e-10)
    model = SpectralEmbedding(affinity="rbf", gamma=0.1).fit(X)
    W = np.exp(-0.1 * dist(new, X) ** 2)
    expected = W @ model.embedding_ / W.sum(axis=1, keepdims=True) / (1 - model.eigenvalues_)
    assert_allclose(model.transform(new), expected, rtol=1e-10)
    with pytest.warns(DisconnectedGraphWarning, match="no affinity"):
        far = model.transform([[1e3, 0, 0]])
    assert_array_equal(far[0], model.embedding_[dist([[1e3, 0, 0]], X).argmin()])


@pytest.mark.parametrize("cls", [SpectralEmbedding, DiffusionMap])
@pytest.mark.parametrize("sizes", [[12, 9, 1], [200, 150, 1]])
@pytest.mark.parametrize("form", [np.array, sp.csr_array])
def test_given_affinities_in_pieces_are_told_apart(cls, sizes, form):
    labels = np.repeat([0, 1, 2], sizes)
    W = form((labels[:, None] == labels) - np.eye(len(labels)))
    with pytest.warns(DisconnectedGraphWarning, match="3 connected components"):
        Y = cls(affinity="precomputed").fit_transform(W)
    assert_array_equal(dist(Y) < 1e-8, labels[:, None] == labels)
    with pytest.raises(ValueError, match="3 connected components"):
        cls(affinity="precomputed", disconnected="raise").fit(W)


def test_neighbour_graphs_are_joined_and_empty_ones_refused():
    labels = np.arange(60) // 30
    blobs = 100 * (rng(0).normal(size=(60, 5)) + 10 * labels[:, None])
    with pytest.warns(DisconnectedGraphWarning, match="sizes 30, 30"):
        model = SpectralEmbedding(1).fit(blobs)
    assert model.eigenvalues_[0] > 0
    assert len(set(zip(labels, model.embedding_[:, 0] > 0, strict=True))) == 2
    with pytest.raises(ValueError, match="no edges"):
        SpectralEmbedding(affinity="rbf", gamma=1.0).fit(blobs)


def test_a_point_with_a_vanishing_degree_lands_by_its_neighbours():
    rows = np.r_[rng(0).uniform(size=(300, 2)) * [3, 1], [[8, 0.5]]]
    model = SpectralEmbedding(affinity="rbf", gamma=5).fit(rows)
    W = np.exp(-5 * dist(rows[-1:], rows[:-1]) ** 2)[0]
    assert W.sum() < 1e-50
    expected = W @ model.embedding_[:-1] / W.sum() / (1 - model.eigenvalues_)
    assert_allclose(model.embedding_[-1], expected, rtol=1e-8)


@pytest.mark.parametrize(("W", "message"), [(-ring(9), "Negative"), (ring(9)[1:], "square")])
def test_bad_affinities_are_named(W, message):
    with pytest.raises(ValueError, match=message):
        SpectralEmbedding(affinity="precomputed").fit(W)


def dense_walk(K, alpha):
    density = K.sum(axis=1) ** alpha
    W = K / np.outer(density, density)
    return W / W.sum(axis=1, keepdims=True), W.sum(axis=1) / W.sum()


@pytest.mark.parametrize("alpha", [0, 0.5, 1])
@pytest.mark.parametrize("t", [1, 3])
def test_all_columns_give_the_diffusion_distances(alpha, t):
    rows = rng(0).normal(size=(50, 3))
    walk, stationary = dense_walk(np.exp(-0.7 * dist(rows) ** 2), alpha)
    Y = DiffusionMap(49, affinity="rbf", gamma=0.7, alpha=alpha, t=t).fit_transform(rows)
    expected = dist(np.linalg.matrix_power(walk, t) / np.sqrt(stationary))
    assert_allclose(dist(Y), expected, rtol=0, atol=1e-9)


@with_idle_arguments
@pytest.mark.parametrize("affinity", ["nearest_neighbors", "rbf"])
def test_diffusion_columns_are_eigenvectors_of_the_walk(affinity):
    model = DiffusionMap(3, affinity=affinity, n_neighbors=19, gamma=0.1, alpha=1, t=2).fit(X)
    K = np.exp(-0.1 * D**2) * (1 if affinity == "rbf" else EITHER)
    walk, stationary = dense_walk(K, 1)
    Y, values = model.embedding_, model.eigenvalues_
    assert_allclose(values, np.sort(np.linalg.eigvals(walk).real)[-2:-5:-1], rtol=1e-10)
    assert_allclose(walk @ Y, values * Y, rtol=0, atol=1e-10)
    assert_allclose(stationary @ Y**2, values**4)
    if affinity == "rbf":
        assert_allclose(model.transform(X + 1e-9), Y, rtol=0, atol=1e-7)


def test_alpha_one_removes_the_density():
    angles = np.linspace(0, 2 * np.pi, 600, endpoint=False)
    angles += 0.6 * np.sin(angles)
    circle = np.c_[np.cos(angles), np.sin(angles)]

    def unevenness(alpha):
        Y = DiffusionMap(affinity="rbf", gamma=200, alpha=alpha).fit_transform(circle)
        return np.ptp(np.hypot(*Y.T))

    assert unevenness(1) < 0.02 < 0.3 < unevenness(0)


def test_the_default_width_is_the_median_distance():
    assert_allclose(
        DiffusionMap(affinity="rbf").fit(X).gamma_, 0.5 / np.median(D[D > 0]) ** 2, rtol=1e-4
    )


@pytest.mark.slow
@pytest.mark.parametrize("form", [np.array, sp.csr_array])
def test_the_projection_solves_the_dense_problem(form):
    rows = decaying(700, 12) * np.logspace(-1, 1, 12) + 50
    links = chosen(rows, 8)
    W = np.maximum(links, links.T)
    degrees = W.sum(axis=1)
    centred = rows - degrees @ rows / degrees.sum()
    total = centred.T * degrees @ centred
    values, axes = scipy.linalg.eigh(total - centred.T @ W @ centred, total, subset_by_index=(0, 2))
    model = LocalityPreservingProjection(3, n_neighbors=8).fit(form(rows))
    assert_allclose(model.eigenvalues_, values, rtol=1e-9)
    assert_same_columns(model.embedding_, centred @ axes, 1e-8)
    assert_allclose(model.transform(rows * 2), (rows * 2 - model.mean_) @ model.components_.T)
    assert (model.eigenvalues_ >= dense_eigenmaps(W, 3)[0]).all()


@pytest.mark.parametrize("d", [39, 300])
def test_with_full_rank_the_projection_is_the_eigenmap(d):
    rows = rng(0).normal(size=(40, d))
    expected = SpectralEmbedding(n_neighbors=6, weights="binary").fit_transform(rows)
    assert_allclose(LocalityPreservingProjection().fit_transform(rows), expected, rtol=0, atol=1e-8)


def test_the_projection_ignores_constant_and_repeated_columns():
    rows = load_data("ionosphere")["X"]
    padded = np.c_[rows, rows, np.full(len(rows), 0.1)]
    Y, same = (LocalityPreservingProjection(n_neighbors=9).fit_transform(r) for r in (rows, padded))
    assert span_gap(Y, same) < 1e-7
    with pytest.warns(EigenvalueWarning, match="span only 1"):
        Y = LocalityPreservingProjection().fit_transform(np.arange(30.0)[:, None] * [1, 2])
    assert_array_equal(Y[:, 1], 0)
