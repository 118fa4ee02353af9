"""Each array of each public function is replaced in turn by ones that do not fit."""

import inspect

import numpy as np
import pytest
import scipy.sparse as sp

import lowdim
from support import dist, rng
from support.saved_models import CLASSES, fitted, output, small, training_data

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

X, y = training_data()
Y = X[:, :2].copy()
NEAREST = np.argsort(dist(X), axis=1)[:, 1:4]
GRAPH = sp.csr_array(np.where(dist(X) < 2.5, dist(X), 0))
KERNEL = np.exp(-dist(X))
BLOCKS = np.tile(np.eye(3) - 1 / 3, (33, 1, 1))
PATCHES = np.c_[np.arange(33), (np.arange(33) + 1) % 33, (np.arange(33) + 2) % 33]
SCORES = ["continuity", "neighbor_recall", "residual_variance", "stress", "trustworthiness"]
MEASURES = ["distance_correlation", "hsic", "mmd"]

# A call that works, for each function.
CALLS = {
    "NeighborIndex": {"X": X},
    "align_patches": {"patches": PATCHES, "blocks": BLOCKS},
    "alignment_matrix": {"patches": PATCHES, "blocks": BLOCKS, "n_samples": 33},
    "choose_n_components": {"X": X},
    "choose_n_mixture_components": {"X": X, "max_components": 2},
    "connected_components": {"graph": GRAPH},
    "eigsh": {"A": KERNEL, "k": 2, "B": KERNEL + np.eye(33)},
    "estimate_bandwidth": {"X": X},
    "find_duplicates": {"X": X, "tol": 0.1},
    "gap_statistic": {"X": X, "max_clusters": 2, "n_references": 2},
    "geodesics": {"graph": GRAPH, "sources": np.array([0, 5])},
    "intrinsic_dimension": {"X": X},
    "join_components": {"graph": GRAPH, "X": X},
    "kernel_matrix": {"X": X, "Y": X[:7]},
    "knn": {"X": X, "k": 2, "queries": X[:7]},
    "knn_graph": {"X": X, "k": 2},
    "laplacian": {"affinity": GRAPH},
    "lle_weights": {"X": X, "indices": NEAREST},
    "nystrom": {"C": KERNEL[:, :2], "landmarks": np.array([0, 1])},
    "r1d": {"A": X, "k": 2},
    "radius_graph": {"X": X, "radius": 1},
    "radius_neighbors": {"X": X, "radius": 1, "queries": X[:7]},
    "svds": {"A": X, "k": 2},
    "lasso_path": {"X": X, "y": X[:, 0].copy()},
    **{name: {"X": X, "X_embedded": Y} for name in SCORES},
    **{name + test: {"X": X, "Y": X[::-1].copy()} for name in MEASURES for test in ("", "_test")},
}
WITHOUT_ARRAYS = {"load", "save", "show_config"}


def changed(array, value, at=1):
    copy = array.copy()
    (copy.data if sp.issparse(copy) else copy.reshape(-1))[at] = value
    return copy


def broken_sparse(matrix):
    for kind in (sp.csr_array, sp.csc_array):
        for part, at, value in [
            ("indices", 1, -1),
            ("indices", 1, 10**6),
            ("indptr", 0, 1),
            ("indptr", 1, 10**6),
            ("indptr", 2, -4),
            ("indptr", -1, 10**6),
        ]:
            copy = kind(matrix, copy=True)
            getattr(copy, part)[at] = value
            yield f"{kind.__name__}.{part}[{at}] = {value}", copy
    for part in ("data", "indices", "indptr"):
        copy = sp.csr_array(matrix, copy=True)
        setattr(copy, part, getattr(copy, part)[:-2])
        yield f"short {part}", copy
    for value in (-1, 10**6):
        copy = sp.coo_array(matrix, copy=True)
        copy.row[1] = value
        yield f"coo row {value}", copy


def misfits(name, array):
    yield "text", np.full(array.shape, "x")
    yield "another dimension", np.ones((*array.shape, 2, 2), array.dtype)
    if array.dtype.kind == "i":
        yield from ((f"index {v}", changed(array, v)) for v in (-1, 2**40, 2**62, -(2**63)))
        yield "fractions", array + 0.5
        return
    yield "empty", array[:0]
    yield "NaN", changed(array, np.nan)
    yield "negative infinity", changed(array, -np.inf)
    if name in ("graph", "affinity"):
        yield "negative", changed(array, -1)
        yield "not square", array[:-1]
    if array.ndim == 2:
        yield from broken_sparse(array)


def accepted(function, cases):
    names = []
    for name, case in cases:
        try:
            function(case)
            names.append(name)
        except (ValueError, TypeError, MemoryError):
            pass
    return names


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


@pytest.mark.parametrize("cls", CLASSES)
def test_an_estimator_refuses_what_does_not_fit(cls):
    takes_gaps = {"NaN"} if cls is lowdim.ProbabilisticPCA else set()
    cases = [case for case in misfits("X", X) if case[0] not in takes_gaps]
    assert accepted(lambda rows: fitted(small(cls), rows, y), cases) == []
    model = fitted(small(cls), X, y)
    assert accepted(lambda rows: output(model, rows), [*cases, ("narrow", Y)]) == []
    if hasattr(model, "inverse_transform"):
        wide = rng(0).uniform(size=(4, 40))
        assert accepted(model.inverse_transform, [("wide", wide), ("flat", wide[0])]) == []


@pytest.mark.parametrize("cls", [c for c in CLASSES if "metric" in c().get_params()])
def test_precomputed_distances_must_be_distances(cls):
    D = dist(X)
    cases = [("negative", -D), ("not square", D[:, 1:])]
    # These two read only a few columns, and are meant for matrices too large to compare in full.
    cases += [] if cls in (lowdim.FastMap, lowdim.MetricMap) else [("lopsided", changed(D, 9))]
    cases += [("infinite", np.where(D > 2, -np.inf, D)), *broken_sparse(GRAPH)]
    estimator = small(cls, metric="precomputed")
    if cls is lowdim.SpectralClustering:
        estimator.set_params(affinity="nearest_neighbors")
    assert accepted(lambda rows: fitted(estimator, rows, y), cases) == []
