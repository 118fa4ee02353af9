"""What a fit returns agrees with what the model says of the same rows."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.metrics import adjusted_rand_score

from contract.estimators import each, kind_of, of_kind, transforms, with_rough_fits
from support import blobs

pytestmark = with_rough_fits


@each(transforms)
def test_transform_returns_the_fitted_points(estimator, X, y):
    Y = estimator.fit_transform(X, y)
    assert_allclose(estimator.transform(X), Y, rtol=0, atol=1e-10)
    Y = estimator.fit_transform(X.astype(np.float32), y)
    assert_allclose(estimator.transform(X.astype(np.float32)), Y, atol=1e-4 * abs(Y).max())


@each(of_kind("embedding"), unless="fixed signs")
def test_the_largest_entry_of_each_component_is_positive(model, X):
    has_axes = not hasattr(model, "embedding_") and not hasattr(model, "component_indices_")
    signed = model.components_ if has_axes else model.transform(X).T
    assert (signed[range(len(signed)), abs(signed).argmax(axis=1)] > 0).all()


@pytest.mark.parametrize(
    ("offset", "factor", "dtype"),
    [(0, 1, "d"), (1.7e9, 1, "d"), (0, 1e30, "d"), (1e4, 1, "f"), (0, 1e30, "f")],
)
@each(lambda estimator: kind_of(estimator) == "clustering")
def test_three_blobs_are_found_and_predicted(estimator, offset, factor, dtype):
    X, groups = blobs()
    rows = (X * factor + offset).astype(dtype)
    if "rbf" in (getattr(estimator, "kernel", ""), getattr(estimator, "affinity", "")):
        estimator.gamma /= factor**2
    if hasattr(estimator, "eps"):
        estimator.eps *= factor
    if factor > 1 and dtype == "f" and getattr(estimator, "kernel", "") == "linear":
        pytest.skip("the kernel leaves the range of float32")
    labels = estimator.fit_predict(rows)
    assert adjusted_rand_score(groups, labels) == 1
    assert_array_equal(estimator.predict(rows[::-1]), labels[::-1])
