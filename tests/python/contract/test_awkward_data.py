"""Every estimator on degenerate data of any scale: a finite result, or an error of our own."""

import traceback

import numpy as np
from sklearn.base import clone
from sklearn.utils import get_tags

from contract.estimators import (
    USUAL,
    each,
    fit_output,
    gives_labels,
    kind_of,
    labelled,
    name_of,
    suited,
    with_any_warning,
)
from contract.exceptions import excuse
from support import blobs, decaying, each_dtype, rng
from support.saved_models import fitted, output, small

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


def awkward_rows(seed):
    generator = rng(seed)
    pick = generator.choice
    X = abs(generator.normal(size=(pick([30, 12, 7, 4, 3, 2]), pick([4, 9, 2, 1]))))
    for defect in pick(list(DEFECTS), pick(3)):
        X = DEFECTS[defect](X)
    X = X + pick([0, 0, 1e4, 1.7e9])
    scale = 10.0 ** pick([0, 30, -30, 19, -19, 8, -8])
    return (X / max(1, X.max()) * scale if scale > 1 else X * scale).astype(pick(["d", "f"]))


AWKWARD = [awkward_rows(seed) for seed in range(80)]


def fitted_numbers(model):
    for name, value in vars(model).items():
        is_real = isinstance(value, float | np.floating | np.ndarray) and not name.startswith("_")
        if is_real and name.endswith("_") and np.asarray(value).dtype.kind == "f":
            yield name, value


def check_finite_or_refused(estimator, X, one):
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


@with_any_warning
@each(among=USUAL)
def test_the_result_is_finite_or_the_error_is_ours(estimator):
    base = small(type(estimator))
    if excuse("classes as y", name_of(base)):  # Actions at random take thousands of steps.
        base.set_params(max_iter=300)
    for number, X in enumerate(AWKWARD):
        check_finite_or_refused(clone(base), X, one=number % 2 == 1)


def degenerate_rows(estimator):
    if gives_labels(estimator):
        X = blobs()[0]
        return [np.ones((9, 2)), np.repeat(X[:2], 9, axis=0), np.r_[X, X[:1] * 1e12], X * 1e-30]
    if kind_of(estimator) == "embedding":
        X = decaying(300, 20)
        return [
            np.ones((40, 3)),
            np.repeat(X[:4], 15, axis=0),
            np.repeat(X[:150], 2, axis=0),
            np.r_[X[:150], X[:150] + 30],
            np.r_[X[:299], X[:1] * 1e4],
            np.arange(300.0)[:, None] * [1, 2, 0],
        ]
    X, y = labelled()
    return [
        np.c_[X, np.ones(90)],
        np.c_[X, X[:, :2]],
        np.c_[X, y],
        np.tile(X[:30], (3, 1)),
        np.r_[X[:89], X[:1] * 1e4],
        X + 1e4,
        X * 1e-15,
        X * 1e15,
    ]


@with_any_warning
@each_dtype
@each()
def test_these_degenerate_data_are_never_refused(variant, estimator, dtype):
    for rows in degenerate_rows(estimator):
        X, y = suited(estimator, rows.astype(dtype))
        result = fit_output(estimator, X, y)
        assert np.isfinite(result).all()
        assert np.isfinite(output(estimator, X[::7] + 0.01)).all()
        assert [name for name, value in fitted_numbers(estimator) if np.isnan(value).any()] == []
        if kind_of(estimator) == "clustering":
            assert result.min() >= (-1 if excuse("every row has a cluster", variant) else 0)
            for name in ("means_", "covariances_", "cluster_centers_", "embedding_", "inertia_"):
                assert np.isfinite(getattr(estimator, name, 0)).all()
