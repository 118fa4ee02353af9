import itertools

import numpy as np
import pytest
import scipy.sparse as sp
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy.sparse.csgraph import connected_components
from sklearn.metrics import adjusted_rand_score

import lowdim
from lowdim import DegenerateResultWarning, Leiden
from support import blobs, decaying, dist, each_metric, load_data, ring, rng, term_counts

with_any_result = pytest.mark.filterwarnings("ignore::lowdim.DegenerateResultWarning")


def on_graph(W, **settings):
    return Leiden(affinity="precomputed", **settings).fit(W)


def rewards(W, objective, resolution):
    """What each ordered pair adds to the objective if it shares a community."""
    if objective == "cpm":
        return W - resolution * (1 - np.eye(len(W)))
    return (W - resolution * np.outer(W.sum(axis=0), W.sum(axis=0)) / W.sum()) / W.sum()


def are_connected(W, labels):
    edges = sp.coo_array(W)
    inside = labels[edges.row] == labels[edges.col]
    within = sp.coo_array((edges.data[inside], (edges.row[inside], edges.col[inside])), W.shape)
    return connected_components(within)[0] == labels.max() + 1


@with_any_result
@given(
    st.integers(0, 10**6),
    st.sampled_from(["modularity", "cpm"]),
    st.sampled_from([0, 0.05, 0.3, 1, 3]),
    st.booleans(),
)
def test_a_stable_partition_is_connected_and_no_vertex_gains_by_moving(
    seed, objective, resolution, from_labels
):
    draw = rng(seed).uniform
    W = np.triu(draw(size=(60, 60)) * (draw(size=(60, 60)) < 0.06))  # With some loops.
    W += W.T
    init = rng(seed).integers(-1, 3, 60) if from_labels else None
    model = on_graph(
        W, objective=objective, resolution=resolution, n_iterations=-1, init=init, random_state=seed
    )
    labels, pairs = model.labels_, rewards(W, objective, resolution)
    assert are_connected(W, labels)
    assert model.quality_ == pytest.approx(pairs[labels[:, None] == labels].sum(), abs=1e-12)
    assert (np.diff(np.bincount(labels)) <= 0).all()
    np.fill_diagonal(pairs, 0)
    gains = pairs @ np.eye(model.n_clusters_ + 1)[labels]
    assert (gains.max(axis=1) <= gains[range(60), labels] + 1e-5 * abs(pairs).max()).all()


def test_a_sparse_random_graph():
    A = np.triu(rng(0).uniform(size=(2000, 2000)) < 0.002, 1).astype(float)
    A = sp.csr_array(A + A.T)
    isolated = A.sum(axis=0) == 0
    assert isolated.any()
    for seed in range(5):
        fits = [on_graph(A, n_iterations=count, random_state=seed) for count in (1, 2, 3, -1)]
        assert (np.diff([fit.modularity_ for fit in fits]) > 0).all()
        for fit in fits:
            assert are_connected(A, fit.labels_)
            assert (np.bincount(fit.labels_)[fit.labels_[isolated]] == 1).all()
        again = on_graph(A, init=fits[-1].labels_, random_state=seed)
        assert (again.n_iter_, again.modularity_) == (1, fits[-1].modularity_)
        for scaled in (1e-12 * A, 1e307 * A, (0.1 * A).astype(np.float32)):
            assert_array_equal(on_graph(scaled, random_state=seed).labels_, fits[1].labels_)


def test_the_karate_club():
    # Zachary (1977): each member's friends of higher number.
    friends = """1 2 3 4 5 6 7 8 10 11 12 13 17 19 21 31; 2 3 7 13 17 19 21 30; 3 7 8 9 13 27 28 32;
        7 12 13; 6 10; 6 10 16; 16;; 30 32 33; 33;;;; 33; 32 33; 32 33;;; 32 33; 33; 32 33;; 32 33;
        25 27 29 32 33; 25 27 31; 31; 29 33; 33; 31 33; 32 33; 32 33; 32 33; 33"""
    W = np.zeros((34, 34))
    for member, others in enumerate(friends.split(";")):
        W[member, [int(other) for other in others.split()]] = 1
    assert W.sum() == 78
    best = max((on_graph(W + W.T, random_state=s) for s in range(3)), key=lambda m: m.modularity_)
    assert (round(best.modularity_, 5), best.n_clusters_) == (0.41979, 4)


def test_the_potts_model_keeps_the_cliques_that_modularity_merges():
    cliques = np.arange(200) // 5
    W = (cliques[:, None] == cliques) - np.eye(200)
    W[::5, ::5] = ring(40)
    assert on_graph(W).n_clusters_ < 30
    potts = on_graph(3 * W, objective="cpm", resolution=1.5)
    assert_array_equal(potts.labels_, cliques)
    assert potts.quality_ == 40 * 20 * 1.5
    assert potts.modularity_ == pytest.approx(lowdim.modularity(W, cliques))


