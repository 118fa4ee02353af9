"""What every embedding promises. A new one is picked up from ``lowdim.__all__``."""

import copy
import inspect
import pickle
import tracemalloc
from concurrent.futures import ThreadPoolExecutor

import joblib
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.base import BaseEstimator, clone
from sklearn.exceptions import NotFittedError
from sklearn.linear_model import Ridge
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import make_pipeline
from sklearn.utils import estimator_checks, get_tags

import lowdim
from lowdim.core._estimator import Embedding
from lowdim.manifold._umap_options import _NOT_BUILT
from support import ROOT, decaying, dist, each_dtype, rng, run_python

# Some routes stop early, to keep the suite quick; and the rows are a cloud, not a sheet.
pytestmark = pytest.mark.filterwarnings(
    "ignore::sklearn.exceptions.ConvergenceWarning", "ignore:The patches do not fit together"
)

CLASSES = [
    value
    for value in (getattr(lowdim, name) for name in lowdim.__all__)
    if inspect.isclass(value)
    and issubclass(value, BaseEstimator)
    and not (hasattr(value, "predict") or hasattr(value, "get_support"))
    and not value.__module__.startswith("lowdim.supervised")
    and not get_tags(value()).target_tags.required
]
# Settings that take another route through the code, for each class that has the parameter.
ROUTES = [
    {},
    {"n_landmarks": 15},
    {"method": "ltsa", "n_neighbors": 7},
    {"method": "modified"},
    {"affinity": "rbf"},
    {"metric_mds": False, "max_iter": 8},
    {"solver": "em", "whiten": True},
    {"n_nonzero": 1},
    {"algorithm": "likelihood"},
    {"solver": "mu", "beta_loss": "kullback-leibler", "init": "power"},
    {"solver": "als", "accelerate": True},
    {"membership": "two_clusters"},
]
# Their parameters mean other things, and their descents fix no signs.
MAPS = (lowdim.TSNE, lowdim.UMAP)
BASES = {
    lowdim.KernelPCA: {"n_components": 2, "kernel": "rbf"},
    lowdim.Nystroem: {"n_components": 2},
    lowdim.MDS: {"max_iter": 20},
    lowdim.MaximumVarianceUnfolding: {"max_iter": 5},
    lowdim.AffineTransformationEmbedding: {"max_iter": 5},
    lowdim.PCA: {"n_components": 2},
    lowdim.IncrementalPCA: {"n_components": 2},
    lowdim.FactorAnalysis: {"n_components": 2, "max_iter": 20},
    lowdim.SparsePCA: {"n_components": 2, "alpha": 0.1, "max_iter": 20},
    lowdim.FastICA: {"n_components": 2, "max_iter": 20},
    lowdim.NMF: {"n_components": 2, "max_iter": 20},
    lowdim.R1D: {"gamma_bar": 1.3},
    lowdim.TSNE: {"perplexity": 5, "max_iter": 250},
    lowdim.UMAP: {"n_neighbors": 8, "n_epochs": 60},
    lowdim.Autoencoder: {"hidden_layer_sizes": (8,), "max_iter": 10, "learning_rate": 0.03},
}
ESTIMATORS = [
    *(
        cls(**BASES.get(cls, {}) | route)
        for cls in CLASSES
        for route in ROUTES
        if route.keys() <= cls().get_params().keys() and not (route and cls in MAPS)
    ),
    lowdim.ClassicalMDS(metric="manhattan"),
    lowdim.Isomap(metric="manhattan"),
    lowdim.Nystroem(n_components=2, sampling="pivoted", triangular=True),
    lowdim.TSNE(perplexity=5, max_iter=250, init="spectral", learning_rate=50),
]
# As in scikit-learn, t-SNE refuses a perplexity beyond the few rows of the checks.
DEFAULTS = [cls() for cls in CLASSES if cls is not lowdim.TSNE]
NOT_NEGATIVE = [-1, np.nan, "1"]
# Every parameter of every estimator needs an entry.
BAD_VALUES = {
    "U_init": [np.ones((3, 3))],
    "V_init": [np.ones((3, 3))],
    "accelerate": ["yes"],
    "activation": ["step"],
    "affinity": ["closeness", len],
    "algorithm": ["jade"],
    "alpha": NOT_NEGATIVE,
    "alpha_H": NOT_NEGATIVE,
    "alpha_W": NOT_NEGATIVE,
    "batch_size": [0, 1.5],
    "beta_loss": ["l1", np.nan],
    "coef0": [np.inf, "1"],
    "degree": NOT_NEGATIVE,
    "disconnected": ["ignore"],
    "edges": ["tight", None],
    "eigen_tol": [-1, "tight"],
    "eps": NOT_NEGATIVE,
    "eta": [-1, 1, np.nan],
    "fit_inverse_transform": ["yes"],
    "fun": ["tanh", len],
    "fun_args": [{"alpha": 3}, {"beta": 1}, 3],
    "gamma": NOT_NEGATIVE,
    "gamma_bar": [1, np.inf, np.nan],
    "hessian_tol": NOT_NEGATIVE,
    "hidden_layer_sizes": [(0,), (1.5,)],
    "include_self": ["yes"],
    "init": ["pca"],
    "join_neighbors": ["yes"],
    "kernel": ["bell", None, len],
    "kernel_params": [{"sigma": 1}, 3],
    "l1_ratio": [2, np.nan],
    "landmarks": [[], [50], [0.5]],
    "learning_rate": [0, np.inf, np.nan],
    "max_iter": [0, 1.5],
    "membership": ["all"],
    "method": ["isomap"],
    "metric": ["nearest", None, 3],
    "metric_mds": ["yes"],
    "metric_params": [{"w": 1}, 3],
    "modified_tol": NOT_NEGATIVE,
    "n_clusters": [0, 10**6, 1.5],
    "n_components": [0, -1, 10**6, 2**70, 1.5, True, None],
    "n_init": [0, 1.5],
    "n_iter_no_change": [0, 1.5],
    "n_jobs": [0, 1.5],
    "n_landmarks": [0, 2, "many"],
    "n_neighbors": [0, 10**6, "5"],
    "n_nonzero": [0, 21, 1.5],
    "n_spare": [-1, 1.5],
    "neighbors": ["fast"],
    "noise_variance_init": [[1], np.zeros(20)],
    "normalized": ["yes"],
    "normalized_stress": ["yes"],
    "p": [0.5, np.nan, "2"],
    "radius": [-1.0],
    "random_state": [-1, "seed"],
    "reg": NOT_NEGATIVE,
    "remove_zero_eig": ["yes"],
    "ridge_alpha": NOT_NEGATIVE,
    "rotation": ["promax"],
    "sampling": ["best"],
    "shuffle": ["yes"],
    "solver": ["arpack"],
    "standardize": ["yes"],
    "stiffness": [0, np.inf, np.nan, "1"],
    "t": NOT_NEGATIVE,
    "ties": ["tertiary"],
    "tol": [-1, np.nan],
    "triangular": ["yes"],
    "validation_fraction": [1, -1, np.nan],
    "verbose": ["yes"],
    "w_init": [np.ones((3, 3))],
    "weights": ["heavy", [1, 2]],
    "whiten": ["yes"],
}
# For the maps these take the place of the entries above. UMAP lowers n_neighbors, with a warning.
BAD_FOR_MAPS = {
    **dict.fromkeys(("a", "b", "angle", "min_dist", "spread", "perplexity"), NOT_NEGATIVE),
    **dict.fromkeys(("early_exaggeration", "exaggeration", "min_grad_norm"), NOT_NEGATIVE),
    **dict.fromkeys(("local_connectivity", "repulsion_strength", "learning_rate"), NOT_NEGATIVE),
    **{name: [2, *NOT_NEGATIVE] for name in ("set_op_mix_ratio", "target_weight")},
    **{name: [-2, 1.5] for name in ("n_epochs", "negative_sample_rate", "transform_seed")},
    **{name: [-2, 1.5] for name in ("n_iter_without_progress", "target_n_neighbors")},
    **{name: [{"w": 1}, 3] for name in ("metric_kwds", "target_metric_kwds")},
    **{name: ["yes"] for name in ("low_memory", "angular_rp_forest", "compatibility_layout")},
    **{name: ["yes"] for name in ("force_approximation_algorithm", "transform_queue_size")},
    **{name: ["yes"] for name in (*_NOT_BUILT, "optimizer", "target_metric", "precomputed_knn")},
    **{name: [] for name in ("dens_frac", "dens_lambda", "dens_var_shift", "tqdm_kwds")},  # Unused.
    **{name: [] for name in ("nearest_neighbor_backend", "umato_global_epochs", "umato_n_hubs")},
    "disconnection_distance": [0, *NOT_NEGATIVE],
    "init": ["lle", None, np.ones((3, 3)), np.full((50, 2), np.nan), np.full((50, 2), 1e30)],
    "n_neighbors": [1, "5"],
}
# As in scikit-learn, these give as many components as they can.
LENIENT = {
    **dict.fromkeys([lowdim.KernelPCA, lowdim.FastICA, lowdim.NMF], (10**6, None)),
    **dict.fromkeys([lowdim.Nystroem, lowdim.R1D], (10**6,)),
    **dict.fromkeys(
        [lowdim.PCA, lowdim.IncrementalPCA, lowdim.FactorAnalysis, lowdim.SparsePCA], (None,)
    ),
}
ROWS = decaying(700, 20)


