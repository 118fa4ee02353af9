"""Every estimator comes back whole."""

import os
import pickle
import stat

import numpy as np
import pandas as pd
import pytest
import scipy.sparse as sp
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.base import BaseEstimator, clone
from sklearn.exceptions import NotFittedError
from sklearn.linear_model import Ridge
from sklearn.model_selection import KFold
from sklearn.pipeline import make_pipeline
from sklearn.utils import get_tags

import lowdim
from lowdim import _core
from support import dist, rng
from support.saved_models import (
    CLASSES,
    FOLDER,
    LAYER_FOLDER,
    LAYERS,
    as_text,
    fitted,
    layer_output,
    output,
    small,
    training_data,
)

X, y = training_data()
# Settings that give a model other arrays, for each class that has the parameter.
ROUTES = [
    {},
    {"n_landmarks": 9},
    {"standardize": True},
    {"metric_mds": False},
    {"metric": "manhattan"},
    {"affinity": "rbf"},
    {"radius": np.inf, "n_neighbors": None},
    *({"covariance_type": kind} for kind in ("tied", "diag", "spherical")),
    *({name: "precomputed"} for name in ("metric", "kernel", "affinity")),
    {"metric": "precomputed", "n_landmarks": 9},
    {"kernel": "precomputed", "n_landmarks": 9},
]


def takes(cls, route):
    needs_graph = cls is lowdim.SpectralClustering and route.keys() & {"metric", "radius"}
    needs_means = cls.__name__.endswith("KMeans") and "metric" in route
    is_ward = cls is lowdim.AgglomerativeClustering and route.get("metric") == "manhattan"
    return route.keys() <= vars(cls()).keys() and not (needs_graph or needs_means or is_ward)


ESTIMATORS = [
    *(small(c, **route) for c in CLASSES for route in ROUTES if takes(c, route)),
    *(lowdim.OutlierDetector(method) for method in ("sigma", "cluster", "mixture")),
    lowdim.AgglomerativeClustering(
        linkage="average", metric="manhattan", connectivity=sp.eye_array(33, k=1, format="csr")
    ),
    lowdim.AgglomerativeClustering(None, distance_threshold=3.0),
    lowdim.FastICA(whiten=False),
    lowdim.HDBSCAN(3, store_centers="both", cluster_all=True),
    lowdim.KMeans(3, metric="cosine", size_weighted=True),
    lowdim.MeanShift(bandwidth=1.0, cluster_all=False),
    lowdim.SpectralClustering(3, affinity="nearest_neighbors"),
    lowdim.SpectralClustering(3, affinity="radius", radius=9, metric="manhattan"),
]


def assert_same(ours, theirs):
    assert type(ours) is type(theirs) or isinstance(theirs, np.generic)
    if isinstance(theirs, BaseEstimator | KFold):
        assert_same(ours.__getstate__(), theirs.__getstate__())
    elif isinstance(theirs, dict):
        assert ours.keys() == theirs.keys()
        for key in theirs:
            assert_same(ours[key], theirs[key])
    elif isinstance(theirs, list | tuple):
        for pair in zip(ours, theirs, strict=True):
            assert_same(*pair)
    elif sp.issparse(theirs):
        assert_same(ours.toarray(), theirs.toarray())
    else:
        assert_array_equal(ours, theirs, strict=isinstance(theirs, np.ndarray))


@pytest.fixture
def reopened(tmp_path):
    def save_and_load(model):
        lowdim.save(model, tmp_path / "model")
        return lowdim.load(tmp_path / "model")

    return save_and_load


def inputs_for(estimator):
    settings = estimator.get_params()
    if settings.get("metric") == "precomputed":
        return [dist(X)]
    if "precomputed" in (settings.get("kernel"), settings.get("affinity")):
        return [np.exp(-(dist(X) ** 2) / 4)]
    sparse = [sp.csr_array(X)] if get_tags(estimator).input_tags.sparse else []
    return [X, X.astype(np.float32), *sparse]


def fitted_or_skip(estimator, rows):
    try:
        return fitted(estimator, rows, y)
    except ValueError as refusal:
        if "precomputed" not in str(refusal):
            raise
        pytest.skip("the method needs coordinates")


