"""Every estimator with a metric or a kernel takes all the named ones, and functions."""

import inspect
import io
import pickle
import threading
from functools import partial

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import lowdim
from contract.estimators import USUAL, VARIANTS, each, fit_output, hurried, name_of, output, suited
from support import rng
from support.metric_references import NAMES, reference, rows_for
from support.saved_models import targets

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

# These compute with the rows themselves, besides their distances.
USE_THE_ROWS = {
    *("LocallyLinearEmbedding", "SupervisedLLE", "LocalityPreservingProjection", "PatchAlignment")
}
# These do so to place new rows.
PLACE_BY_ROWS = {"ActionRespectingEmbedding", "MaximumVarianceUnfolding"}
# These turn the last bit of a distance into another picture.
MAPS = {"TSNE": {"init": "random"}, "UMAP": {"init": "random"}}


def has_metric(estimator):
    is_full = getattr(estimator, "affinity", "") == "rbf"
    takes_means = name_of(estimator) in ("KMeans", "MiniBatchKMeans")
    return hasattr(estimator, "metric") and not takes_means and not is_full


def has_kernel(estimator):
    return hasattr(estimator, "kernel") and name_of(estimator) != "MeanShift"


def results(estimator, fitted, new, **settings):
    model = hurried(estimator).set_params(**MAPS.get(name_of(estimator), {}), **settings)
    if "perplexity" in model.get_params():
        model.set_params(perplexity=5)
    if getattr(model, "linkage", "") == "ward":  # It is Euclidean only.
        model.set_params(linkage="complete")
    y = suited(estimator, np.zeros((40, 1)))[1]
    first = fit_output(model, fitted, None if y is None else targets(estimator, y))
    return model, first, later(model, new)


def later(model, new):
    return output(model, new) if hasattr(model, "transform") or hasattr(model, "predict") else 0


def assert_close(ours, theirs):
    assert_allclose(ours, theirs, atol=1e-4 * abs(np.asarray(theirs)).max())


def manhattan(x, z):
    assert threading.current_thread() is threading.main_thread()
    return abs(x - z).sum()


def laplacian(x, z):
    return np.exp(-0.3 * manhattan(x, z))


@each(has_metric, among=USUAL)
@pytest.mark.parametrize("metric", NAMES)
def test_a_named_metric_acts_as_its_distances_do(estimator, metric):
    X, new = (rows_for(metric, n, 12, seed=n) for n in (40, 3))
    model, first, placed = results(estimator, X, new, metric=metric)
    file = io.BytesIO()
    lowdim.save(model, file)
    file.seek(0)
    assert_array_equal(later(lowdim.load(file), new), placed)
    assert np.isfinite(first).all()
    # Under the Mahalanobis distance all principal axes tie, so rounding chooses among them.
    is_tied = metric == "mahalanobis" and type(estimator).__module__.startswith("lowdim.scaling")
    if name_of(estimator) not in (*USE_THE_ROWS, *MAPS) and not is_tied:
        D = reference(metric, X)
        given = results(estimator, (D + D.T) / 2, reference(metric, new, X), metric="precomputed")
        assert_close(first, given[1])
        if name_of(estimator) not in PLACE_BY_ROWS:
            assert_close(placed, given[2])


@each(
    lambda estimator: (
        has_metric(estimator) and name_of(estimator) not in USE_THE_ROWS | PLACE_BY_ROWS
    )
)
def test_mixed_frames_and_condensed_vectors(estimator):
    frame = pd.DataFrame(rng(0).normal(size=(43, 3))).rename(columns=str)
    frame["kind"] = rng(1).choice(list("abcd"), 43)
    frame.iloc[::7, 0] = np.nan
    fitted, new = frame[:40], frame[40:]
    condensed = lowdim.pairwise_distances(fitted, metric="gower")[np.triu_indices(40, 1)]
    ours = results(estimator, fitted, new, metric="gower")
    across = lowdim.pairwise_distances(new, fitted, "gower")
    given = results(estimator, condensed, across, metric="precomputed")
    assert_close(ours[1], given[1])
    assert_close(ours[2], given[2])