def suited(estimator, rows):
    return abs(rows) if get_tags(estimator).input_tags.positive_only else rows


@pytest.fixture(params=ESTIMATORS, ids=repr)
def estimator(request):
    return clone(request.param)


@pytest.fixture
def X(estimator):
    return suited(estimator, ROWS)


def precomputed(estimator):
    """The estimator on precomputed input, or None if it needs coordinates."""
    if isinstance(
        estimator,
        lowdim.LocalityPreservingProjection
        | lowdim.PatchAlignment
        | lowdim.AffineTransformationEmbedding,
    ):
        return None
    name = next(
        (name for name in ("affinity", "kernel", "metric") if hasattr(estimator, name)), None
    )
    return name and clone(estimator).set_params(**{name: "precomputed"})


def test_the_estimators_are_found():
    assert {lowdim.ClassicalMDS, lowdim.Isomap} <= set(CLASSES)


# The checks' small blobs and single features rightly draw these warnings.
@pytest.mark.filterwarnings("ignore::lowdim.DisconnectedGraphWarning")
@pytest.mark.filterwarnings("ignore::lowdim.EigenvalueWarning")
@pytest.mark.filterwarnings("ignore:n_components = 100 exceeds")
@pytest.mark.filterwarnings("ignore:n_neighbors = .* exceeds")
@pytest.mark.filterwarnings("ignore:.* rows have fewer than the")
@pytest.mark.parametrize(
    "checked",
    {
        repr(variant): variant
        for variant in [*DEFAULTS, *ESTIMATORS, *map(precomputed, ESTIMATORS)]
        if variant is not None
    }.values(),
    ids=repr,
)
@pytest.mark.filterwarnings("ignore:One cluster holds")
def test_scikit_learn_checks(checked):
    expected = {}
    if isinstance(checked, lowdim.LocallyLinearEmbedding) and checked.metric == "precomputed":
        expected["check_estimator_sparse_tag"] = "its graph can lack distances within a patch"
    estimator_checks.check_estimator(checked, on_skip=None, expected_failed_checks=expected)


