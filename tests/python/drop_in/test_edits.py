"""Changes to the fitted arrays take effect, as they do in scikit-learn."""

import copy
import io
import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.exceptions import NotFittedError

import lowdim
from lowdim import _core
from lowdim.core._call import call
from support import rng
from support.saved_models import fitted, training_data
from support.shared_names import shared_names

THEIRS = {name: theirs for _, name, theirs in shared_names()}
X, y = training_data()
TWO = {"n_components": 2}
MIXTURE = ("weights_", "means_", "precisions_cholesky_")
# The class, its settings, the method, and the arrays that scikit-learn's method reads.
CASES = [
    ("PCA", TWO | {"whiten": True}, "transform", ("components_", "mean_", "explained_variance_")),
    ("IncrementalPCA", TWO, "transform", ("components_", "mean_")),
    ("TruncatedSVD", TWO, "transform", ("components_",)),
    ("SparsePCA", TWO | {"alpha": 0.1}, "transform", ("components_", "mean_")),
    ("FactorAnalysis", TWO, "transform", ("components_", "mean_", "noise_variance_")),
    ("FastICA", TWO, "transform", ("components_", "mean_")),
    ("FastICA", {}, "inverse_transform", ("mixing_", "mean_")),
    ("NMF", {"n_components": 5}, "inverse_transform", ("components_",)),
    ("KMeans", {"n_clusters": 3}, "transform", ("cluster_centers_",)),
    ("MeanShift", {"bandwidth": 1.2}, "predict", ("cluster_centers_",)),
    ("AffinityPropagation", {}, "predict", ("cluster_centers_",)),
    ("GaussianMixture", TWO, "score_samples", MIXTURE),
    ("GaussianMixture", TWO | {"covariance_type": "tied"}, "predict_proba", MIXTURE),
    ("GaussianMixture", TWO | {"covariance_type": "diag"}, "score_samples", MIXTURE),
    ("GaussianMixture", TWO | {"covariance_type": "spherical"}, "score_samples", MIXTURE),
    ("LinearDiscriminantAnalysis", {}, "transform", ("xbar_", "scalings_")),
    ("LinearDiscriminantAnalysis", {}, "decision_function", ("coef_", "intercept_")),
]


def reloaded(model):
    lowdim.save(model, file := io.BytesIO())
    return lowdim.load(file.getvalue())


def from_fields_alone(model):
    """As C++ would see it."""
    bare = copy.copy(model)
    bare._keep(call(lambda settings: _core.Model(*model.__getstate__()["_model"], settings)))
    return bare


@pytest.mark.parametrize("in_place", [False, True])
@pytest.mark.parametrize("dtype", [np.float32, np.float64])
@pytest.mark.parametrize(("name", "settings", "method", "arrays"), CASES)
def test_an_edit_acts_as_in_scikit_learn(name, settings, method, arrays, dtype, in_place):
    rows = X.astype(dtype)
    ours = fitted(getattr(lowdim, name)(**settings), rows, y)
    theirs = fitted(THEIRS[name](**settings), X, y)
    for edited in arrays * 2:  # The second round changes what the first assigned.
        before, array = getattr(ours, method)(rows), getattr(ours, edited)
        factors = rng(1).uniform(0.5, 1.5, array.shape)
        if in_place:
            array *= factors
        else:
            setattr(ours, edited, array * factors)
        untouched = copy.deepcopy(ours) if edited == arrays[-1] else None
        for shown in arrays:
            setattr(theirs, shown, np.array(getattr(ours, shown), np.float64))
        expected = getattr(theirs, method)(X)
        assert_allclose(getattr(ours, method)(rows), expected, rtol=1e-4, atol=1e-4)
        assert not np.allclose(before, expected, atol=1e-3)
    for other in (reloaded(untouched), from_fields_alone(untouched)):
        assert_allclose(getattr(other, method)(rows), expected, rtol=1e-4, atol=1e-4)


