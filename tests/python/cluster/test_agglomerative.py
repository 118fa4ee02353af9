import numpy as np
import pytest
import scipy.sparse as sp
import sklearn.cluster
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy.cluster import hierarchy
from scipy.spatial.distance import pdist, squareform
from sklearn.neighbors import kneighbors_graph

import lowdim
from lowdim import AgglomerativeClustering, linkage
from support import blobs, decaying, dist, each_dtype, linux_only, rng, run_python
from support.density import clumps, each_route, on_route, with_useless_results

pytestmark = with_useless_results
each_linkage = pytest.mark.parametrize("method", ["ward", "single", "complete", "average"])


def assert_same_tree(ours, theirs, tolerance=1e-11):
    assert_array_equal(ours[:, [0, 1, 3]], theirs[:, [0, 1, 3]])
    assert_allclose(ours[:, 2], theirs[:, 2], rtol=tolerance)


def test_worked_examples():
    heights = {"single": [1, 2, 4], "complete": [1, 3, 7], "average": [1, 2.5, 17 / 3]}
    for method, expected in (heights | {"ward": [1, 2.8868, 6.9402]}).items():
        assert_allclose(linkage([[0], [1], [3], [7]], method)[:, 2], expected, atol=1e-4)


@each_route
@pytest.mark.parametrize("method", ["single", "complete", "average"])
def test_the_matrix_is_that_of_scipy(route, method):
    X, metric, D = on_route(route, 500)
    theirs = hierarchy.linkage(squareform(D, checks=False), method)
    assert_same_tree(linkage(X, method, metric), theirs, 1e-10)


@each_dtype
@pytest.mark.parametrize(
    "rows",
    [
        lambda: clumps(1500, 2),
        lambda: clumps(900, 30) + 1e3,
        lambda: decaying(2600, 40),
        lambda: rng(0).normal(size=(400, 300)),
        lambda: np.r_[clumps(300, 8), np.full((1, 8), 1e12)],
        lambda: np.arange(300.0)[:, None] ** 2.1,
        lambda: sp.random_array((400, 900), density=0.03, format="csr", random_state=0),
    ],
    ids=["plane", "offset", "rotated", "noise", "outlier", "growing gaps", "sparse"],
)
def test_ward_is_that_of_scipy(rows, dtype):
    X = rows().astype(dtype)
    condensed = pdist(X.toarray() if sp.issparse(X) else X)
    theirs = hierarchy.linkage(condensed, "ward")
    assert_same_tree(linkage(X, "ward"), theirs)
    if X.shape[0] < 500:
        assert_same_tree(linkage(condensed, "ward"), theirs)


def between(X, a, b, method):
    if method == "ward":
        gap = np.linalg.norm(X[a].mean(axis=0) - X[b].mean(axis=0))
        return gap * np.sqrt(2 * len(a) * len(b) / (len(a) + len(b)))
    return {"single": np.min, "complete": np.max, "average": np.mean}[method](dist(X[a], X[b]))