def test_float32_is_kept_and_integers_become_float64(estimator):
    for dtype, expected in (("f4", "f4"), (">f4", "f4"), ("i2", "f8"), ("?", "f8")):
        rows = rng(0).integers(0, 2, size=(100, 20)).astype(dtype)
        assert estimator.fit_transform(rows).dtype == expected
        assert estimator.transform(rows).dtype == expected


def test_transform_returns_the_fitted_points(estimator, X):
    Y = estimator.fit_transform(X)
    assert_allclose(estimator.transform(X), Y, rtol=0, atol=1e-10)
    if not isinstance(estimator, (lowdim.Autoencoder, *MAPS)):
        signed = (
            Y.T if isinstance(estimator, Embedding | lowdim.Nystroem) else estimator.components_
        )
        assert (signed[range(len(signed)), abs(signed).argmax(axis=1)] > 0).all()


def test_layouts_give_one_result_and_stay_untouched(estimator, tmp_path):
    X = rng(0).uniform(size=(60, 4)) * [4, 3, 2, 1]
    read_only = X.copy()
    read_only.flags.writeable = False
    unaligned = np.frombuffer(b"\0" + X.tobytes(), offset=1).reshape(X.shape)
    np.save(tmp_path / "X.npy", X)
    expected = estimator.fit_transform(X.copy())
    for rows in [
        X.copy(),
        read_only,
        unaligned,
        np.asfortranarray(X),
        np.repeat(X, 2, axis=1)[:, ::2],
        X[::-1].copy()[::-1],
        X.astype(">f8"),
        X.astype(object),
        X.tolist(),
        pd.DataFrame(X),
        np.load(tmp_path / "X.npy", mmap_mode="r"),
    ]:
        assert_array_equal(estimator.fit_transform(rows), expected)
        assert_allclose(dist(estimator.transform(rows)), dist(expected), rtol=0, atol=1e-6)
        assert_array_equal(rows, X)


