"""Fits on Dask's local scheduler against those in memory. test_cluster.py has real workers."""

import pickle

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from sklearn.base import clone
from sklearn.exceptions import ConvergenceWarning
from sklearn.pipeline import make_pipeline

import lowdim
from support import dense_pca, each_dtype, rng, swiss_roll
from support.block_fits import assert_same_fit, groups
from support.saved_models import CLASSES, fitted, output, small, training_data

dask = pytest.importorskip("dask")
da = pytest.importorskip("dask.array")
distributed = pytest.importorskip("lowdim.distributed")

X, Y = groups(400, 6)
UNEVEN = ((0, 1, 130, 0, 2, 200, 67, 0), (2, 0, 4))
ESTIMATORS = [
    lowdim.PCA(),
    lowdim.PCA(0.9, whiten=True),
    lowdim.PCA("mle"),
    lowdim.PCA(3, standardize=True, solver="svd"),
    *(lowdim.PCA(2, solver=solver) for solver in ("dual", "lanczos", "power", "em")),
    lowdim.Nystroem(n_components=20, random_state=1),
    lowdim.Nystroem(n_components=20, sampling="pivoted", random_state=1),
    lowdim.Nystroem("laplacian", landmarks=[399, 0, 131, 7], triangular=True),
    lowdim.KernelPCA(3, kernel="rbf", n_landmarks=30, random_state=2),
    lowdim.KernelPCA(n_landmarks=30, sampling="k-means++", random_state=2),
    lowdim.KernelPCA(2, kernel="poly", n_landmarks=400),
    lowdim.ClassicalMDS(3, n_landmarks=30, random_state=3),
    lowdim.ClassicalMDS(metric="cosine", n_landmarks=30, random_state=3),
    lowdim.KMeans(7, random_state=4),
    lowdim.KMeans(3, init="random", n_init=3, random_state=5),
    lowdim.KMeans(4, init=np.r_[X[:2], X[:2] + 100]),
    *(
        lowdim.GaussianMixture(3, covariance_type=kind, init_params=start, random_state=6)
        for kind, start in [
            ("full", "kmeans"),
            ("tied", "k-means++"),
            ("diag", "random"),
            ("spherical", "random_from_data"),
        ]
    ),
    lowdim.Isomap(n_neighbors=110, n_landmarks=25, random_state=7),
    lowdim.Isomap(n_neighbors=110, metric="manhattan"),
    lowdim.SpectralEmbedding(n_neighbors=110),
    lowdim.SpectralEmbedding(n_neighbors=150, affinity="mutual_nearest_neighbors", weights="heat"),
    lowdim.LocallyLinearEmbedding(n_neighbors=110),
]


def check(estimator, X, chunks, y=None, tolerance=1e-9):
    ours = clone(estimator)
    assert distributed.fit(ours, da.from_array(X, chunks), y) is ours
    assert_same_fit(ours, clone(estimator).fit(X, y), X, tolerance)
    return ours


def described(estimator):
    return " ".join(repr(estimator).split())[:70]


@pytest.mark.parametrize("estimator", ESTIMATORS, ids=described)
def test_uneven_and_empty_chunks_give_the_fit_in_memory(estimator):
    check(estimator, X, UNEVEN)


ONE_OF_EACH = list({type(estimator): estimator for estimator in ESTIMATORS[::-1]}.values())


@pytest.mark.parametrize("estimator", ONE_OF_EACH, ids=described)
class TestEachKind:
    def test_float32_stays_float32(self, estimator):
        check(estimator, X.astype(np.float32), 150, tolerance=1e-4)

    def test_integers_in_one_chunk(self, estimator):
        check(estimator, (3 * X).astype(np.int16), -1)

    def test_the_result_is_an_ordinary_estimator(self, estimator, tmp_path):
        model = distributed.fit(clone(estimator), da.from_array(X, 250))
        lowdim.save(model, tmp_path / "model")
        for copy in (lowdim.load(tmp_path / "model"), pickle.loads(pickle.dumps(model))):
            np.testing.assert_array_equal(output(copy, X), output(model, X))

    def test_the_first_nan_is_reported_with_its_row_in_the_whole_array(self, estimator):
        spoilt = X.copy()
        spoilt[[217, 390], [3, 0]] = np.nan
        model = clone(estimator)
        with pytest.raises(ValueError, match="X contains NaN at row 217, column 3"):
            distributed.fit(model, da.from_array(spoilt, UNEVEN))
        assert not hasattr(model, "n_features_in_")


@settings(max_examples=15)
@given(st.lists(st.integers(0, 60), max_size=20), st.integers(0, 99))
def test_any_chunking(cuts, seed):
    rows, chunks = groups(60, 3, seed)[0], (tuple(np.diff([0, *sorted(cuts), 60]).tolist()), (3,))
    check(lowdim.PCA(2), rows, chunks)
    check(lowdim.KMeans(5, random_state=seed), rows, chunks)