@with_any_result
def test_it_finds_the_best_partition_of_most_tiny_graphs():
    partitions = np.array(list(itertools.product(range(4), repeat=6)))
    together = partitions[:, :, None] == partitions[:, None, :]
    misses = []
    for seed in range(40):
        W = np.triu(rng(seed).uniform(size=(6, 6)) ** 4, 1)
        best = (together * rewards(W + W.T, "modularity", 1)).sum(axis=(1, 2)).max()
        misses.append(best - on_graph(W + W.T).modularity_)
    assert np.quantile(misses, 0.9) < 1e-12


@each_metric
def test_rows_are_linked_by_the_graph_of_umap(metric, p, peer):
    X = decaying(300, 6)
    model = Leiden(metric=metric, p=p).fit(X)
    settings = {"p": p} if metric == "minkowski" else None
    umap = lowdim.UMAP(metric=metric, metric_kwds=settings, n_epochs=0).fit(X)
    assert_array_equal(model.graph_.toarray(), umap.graph_.toarray())
    assert_array_equal(on_graph(model.graph_).labels_, model.labels_)
    assert_array_equal(Leiden(metric=metric, p=p).fit_predict(sp.csr_array(X)), model.labels_)
    given = Leiden(metric="precomputed").fit(dist(X, None, peer, p))
    assert_array_equal(given.labels_, model.labels_)
    new = decaying(50, 6, seed=1)
    assert_array_equal(given.predict(dist(new, X, peer, p)), model.predict(new))
    assert_array_equal(model.predict(X), model.labels_)


def test_new_affinities_vote():
    X = decaying(200, 4)
    model = on_graph(np.exp(-9 * dist(X) ** 2))
    new = np.exp(-9 * dist(decaying(30, 4, seed=1), X) ** 2)
    new[3] = 0
    expected = (new @ np.eye(model.n_clusters_)[model.labels_]).argmax(axis=1)
    expected[3] = -1
    assert_array_equal(model.predict(new), expected)
    assert_array_equal(model.predict(sp.csr_array(new)), expected)
    assert model.graph_ is None


def test_equal_rows_share_a_cluster():
    X = np.r_[blobs()[0], np.tile([[0.5, 0.5]], (400, 1))]
    model = Leiden(resolution=4).fit(X)
    assert len(set(model.labels_[150:])) == 1
    assert_array_equal(model.predict(X), model.labels_)


def test_a_graph_must_be_symmetric_up_to_rounding():
    W = Leiden().fit(decaying(200, 4)).graph_.toarray()
    rough = on_graph(W.astype("f") * (1 + 1e-6 * np.tri(200, dtype="f")))
    assert_allclose(rough.modularity_, on_graph(W).modularity_, atol=0.01)
    for directed in (np.triu(W), sp.csr_array(W * (1 + np.tri(200)))):
        with pytest.raises(ValueError, match="must be symmetric"):
            on_graph(directed)
    with pytest.raises(ValueError, match="Negative values"):
        on_graph(-W)


def test_useless_results_warn():
    X = decaying(100, 3)
    with pytest.warns(DegenerateResultWarning, match="100 of the 100 rows are alone.*cpm"):
        Leiden(objective="cpm").fit(X)
    with pytest.warns(DegenerateResultWarning, match="give more of them an edge"):
        assert on_graph(np.zeros((30, 30))).modularity_ == 0
    with pytest.warns(DegenerateResultWarning, match="One cluster holds 100.*Raise resolution"):
        Leiden(resolution=0).fit(X)
    with pytest.warns(UserWarning, match="n_neighbors=5 is ignored"):
        on_graph(ring(40), n_neighbors=5)


def test_the_same_labels_on_any_threads():
    X = decaying(8000, 3)
    assert_array_equal(*(Leiden(n_jobs=jobs).fit_predict(X) for jobs in (1, 3)))


def test_the_cell_types_of_blood():
    cells = load_data("pbmc700")
    scores = lowdim.PCA(50).fit_transform(cells["X"])
    for seed in range(5):
        assert adjusted_rand_score(cells["y"], Leiden(random_state=seed).fit_predict(scores)) >= 0.4


def test_new_documents_get_their_topic():
    X, y = term_counts("classic3")
    model = Leiden(0.1, metric="cosine").fit(X[::2])
    assert adjusted_rand_score(y[1::2], model.predict(X[1::2])) > 0.9
