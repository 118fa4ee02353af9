"""Each array of each public function is replaced in turn by ones that do not fit."""

import inspect

import numpy as np
import pytest

import lowdim
from contract.misfits import GRAPH, accepted, misfits
from support import dist
from support.saved_models import training_data

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

X, y = training_data()
Y = X[:, :2].copy()
NEAREST = np.argsort(dist(X), axis=1)[:, 1:4]
KERNEL = np.exp(-dist(X))
BLOCKS = np.tile(np.eye(3) - 1 / 3, (33, 1, 1))
PATCHES = np.c_[np.arange(33), (np.arange(33) + 1) % 33, (np.arange(33) + 2) % 33]
SCORES = ["continuity", "neighbor_recall", "residual_variance", "stress", "trustworthiness"]
CUTS = ["modularity", "normalized_cut", "ratio_cut"]
MEASURES = ["distance_correlation", "hsic", "mmd"]

# A call that works, for each function.
CALLS = {
    "NeighborIndex": {"X": X},
    "align_patches": {"patches": PATCHES, "blocks": BLOCKS},
    "alignment_matrix": {"patches": PATCHES, "blocks": BLOCKS, "n_samples": 33},
    "choose_n_components": {"X": X},
    "choose_n_mixture_components": {"X": X, "max_components": 2},
    "connected_components": {"graph": GRAPH},
    "dbscan": {"X": X},
    "eigsh": {"A": KERNEL, "k": 2, "B": KERNEL + np.eye(33)},
    "estimate_bandwidth": {"X": X},
    "find_duplicates": {"X": X, "tol": 0.1},
    "gap_statistic": {"X": X, "max_clusters": 2, "n_references": 2},
    "geodesics": {"graph": GRAPH, "sources": np.array([0, 5])},
    "intrinsic_dimension": {"X": X},
    "join_components": {"graph": GRAPH, "X": X},
    "kernel_matrix": {"X": X, "Y": X[:7]},
    "kneighbors_graph": {"X": X, "n_neighbors": 2},
    "radius_neighbors_graph": {"X": X, "radius": 1},
    "knn": {"X": X, "k": 2, "queries": X[:7]},
    "knn_graph": {"X": X, "k": 2},
    "laplacian": {"affinity": GRAPH},
    "linkage": {"X": X, "method": "ward", "connectivity": GRAPH},
    "lle_weights": {"X": X, "indices": NEAREST},
    "nystrom": {"C": KERNEL[:, :2], "landmarks": np.array([0, 1])},
    "pairwise_distances": {"X": X, "Y": X[:7]},
    "r1d": {"A": X, "k": 2},
    "radius_graph": {"X": X, "radius": 1},
    "radius_neighbors": {"X": X, "radius": 1, "queries": X[:7]},
    "svds": {"A": X, "k": 2},
    "lasso_path": {"X": X, "y": X[:, 0].copy()},
    **{name: {"X": X, "y": y.tolist()} for name in ("chi2", "f_classif", "mutual_info_classif")},
    **{name: {"X": X, "y": X[:, 0].copy()} for name in ("f_regression", "mutual_info_regression")},
    **{name: {"graph": GRAPH, "labels": list(y)} for name in CUTS},
    **{f"silhouette_{name}": {"X": X, "labels": list(y)} for name in ("samples", "score")},
    **{name: {"X": X, "X_embedded": Y} for name in SCORES},
    **{name + test: {"X": X, "Y": X[::-1].copy()} for name in MEASURES for test in ("", "_test")},
}
WITHOUT_ARRAYS = {"load", "read", "save", "show_config"}


def test_every_function_is_listed():
    values = {name: getattr(lowdim, name) for name in lowdim.__all__}
    functions = {name for name, value in values.items() if inspect.isfunction(value)}
    assert functions - WITHOUT_ARRAYS == CALLS.keys() - {"NeighborIndex"}


@pytest.mark.parametrize("name", CALLS)
def test_a_function_refuses_what_does_not_fit(name):
    function, arguments = getattr(lowdim, name), CALLS[name]
    function(**arguments)
    arrays = {key: value for key, value in arguments.items() if hasattr(value, "shape")}
    for key, array in arrays.items():
        cases = list(misfits(key, array))
        if key in ("queries", "Y") and (array.shape[0] != 33 or "mmd" in name):
            cases.append(("narrow", array[:, 1:]))
        elif len(arrays) > 1 and key not in ("sources", "X", "C"):
            cases.append(("short", array[:-1]))
        assert (key, accepted(lambda c, k=key: function(**arguments | {k: c}), cases)) == (key, [])
