"""A pipeline with scikit-learn's scalers comes back whole, and C repeats its steps."""

import io

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn import preprocessing as scalers
from sklearn.base import clone
from sklearn.exceptions import NotFittedError
from sklearn.pipeline import Pipeline, make_pipeline

import lowdim
from support import each_dtype, rng
from support.c_library import Refused, Served, assert_serves_as
from support.saved_files import put_together, take_apart

y = np.arange(60) % 3
# Columns in different units, one of them constant, and new rows beyond the fitted range.
X = (rng(0).normal(size=(60, 5)) + 2 * np.eye(3, 5)[y]) * [1, 30, 0.01, 5, 0] + [0, 1e4, 0, -3, 7]
NEW = np.r_[X[:5], 3 * X[5:10], np.zeros((1, 5))]
SCALERS = [
    *(
        scalers.StandardScaler(with_mean=a, with_std=b)
        for a in (True, False)
        for b in (True, False)
    ),
    scalers.MinMaxScaler(),
    scalers.MinMaxScaler((2, 5), clip=True),
    scalers.MaxAbsScaler(),
    *([scalers.MaxAbsScaler(clip=True)] if hasattr(scalers.MaxAbsScaler(), "clip") else []),
    scalers.RobustScaler(quantile_range=(10, 80), unit_variance=True),
    scalers.RobustScaler(with_centering=False),
    scalers.RobustScaler(with_scaling=False),
    *(scalers.Normalizer(norm) for norm in ("l1", "l2", "max")),
]
each_scaler = pytest.mark.parametrize("scaler", SCALERS, ids=repr)


def reopened(model):
    lowdim.save(model, buffer := io.BytesIO())
    return lowdim.load(buffer.getvalue())


@each_dtype
@each_scaler
def test_a_scaler_comes_back_whole(scaler, dtype):
    frame = pd.DataFrame(X.astype(dtype), columns=list("abcde"))
    model = make_pipeline(clone(scaler), lowdim.PCA(2)).set_output(transform="pandas").fit(frame)
    loaded = reopened(model)
    pd.testing.assert_frame_equal(loaded.transform(frame * 2), model.transform(frame * 2))
    assert loaded[0].get_params() == model[0].get_params()
    assert vars(loaded[0]).keys() == vars(model[0]).keys()


@pytest.mark.parametrize("fitted_in", [np.float64, np.float32])
@each_dtype
@each_scaler
def test_c_scales_as_scikit_learn_does(scaler, dtype, fitted_in):
    model, rows = clone(scaler).fit(X.astype(fitted_in)), NEW.astype(dtype)
    # Only the order in which a row is added up may differ.
    bound = 4 * np.finfo(dtype).eps if isinstance(model, scalers.Normalizer) else 0
    assert_allclose(Served(model).transform(rows), model.transform(rows), rtol=bound)


@pytest.mark.parametrize("scaler", [s for s in SCALERS if hasattr(s, "partial_fit")], ids=repr)
def test_a_scaler_goes_on_learning(scaler):
    model = clone(scaler).fit(X)
    assert_array_equal(
        reopened(model).partial_fit(NEW).transform(X), model.partial_fit(NEW).transform(X)
    )


@pytest.mark.parametrize(
    "steps",
    [
        [scalers.StandardScaler(), lowdim.PCA(3), lowdim.KMeans(3)],
        [scalers.MinMaxScaler(clip=True), lowdim.Normalize(), lowdim.PCA(3), lowdim.Isomap()],
        [scalers.RobustScaler(), lowdim.KMeans(4), lowdim.LinearDiscriminantAnalysis()],
        [scalers.StandardScaler(), lowdim.KNeighborsTransformer(mode="connectivity")],
        [
            scalers.StandardScaler(),
            lowdim.KNeighborsTransformer(n_neighbors=30),
            lowdim.Isomap(n_neighbors=20, metric="precomputed"),
        ],
        [lowdim.PCA(), lowdim.FilterSelector(n_features_to_select=2)],
        [lowdim.FilterSelector(n_features_to_select=3), scalers.MaxAbsScaler(), "passthrough"],
        ["passthrough", make_pipeline(scalers.Normalizer(), None), lowdim.OutlierDetector()],
    ],
    ids=lambda steps: "-".join(type(step).__name__ for step in steps),
)
@pytest.mark.filterwarnings("ignore::UserWarning")
def test_a_pipeline_gives_the_same_in_python_and_c(steps):
    model = Pipeline([(f"step{at}", step) for at, step in enumerate(steps)]).fit(X, y)
    loaded = reopened(model)
    assert repr(loaded) == repr(model)
    assert_serves_as(Served(model), model, NEW, 1e-10)
    assert_serves_as(Served(model), loaded, NEW.astype(np.float32), 1e-5)


