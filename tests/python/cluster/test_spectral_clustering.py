import numpy as np
import pytest
import scipy.sparse as sp
import sklearn.cluster as peer
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy.linalg import block_diag, eigh
from sklearn.metrics import adjusted_rand_score as agreement

from lowdim import DisconnectedGraphWarning, SpectralClustering
from support import blobs, dist, linux_only, rings, rng, run_python, span_gap

LAPLACIANS = ["random_walk", "symmetric", "unnormalized"]
each_laplacian = pytest.mark.parametrize("laplacian", LAPLACIANS)


@each_laplacian
@pytest.mark.parametrize("rule", ["kmeans", "signs", "discretize", "cluster_qr"])
@pytest.mark.parametrize(
    "graph",
    [
        {"gamma": 3},
        {"affinity": "nearest_neighbors"},
        {"affinity": "mutual_nearest_neighbors", "n_neighbors": 15},
        {"affinity": "radius", "radius": 0.8},
    ],
)
def test_two_rings(laplacian, rule, graph):
    (X, groups), new = rings(), rings(1)[0]
    model = SpectralClustering(2, laplacian=laplacian, assign_labels=rule, **graph).fit(X)
    assert agreement(groups, model.labels_) == 1
    assert_array_equal(model.predict(new), model.labels_)


@each_laplacian
@pytest.mark.parametrize("form", [np.asarray, sp.csr_array])
def test_the_eigenvectors_of_a_graph_in_pieces_are_those_of_a_dense_solver(laplacian, form):
    order = rng(0).permutation(90)
    W = block_diag(*(np.exp(-dist(rng(n).normal(size=(n, 2)))) for n in (50, 38, 2))) - np.eye(90)
    W = W[np.ix_(order, order)]
    D = np.diag(W.sum(axis=1))
    values, vectors = eigh(D - W, None if laplacian == "unnormalized" else D)
    model = SpectralClustering(7, affinity="precomputed", laplacian=laplacian).fit(form(W))
    assert_allclose(model.eigenvalues_, values[:7], atol=1e-11)
    assert span_gap(model.embedding_, vectors[:, :7]) < 1e-9


@given(st.lists(st.integers(1, 30), min_size=1, max_size=7), st.sampled_from(LAPLACIANS))
def test_c_pieces_are_c_clusters(sizes, laplacian):
    sizes = [5, *sizes]
    W = block_diag(*(np.eye(n, k=1) + np.eye(n, k=-1) for n in sizes))
    for count in (len(sizes), "eigengap"):
        labels = SpectralClustering(count, affinity="precomputed", laplacian=laplacian).fit_predict(
            W
        )
        assert_array_equal(labels, np.repeat(range(len(sizes)), sizes))


@pytest.mark.parametrize("seed", range(5))
def test_a_node_of_degree_zero(seed):
    y = np.repeat([0, 1, 2], [12, 9, 1])
    model = SpectralClustering(3, affinity="precomputed", random_state=seed)
    assert_array_equal(model.fit_predict((y[:, None] == y) - np.eye(22)), y)


@pytest.mark.parametrize("landmarks", [None, 20])
def test_every_affinity_underflows(landmarks):
    X = 100 * (rng(0).normal(size=(60, 5)) + 10 * (np.arange(60) // 30)[:, None])
    with pytest.raises(ValueError, match="no edges"):
        SpectralClustering(2, gamma=1.0, n_landmarks=landmarks, random_state=0).fit(X)


def test_more_pieces_than_clusters():
    X = np.array([[0], [1], [2], [20], [21], [17], [5]])
    with pytest.warns(DisconnectedGraphWarning, match="4 connected components.*join their nearest"):
        labels = SpectralClustering(2, affinity="radius", radius=1).fit_predict(X)
    assert_array_equal(labels, [0, 0, 0, 1, 1, 1, 0])
    with pytest.warns(DisconnectedGraphWarning, match="label -1"):
        labels = SpectralClustering(2, affinity="precomputed").fit_predict(dist(X) == 1)
    assert_array_equal(labels, [0, 0, 0, 1, 1, -1, -1])


@pytest.mark.parametrize("rule", ["kmeans", "cluster_qr"])
@pytest.mark.parametrize("graph", [{"gamma": 0.3}, {"affinity": "nearest_neighbors"}])
def test_equals_scikit_learn(rule, graph):
    X = blobs()[0] / 2.5 + rng(1).normal(size=(150, 2))
    ours, theirs = (
        cls(3, assign_labels=rule, random_state=0, **graph).fit_predict(X)
        for cls in (SpectralClustering, peer.SpectralClustering)
    )
    assert agreement(ours, theirs) == 1


def test_signs_cut_a_path_into_quarters():
    W = np.eye(40, k=1) + np.eye(40, k=-1)
    model = SpectralClustering(
        4, affinity="precomputed", laplacian="unnormalized", assign_labels="signs"
    )
    assert_array_equal(model.fit_predict(W), np.arange(40) // 10)
    assert_allclose(model.eigenvalues_, 2 - 2 * np.cos(np.pi * np.arange(4) / 40), atol=1e-13)


@pytest.mark.parametrize("landmarks", [None, 60])
def test_the_eigengap(landmarks):
    model = SpectralClustering("eigengap", gamma=1 / 8, n_landmarks=landmarks).fit(blobs()[0])
    assert (model.n_clusters_, len(model.eigenvalues_)) == (3, 11)


def test_every_row_as_a_landmark_gives_the_dense_eigenvectors():
    X = rng(0).normal(size=(80, 2))
    W = np.exp(-(dist(X) ** 2))
    values, vectors = eigh(np.diag(W.sum(axis=1)) - W, np.diag(W.sum(axis=1)))
    model = SpectralClustering(4, n_landmarks=80).fit(X)
    assert_allclose(model.eigenvalues_, values[:4], atol=1e-8)
    assert span_gap(model.embedding_, vectors[:, :4]) < 1e-7


@linux_only
def test_landmarks_take_linear_memory():
    run_python("""
        from lowdim import KernelKMeans, SpectralClustering
        from support import *
        X, groups = rings(n=60000)
        classes = KernelKMeans, SpectralClustering
        models = [cls(2, gamma=3, n_landmarks=90, n_init=1) for cls in classes]
        assert peak_growth(lambda: [model.fit(X) for model in models]) < 3 * 8 * 90 * len(X)
        assert (models[1].labels_ == groups).all()
    """)
