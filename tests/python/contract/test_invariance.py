"""What the mathematics says must not matter, does not."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.base import clone
from sklearn.utils import get_tags

import lowdim
from contract.estimators import (
    ALL_ROUTES,
    USUAL,
    each,
    fit_output,
    gives_labels,
    kind_of,
    name_of,
    suited,
    with_any_warning,
)
from contract.exceptions import excuse
from support import dist, rng
from support.map_references import tsne_affinities

pytestmark = with_any_warning

# Settings under which the answer is unique, and is reached to several digits.
SETTLED = {
    "AffineTransformationEmbedding": {"tol": 1e-7},
    "AffinityPropagation": {"damping": 0.8},
    "Autoencoder": {"max_iter": 30},
    "MDS": {"eps": 1e-10, "max_iter": 1000},
    "FactorAnalysis": {"n_components": 1, "tol": 1e-12, "max_iter": 20_000},
    "IncrementalPCA": {"n_spare": 2},
    "MaximumVarianceUnfolding": {"tol": 1e-7},
    "LocallyLinearEmbedding": {"tol": 0},
    "NMF": {"init": "power"},  # The default start, which is scikit-learn's, has a unit.
    "SparsePCA": {"tol": 1e-14},
    "SupervisedLLE": {"tol": 0},
    "XingMetric": {"tol": 1e-12},
}
# The power of the unit of X that a parameter has, where exceptions.py says that it has one.
POWERS = {"gamma": -2, "reg_covar": 2, "alpha": 1, "eps": 1}

y = np.arange(60) % 3


def searches(estimator):
    """Whether it takes the n_neighbors nearest rows of X."""
    has_count = hasattr(estimator, "n_neighbors") and kind_of(estimator) != "selector"
    return has_count and getattr(estimator, "affinity", "") != "rbf"


def settled(variant, unit=1, **settings):
    """The estimator for X times `unit`."""
    estimator = clone(ALL_ROUTES[variant])
    estimator.set_params(**SETTLED.get(name_of(estimator), {}))
    if searches(estimator):
        estimator.set_params(n_neighbors=25)
    estimator.set_params(**{k: v for k, v in settings.items() if hasattr(estimator, k)})
    for name, power in POWERS.items():
        if excuse(f"{name} has no unit", variant):
            estimator.set_params(**{name: (getattr(estimator, name) or 0.05) * unit**power})
    return estimator


def outcome(variant, estimator, X, classes=y):
    """The labels, the chosen columns, the coordinates without their unit, or the affinities."""
    if isinstance(estimator, lowdim.TSNE):
        return tsne_affinities(X, **estimator.get_params()) * len(X)
    result = fit_output(estimator, *suited(estimator, X, classes))
    if excuse("coordinates", variant):
        return estimator.graph_.toarray()
    if gives_labels(estimator):
        return np.c_[result, estimator.predict(X)]
    if kind_of(estimator) == "selector":
        return estimator.selected_
    return result.astype(np.float64) / abs(result).max()


def shape_of(variant, estimator, X, classes=y, order=slice(None)):
    """What is left of the outcome without signs, turns and the numbering of clusters."""
    found = outcome(variant, estimator, X[order], classes[order])
    if kind_of(estimator) == "selector":
        return estimator.get_support()
    if gives_labels(estimator):
        found = found[:, 1:] == found[:, 1]
    elif not excuse("coordinates", variant):
        found = dist(found) / dist(found).max()
    back = np.argsort(np.arange(len(X))[order])
    return found[back][:, back]


# Three groups apart, on a grid of 2^-12, so that an offset loses nothing.
CENTRES = np.array([[0, 0, 0, 0], [7, 1, 2, 0], [2, 9, 4, 1]])
APART = np.round((rng(1).uniform(0, [3, 2.5, 2, 1], (60, 4)) + CENTRES[y]) * 4096) / 4096
# So that every start finds them, and the result is neither all the columns nor no outlier.
ON_APART = {"n_features_to_select": 2, "n_init": 10}


def on_groups_apart(variant, unit=1):
    settings = ON_APART if kind_of(USUAL[variant]) in ("clustering", "selector") else {}
    own = {"BairSupervisedPCA": {"n_features_to_select": 3}, "OutlierDetector": {"threshold": 0.2}}
    return settled(variant, unit, **settings | own.get(variant, {}))


def changes_of(estimator):
    """Columns that are chosen cannot be turned, nor can data that must not be negative."""
    if get_tags(estimator).input_tags.positive_only:
        return ["order of the rows", "scaling"]
    turned = ["rotation"] if kind_of(estimator) != "selector" else []
    return ["order of the rows", "scaling", "translation", *turned]


@pytest.mark.parametrize(
    ("variant", "change"),
    [
        (name, c)
        for name in USUAL
        for c in changes_of(USUAL[name])
        if not (excuse("classes as y", name) or (c != "scaling" and excuse(c, name)))
    ],
)
def test_the_shape_of_the_result_does_not_change(variant, change):
    expected = shape_of(variant, on_groups_apart(variant), APART)
    assert expected.min() != expected.max()
    for seed, power in enumerate([-30, 30, -12, 7]):
        unit = 10.0**power if change == "scaling" else 1
        rows = {
            "translation": APART + rng(seed).integers(-(2**30), 2**30, 4),
            "rotation": APART @ np.linalg.qr(rng(seed).normal(size=(4, 4)))[0],
        }.get(change, APART * unit)
        order = rng(seed).permutation(60) if change == "order of the rows" else slice(None)
        found = shape_of(variant, on_groups_apart(variant, unit), rows, order=order)
        assert_allclose(found, expected, rtol=0, atol=1e-5)


def test_the_offsets_are_exact():
    assert_array_equal(APART + 2**30 - 2**30, APART)


@each(among=USUAL, unless="classes as y")
def test_float32_works_where_its_squares_would_not(variant):
    if reason := excuse("the range of float32", variant):
        pytest.skip(reason)
    rows = APART.astype(np.float32)
    expected = shape_of(variant, on_groups_apart(variant), rows)
    for unit in (2.0**-100, 2.0**100):
        found = shape_of(variant, on_groups_apart(variant, unit), rows * np.float32(unit))
        assert_allclose(found, expected, rtol=0, atol=1e-3)


def overlapping(seed):
    """Three groups that touch, in numbers that float32 holds exactly."""
    centres = np.array([[0, 0, 0, 0, 0], [3, 1, 1, 0, 0], [1, 3, 2, 1, 0]])
    X = rng(seed).uniform(0, [4, 3.5, 3, 2.5, 2], (60, 5)) + centres[y]
    return np.round(X * 4096) / 4096


def with_mirror_image(X):
    """The last column tells just what the second does, so their scores and loadings tie."""
    return np.c_[X[:, :-1], X[:, 1].max() - X[:, 1]]


DATA = {
    "no ties": overlapping,
    "copies": lambda seed: np.tile(overlapping(seed)[:30], (2, 1)),
    "few levels": lambda seed: with_mirror_image(np.round(overlapping(seed) / 2)),
    "yes or no": lambda seed: with_mirror_image(1.0 * (overlapping(seed) > [3, 3, 2.5, 1.5, 1])),
}


def determined(variant, estimator, X):
    """The outcome, without what the mathematics leaves open."""
    if excuse("the same signs", variant):
        return shape_of(variant, estimator, X)
    if excuse("the same factors", variant):
        return estimator.inverse_transform(estimator.fit_transform(X)) / X.max()
    found = outcome(variant, estimator, X)
    return found[:, np.argsort(found[0])] if excuse("the same order", variant) else found


@pytest.mark.parametrize("data", DATA)
@each(among=ALL_ROUTES, unless="classes as y")
def test_units_and_precision_change_nothing(variant, data):
    """Signs, the numbers of clusters and the order of chosen columns stay too."""
    for seed in range(4):
        X, sizes = DATA[data](seed), {}
        if kind_of(ALL_ROUTES[variant]) in ("clustering", "selector"):
            sizes = {"n_clusters": (3, 7)[seed % 2], "n_features_to_select": 4 - seed % 4}

        def found(unit, dtype, X=X, sizes=sizes):
            estimator = settled(variant, unit, **sizes)
            return determined(variant, estimator, (X * unit).astype(dtype))

        expected = found(1, "d")
        in_units = [] if excuse("units", variant) else [(0.1, "d", 1e-4), (7, "d", 1e-4)]
        for unit, dtype, bound in [*in_units, (1, "f", 1e-3)]:
            case = f"seed {seed}, times {unit}, as {np.dtype(dtype)}"
            assert_allclose(found(unit, dtype), expected, rtol=0, atol=bound, err_msg=case)


@pytest.mark.parametrize("data", DATA)
@pytest.mark.parametrize("variant", [name for name in USUAL if excuse("coordinates", name)])
def test_a_chaotic_method_keeps_its_scores(variant, data):
    X = DATA[data](0)
    maps = [
        clone(USUAL[variant]).fit_transform(rows) for rows in (X, 0.1 * X, 7 * X, X.astype("f"))
    ]
    scores = [lowdim.trustworthiness(X, Y, n_neighbors=5) for Y in maps]
    assert min(scores) > 0.9
    assert np.ptp(scores) < 0.02


def test_the_map_of_a_walk_on_a_grid_does_not_change():
    steps = {"east": (1, 0), "north": (0, 1), "west": (-1, 0), "south": (0, -1)}
    actions = list(rng(0).choice(list(steps), 30))
    places = np.cumsum([(3, 5), *map(steps.get, actions)], axis=0) * [1.0, 2.0]
    X = np.c_[places, abs(places[:, 0] - 3)]  # A folded sheet, with many equal distances.
    model = lowdim.ActionRespectingEmbedding(tol=1e-6)
    expected = dist(model.fit_transform(X, actions))
    turned = X @ np.linalg.qr(rng(0).normal(size=(3, 3)))[0]
    for rows, unit in [
        *((X * unit, unit) for unit in (0.1, 7, 1e-30, 1e30)),
        *((np.float32(X * unit), unit) for unit in (1, 2.0**-100, 2.0**100)),
        (turned, 1),
        (X + 2**30, 1),
    ]:
        found = dist(model.fit_transform(rows, actions)) / unit
        assert_allclose(found, expected, rtol=0, atol=1e-3 * expected.max())
