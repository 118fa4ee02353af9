"""Every estimator on degenerate data of any scale: a finite result, or an error of our own."""

import traceback

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from sklearn.utils import get_tags

from support import rng
from support.saved_models import CLASSES, fitted, output, small

DEFECTS = {
    "duplicate rows": lambda X: X[np.arange(len(X)) // 3],
    "two points": lambda X: X[np.arange(len(X)) % 2],
    "constant column": lambda X: np.c_[X[:, 1:], np.full(len(X), 0.1)],
    "zero column": lambda X: np.c_[np.zeros(len(X)), X[:, 1:]],
    "zero row": lambda X: np.r_[X[1:], 0 * X[:1]],
    "rank one": lambda X: np.outer(X[:, 0], X[0]),
    "ties": np.round,
    "outlier": lambda X: np.r_[X[1:], 1e6 * X[:1]],
    "uneven columns": lambda X: X * 1e-4 ** np.arange(X.shape[1]),
}


@st.composite
def awkward_rows(draw):
    shape = draw(st.sampled_from([30, 12, 7, 4, 3, 2])), draw(st.sampled_from([4, 9, 2, 1]))
    X = abs(rng(draw(st.integers(0, 99))).normal(size=shape))
    for defect in draw(st.lists(st.sampled_from(list(DEFECTS)), max_size=2)):
        X = DEFECTS[defect](X)
    X = X + draw(st.sampled_from([0, 0, 1e4, 1.7e9]))
    scale = 10.0 ** draw(st.sampled_from([0, 30, -30, 19, -19, 8, -8]))
    return (X / max(1, X.max()) * scale if scale > 1 else X * scale).astype(
        draw(st.sampled_from("df"))
    )


def fitted_numbers(model):
    for name, value in vars(model).items():
        is_real = isinstance(value, float | np.floating | np.ndarray) and not name.startswith("_")
        if is_real and name.endswith("_") and np.asarray(value).dtype.kind == "f":
            yield name, value


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("cls", CLASSES)
@settings(max_examples=80)
@given(X=awkward_rows(), one=st.booleans())
def test_the_result_is_finite_or_the_error_is_ours(cls, X, one):
    estimator = small(cls)
    fewer = {"n_components": 1, "n_features_to_select": 1, "n_neighbors": 2, "n_clusters": 2}
    estimator.set_params(**{k: v for k, v in fewer.items() if one and hasattr(estimator, k)})
    X = X if get_tags(estimator).input_tags.positive_only else X - X[-1] * one
    try:
        model = fitted(estimator, X, np.arange(len(X)) % (2 if one else 3))
        result = output(model, X)
    except ValueError as refusal:
        # Ours are whole sentences, raised by the package or the core that it calls.
        origin = traceback.extract_tb(refusal.__traceback__)[-1].filename
        assert "/lowdim/" in origin, refusal  # noqa: PT017
        assert str(refusal).endswith("."), refusal  # noqa: PT017
        return
    assert np.isfinite(result).all()
    assert [name for name, value in fitted_numbers(model) if np.isnan(value).any()] == []
