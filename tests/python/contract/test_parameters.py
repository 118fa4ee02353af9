"""Every parameter refuses bad values by name, and matters under some setting."""

import contextlib
import re
import warnings

import numpy as np
import pytest
import scipy.sparse as sp
from sklearn.base import clone

from contract.bad_values import bad_values
from contract.estimators import (
    ALL_ROUTES,
    USUAL,
    each,
    hurried,
    kind_of,
    suited,
    with_rough_fits,
)
from contract.exceptions import excuse
from contract.other_values import DATA, NEEDS, other_values

pytestmark = with_rough_fits


@each()
def test_a_value_out_of_range_is_named(estimator, X, y):
    rows = X[:50] if kind_of(estimator) == "embedding" else X
    # An affinity checks only what it uses, and warns of the rest.
    unused = {"n_neighbors", "radius"} if getattr(estimator, "affinity", "") == "rbf" else set()
    if kind_of(estimator) == "clustering" and hasattr(estimator, "n_neighbors"):
        unused = {"n_neighbors" if estimator.affinity == "rbf" else "gamma", "degree", "coef0"}
    for name in estimator.get_params(deep=False).keys() - unused:
        needs = {"p": {"metric": "minkowski"}, "radius": {"n_neighbors": None}}.get(name, {})
        for value in bad_values(estimator)[name]:
            with pytest.raises(ValueError, match=rf"\b{name}\b"):
                clone(estimator).set_params(**needs, **{name: value}).fit(rows, y)


# These set a limit, and may act by refusing what goes beyond it.
LIMITS = ("disconnected", "max_iter", "max_subsets")


def effects(estimator, name, X, y):
    """All that a user sees of a fit; None if it is refused, or an argument is called idle."""
    model = clone(estimator)
    with warnings.catch_warnings(record=True, action="always") as caught:
        try:
            for _ in range(2 if name == "warm_start" else 1):
                model.fit(X, y)
        except (ValueError, RuntimeError) as refusal:
            is_limit = name in LIMITS and not re.search(rf"{name} must", str(refusal))
            return "refused" if is_limit else None
        seen = [
            getattr(model, use)(X[:30] * 1.01)
            for use in ("transform", "predict", "decision_function")
            if hasattr(model, use)
        ]
        if hasattr(model, "inverse_transform"):
            with contextlib.suppress(ValueError):  # Not every fit has a way back.
                seen.append(model.inverse_transform(seen[0]))
    if any("is ignored" in str(warning.message) for warning in caught):
        return None
    # An attribute that repeats the parameter shows no effect.
    shown = [key for key in dir(model) if re.fullmatch(r"[a-z]\w*_", key) and key != f"{name}_"]
    seen += [getattr(model, key, None) for key in shown if X.shape[0] < 1000 or key in vars(model)]
    return [bits_of(value) for value in seen]


def bits_of(value):
    if sp.issparse(value):
        value = value.data, value.indices
    if isinstance(value, tuple | list):
        return [bits_of(part) for part in value]
    return np.asarray(value).tobytes() if np.asarray(value).dtype != object else None


def trials(cls, name):
    """Estimators with the names of their data: those that are listed, then each route."""
    routes = [hurried(route) for route in ALL_ROUTES.values() if type(route) is cls]
    for need in NEEDS.get(f"{cls.__name__}.{name}", NEEDS.get(name, [])):
        settings = {key: value for key, value in need.items() if key != "on"}
        if settings.keys() <= cls().get_params().keys():
            yield clone(routes[0]).set_params(**settings), need.get("on", "classes")
    yield from ((route, data) for data in ("classes", "real target") for route in routes)


def matters(cls, name):
    for estimator, data in trials(cls, name):
        X, y = suited(estimator, DATA[data][0])[0], DATA[data][1]
        if (before := effects(estimator, name, X, y)) in (None, "refused"):
            continue
        for value in other_values(estimator, name, X):
            other = clone(estimator).set_params(**{name: value})
            if effects(other, name, X, y) not in (None, before):
                return effects(estimator, name, X, y) == before  # Or chance made the difference.
    return False


@pytest.mark.parametrize(
    ("variant", "name"),
    [
        (variant, name)
        for variant, estimator in USUAL.items()
        # The results must not depend on n_jobs, and test_state.py sees to verbose.
        for name in sorted(estimator.get_params().keys() - {"n_jobs", "verbose"})
        if name not in estimator._hints
        and not excuse("every parameter matters", f"{variant}.{name}")
    ],
)
def test_a_parameter_matters_under_some_setting(variant, name):
    assert matters(type(USUAL[variant]), name)