@each_linkage
@settings(max_examples=12)
@given(st.integers(0, 999), st.integers(2, 22), st.sampled_from([1, 2, 7]))
def test_with_ties_each_merge_is_still_a_cheapest_one(method, seed, n, d):
    X = rng(seed).integers(0, 2 + 8 // d, (n, d)) * 0.1
    clusters = {i: [i] for i in range(n)}
    for made, (a, b, height, _) in enumerate(linkage(X, method), n):
        pairs = [(u, v) for u in clusters.values() for v in clusters.values() if u < v]
        least = min(between(X, u, v, method) for u, v in pairs)
        assert_allclose([height, between(X, clusters[a], clusters[b], method)], least, atol=1e-9)
        clusters[made] = clusters.pop(a) + clusters.pop(b)


@pytest.mark.parametrize(
    "rows",
    [
        lambda: np.arange(100_000.0)[:, None],
        lambda: rng(0).integers(0, 3, (100_000, 3)),
        lambda: np.eye(300),
        lambda: sp.eye_array(300, 10**6, format="csr"),
    ],
    ids=["line", "copies", "equal distances", "wide"],
)
def test_the_heights_of_ward_add_up_to_the_scatter(rows):
    X = rows()
    heights = linkage(X, "ward")[:, 2]
    assert (np.diff(heights) >= 0).all()
    assert_allclose((heights**2).sum() / 2, 299 if sp.issparse(X) else X.var(axis=0).sum() * len(X))


@each_linkage
def test_every_cut_has_its_count_and_is_nested(method):
    for X in (np.indices((6, 6)).reshape(2, -1).T * 0.1, rng(0).normal(size=(30, 20))):
        coarser = np.zeros(len(X))
        for count in range(1, len(X) + 1):
            labels = AgglomerativeClustering(count, linkage=method).fit_predict(X)
            assert set(labels) == set(range(count))
            assert len(set(zip(labels, coarser, strict=True))) == count
            coarser = labels
    copies = [[5, 1], [5, 1], [9, 9]]
    assert_array_equal(AgglomerativeClustering(linkage=method).fit_predict(copies), [0, 0, 1])


@pytest.mark.filterwarnings("ignore:.*connected components")
@each_linkage
@pytest.mark.parametrize("neighbors", [None, 3, 40])
@pytest.mark.parametrize("cut", [(17, None), (None, 2.5)])
def test_the_attributes_are_those_of_scikit_learn(method, neighbors, cut):
    X = clumps(300, 3)
    options = {"linkage": method, "distance_threshold": cut[1], "compute_distances": True}
    options["connectivity"] = neighbors and kneighbors_graph(X, neighbors)
    ours = AgglomerativeClustering(cut[0], **options).fit(X)
    theirs = sklearn.cluster.AgglomerativeClustering(cut[0], **options).fit(X)
    assert_array_equal(ours.children_, np.sort(theirs.children_))
    assert_allclose(ours.distances_, theirs.distances_)
    for name in ("n_clusters_", "n_leaves_", "n_connected_components_"):
        assert getattr(ours, name) == getattr(theirs, name)
    assert len(set(zip(ours.labels_, theirs.labels_, strict=True))) == ours.n_clusters_
    if method != "single":  # There scikit-learn's children are in no order.
        assert_array_equal(ours.labels_, theirs.labels_)


@pytest.mark.parametrize("method", ["single", "complete", "average"])
def test_a_sparse_matrix_of_distances_is_a_graph(method):
    X = rng(0).uniform(size=(200, 2))
    graph = lowdim.knn_graph(X, 8)
    assert_same_tree(linkage(graph, method, "precomputed"), linkage(X, method, connectivity=graph))
    with pytest.raises(ValueError, match="3 connected components"):
        linkage(lowdim.knn_graph(blobs()[0], 6), method, "precomputed")
    with pytest.raises(ValueError, match="needs the rows themselves"):
        linkage(graph, "ward", "precomputed")


def test_sparse_rows_within_a_graph():
    X = sp.random_array((150, 900), density=0.03, format="csr", random_state=0)
    chain = sp.eye_array(150, k=1)
    sparse, dense = (linkage(rows, "ward", connectivity=chain) for rows in (X, X.toarray()))
    assert_same_tree(sparse, dense)


def test_a_broken_graph_is_joined_with_a_warning():
    X, groups = blobs()
    model = AgglomerativeClustering(3, connectivity=lambda rows: kneighbors_graph(rows, 6))
    with pytest.warns(lowdim.DisconnectedGraphWarning, match="3 connected components"):
        assert len(set(zip(model.fit_predict(X), groups, strict=True))) == 3


def test_scipy_reads_the_tree():
    X, groups = blobs()
    tree = AgglomerativeClustering().fit(X).linkage_matrix_
    assert len(set(zip(hierarchy.fcluster(tree, 3, "maxclust"), groups, strict=True))) == 3
    leaves = hierarchy.dendrogram(tree, no_plot=True)["leaves"]
    assert np.count_nonzero(np.diff(groups[leaves])) == 2


@each_route
def test_a_new_row_takes_the_label_of_the_nearest(route):
    X, metric, D = on_route(route, 300)
    fitted, new = (X[:200, :200], X[200:, :200]) if metric == "precomputed" else (X[:200], X[200:])
    model = AgglomerativeClustering(9, linkage="average", metric=metric).fit(fitted)
    assert_array_equal(model.predict(new), model.labels_[D[200:, :200].argmin(axis=1)])


def test_a_function_as_the_metric():
    X = clumps(60, 3)
    for method in ("single", "average"):
        tree = linkage(X, method, lambda a, b: abs(a - b).sum())
        assert_same_tree(tree, hierarchy.linkage(X, method, "cityblock"))


@pytest.mark.parametrize("method", ["ward", "single"])
@pytest.mark.parametrize(("n", "d"), [(20_000, 2), (4000, 24)])
def test_ties_fall_alike_on_any_threads_and_in_any_unit(method, n, d):
    X = np.round(clumps(n, d) * (30 if d == 2 else 1))
    tree = linkage(X, method, n_jobs=1)
    assert_array_equal(linkage(X, method, n_jobs=7), tree)
    assert_array_equal(linkage(X.astype("f"), method), tree)
    small = np.round(clumps(300, d))
    assert_same_tree(linkage(0.1 * small, method), linkage(small, method) * [1, 1, 0.1, 1])


@linux_only
def test_ward_and_single_linkage_hold_no_square_array():
    run_python("""
        from lowdim import linkage
        from support import decaying, peak_growth
        X = decaying(12_000, 10)
        assert peak_growth(lambda: [linkage(X, method) for method in ("ward", "single")]) < 50e6
    """)