@each_dtype
def test_a_graph_of_neighbours_is_served(dtype):
    model = lowdim.KNeighborsTransformer(metric="manhattan").fit(X.astype(dtype))
    assert_serves_as(Served(model), model, NEW, 0)


@pytest.mark.parametrize("kind", [lowdim.NearestNeighbors, lowdim.NeighborIndex])
def test_an_index_opens_and_says_that_it_maps_nothing(kind):
    served = Served(kind(X) if kind is lowdim.NeighborIndex else kind().fit(X))
    assert (served.ask("kind"), served.ask("n_features")) == (kind.__name__, 5)
    with pytest.raises(Refused, match="has no transform"):
        served.transform(X)


def test_a_gap_passes_a_scaler_and_infinity_does_not():
    rows = np.where(np.eye(11, 5), np.nan, NEW)
    model = make_pipeline(scalers.MinMaxScaler(clip=True), lowdim.ProbabilisticPCA(2)).fit(X)
    assert_serves_as(Served(model), model, rows, 1e-10)
    with pytest.raises(Refused, match="infinity at row 0, column 0"):
        Served(model).transform(np.where(np.eye(11, 5), np.inf, NEW))


def test_what_cannot_be_a_step_is_named():
    class StandardScaler(scalers.StandardScaler):
        pass

    for step in (scalers.PowerTransformer(), scalers.FunctionTransformer(abs), StandardScaler()):
        model = make_pipeline(step, lowdim.PCA(2)).fit(X[:, [0, 3]])
        with pytest.raises(TypeError, match=f"RobustScaler.* this is .*{type(step).__name__}"):
            lowdim.save(model, io.BytesIO())
    for step in (scalers.StandardScaler(), scalers.Normalizer()):
        with pytest.raises(NotFittedError):
            lowdim.save(make_pipeline(step, lowdim.PCA(2).fit(X)), io.BytesIO())
    with pytest.raises(ValueError, match="no step that does anything"):
        lowdim.save(make_pipeline("passthrough"), io.BytesIO())


@pytest.mark.parametrize(
    ("part", "key", "value", "message"),
    [
        (None, "class", "sklearn.FunctionTransformer", "does not know"),
        (None, "class", "os.system", "does not know"),
        ("attributes", "scale_", [1, 2], "scale_"),
        ("attributes", "mean_", None, "mean_"),
        ("attributes", "n_features_in_", 4, "damaged"),
    ],
)
def test_an_edited_scaler_is_refused(tmp_path, part, key, value, message):
    model = make_pipeline(scalers.StandardScaler(), lowdim.PCA(2)).fit(X)
    lowdim.save(model, path := tmp_path / "model")
    header, arrays = take_apart(path)
    entry = header["content"]["pipeline"][0][1]["estimator"]
    entry.get(part, entry)[key] = value
    put_together(path, header, arrays)
    with pytest.raises(ValueError, match=message):
        lowdim.load(path)
    with pytest.raises(Refused, match=message):
        Served(path)


def test_steps_that_do_not_fit_together_are_refused():
    model = make_pipeline(lowdim.PCA(2).fit(X), lowdim.KMeans(3).fit(X))
    with pytest.raises(Refused, match="PCA gives 2 columns, but KMeans takes 5"):
        Served(model)