@pytest.mark.parametrize("name", ["PCA", "TruncatedSVD", "FastICA", "FactorAnalysis", "SparsePCA"])
def test_components_can_be_dropped(name):
    model = fitted(getattr(lowdim, name)(3), X.astype(np.float32), y)
    if name == "PCA":
        model.set_params(whiten=True).fit(X)
    whole, kept = model.transform(X), model.components_[1:]
    model.components_ = kept
    assert len(model.get_feature_names_out()) == 2
    found = reloaded(model).transform(X)
    assert found.shape == (33, 2)
    assert model.components_ is kept
    if name in ("PCA", "TruncatedSVD", "FastICA"):  # The others regress on all the components.
        assert_allclose(found, whole[:, 1:], atol=1e-5)


def test_centres_can_be_dropped():
    model = lowdim.KMeans(2).fit([[0], [1], [10], [11]])
    model.cluster_centers_ = [[50.0], [9], [2]]
    model = reloaded(model)
    assert model.predict([[40], [0]]).tolist() == [0, 2]
    assert model.labels_.tolist() == [2, 2, 1, 1]


@pytest.mark.parametrize("settings", [{"metric": "cosine"}, {"size_weighted": True}])
def test_centres_of_the_other_objectives(settings):
    model = lowdim.KMeans(2, **settings).fit(rows := [[1, 0], [1, 0.1], [0, 1], [0.1, 1]])
    labels = model.predict(rows)
    model.cluster_centers_[:] = model.cluster_centers_[::-1] * [[1], [1.2]]
    assert_array_equal(model.predict(rows), 1 - labels)


def test_a_covariance_carries_its_precision_along():
    model = lowdim.GaussianMixture(2).fit(X)
    model.covariances_ *= 4
    densities = model.score_samples(X)
    assert_allclose(model.precisions_, np.linalg.inv(model.covariances_))
    model.precisions_cholesky_ = np.linalg.cholesky(model.precisions_)  # The other triangle.
    assert_allclose(model.score_samples(X), densities)


@pytest.mark.parametrize(
    ("name", "method", "arrays"),
    [
        ("PCA", "transform", ("components_", "mean_", "explained_variance_")),
        ("KMeans", "predict", ("cluster_centers_",)),
        ("GaussianMixture", "score_samples", MIXTURE),
    ],
)
def test_a_model_can_be_written_by_hand(name, method, arrays):
    theirs, ours = THEIRS[name](3).fit(X), getattr(lowdim, name)(3)
    for array in arrays:
        setattr(ours, array, getattr(theirs, array))
    assert_allclose(getattr(ours, method)(X), getattr(theirs, method)(X))
    assert_allclose(getattr(pickle.loads(pickle.dumps(ours)), method)(X), getattr(ours, method)(X))


def test_other_classes_ask_for_a_fit():
    model = lowdim.NMF()
    model.components_ = np.eye(5)
    with pytest.raises(NotFittedError, match="before you assign"):
        model.transform(X)


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("mean_", np.zeros(4)),
        ("mean_", np.full(5, np.nan)),
        ("mean_", None),
        ("components_", np.eye(2, 6)),
        ("components_", "none"),
        ("explained_variance_", [1, -1]),
    ],
)
def test_a_bad_edit_is_named_and_can_be_undone(name, value):
    model = lowdim.PCA(2).fit(X)
    good, expected = getattr(model, name), model.transform(X)
    setattr(model, name, value)
    with pytest.raises(ValueError, match=name):
        model.transform(X)
    setattr(model, name, good)
    assert_array_equal(model.transform(X), expected)


def test_an_edit_leaves_the_digits_of_the_other_arrays():
    rows = (X + 1e6).astype(np.float32)
    model = lowdim.PCA(2).fit(rows)
    expected = -model.transform(rows)
    model.components_ *= -1
    assert_allclose(model.transform(rows), expected, atol=1e-5)
