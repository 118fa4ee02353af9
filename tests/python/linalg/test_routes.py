"""Every route of the eigensolver gives the same pairs, and "spectra" is Spectra's."""

import inspect
import pickle
from contextlib import contextmanager

import numpy as np
import pytest
import scipy.sparse as sp
from numpy.testing import assert_allclose, assert_array_equal

import lowdim
from lowdim import _core
from support import decaying, path_laplacian, rng, swiss_roll

GRAPH = {"n_neighbors": 12}
LANDMARKS = {"n_landmarks": 40}
RBF = {"kernel": "rbf", "gamma": 0.01}

# The class, its settings, and its rows.
FITS = [
    ("BairSupervisedPCA", {"n_features_to_select": 8}, "tall"),
    ("ClassicalMDS", {}, "tall"),
    ("ClassicalMDS", {"metric": "manhattan"}, "tall"),
    ("ClassicalMDS", {"metric": "manhattan"} | LANDMARKS, "tall"),
    ("ClosedFormMetric", {"n_components": 2}, "tall"),
    ("DiffusionMap", GRAPH, "roll"),
    ("FactorAnalysis", {"n_components": 2}, "tall"),
    ("FastICA", {"n_components": 3}, "mixed"),
    ("IncrementalPCA", {"n_components": 3}, "tall"),
    ("Isomap", GRAPH, "roll"),
    ("Isomap", GRAPH | LANDMARKS, "roll"),
    ("KernelPCA", {"n_components": 3} | RBF, "roll"),
    ("KernelPCA", {"n_components": 3} | RBF | LANDMARKS, "roll"),
    ("KernelSupervisedPCA", RBF, "roll"),
    ("KernelSupervisedPCA", RBF | LANDMARKS, "roll"),
    ("LinearDiscriminantAnalysis", {}, "tall"),
    ("LinearDiscriminantAnalysis", {"shrinkage": 0.5}, "wide"),
    ("LocalityPreservingProjection", GRAPH, "tall"),
    *(
        ("LocallyLinearEmbedding", GRAPH | {"method": method, "tol": 0}, "roll")
        for method in ("standard", "hessian", "ltsa", "modified")
    ),
    ("MDS", {"metric": "manhattan"}, "roll"),
    ("MetricMap", {"n_components": 8, "metric": "manhattan"}, "tall"),
    ("NMDS", {"metric": "manhattan", "n_init": 1, "max_init": 1}, "roll"),
    ("PatchAlignment", GRAPH, "roll"),
    ("PCA", {}, "tall"),
    ("PCA", {"n_components": 0.9}, "tall"),
    ("PCA", {"n_components": 3}, "wide"),
    ("PCA", {"n_components": 3, "solver": "lanczos"}, "sparse"),
    ("PCASelector", {"n_features_to_select": 3}, "tall"),
    ("PCoA", {"metric": "manhattan", "correction": "lingoes"}, "tall"),
    ("ProbabilisticPCA", {}, "tall"),
    ("SlicedInverseRegression", {}, "tall"),
    ("SpectralClustering", {"n_clusters": 3, "affinity": "nearest_neighbors"}, "roll"),
    ("SpectralClustering", {"n_clusters": 3, "gamma": 0.05}, "roll"),
    ("SpectralClustering", {"n_clusters": 3, "gamma": 0.02} | LANDMARKS, "roll"),
    ("SpectralEmbedding", GRAPH, "roll"),
    ("SpectralEmbedding", {"affinity": "rbf", "gamma": 0.05}, "roll"),
    ("SupervisedLLE", GRAPH | {"tol": 0}, "roll"),
    ("SupervisedPCA", {}, "tall"),
    ("SupervisedPCA", {"solver": "dual"}, "wide"),
    ("TruncatedSVD", {}, "sparse"),
]
# A descent magnifies the least difference of its start, so these are judged by their neighbours.
MAPS = [("TSNE", "pca"), ("TSNE", "spectral"), ("UMAP", "pca"), ("UMAP", "spectral")]


def rows_and_classes(kind, n):
    y = np.arange(n) % 4
    if kind == "roll":
        return swiss_roll(n), y
    if kind == "mixed":
        return rng(0).uniform(size=(n, 3)) @ rng(1).normal(size=(3, 5)), y
    if kind == "sparse":
        return sp.random_array((n, 450), density=0.05, rng=rng(0), format="csr"), y
    d = 12 if kind == "tall" else n + 20
    return decaying(n, d) + 0.3 * rng(1).normal(size=(4, d))[y], y


@contextmanager
def found_by_spectra():
    """Gives a list that afterwards holds how many pairs from Spectra passed their check."""
    count, before = [], _core.pairs_found_by_spectra()
    yield count
    count.append(_core.pairs_found_by_spectra() - before)


def result(name, settings, X, y):
    with found_by_spectra() as count:
        model = getattr(lowdim, name)(**settings).fit(X, y if name != "MDS" else None)
    return model.embedding_ if hasattr(model, "embedding_") else model.transform(X), count[0]


def test_every_class_that_has_the_choice_is_tried():
    classes = (getattr(lowdim, name) for name in lowdim.__all__)
    having = {
        kind.__name__
        for kind in classes
        if hasattr(kind, "fit") and "eigen_solver" in inspect.signature(kind).parameters
    }
    assert having == {name for name, *_ in FITS + MAPS}