def test_statistics_merge_stably_beside_an_offset():
    shifted = X + 1e9
    model = distributed.fit(lowdim.PCA(), da.from_array(shifted, 9))
    np.testing.assert_allclose(model.explained_variance_, dense_pca(shifted)[0], rtol=1e-10)
    check(lowdim.KMeans(4, random_state=0), shifted, 90, tolerance=1e-6)
    check(lowdim.GaussianMixture(2, random_state=0), shifted, 90, tolerance=1e-5)
    check(lowdim.KernelPCA(2, n_landmarks=20, random_state=0), shifted, 90)
    check(lowdim.ClassicalMDS(n_landmarks=20, random_state=0), shifted, 90)


def test_pca_resolves_tiny_variances_by_merging_triangular_factors():
    turn = np.linalg.qr(rng(1).normal(size=(4, 4)))[0]
    rows = rng(0).normal(size=(300, 4)) * [1, 1e-3, 1e-6, 1e-9] @ turn
    model = distributed.fit(lowdim.PCA(), da.from_array(rows, ((2, 1, *[27] * 11), 4)))
    assert model.solver_ == "svd"
    np.testing.assert_allclose(model.explained_variance_, dense_pca(rows)[0], rtol=1e-5)


def test_pca_with_products_in_float32():
    rows = groups(6000, 140)[0].astype(np.float32) + 50
    check(lowdim.PCA(3), rows, 2500, tolerance=1e-5)


def test_pca_on_wide_rows():
    assert check(lowdim.PCA(3), groups(20, 50)[0], 7).solver_ == "dual"


def test_kmeans_on_fewer_points_than_clusters():
    rows = np.repeat(rng(0).normal(size=(3, 2)), 7, axis=0)
    with pytest.warns(ConvergenceWarning, match="Only 3 of the 5"):
        assert check(lowdim.KMeans(5, random_state=0), rows, 4).inertia_ == 0


@pytest.mark.parametrize("method", ["standard", "modified", "ltsa"])
def test_lle_on_a_shuffled_roll(method):
    check(lowdim.LocallyLinearEmbedding(n_neighbors=10, method=method), swiss_roll(500), 180)


@pytest.mark.parametrize(
    ("options", "y"),
    [
        ({}, np.array(list("abcd"))[Y]),
        ({"criterion": "t_test", "equal_var": False}, Y > 1),
        ({"criterion": "fisher"}, Y),
        ({"criterion": "margin"}, Y > 1),
        ({"criterion": "correlation"}, X[:, 0] ** 3),
        ({"criterion": "correlation", "ranks": True}, X[:, 0] + X[:, 1]),
        ({"criterion": "error_rate"}, Y),
        ({"criterion": "mutual_information", "random_state": 0}, X[:, 0] ** 2),
        ({"criterion": "mutual_information", "information": "bins"}, Y),
    ],
    ids=lambda value: "-".join(map(str, value.values())) if isinstance(value, dict) else "",
)
def test_filters_where_blocks_lack_classes(options, y):
    rows, selector = np.c_[np.full(400, 7), X[:, 1:]] + 1e9, lowdim.FilterSelector(5, **options)
    assert 0 not in check(selector, rows, UNEVEN, y).selected_
    lazily = distributed.fit(clone(selector), da.from_array(rows, 150), da.from_array(y, 70))
    assert_same_fit(lazily, selector.fit(rows, y), rows)
    rows[217, 5] = np.nan
    with pytest.raises(ValueError, match="X contains NaN at row 217, column 5"):
        distributed.fit(selector, da.from_array(rows, UNEVEN), y)
    with pytest.raises(ValueError, match="399"):
        distributed.fit(selector, da.from_array(X, UNEVEN), y[1:])


def test_lle_names_the_row_whose_weights_fail():
    rows = np.r_[rng(0).normal(size=(50, 8)), np.full((6, 8), 0.1)]
    rows[50:, 0] += np.arange(6) * 1e-3
    estimator = lowdim.LocallyLinearEmbedding(n_neighbors=7, reg=0)
    with pytest.raises(ValueError, match="linearly dependent") as in_memory:
        estimator.fit(rows)
    with pytest.raises(ValueError, match="linearly dependent") as in_blocks:
        distributed.fit(estimator, da.from_array(rows, 20))
    assert str(in_blocks.value) == str(in_memory.value)


def test_a_disconnected_graph_is_joined_with_a_warning():
    rows = np.r_[np.arange(10.0), 100 + np.arange(10.0)][:, None] * [0.6, 0.8]
    with pytest.warns(lowdim.DisconnectedGraphWarning):
        check(lowdim.Isomap(n_neighbors=3, n_components=1), rows, 7)


def test_a_row_that_does_not_suit_the_metric_is_named():
    rows = X.copy()
    rows[333] = 0
    with pytest.raises(ValueError, match="Row 333 of X is all zeros"):
        distributed.fit(
            lowdim.ClassicalMDS(metric="cosine", n_landmarks=9), da.from_array(rows, 99)
        )


