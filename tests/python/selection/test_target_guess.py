"""Whether whole numbers are taken for classes or for amounts."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal
from sklearn.datasets import load_diabetes

import lowdim
from lowdim.core._targets import as_targets
from support import rng

X, SCORES = load_diabetes(return_X_y=True)


def test_the_lasso_takes_the_diabetes_scores_for_amounts():
    assert lowdim.LassoSelector(3).fit(X, SCORES).selected_.tolist() == [2, 8, 3]
    assert lowdim.lasso_path(X, SCORES, alphas=3).classes is None


@pytest.mark.parametrize(
    "model",
    [
        lowdim.FilterSelector(3, criterion="mutual_information"),
        lowdim.MIFSSelector(3),
        lowdim.HSICSelector(3, max_samples=100),
        lowdim.SequentialSelector("knn", n_features_to_select=2),
        lowdim.SupervisedPCASelector(3),
        lowdim.SupervisedPCA(2),
        lowdim.BairSupervisedPCA(),
        lowdim.SlicedInverseRegression(2),
    ],
    ids=lambda model: type(model).__name__,
)
def test_so_does_every_other_method(model):
    guessed = model.fit(X, SCORES).transform(X)
    assert_array_equal(guessed, model.set_params(target="real").fit(X, SCORES).transform(X))


def test_a_criterion_for_classes_points_out_amounts():
    with pytest.warns(UserWarning, match="looks like amounts.*criterion='correlation'"):
        lowdim.FilterSelector(3).fit(X, SCORES)
    lowdim.FilterSelector(3, target="classes").fit(X, SCORES)


@pytest.mark.parametrize(
    "y",
    [
        np.arange(400) // 10 + 1,
        np.delete(np.arange(400) // 10, np.s_[50:70]),
        np.arange(400) // 10 * 100,
        rng(0).integers(100, size=2000),
        [3, 4, 5, 6, 7, 8, 5, 6, 5, 6],
        pd.Series(SCORES.astype(int), dtype="category"),
    ],
    ids=["numbered", "a fold", "equal sizes", "many", "few", "categorical"],
)
def test_clear_classes_draw_no_warning(y):
    assert as_targets(y).classes is not None


@pytest.mark.parametrize(
    ("y", "assumed"),
    [
        (rng(0).normal(50, 10, 2000).round(), "real values"),
        (rng(0).integers(18, 66, 2000), "classes"),
        (np.r_[np.arange(200) % 20, 20], "classes"),
    ],
    ids=["ages with tails", "ages without", "a class of one"],
)
def test_a_doubt_is_said_with_what_was_assumed(y, assumed):
    with pytest.warns(UserWarning, match=f"taken for {assumed}. Pass target="):
        assert (as_targets(y).classes is None) == (assumed == "real values")
    rows = rng(1).normal(size=(len(y), 3))
    with pytest.warns(UserWarning, match="kernel_y='delta'"):
        lowdim.hsic(rows, y)
    # Where a setting decides, nothing is in doubt.
    lowdim.MIFSSelector(1, target="real").fit(rows, y)
    lowdim.FilterSelector(1, criterion="correlation").fit(rows, y)
    lowdim.SequentialSelector("least_squares", n_features_to_select=1).fit(rows, y)


@pytest.mark.parametrize(
    "model",
    [
        lowdim.LinearDiscriminantAnalysis(),
        lowdim.ClosedFormMetric(),
        lowdim.SupervisedLLE(alpha=0),
        lowdim.SequentialSelector("lda", n_features_to_select=1, cv=2),
    ],
    ids=repr,
)
def test_a_method_for_classes_points_out_amounts(model):
    with pytest.warns(UserWarning, match="looks like amounts"):
        model.fit(X, SCORES)
    model.fit(X, np.arange(len(X)) % 40)
