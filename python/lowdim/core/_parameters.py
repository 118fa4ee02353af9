"""Checks of the types of scalar arguments. The C++ core checks their ranges."""

from collections.abc import Collection
from numbers import Integral, Real
from typing import Any

import numpy as np

from lowdim.core._errors import ParameterError

Seed = int | np.random.RandomState | np.random.Generator | None
# The fields of an options struct of the core; those left out keep their defaults.
Options = dict[str, Any]


def as_integer(name: str, value: object) -> int:
    if not isinstance(value, Integral) or isinstance(value, bool):
        raise ParameterError(f"{name} must be an integer, but is {value!r}.")
    if abs(int(value)) >= 2**62:
        raise ValueError(f"{name} is too large: {value}.")
    return int(value)


def as_optional_integer(name: str, value: object) -> int | None:
    return None if value is None else as_integer(name, value)


def as_real(name: str, value: object) -> float:
    if not isinstance(value, Real) or isinstance(value, bool):
        raise ParameterError(f"{name} must be a number, but is {value!r}.")
    return float(value)


def as_optional_real(name: str, value: object) -> float | None:
    return None if value is None else as_real(name, value)


def as_flag(name: str, value: object) -> bool:
    if not isinstance(value, Integral | np.bool_):
        raise ParameterError(f"{name} must be True or False, but is {value!r}.")
    return bool(value)


def as_choice(name: str, value: object, choices: Collection[str]) -> str:
    if not isinstance(value, str) or value not in choices:
        listed = ", ".join(map(repr, choices))
        raise ParameterError(f"{name} must be one of {listed}, but is {value!r}.")
    return value


def as_seed(random_state: Seed, name: str = "random_state") -> int:
    """None gives a fixed seed, so that two runs agree unless the caller asks otherwise."""
    if isinstance(random_state, np.random.RandomState | np.random.Generator):
        return int.from_bytes(random_state.bytes(8), "little")
    seed = as_optional_integer(name, random_state) or 0
    if seed < 0:
        raise ValueError(f"{name} must be 0 or more, but is {seed}.")
    return seed


def as_random_state(random_state: Seed) -> np.random.RandomState:
    """NumPy's numbers, which for a seed below 2^32 are those that scikit-learn draws."""
    if isinstance(random_state, np.random.RandomState):
        return random_state
    return np.random.RandomState(as_seed(random_state) % 2**32)