@pytest.mark.parametrize("estimator", ESTIMATORS, ids=repr)
def test_a_model_comes_back_whole(estimator, reopened):
    for rows in inputs_for(estimator):
        model = fitted_or_skip(estimator, rows)
        loaded = reopened(model)
        assert_same(loaded, model)
        assert_same(shown(loaded), shown(model))
        assert_same(output(loaded, rows[:9]), output(model, rows[:9]))


def shown(model):
    return {name: value for name, value in vars(model).items() if name.endswith("_")}


# What only the fit in Python knows: the labels of y, a setting, and R1D's rows.
BESIDE_THE_MODEL = {"classes_", "batch_size_", "rows_"}


@pytest.mark.slow
@pytest.mark.parametrize("estimator", ESTIMATORS, ids=repr)
def test_cpp_opens_our_files_and_we_open_its(estimator, tmp_path):
    ours, theirs = tmp_path / "python", tmp_path / "cpp"
    for rows in inputs_for(estimator):
        model = fitted_or_skip(estimator, rows)
        lowdim.save(model, ours)
        native = _core.Model(model._model.type)
        native.load_natively(str(ours))
        native.save_natively(str(theirs))
        loaded = lowdim.load(theirs)
        assert_same(loaded.__getstate__()["_model"], model.__getstate__()["_model"])
        if type(loaded) is not type(model):
            # Several methods give this model, and it does not tell which one did.
            assert type(model).__name__ in native.estimators.split()
            continue
        assert_same(output(loaded, rows[:9]), output(model, rows[:9]))
        lacking = shown(model).keys() - shown(loaded).keys()
        assert lacking <= BESIDE_THE_MODEL | ({"labels_"} if "rows_" in lacking else set())
        for name, value in shown(loaded).items():
            assert_same(value, getattr(model, name))
        # Its parameters are those of a fit of the same kind.
        assert get_tags(loaded).input_tags == get_tags(model).input_tags
        again = fitted(loaded, rows, y)
        assert output(again, rows[:9]).shape == output(model, rows[:9]).shape
        for name, value in model._model.fields().items():
            if name in ("n_neighbors", "radius", "metric", "kernel", "affinity", "method"):
                assert again._model.fields()[name] == value


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
def test_attributes_are_not_stored_beside_the_model_unless_they_were_changed(dtype, reopened):
    model = lowdim.PCA(2).fit(X.astype(dtype))
    assert [name for name in model.__getstate__() if name.endswith("_")] == ["n_features_in_"]
    model.singular_values_ = model.singular_values_[::-1]
    model.remark_ = "reversed"
    for again in (reopened(model), pickle.loads(pickle.dumps(model))):
        assert_same(shown(again), shown(model))


def test_the_outputs_that_cpp_reads_are_those_of_python():
    with np.load(FOLDER / "outputs.npz") as outputs:
        assert (FOLDER / "outputs.txt").read_text() == as_text(outputs)


@pytest.mark.parametrize("cls", CLASSES)
def test_files_of_format_1_open(cls):
    with np.load(FOLDER / "outputs.npz") as outputs:
        rows, expected = outputs["new_rows"], outputs[cls.__name__]
    model = lowdim.load(FOLDER / f"{cls.__name__}.lowdim")
    assert type(model) is cls
    assert_allclose(output(model, rows), expected, rtol=0, atol=1e-9)
    # Whatever a new fit shows, the old one must show too.
    fresh = fitted(model, X, y)
    names = [name for name in dir(fresh) if name.endswith("_") and not name.startswith("_")]
    assert [hasattr(model, name) for name in names] == [hasattr(fresh, name) for name in names]


@pytest.mark.parametrize("name", sorted(LAYERS))
def test_files_of_the_thin_layers_open(name):
    model = lowdim.load(LAYER_FOLDER / f"{name}.lowdim")
    assert type(model) is getattr(lowdim, name)
    expected = np.load(LAYER_FOLDER / f"{name}.npy")
    assert_allclose(layer_output(model, X[:9] + 0.05), expected, rtol=0, atol=1e-9)


@pytest.mark.parametrize(
    "name", ["PCA", "KernelPCA", "Nystroem", "Isomap", "LocallyLinearEmbedding", "TSNE", "UMAP"]
)
def test_files_from_cpp_open_as_estimators(name, reopened):
    ours, original = (lowdim.load(FOLDER / part / f"{name}.lowdim") for part in ("from-cpp", ""))
    assert_array_equal(ours.transform(X + 0.05), original.transform(X + 0.05))
    for attribute in (
        vars(original).keys() - original.get_params().keys() - {"_model", "_snapshots"}
    ):
        assert_same(getattr(ours, attribute), getattr(original, attribute))
    # A map is chaotic, so only a fit on the same machine can be expected to repeat it.
    again = fitted(original, X, y) if name in ("TSNE", "UMAP") else original
    assert_allclose(clone(ours).fit_transform(X, y), again.transform(X), rtol=0, atol=1e-6)
    assert_same(reopened(ours), ours)