@pytest.mark.filterwarnings("ignore::lowdim.DegenerateResultWarning")
@pytest.mark.parametrize("n", [90, 400])
@pytest.mark.parametrize(("name", "settings", "kind"), FITS, ids=[name for name, *_ in FITS])
def test_the_routes_agree(name, settings, kind, n):
    X, y = rows_and_classes(kind, n)
    expected, count = result(name, settings | {"eigen_solver": "dense"}, X, y)
    assert count == 0
    for route in ("auto", "iterative", "spectra"):
        found, count = result(name, settings | {"eigen_solver": route}, X, y)
        assert_allclose(found, expected, rtol=0, atol=1e-7 * abs(expected).max(), err_msg=route)
    assert count > 0


@pytest.mark.parametrize(
    ("name", "settings", "kind"),
    [
        ("Isomap", GRAPH, "roll"),
        ("LocallyLinearEmbedding", GRAPH, "roll"),
        ("SpectralEmbedding", GRAPH, "roll"),
        ("PCA", {"n_components": 3}, "wide"),
        ("TruncatedSVD", {}, "sparse"),
    ],
)
def test_block_lanczos_needs_no_help_on_ordinary_data(name, settings, kind):
    assert result(name, settings, *rows_and_classes(kind, 900))[1] == 0


@pytest.mark.parametrize(
    ("name", "settings"),
    [
        ("PCA", {"n_components": 2}),
        ("PCA", {"n_components": 2, "solver": "lanczos"}),
        ("KernelPCA", {"n_components": 2} | RBF | LANDMARKS),
        ("ClassicalMDS", LANDMARKS),
        ("Isomap", GRAPH | LANDMARKS),
        ("SpectralEmbedding", GRAPH),
        ("LocallyLinearEmbedding", GRAPH | {"tol": 0}),
    ],
)
def test_a_fit_on_blocks_takes_the_choice(name, settings):
    da = pytest.importorskip("dask.array")
    X, kind = swiss_roll(300), getattr(lowdim, name)
    model = kind(eigen_solver="spectra", **settings)
    with found_by_spectra() as count:
        pytest.importorskip("lowdim.distributed").fit(model, da.from_array(X, (110, 3)))
    assert count[0] >= 2
    expected = kind(**settings).fit(X).transform(X)
    assert_allclose(model.transform(X), expected, rtol=0, atol=1e-7 * abs(expected).max())


@pytest.mark.parametrize(("name", "init"), MAPS)
def test_a_map_starts_from_spectra(name, init):
    X = swiss_roll(300)
    found, count = result(name, {"init": init, "eigen_solver": "spectra"}, X, None)
    assert count >= 2
    assert lowdim.trustworthiness(X, found) > 0.98


@pytest.mark.parametrize("n", [2, 3, 4, 9, 40])
@pytest.mark.parametrize("spare", [0, 1])
def test_spectra_finds_all_but_the_last_pair_of_a_small_matrix(n, spare):
    A = rng(n).normal(size=(n, n))
    with found_by_spectra() as count:
        values = lowdim.eigsh(A + A.T, n - spare, solver="spectra")[0]
    assert_allclose(values, np.linalg.eigvalsh(A + A.T)[::-1][: n - spare], rtol=0, atol=1e-12)
    assert count == [n - 1]
    with found_by_spectra() as count:
        values = lowdim.svds(A, n - spare, solver="spectra")[1]
    assert_allclose(values, np.linalg.svd(A)[1][: n - spare], rtol=0, atol=1e-12)
    assert count == [n - 1]


@pytest.mark.parametrize("settings", [{}, {"which": "smallest"}, {"sigma": 1.3}])
@pytest.mark.parametrize("form", [np.asarray, sp.csr_array])
def test_spectra_serves_each_part_of_the_spectrum(settings, form):
    A = form(sp.csr_array(path_laplacian(300)).toarray())
    with found_by_spectra() as count:
        values = lowdim.eigsh(A, 4, solver="spectra", **settings)[0]
    assert_allclose(values, lowdim.eigsh(A, 4, solver="dense", **settings)[0], rtol=0, atol=1e-12)
    assert count[0] >= 4


def test_your_own_patches_are_aligned_by_spectra():
    n, edge = 30, [[1, -1], [-1, 1]]
    with found_by_spectra() as count:
        patches = [[i, i + 1] for i in range(n - 1)]
        costs = lowdim.align_patches(patches, [edge] * (n - 1), eigen_solver="spectra")[0]
    assert_allclose(costs, 2 - 2 * np.cos(np.pi * np.array([1, 2]) / n), rtol=0, atol=1e-13)
    assert count[0] >= 2


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("KernelPCA", ["arpack", "randomized"]),
        ("Isomap", ["arpack"]),
        ("SpectralEmbedding", ["arpack", "lobpcg", "amg", None]),
    ],
)
def test_the_words_of_scikit_learn_take_the_automatic_route(name, words):
    X, kind = decaying(80, 4), getattr(lowdim, name)
    for word in words:
        model = kind(n_components=2, eigen_solver=word)
        assert_array_equal(model.fit_transform(X), kind(n_components=2).fit_transform(X))
        assert model.get_params()["eigen_solver"] == word


def test_a_saved_model_keeps_the_choice(tmp_path):
    model = lowdim.LocallyLinearEmbedding(eigen_solver="spectra", **GRAPH).fit(swiss_roll(200))
    lowdim.save(model, tmp_path / "model")
    assert lowdim.load(tmp_path / "model").get_params() == model.get_params()


def test_a_pickle_from_before_the_choice_takes_its_default():
    model = lowdim.PCA(2).fit(decaying(30, 4))
    del model.eigen_solver
    assert pickle.loads(pickle.dumps(model)).get_params() == lowdim.PCA(2).get_params()