def test_python_makes_no_copy_of_a_c_ordered_array(estimator):
    wide = suited(estimator, decaying(600, 500).astype(np.float32))
    estimator.fit(wide)
    tracemalloc.start()
    estimator.fit(wide).transform(wide)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < wide.nbytes / 8


@pytest.mark.parametrize("dtype", ["f", "d"])
@pytest.mark.filterwarnings("ignore:The embedding has collapsed")
def test_same_bits_on_any_number_of_threads(estimator, dtype):
    is_slow = isinstance(estimator, lowdim.MDS | lowdim.AffineTransformationEmbedding)
    rows = suited(estimator, decaying(700 if is_slow else 2700, 40).astype(dtype))
    results = [
        np.r_[
            estimator.set_params(n_jobs=n_jobs).fit_transform(rows),
            estimator.transform(rows[:300] * 2),
        ]
        for n_jobs in (1, 2, 7)
    ]
    assert results[0].tobytes() == results[1].tobytes() == results[2].tobytes()


def test_python_threads_fit_at_once(estimator, X):
    with ThreadPoolExecutor(4) as pool:
        results = list(pool.map(lambda _: clone(estimator).fit_transform(X), range(8)))
    assert_array_equal(results, [estimator.fit_transform(X)] * 8)


def test_pickle_and_copy(estimator, X, tmp_path):
    expected = estimator.fit(X).transform(X[:20] * 2)
    joblib.dump(estimator, tmp_path / "model")
    copies = [pickle.loads(pickle.dumps(estimator, protocol)) for protocol in (2, 5)]
    for other in [*copies, copy.deepcopy(estimator), joblib.load(tmp_path / "model", "r")]:
        assert_array_equal(other.transform(X[:20] * 2), expected)
        assert_array_equal(getattr(other, "embedding_", 0), getattr(estimator, "embedding_", 0))


def test_works_in_a_child_after_fork():
    run_python(f"""
        import os, signal
        import numpy as np
        from lowdim import *
        X = np.random.default_rng(0).exponential(size=(1000, 20))
        for model in {[" ".join(repr(estimator).split()) for estimator in ESTIMATORS]}:
            model = eval(model).set_params(n_jobs=2)
            expected = model.fit_transform(X)
            if os.fork() == 0:
                signal.alarm(60)
                os._exit(0 if np.array_equal(model.fit_transform(X), expected) else 1)
            assert os.wait()[1] == 0, model
    """)


@pytest.mark.parametrize(
    ("value", "word"), [(np.nan, "NaN"), (np.inf, "infinity"), (-np.inf, "infinity")]
)
def test_values_that_are_not_finite_are_located(estimator, X, value, word):
    if word == "NaN" and get_tags(estimator).input_tags.allow_nan:
        pytest.skip("NaN marks a missing entry")
    bad = X.copy()
    bad[[431, 600], 7] = value
    with pytest.raises(ValueError, match=f"X contains {word} at row 431, column 7"):
        estimator.fit(bad)
    with pytest.raises(ValueError, match=f"X contains {word} at row 431, column 7"):
        estimator.fit(X).transform(bad)


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        (np.empty((0, 3)), "X is empty"),
        (np.empty((3, 0)), "X is empty"),
        (np.ones(9), "must be a 2D array"),
        ([[1, 2], [3]], "rows of equal length"),
        (ROWS * 1j, "must be real"),
        ([["1", "2"]], "must hold numbers"),
        (pd.DataFrame({"a": [1, 2], "b": [3, "x"]}), "'x' at row 1, column 1"),
        (np.ma.masked_less(ROWS, 0), "masked"),
    ],
)
def test_unusable_input_is_named(estimator, rows, message):
    with pytest.raises(ValueError, match=message):
        estimator.fit(rows)


def test_one_row_is_too_few_to_embed(estimator):
    if isinstance(estimator, lowdim.Nystroem):
        assert estimator.set_params(n_components=1).fit_transform([[1, 2]]) == 1
    elif isinstance(estimator, lowdim.TruncatedSVD | lowdim.NMF | lowdim.R1D):
        Y = estimator.set_params(n_components=1).fit_transform([[2, 2]])
        assert_allclose(estimator.inverse_transform(Y), [[2, 2]])
    else:
        with pytest.raises(ValueError, match="n_samples = 1"):
            estimator.fit(np.ones((1, 3)))


