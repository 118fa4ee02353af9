"""Every estimator works wherever one of scikit-learn's does."""

import pandas as pd
import pytest
from sklearn.base import clone
from sklearn.linear_model import Ridge
from sklearn.model_selection import GridSearchCV, cross_val_score
from sklearn.neighbors import KNeighborsClassifier
from sklearn.pipeline import make_pipeline
from sklearn.utils.estimator_checks import check_estimator

import lowdim
from contract.estimators import (
    ALL_ROUTES,
    USUAL,
    VARIANTS,
    each,
    hurried,
    kind_of,
    name_of,
    of_kind,
    transforms,
    with_rough_fits,
)
from contract.exceptions import EXCEPTIONS, excuse

pytestmark = with_rough_fits


def checked_estimators():
    """Embeddings are also checked with their defaults, and on precomputed input."""
    for variant, estimator in VARIANTS.items():
        yield variant, hurried(estimator)
        if kind_of(estimator) != "embedding":
            continue
        if variant in USUAL and not excuse("defaults on a few rows", variant):
            yield f"{variant}-defaults", type(estimator)()
        given = [name for name in ("affinity", "kernel", "metric") if hasattr(estimator, name)]
        if given and not excuse("precomputed input", variant):
            yield (
                f"{variant}-precomputed",
                hurried(estimator).set_params(**{given[0]: "precomputed"}),
            )


# Each distinct estimator once, under its first name.
CHECKED = dict({repr(pair[1]): pair for pair in reversed([*checked_estimators()])}.values())


def test_the_estimators_are_found_and_told_apart():
    kinds = {
        "Isomap": "embedding",
        "R1D": "embedding",
        "GaussianMixture": "clustering",
        "KMeans": "clustering",
        "OutlierDetector": "detector",
        "PCASelector": "selector",
        "LinearDiscriminantAnalysis": "supervised",
    }
    assert {name: kind_of(USUAL[name]) for name in kinds} == kinds


def test_each_exception_names_an_estimator():
    named = {name for entries in EXCEPTIONS.values() for key in entries for name in key.split()}
    parameters = {f"{cls}.{name}" for cls in USUAL for name in USUAL[cls].get_params()}
    assert named <= {*ALL_ROUTES, *CHECKED, *parameters, *(f"{cls}-usual" for cls in USUAL)}


# The checks' small blobs, random targets and single features rightly draw these warnings.
@pytest.mark.filterwarnings(
    "ignore::lowdim.DisconnectedGraphWarning",
    "ignore::lowdim.EigenvalueWarning",
    "ignore:n_components = 100 exceeds",
    "ignore:n_neighbors = .* exceeds",
    "ignore:.* rows have fewer than the",
    "ignore:One cluster holds",
    "ignore:The embedding has collapsed.*use PCoA",
    "ignore:.* rows are noise",
    "ignore:With gamma = .* as far as the landmarks show",
    "ignore:n_clusters=. is ignored",
    "ignore:Column . of X is mostly one value",
)
@pytest.mark.parametrize(
    "variant",
    [
        pytest.param(name, marks=[pytest.mark.filterwarnings("ignore::UserWarning")] * takes_y)
        for name in sorted(CHECKED)
        for takes_y in [kind_of(CHECKED[name]) in ("selector", "supervised")]
    ],
)
def test_the_checks_of_scikit_learn(variant):
    reasons = {check: excuse(check, variant) for check in EXCEPTIONS if check.startswith("check_")}
    expected = {check: reason for check, reason in reasons.items() if reason}
    check_estimator(CHECKED[variant], on_skip=None, expected_failed_checks=expected)


def as_frame(X):
    return pd.DataFrame(X, index=range(5, 5 + len(X))).add_prefix("x")


@each(transforms)
def test_a_frame_keeps_its_index_and_its_columns_are_checked(estimator, X, y):
    frame = as_frame(X[:200])
    result = estimator.set_output(transform="pandas").fit_transform(frame, y)
    assert list(result.columns) == list(estimator.get_feature_names_out())
    if kind_of(estimator) == "embedding":
        assert list(result.columns) == [f"{name_of(estimator).lower()}{c}" for c in (0, 1)]
    assert result.index.equals(frame.index)
    with pytest.raises(ValueError, match="feature names"):
        estimator.transform(frame[frame.columns[::-1]])


@each(of_kind("embedding"))
def test_a_search_finds_that_more_components_tell_more(estimator, X):
    frame, name = as_frame(X[:200]), f"{name_of(estimator).lower()}__n_components"
    most = 3 if isinstance(estimator, lowdim.TSNE) else 4
    pipeline = make_pipeline(estimator.set_output(transform="pandas"), Ridge())
    search = GridSearchCV(pipeline, {name: [1, most]}, cv=2).fit(frame, frame["x0"])
    assert search.best_params_ == {name: most}


@each(of_kind("selector", "supervised"), unless="classes as y")
def test_a_pipeline_classifies_held_out_rows(estimator, X):
    pipeline = make_pipeline(
        clone(estimator).set_output(transform="pandas"), KNeighborsClassifier()
    )
    classes = [row % 3 for row in range(len(X))]
    assert cross_val_score(pipeline, as_frame(X), classes, cv=2, error_score="raise").mean() > 0.6
