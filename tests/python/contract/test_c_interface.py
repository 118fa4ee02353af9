"""Every estimator, once it is saved, gives its numbers through the C interface."""

import numpy as np
import pytest
import scipy.sparse as sp
from sklearn.utils import get_tags

from contract.estimators import USUAL, each, name_of, with_any_warning, with_rough_fits
from contract.exceptions import excuse
from support import dist, each_dtype
from support.c_library import (
    INVALID_ARGUMENT,
    UNSUPPORTED,
    Refused,
    Served,
    assert_serves_as,
)
from support.saved_models import fitted, small, training_data

pytestmark = with_rough_fits


@each_dtype
@each()
def test_either_precision_serves_either_model(estimator, X, y, dtype):
    model = estimator.fit(X[:200].astype(dtype), y)
    served = Served(model)
    assert served.ask("kind") == name_of(model)
    # One row and many take different routes.
    for rows in (X[:1] * 1.01, X[:40] * 1.01):
        assert_serves_as(served, model, rows, 1e-10 if dtype is np.float64 else 1e-5)
        assert_serves_as(served, model, rows.astype(np.float32), 1e-5)


@with_any_warning
@each(lambda estimator: get_tags(estimator).input_tags.sparse, among=USUAL)
def test_a_fit_on_sparse_rows_serves_dense_ones(estimator):
    X, y = training_data()
    X = X * (X > 0.3)
    model = fitted(small(type(estimator)), sp.csr_array(X), y)
    assert_serves_as(Served(model), model, X[:9] * 1.01, 1e-10)


@with_any_warning
@each(lambda e: any(hasattr(e, name) for name in ("affinity", "kernel", "metric")), among=USUAL)
def test_precomputed_input_is_served(estimator):
    X, y = training_data()
    name = next(name for name in ("affinity", "kernel", "metric") if hasattr(estimator, name))
    rows, new = (
        dist(Z, X) if name == "metric" else np.exp(-(dist(Z, X) ** 2) / 4)
        for Z in (X, X[:9] + 0.05)
    )
    try:
        model = fitted(small(type(estimator), **{name: "precomputed"}), rows, y)
    except ValueError as refusal:
        if "precomputed" not in str(refusal):
            raise
        pytest.skip("the method needs coordinates")
    assert_serves_as(Served(model), model, new, 1e-10)


@each(among=USUAL, unless="C does no more")
def test_what_cannot_be_done_is_an_error_code(variant, model, X):
    served, infinite = Served(model), X[:3].copy()
    infinite[2, 1] = np.inf
    assert (served.ask("n_outputs") > 0) == hasattr(model, "transform")
    assert served.ask("can_predict") == hasattr(model, "predict")
    for name in ("transform", "predict"):
        cases = [(infinite, "infinity at row 2, column 1"), (X[:3, 1:], "feature")]
        if excuse("rows that are not finite", variant):
            del cases[0]
        for rows, message in cases if hasattr(model, name) else [(X[:3], f"has no {name}")]:
            with pytest.raises(Refused, match=message) as refusal:
                getattr(served, name)(rows)
            assert refusal.value.status == (
                INVALID_ARGUMENT if hasattr(model, name) else UNSUPPORTED
            )
