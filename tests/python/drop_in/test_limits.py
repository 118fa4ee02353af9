"""What scikit-learn refuses or warns of is caught here by the same ``except`` or filter."""

import pickle

import numpy as np
import pytest
import scipy.sparse as sp
from numpy.testing import assert_allclose, assert_array_equal
from scipy.spatial.distance import cdist
from sklearn import cluster, decomposition, manifold, neighbors

import lowdim
from support import rng
from support.saved_models import training_data

X, _ = training_data()
WEIGHTED = {"metric": "minkowski", "metric_params": {"w": np.arange(1, 6)}}


def widest(x, z):
    return abs(x - z).max()


@pytest.mark.parametrize(
    ("theirs", "hint", "settings", "rows"),
    [
        (decomposition.PCA, {"svd_solver": "arpack"}, {"n_components": 5}, X),
        (decomposition.PCA, {"svd_solver": "arpack"}, {"n_components": 0.9}, X),
        (decomposition.PCA, {"svd_solver": "randomized"}, {"n_components": 0}, X),
        (decomposition.PCA, {"svd_solver": "randomized"}, {"n_components": "mle"}, X),
        (decomposition.PCA, {"svd_solver": "full"}, {"n_components": 2}, sp.csr_array(X)),
        (decomposition.TruncatedSVD, {"algorithm": "arpack"}, {"n_components": 5}, X),
        (neighbors.NearestNeighbors, {"algorithm": "kd_tree"}, {"metric": "canberra"}, X),
        (neighbors.NearestNeighbors, {"algorithm": "kd_tree"}, {"metric": widest}, X),
        (neighbors.NearestNeighbors, {"algorithm": "kd_tree"}, WEIGHTED, X),
        (cluster.DBSCAN, {"algorithm": "ball_tree"}, {"metric": "cosine", "eps": 0.1}, X),
        (manifold.Isomap, {"neighbors_algorithm": "kd_tree"}, {"metric": "cosine"}, X),
    ],
)
def test_a_named_solver_has_its_limits_and_the_default_has_none(theirs, hint, settings, rows):
    with pytest.raises((ValueError, TypeError)) as expected:
        theirs(**hint, **settings).fit(rows)
    ours = getattr(lowdim, theirs.__name__)
    with pytest.raises(expected.type, match=f"Leave {next(iter(hint))} out"):
        ours(**hint, **settings).fit(rows)
    assert ours(**settings).fit(rows).n_features_in_ == 5


def test_errors_have_both_classes():
    pieces = lowdim.kneighbors_graph(np.c_[[0, 1, 2, 7, 8, 9]], 2, mode="distance")
    for caught in (RuntimeError, ValueError):
        with pytest.raises(caught, match="2 connected components"):
            lowdim.Isomap(n_neighbors=1, metric="precomputed").fit(pieces)
    for caught in (TypeError, ValueError):
        with pytest.raises(caught, match="must be dense"):
            lowdim.AffinityPropagation(affinity="precomputed").fit(pieces)


@pytest.mark.parametrize(
    ("model", "category", "words"),
    [
        (lowdim.KMeans(3, init=X[:3], n_init=4), RuntimeWarning, "n_init=4 is ignored"),
        (lowdim.MiniBatchKMeans(3, init_size=2), RuntimeWarning, "raised to 9"),
        (lowdim.NearestNeighbors(p=3, metric_params={"p": 1}), SyntaxWarning, "p=3 is ignored"),
    ],
)
def test_warnings_have_both_classes(model, category, words):
    with pytest.warns(category, match=words) as raised:
        model.fit(X)
    assert [issubclass(warning.category, UserWarning) for warning in raised] == [True]


@pytest.mark.parametrize("form", [np.asarray, np.float32, sp.csr_array])
@pytest.mark.parametrize("metric", ["rogerstanimoto", "russellrao", "sokalsneath", "yule"])
def test_the_rarer_metrics_of_presence(metric, form):
    counts = rng(0).poisson(0.7, size=(25, 20))
    expected = cdist(counts[:5] > 0, counts[5:] > 0, metric)
    queries, rows = form(counts[:5]), form(counts[5:])
    assert_allclose(lowdim.pairwise_distances(queries, rows, metric), expected, rtol=1e-6)
    search = pickle.loads(pickle.dumps(lowdim.NearestNeighbors(metric=metric).fit(rows)))
    assert_allclose(search.kneighbors(queries)[0], np.sort(expected)[:, :5], rtol=1e-6)


def test_precomputed_distances_are_not_copied():
    distances = cdist(X, X)
    assert lowdim.pairwise_distances(distances, metric="precomputed") is distances
    assert_array_equal(lowdim.pairwise_distances(distances[:2], X, "precomputed"), distances[:2])
