import numpy as np
import pytest
import scipy.sparse as sp
from numpy.testing import assert_allclose, assert_array_equal
from scipy.spatial.distance import pdist, squareform
from sklearn import manifold

from lowdim import DisconnectedGraphWarning, EigenvalueWarning, Isomap, knn_graph
from support import (
    assert_same_columns,
    decaying,
    dense_scaling,
    dist,
    each_metric,
    load_data,
    rng,
    swiss_roll,
)


def assert_like_scikit_learn(X, Q, **options):
    ours, theirs = Isomap(**options).fit(X), manifold.Isomap(**options).fit(X)
    assert_allclose(ours.dist_matrix_, theirs.dist_matrix_, rtol=0, atol=1e-11)
    assert_allclose(ours.embedding_, theirs.embedding_, rtol=0, atol=1e-9)
    assert_allclose(ours.transform(Q), theirs.transform(Q), rtol=0, atol=1e-9)
    assert ours.reconstruction_error() == pytest.approx(theirs.reconstruction_error(), rel=1e-8)
    for name in ("eigenvalues_", "eigenvectors_"):
        assert_allclose(
            getattr(ours.kernel_pca_, name), getattr(theirs.kernel_pca_, name), atol=1e-10
        )
    return ours, theirs


@pytest.mark.parametrize("n", [150, 1200])
def test_matches_scikit_learn_on_a_roll(n):
    Q = swiss_roll(40, seed=1)
    ours, theirs = assert_like_scikit_learn(swiss_roll(n), Q, n_neighbors=10, n_components=3)
    assert_allclose(ours.nbrs_.kneighbors(Q), theirs.nbrs_.kneighbors(Q))


def test_matches_scikit_learn_with_a_radius():
    Q = swiss_roll(40, seed=1)
    ours, theirs = assert_like_scikit_learn(swiss_roll(800), Q, n_neighbors=None, radius=4.0)
    found = (model.nbrs_.radius_neighbors(Q)[1] for model in (ours, theirs))
    for a, b in zip(*found, strict=True):
        assert_array_equal(a, np.sort(b))


@each_metric
def test_matches_scikit_learn_for_every_metric(metric, p, peer):
    assert_like_scikit_learn(
        decaying(300, 20), decaying(20, 20, 1), n_neighbors=8, metric=metric, p=p
    )


@pytest.mark.filterwarnings("ignore")
def test_matches_scikit_learn_on_four_components():
    X = rng(0).normal(size=(80, 3)) + 30 * np.repeat(rng(1).normal(size=(4, 3)), 20, axis=0)
    assert_like_scikit_learn(X, X[:5] + 0.1)


@pytest.mark.parametrize("n_landmarks", [None, 30])
def test_sparse_and_precomputed_input_agree_with_dense(n_landmarks):
    X, Q = swiss_roll(400), swiss_roll(20, seed=1)
    options = {"n_neighbors": 8, "n_landmarks": n_landmarks}
    model = Isomap(**options).fit(X)
    near = sp.csr_array(dist(Q, X) * (dist(Q, X) < 9))
    for metric, rows, queries in [
        ("euclidean", sp.csr_array(X), sp.csr_array(Q)),
        ("precomputed", dist(X), dist(Q, X)),
        ("precomputed", knn_graph(X, 8, "directed"), near),
        ("precomputed", knn_graph(X, 12), dist(Q, X)),
    ]:
        other = Isomap(metric=metric, **options).fit(rows)
        assert_allclose(other.embedding_, model.embedding_, rtol=0, atol=1e-10)
        assert_allclose(other.transform(queries), model.transform(Q), rtol=0, atol=1e-10)
    whole = Isomap(n_neighbors=None, radius=np.inf, metric="precomputed", n_landmarks=n_landmarks)
    assert_allclose(whole.fit_transform(knn_graph(X, 8)), model.embedding_, rtol=0, atol=1e-10)


def test_the_faces_have_three_dimensions():
    faces = load_data("isomap_faces")
    model = Isomap(n_neighbors=6, n_components=6).fit(faces["X"] / faces["scale"])
    drops = -np.diff(model.residual_variance_)
    assert drops[:2].min() > 5 * abs(drops[2:]).max()
    truth = np.c_[faces["poses"], faces["lights"]]
    correlations = abs(np.corrcoef(truth.T, model.embedding_[:, :3].T)[:3, 3:])
    assert sorted(correlations.argmax(axis=1)) == [0, 1, 2]
    assert_allclose(correlations.max(axis=1), [0.99, 0.91, 0.93], rtol=0, atol=0.01)


def test_residual_variance_follows_its_definition():
    X = swiss_roll(700, height=10)
    model = Isomap(n_neighbors=10, n_components=3).fit(X)
    G = squareform(model.dist_matrix_, checks=False)
    expected = [1 - np.corrcoef(G, pdist(model.embedding_[:, :d]))[0, 1] ** 2 for d in (1, 2, 3)]
    assert_allclose(model.residual_variance_, expected, rtol=0, atol=1e-12)
    assert model.residual_variance_[1] < 0.001

    model = Isomap(n_neighbors=10, n_landmarks=40).fit(X)
    others = model.landmarks_[:, None] != np.arange(700)
    embedded = dist(model.embedding_[model.landmarks_], model.embedding_)
    r = np.corrcoef(model.dist_matrix_[others], embedded[others])[0, 1]
    assert model.residual_variance_[1] == pytest.approx(1 - r**2, abs=1e-12)