def test_names_output_settings_and_pipelines_are_kept(reopened):
    frame = pd.DataFrame(X, columns=["a", "größe", "長さ", 'q"\\', ""])
    model = make_pipeline(lowdim.PCA(3), lowdim.Isomap(n_neighbors=9)).set_output(
        transform="pandas"
    )
    expected = model.fit(frame).transform(frame)
    loaded = reopened(model)
    pd.testing.assert_frame_equal(loaded.transform(frame), expected)
    assert list(loaded.feature_names_in_) == list(frame.columns)


@pytest.mark.parametrize(
    "classes",
    [
        ["a", "b", "ç"],
        [b"a", b"b", b"\xff"],
        np.arange(3).astype("M8[D]"),
        np.array([7, "b", 2.5], object),
    ],
)
def test_classes_of_any_type_are_kept(classes, reopened):
    model = lowdim.LinearDiscriminantAnalysis().fit(X, np.asarray(classes)[y])
    assert_same(reopened(model).predict(X), model.predict(X))


@pytest.mark.parametrize("source", [np.random.RandomState(5), rng(5)])
def test_a_random_state_goes_on_where_it_was(source, reopened):
    model = lowdim.KMeans(3, random_state=source).fit(X)
    assert reopened(model).random_state.bytes(16) == source.bytes(16)


def test_a_wrapped_estimator_and_its_splitter_are_kept(reopened):
    model = lowdim.SequentialSelector(Ridge(alpha=3), n_features_to_select=1, cv=KFold(3))
    assert_same(reopened(model.fit(X, X[:, 2])), model)


def test_an_incremental_fit_goes_on(reopened):
    model = lowdim.IncrementalPCA(2).partial_fit(X[:20])
    assert_same(reopened(model).partial_fit(X[20:]), model.partial_fit(X[20:]))


def test_what_cannot_be_saved_is_named_and_the_old_file_stays(tmp_path):
    class PCA(lowdim.PCA):
        pass

    (path := tmp_path / "model").write_text("old")
    for model, error, message in [
        (lowdim.PCA(), NotFittedError, "not fitted"),
        (Ridge().fit(X, y), TypeError, "Only lowdim's own"),
        (PCA().fit(X), TypeError, "Only lowdim's own"),
        (
            lowdim.FastMap(1, metric=lambda a, b: abs(a - b)).fit([1, 2, 4]),
            TypeError,
            "metric cannot",
        ),
    ]:
        with pytest.raises(error, match=message):
            lowdim.save(model, path)
    assert (os.listdir(tmp_path), path.read_text()) == (["model"], "old")


@pytest.mark.parametrize("fault", [OSError(28, "No space left on device"), KeyboardInterrupt()])
def test_a_write_that_fails_leaves_the_old_file(tmp_path, monkeypatch, fault):
    def fail(_):
        raise fault

    (path := tmp_path / "model").write_text("old")
    monkeypatch.setattr(os, "fsync", fail)
    with pytest.raises(type(fault)):
        lowdim.save(lowdim.PCA().fit(X), path)
    assert (os.listdir(tmp_path), path.read_text()) == (["model"], "old")


def test_a_link_and_the_permissions_survive(tmp_path):
    (path := tmp_path / "model").touch(0o600)
    (link := tmp_path / "link").symlink_to(path)
    lowdim.save(lowdim.PCA().fit(X), link)
    assert link.is_symlink()
    assert stat.S_IMODE(path.stat().st_mode) == 0o600
    assert lowdim.load(path).n_features_in_ == 5


def test_a_pickle_is_not_opened(tmp_path):
    class Trap:
        def __reduce__(self):
            return os.mkdir, (str(tmp_path / "sprung"),)

    (tmp_path / "model").write_bytes(pickle.dumps(Trap()))
    with pytest.raises(ValueError, match="not a saved lowdim model"):
        lowdim.load(tmp_path / "model")
    assert os.listdir(tmp_path) == ["model"]
