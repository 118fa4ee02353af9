"""Arguments that only choose or tune one of scikit-learn's solvers. They are checked, and kept.

A solver that is named is also held to the limits that it has there, so that a call which runs here
runs there too. No default has such limits.
"""

from collections.abc import Callable, Mapping
from functools import partial
from numbers import Integral
from typing import NoReturn

from lowdim.core._arrays import Samples, shape_of
from lowdim.core._errors import ParameterError
from lowdim.core._parameters import as_choice, as_integer

# Raises if the value does not suit the parameter of that name. ``as_flag`` is such a function too.
Hint = Callable[[str, object], object]
Hints = Mapping[str, Hint]


def one_of(*choices: str) -> Hint:
    return partial(as_choice, choices=choices)


def count_from(least: int, *words: str) -> Hint:
    """An integer of at least ``least``, or one of the words."""

    def check(name: str, value: object) -> None:
        if words and isinstance(value, str):
            as_choice(f"{name}, unless an integer,", value, words)
        elif as_integer(name, value) < least:
            raise ValueError(f"{name} must be at least {least}, but is {value}.")

    return check


SEARCH_ALGORITHM = one_of("auto", "ball_tree", "kd_tree", "brute")
SEARCH_HINTS: Hints = {"algorithm": SEARCH_ALGORITHM, "leaf_size": count_from(1)}
RANDOMIZED_SVD_HINTS: Hints = {
    "n_oversamples": count_from(1),
    "power_iteration_normalizer": one_of("auto", "QR", "LU", "none"),
}


def refuse_hint(name: str, value: object, reason: str) -> NoReturn:
    raise ParameterError(f"With {name}={value!r}, {reason}. Leave {name} out to lift this limit.")


def require_metric_for_tree(name: str, algorithm: str, metric: object, params: object) -> None:
    if algorithm not in ("kd_tree", "ball_tree"):
        return
    from sklearn.neighbors import BallTree, KDTree

    tree = KDTree if algorithm == "kd_tree" else BallTree
    if isinstance(metric, str) and metric not in tree.valid_metrics:
        refuse_hint(name, algorithm, f"{metric} is not a valid metric for the tree")
    if tree is KDTree and callable(metric):
        refuse_hint(name, algorithm, "the tree takes no function as metric")
    if tree is KDTree and isinstance(params, Mapping) and params.get("w") is not None:
        refuse_hint(name, algorithm, "the metric takes no weights")


def require_dense_for(name: str, value: str, x: Samples, *solvers: str) -> None:
    if value in solvers and isinstance(x, tuple):
        refuse_hint(name, value, "X must be dense, not sparse")


def require_count_for_svd(name: str, solver: str, count: object, x: Samples) -> None:
    """A truncated SVD is told how many components to find, and ARPACK cannot find them all."""
    if solver not in ("arpack", "randomized") or count is None:
        return
    is_arpack = solver == "arpack"
    most = min(shape_of(x)) - is_arpack
    if not (isinstance(count, Integral) and 1 <= int(count) <= most):
        limit = f"min(n_samples, n_features){' - 1' * is_arpack} = {most}"
        refuse_hint(name, solver, f"n_components must be between 1 and {limit}, but is {count!r}")