def test_landmarks_follow_the_published_recipe():
    X = swiss_roll(900)
    model = Isomap(n_neighbors=10, n_landmarks=50, random_state=3).fit(X)
    G = manifold.Isomap(n_neighbors=10).fit(X).dist_matrix_[model.landmarks_]
    values, L = dense_scaling(G[:, model.landmarks_], 2)
    Y = -(G.T**2) @ L / (2 * values[:2])
    U, s, _ = np.linalg.svd(Y - Y.mean(axis=0), full_matrices=False)
    assert_same_columns(model.embedding_, U * s, 1e-11)
    assert_allclose(model.negative_eigenvalues_[0], values[-1])
    assert not np.array_equal(model.landmarks_, model.set_params(random_state=4).fit(X).landmarks_)


@pytest.mark.parametrize("n_landmarks", [None, 60])
def test_float32_agrees_with_float64(n_landmarks):
    X = swiss_roll(1500).astype(np.float32)
    model = Isomap(n_neighbors=10, n_landmarks=n_landmarks)
    expected = model.fit_transform(X.astype(np.float64))
    assert_same_columns(model.fit_transform(X), expected, 2e-6)
    assert model.dist_matrix_.dtype == np.float32


def test_all_neighbours_give_the_principal_components():
    X = decaying(250, 6)
    U, s, _ = np.linalg.svd(X - X.mean(axis=0), full_matrices=False)
    assert_same_columns(Isomap(n_neighbors=249).fit_transform(X), (U * s)[:, :2], 1e-11)


@pytest.mark.parametrize("count", [12, 120])
def test_zero_length_edges(count):
    X = np.repeat(np.arange(float(count)), 3)[:, None] * [0.6, 0.8]
    model = Isomap(n_neighbors=8, n_components=1).fit(X)
    assert_allclose(model.dist_matrix_, dist(X), rtol=0, atol=1e-8)
    assert_allclose(dist(model.embedding_), dist(X), rtol=0, atol=1e-8)


def test_a_graph_in_two_pieces():
    X = np.r_[np.arange(10.0), 100 + np.arange(10.0)][:, None] * [0.6, 0.8]
    with pytest.warns(
        DisconnectedGraphWarning, match="2 connected components, of sizes 10, 10"
    ) as caught:
        Y = Isomap(n_neighbors=3, n_components=1).fit_transform(X)
    assert caught[0].filename == __file__
    assert_allclose(dist(Y), dist(X), rtol=0, atol=1e-7)
    with pytest.raises(ValueError, match=r"sizes 10, 10\. Increase n_neighbors"):
        Isomap(n_neighbors=3, disconnected="raise").fit(X)
    with pytest.raises(ValueError, match="stores no distance between them"):
        Isomap(n_neighbors=3, metric="precomputed").fit(knn_graph(X, 3))


def test_a_new_point_beyond_the_radius():
    X = np.arange(10.0)[:, None]
    model = Isomap(n_neighbors=None, radius=1.5, n_components=1).fit(X)
    with pytest.warns(DisconnectedGraphWarning, match="1 of the new points, first that in row 1"):
        assert_allclose(model.transform([[2], [14]]).ravel(), [2.5, -9.5])
    with pytest.raises(ValueError, match="no neighbour within the radius"):
        model.set_params(disconnected="raise").fit(X).transform([[14]])


def test_a_circle_has_negative_eigenvalues():
    t, i = 2 * np.pi * np.arange(8) / 8, np.arange(8)
    G = 2 * np.sin(np.pi / 8) * np.minimum((i[:, None] - i) % 8, (i - i[:, None]) % 8)
    with pytest.warns(EigenvalueWarning, match="negative"):
        Y = Isomap(n_neighbors=2, n_components=6).fit_transform(np.c_[np.cos(t), np.sin(t)])
    assert_allclose((Y**2).sum(axis=0), dense_scaling(G, 6)[0][:6].clip(0), rtol=0, atol=1e-9)


def test_a_large_circle_keeps_both_copies_of_its_eigenvalue():
    t = 2 * np.pi * np.arange(600) / 600
    Y = Isomap(n_neighbors=2).fit_transform(np.c_[np.cos(t), np.sin(t)])
    assert np.ptp(np.hypot(*Y.T)) < 1e-9


def test_neighbours_and_radius_exclude_each_other():
    for options in ({"radius": 1.0}, {"n_neighbors": None}):
        with pytest.raises(ValueError, match="Exactly one of n_neighbors and radius"):
            Isomap(**options).fit(swiss_roll(20))


def test_too_many_points_are_refused_with_the_way_out():
    with pytest.raises(MemoryError, match=r"needs 32000 GB.*n_landmarks"):
        Isomap().fit(np.zeros((2_000_000, 1)))