@pytest.mark.parametrize(
    ("estimator", "words"),
    [
        (lowdim.NMF(), "NMF has no distributed form"),
        (lowdim.IncrementalPCA(), "IncrementalPCA has no distributed form"),
        (lowdim.ISODATA(), "ISODATA has no distributed form"),
        (lowdim.SupervisedLLE(), "SupervisedLLE has no distributed form"),
        (lowdim.KernelPCA(), "KernelPCA has no distributed form with n_landmarks=None"),
        (lowdim.ClassicalMDS(), "ClassicalMDS has no distributed form with n_landmarks=None"),
        (lowdim.Nystroem("precomputed"), "Nystroem .* kernel='precomputed'"),
        (lowdim.Isomap(n_neighbors=None, radius=1), "Isomap .* a radius"),
        (lowdim.SpectralEmbedding(affinity="rbf"), "SpectralEmbedding .* affinity='rbf'"),
        (lowdim.Isomap(metric="braycurtis"), "Isomap .* metric='braycurtis'"),
        (lowdim.Isomap(metric_params={"w": [1] * 6}), "Isomap .* weights in metric_params"),
        (lowdim.Nystroem(np.dot), "Nystroem .* a function as kernel"),
        (lowdim.PCA(7), "n_components must be at most 6"),
        (lowdim.KMeans(401), "n_clusters must be at most 400"),
    ],
    ids=lambda value: type(value).__name__,
)
def test_what_has_no_distributed_form_is_refused_by_name(estimator, words):
    with pytest.raises(ValueError, match=words):
        distributed.fit(estimator, da.from_array(X, 100))


def test_arrays_that_do_not_fit_are_refused():
    chunked = da.from_array(X, 100)
    for bad, words in [
        (X, "must be a Dask array"),
        (chunked[:, 0], "must be a 2D array"),
        (chunked[:0], "X is empty"),
        (chunked.astype(complex), "Complex data"),
        (chunked.map_blocks(lambda x: x[1:], meta=X[:0]), r"has the shape \(99, 6\), but"),
    ]:
        with pytest.raises(ValueError, match=words):
            distributed.fit(lowdim.PCA(), bad)


def test_an_interrupted_fit_leaves_the_estimator_as_it_was():
    def interrupt(chunk):
        raise KeyboardInterrupt

    model = lowdim.KMeans(2, random_state=0).fit(X[:, :2])
    with dask.config.set(scheduler="sync"), pytest.raises(KeyboardInterrupt):
        distributed.fit(model, da.from_array(X, 100).map_blocks(interrupt, meta=X[:0]))
    assert_same_fit(model, clone(model).fit(X[:, :2]), X[:, :2])


def test_chunks_of_unknown_size():
    chunked = da.from_array(X, 100)
    kept = chunked[chunked[:, 0] > 0]
    assert_same_fit(distributed.fit(lowdim.PCA(), kept), lowdim.PCA().fit(X[X[:, 0] > 0]), X)
    assert np.isnan(kept.shape[0])


class TestTransform:
    @pytest.mark.parametrize("cls", CLASSES, ids=lambda cls: cls.__name__)
    def test_any_fitted_model(self, cls):
        rows, y = training_data()
        model = fitted(small(cls), rows, y)
        chunked = da.from_array(rows + 0.05, ((0, 1, 20, 0, 12), (2, 3)))
        if not hasattr(model, "transform") and not hasattr(model, "predict"):
            with pytest.raises(TypeError, match=f"{cls.__name__} has no transform"):
                distributed.transform(model, chunked)
            return
        result, wanted = distributed.transform(model, chunked), output(model, rows + 0.05)
        assert (result.shape, result.dtype) == (wanted.shape, wanted.dtype)
        assert result.chunks[0] == chunked.chunks[0]
        np.testing.assert_allclose(result.compute(), wanted, rtol=0, atol=1e-9)

    @each_dtype
    def test_it_is_lazy_and_keeps_the_model_as_it_was(self, dtype):
        read = []
        rows = X.astype(dtype)
        chunked = da.from_array(rows, 100).map_blocks(lambda x: read.append(1) or x, meta=rows[:0])
        model = make_pipeline(lowdim.PCA(3), lowdim.KMeans(2, random_state=0)).fit(X)
        result, wanted = distributed.transform(model, chunked), model.transform(rows)
        model.fit(X[:50])
        assert not read
        first = result[:100].compute()
        assert (len(read), first.dtype) == (1, dtype)
        np.testing.assert_allclose(first, wanted[:100], rtol=1e-6)

    def test_faults(self):
        model, spoilt = lowdim.PCA(2).fit(X), X.copy()
        spoilt[250, 1] = np.inf
        for each in (model, lowdim.FilterSelector(2).fit(X, Y)):
            with pytest.raises(ValueError, match="infinity at row 250, column 1"):
                distributed.transform(each, da.from_array(spoilt, 100)).compute()
        with pytest.raises(ValueError, match="X has 5 features, but PCA is expecting 6"):
            distributed.transform(model, da.from_array(X[:, :5]))
        with pytest.raises(ValueError, match="not fitted"):
            distributed.transform(lowdim.PCA(), da.from_array(X))
