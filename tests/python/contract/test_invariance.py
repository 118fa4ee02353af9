"""What the mathematics says must not matter, does not."""

import numpy as np
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.base import clone

from support import dist, rng
from support.saved_models import CLASSES, output, small

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

# For each class: Translation, Rotation, Scaling and the Order of the rows, and settings under which
# they hold. What is absent is fixed by a start that depends on it, or by a parameter with units.
SYMMETRIES = {
    "AffinityPropagation": ("TRSO", {"damping": 0.8}),
    "Autoencoder": ("TS", {}),
    "ClassicalMDS": ("TRSO", {}),
    "DiffusionMap": ("TRSO", {"n_neighbors": 25}),
    "FactorAnalysis": ("TO", {"n_components": 1, "tol": 1e-12}),
    "FastICA": ("TRSO", {}),
    "FastMap": ("TRS", {}),
    "GaussianMixture": ("TRSO", {"reg_covar": 0, "n_init": 5}),
    "IncrementalPCA": ("TRSO", {"n_spare": 2}),
    "ISODATA": ("TS", {}),
    "Isomap": ("TRSO", {"n_neighbors": 25}),
    "KernelKMeans": ("TRO", {"gamma": 0.05}),
    "KernelPCA": ("TRO", {"gamma": 0.05}),
    "KMeans": ("TRSO", {"n_init": 10}),
    "LocalityPreservingProjection": ("TRSO", {"n_neighbors": 25}),
    "LocallyLinearEmbedding": ("TRSO", {"n_neighbors": 25, "tol": 0}),
    "MDS": ("TRSO", {}),
    "MeanShift": ("TRSO", {}),
    "MetricMap": ("TRS", {}),
    "NMF": ("", {}),
    "Nystroem": ("TR", {"gamma": 0.05}),
    "OutlierDetector": ("TSO", {"threshold": 0.2}),
    "PatchAlignment": ("TRS", {"n_neighbors": 25}),
    "PCA": ("TRSO", {}),
    "ProbabilisticPCA": ("TRSO", {}),
    "R1D": ("S", {}),
    "SparsePCA": ("TSO", {"n_nonzero": 2}),
    "SpectralClustering": ("TRSO", {"affinity": "nearest_neighbors"}),
    "SpectralEmbedding": ("TRSO", {"n_neighbors": 25}),
    "TruncatedSVD": ("RSO", {}),
    # Their descents are chaotic; the tests of the maps hold their affinities and scores instead.
    "TSNE": ("", {}),
    "UMAP": ("", {}),
    "ActionRespectingEmbedding": ("", {}),  # Its rows are a sequence.
    "AffineTransformationEmbedding": ("TRSO", {"n_neighbors": 25, "tol": 1e-7}),
    "MaximumVarianceUnfolding": ("TRSO", {"n_neighbors": 25, "tol": 1e-7}),
    "BairSupervisedPCA": ("TSO", {"n_features_to_select": 3}),
    "ClosedFormMetric": ("TRSO", {}),
    "KernelDimensionReduction": ("TS", {}),
    "KernelSupervisedPCA": ("TRSO", {}),
    "LinearDiscriminantAnalysis": ("TRSO", {}),
    "MCML": ("TS", {}),
    "SlicedInverseRegression": ("TRSO", {}),
    "SupervisedLLE": ("TRSO", {"n_neighbors": 25, "tol": 0}),
    "SupervisedPCA": ("TRSO", {}),
    "XingMetric": ("TRSO", {"tol": 1e-12}),
    "ExhaustiveSelector": ("TS", {}),
    "FilterSelector": ("TSO", {}),
    "GeneticSelector": ("TS", {}),
    "GreedySelector": ("TSO", {}),
    "HSICSelector": ("TSO", {}),
    "LassoSelector": ("TSO", {}),
    "MIFSSelector": ("TSO", {}),
    "PCASelector": ("TSO", {}),
    "SequentialSelector": ("TS", {}),
    "SupervisedPCASelector": ("TSO", {}),
}
CASES = [(c, change) for c in CLASSES for change in SYMMETRIES.get(c.__name__, "?")[0]]

y = np.arange(60) % 3
# On a grid of 2^-12, so that an offset loses nothing.
CENTRES = np.array([[0, 0, 0, 0], [7, 1, 2, 0], [2, 9, 4, 1]])
X = np.round((rng(1).uniform(0, [3, 2.5, 2, 1], (60, 4)) + CENTRES[y]) * 4096) / 4096


def shape_of_result(estimator, rows, classes):
    """What is left of it without signs, turns, units and the numbering of clusters."""
    model = clone(estimator).fit(rows, classes)
    if hasattr(model, "get_support"):
        return np.tile(model.get_support(), (len(rows), len(rows) // 4))
    if not hasattr(model, "transform") or (hasattr(model, "labels_") and hasattr(model, "predict")):
        return (labels := model.predict(rows))[:, None] == labels
    distances = dist(output(model, rows))
    return distances / distances.max()


@pytest.mark.parametrize(("cls", "change"), CASES, ids=lambda v: getattr(v, "__name__", v))
@settings(max_examples=4, phases=[Phase.generate])
@given(seed=st.integers(0, 999), power=st.sampled_from([-30, 30, -12, 7]))
def test_the_result_does_not_change(cls, change, seed, power):
    estimator = small(cls, **SYMMETRIES[cls.__name__][1])
    order = rng(seed).permutation(60) if change == "O" else np.arange(60)
    rows = {
        "T": X + rng(seed).integers(-(2**30), 2**30, 4),
        "R": X @ np.linalg.qr(rng(seed).normal(size=(4, 4)))[0],
        "S": X * 10.0**power,
        "O": X[order],
    }[change]
    expected = shape_of_result(estimator, X, y)[order]
    found = shape_of_result(estimator, rows, y[order])
    expected = expected if hasattr(estimator, "get_support") else expected[:, order]
    assert expected.min() != expected.max()
    assert_allclose(found, expected, rtol=0, atol=1e-5)


@pytest.mark.parametrize(
    "cls", [c for c, change in CASES if change == "S"], ids=lambda c: c.__name__
)
@pytest.mark.parametrize("power", [-100, 100])
def test_float32_works_where_its_squares_would_not(cls, power):
    estimator, rows = small(cls, **SYMMETRIES[cls.__name__][1]), X.astype(np.float32)
    found = shape_of_result(estimator, rows * np.float32(2.0**power), y)
    assert_allclose(found, shape_of_result(estimator, rows, y), rtol=0, atol=1e-3)


def test_the_offsets_are_exact():
    assert_array_equal(X + 2**30 - 2**30, X)