@each(has_metric)
def test_a_function_acts_as_the_metric_of_that_name(estimator):
    X, new = rng(0).integers(0, 9999, (40, 4)) / 1024, rng(1).integers(0, 9999, (3, 4)) / 1024
    model, *ours = results(estimator, X, new, metric=manhattan)
    for found, wanted in zip(ours, results(estimator, X, new, metric="l1")[1:], strict=True):
        assert_close(found, wanted)
    assert_array_equal(later(pickle.loads(pickle.dumps(model)), new), ours[1])
    with pytest.raises(TypeError, match="metric cannot be saved"):
        lowdim.save(model, io.BytesIO())


@each(has_kernel, among=VARIANTS)
def test_a_function_acts_as_the_kernel_of_that_name(estimator):
    X, new = rng(0).normal(size=(40, 4)), rng(1).normal(size=(3, 4))
    model, *ours = results(estimator, X, new, kernel=laplacian, gamma=None)
    assert_array_equal(later(pickle.loads(pickle.dumps(model)), new), ours[1])
    named = results(estimator, X, new, kernel="laplacian", gamma=0.3)[1:]
    # That one penalises only the kernels that it knows to fit any embedding.
    if name_of(estimator) != "AffineTransformationEmbedding":
        for found, wanted in zip(ours, named, strict=True):
            assert_close(found, wanted)


ROWS = rng(0).normal(size=(140, 3))
FUNCTIONS = {
    "continuity": lambda f, X, **given: f(X, ROWS[:, :2], **given),
    "dbscan": lambda f, X, **given: f(X, 0.8, **given)[1],
    "find_duplicates": lambda f, X, **given: f(X, tol=1, **given).keepers,
    "intrinsic_dimension": lambda f, X, **given: f(X, **given),
    "join_components": lambda f, X, **given: f(lowdim.knn_graph(ROWS, 1), X, **given).toarray(),
    "kneighbors_graph": lambda f, X, **given: f(X, 3, **given).toarray(),
    "knn": lambda f, X, **given: f(X, 3, X[:70] * 1.5, **given)[1],
    "knn_graph": lambda f, X, **given: f(X, 3, **given).toarray(),
    "linkage": lambda f, X, **given: f(X, "average", **given),
    "neighbor_recall": lambda f, X, **given: f(X, ROWS[:, :2], sample_size=70, **given),
    "pairwise_distances": lambda f, X, **given: f(X, **given),
    "radius_graph": lambda f, X, **given: f(X, 2, **given).toarray(),
    "radius_neighbors": lambda f, X, **given: f(X, 2, **given).toarray(),
    "radius_neighbors_graph": lambda f, X, **given: f(X, 2, **given).toarray(),
    "residual_variance": lambda f, X, **given: f(X, ROWS[:, :2], **given),
    "silhouette_samples": lambda f, X, **given: f(X, np.arange(len(ROWS)) % 3, **given),
    "silhouette_score": lambda f, X, **given: f(X, np.arange(len(ROWS)) % 3, **given),
    "stress": lambda f, X, **given: f(X, ROWS[:, :2], **given),
    "trustworthiness": lambda f, X, **given: f(X, ROWS[:, :2], sample_size=70, **given),
}


def test_every_function_with_a_metric_is_listed():
    values = {name: getattr(lowdim, name) for name in lowdim.__all__}
    functions = {name: value for name, value in values.items() if inspect.isfunction(value)}
    assert {k for k, f in functions.items() if "metric" in inspect.signature(f).parameters} == set(
        FUNCTIONS
    )


@pytest.mark.parametrize("name", FUNCTIONS)
def test_a_function_takes_the_metrics_too(name):
    use = partial(FUNCTIONS[name], getattr(lowdim, name))
    assert_allclose(use(ROWS, metric=manhattan), use(ROWS, metric="l1"))
    learnt = use(ROWS * [1, 100, 1e4], metric="seuclidean")
    assert_allclose(learnt, use(ROWS / ROWS.std(axis=0, ddof=1)), atol=1e-12)
