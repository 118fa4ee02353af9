"""Warnings of arguments that were given, but do nothing beside the other settings."""

from collections.abc import Mapping
from numbers import Number

import numpy as np

from lowdim.core._call import warn
from lowdim.core._errors import PowerWarning

_POLYNOMIAL = ("polynomial", "poly")
_WITHOUT_WIDTH = ("linear", "cosine", "delta", "precomputed", "additive_chi2", "function")


def warn_if_given(
    name: str, value: object, default: object, condition: str, category: type[Warning] = UserWarning
) -> None:
    """For an argument whose ``condition`` does not hold."""
    is_plain = isinstance(value, str | Number | np.generic)
    if value is not default and not (is_plain and value == default):
        given = f"{name}={value!r}" if is_plain or value is None else name
        cure = f"Change that, or leave {name} out."
        warn(f"{given} is ignored, as it acts only {condition}. {cure}", category)


def warn_of_idle_power(metric: object, p: object) -> None:
    """Unless the metric has that power anyway."""
    own = {"manhattan": 1, "cityblock": 1, "l1": 1, "chebyshev": np.inf}
    if metric != "minkowski" and p != own.get(str(metric), 2):
        warn_if_given("p", p, 2, "with metric='minkowski'")


def warn_of_overruled_power(p: object, metric_params: object) -> None:
    if isinstance(metric_params, Mapping) and metric_params.get("p") not in (None, p):
        warn_if_given("p", 2 if p is None else p, 2, "without a p in metric_params", PowerWarning)


def warn_of_idle_kernel_arguments(given: Mapping[str, object]) -> None:
    """A second kernel, ``kernel_y``, shares the degree and ``coef0``."""
    kernel = "function" if callable(given["kernel"]) else given["kernel"]
    kernels = {kernel, given.get("kernel_y")}
    if kernel in _WITHOUT_WIDTH:
        named = "a function" if kernel == "function" else repr(kernel)
        condition = f"with a kernel such as 'rbf', not with {named}"
        warn_if_given("gamma", given["gamma"], None, condition)
    if given.get("kernel_y") in _WITHOUT_WIDTH:
        warn_if_given("gamma_y", given["gamma_y"], None, "with a kernel_y such as 'rbf'")
    if given.get("degree") is not None and kernels.isdisjoint(_POLYNOMIAL):
        warn_if_given("degree", given["degree"], 3, "with kernel='polynomial'")
    if given.get("coef0") is not None and kernels.isdisjoint((*_POLYNOMIAL, "sigmoid")):
        warn_if_given("coef0", given["coef0"], 1, "with kernel='polynomial' or 'sigmoid'")