@pytest.mark.filterwarnings("ignore::lowdim.DisconnectedGraphWarning")
@pytest.mark.filterwarnings("ignore::lowdim.EigenvalueWarning")
@pytest.mark.parametrize(
    "rows",
    [
        np.ones((40, 3)),
        np.repeat(ROWS[:4], 15, axis=0),
        np.repeat(ROWS[:150], 2, axis=0),
        np.r_[ROWS[:150], ROWS[:150] + 30],
        np.r_[ROWS[:299], ROWS[:1] * 1e4],
        np.arange(300.0)[:, None] * [1, 2, 0],
    ],
    ids=["one point", "four points", "pairs", "two blobs", "outlier", "line"],
)
@each_dtype
@pytest.mark.filterwarnings("ignore::lowdim.DegenerateResultWarning")
def test_degenerate_data_give_finite_coordinates(estimator, rows, dtype):
    rows = suited(estimator, rows.astype(dtype))
    assert np.isfinite(estimator.fit_transform(rows)).all()
    assert np.isfinite(estimator.transform(rows[::7] + 0.01)).all()


def test_each_parameter_out_of_range_is_named(estimator, X):
    unused = {"n_neighbors", "radius"} if getattr(estimator, "affinity", "") == "rbf" else set()
    for name in estimator.get_params().keys() - unused:
        for value in (BAD_VALUES | (BAD_FOR_MAPS if isinstance(estimator, MAPS) else {}))[name]:
            if name == "n_components" and value in LENIENT.get(type(estimator), ()):
                continue
            needs = {"p": {"metric": "minkowski"}, "radius": {"n_neighbors": None}}.get(name, {})
            with pytest.raises(ValueError, match=rf"\b{name}\b"):
                clone(estimator).set_params(**needs, **{name: value}).fit(X[:50])


def test_a_failed_fit_changes_nothing(estimator, X):
    bad = np.full((30, 2), np.nan)
    with pytest.raises(ValueError, match="NaN"):
        estimator.fit(bad)
    with pytest.raises(NotFittedError):
        estimator.transform(X)
    expected = estimator.fit(X).transform(X)
    with pytest.raises(ValueError, match="NaN"):
        estimator.fit(bad)
    assert_array_equal(estimator.transform(X), expected)


def test_pandas_pipeline_and_search(estimator, X):
    frame = pd.DataFrame(X[:200], index=range(5, 205)).add_prefix("x")
    output = estimator.set_output(transform="pandas").fit_transform(frame)
    prefix = type(estimator).__name__.lower()
    assert (
        list(output.columns)
        == list(estimator.get_feature_names_out())
        == [f"{prefix}0", f"{prefix}1"]
    )
    assert output.index.equals(frame.index)
    with pytest.raises(ValueError, match="feature names"):
        estimator.transform(frame[frame.columns[::-1]])
    most = 3 if isinstance(estimator, lowdim.TSNE) else 4
    grid = {f"{prefix}__n_components": [1, most]}
    search = GridSearchCV(make_pipeline(estimator, Ridge()), grid, cv=2).fit(frame, frame["x0"])
    assert search.best_params_ == {f"{prefix}__n_components": most}


def test_only_verbose_shows_progress(estimator, X, capfd):
    estimator.fit(X)
    assert capfd.readouterr() == ("", "")
    estimator.set_params(verbose=True).fit(X)
    assert "100%" in capfd.readouterr().err


def as_released(model, rows):
    """A fresh copy, with the values of that time where a rule behind None has been corrected."""
    spread = np.sqrt(rows.var(axis=0).mean())
    earlier = {
        lowdim.ISODATA: {"max_std": spread / 2, "min_distance": spread},
        lowdim.MetricMap: {"n_landmarks": 4},
    }
    return clone(model).set_params(**earlier.get(type(model), {}))


@pytest.mark.parametrize("path", sorted((ROOT / "tests" / "saved" / "pickles").iterdir()))
def test_pickles_of_earlier_releases_open(path):
    rows, models = pickle.loads(path.read_bytes())
    for model in models:
        if hasattr(model, "predict"):
            assert_array_equal(model.predict(rows), as_released(model, rows).fit_predict(rows))
            continue
        expected = as_released(model, rows).fit_transform(rows)
        assert_allclose(getattr(model, "embedding_", expected), expected, rtol=0, atol=1e-5)
        assert_allclose(model.transform(rows), expected, rtol=0, atol=1e-5)
