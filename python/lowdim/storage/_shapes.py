"""Holds the arrays of a saved model against each other, before C++ sees them."""

import math
import re
from typing import Any

import numpy as np

from lowdim.storage._container import Unreadable
from lowdim.storage._layouts import LAYOUTS

_ENTRY = re.compile(r"([\w.]+)([:=])([\w,|*+]+)(?:([<~])(\w))?(\??)")
_Sizes = dict[str, int]


def model_types(estimator: str) -> list[str]:
    return [LAYOUTS[estimator][0] + bits for bits in ("32", "64", "")]


def require_agreement(estimator: str, fields: dict[str, Any], attributes: dict[str, Any]) -> None:
    values = _flattened(fields)
    for name, value in values.items():
        numbers = value[0] if isinstance(value, tuple) else value
        if isinstance(numbers, np.ndarray) and numbers.size and np.isnan(numbers.min()):
            raise Unreadable(f"is damaged: {name} holds NaN")
    values |= attributes
    sizes: _Sizes = {}
    bounded = []
    for name, kind, shapes, bound, limit, optional in _entries(estimator):
        value = values.get(name)
        if value is None:
            # Attributes are absent from a file that C++ wrote, and from some fits.
            if not (optional or kind == "=" or name.strip("_") != name):
                raise Unreadable(f"is damaged: it lacks {name}")
            continue
        shape = (value,) if kind == "=" else _shape_of(name, value)
        if optional and 0 in shape:
            if shapes in ("m", "m,d"):
                sizes.setdefault("m", 0)
        elif not any(_fits(shape, option, sizes) for option in shapes.split("|")):
            known = ", ".join(f"{letter} = {sizes[letter]}" for letter in sizes if letter in shapes)
            _contradict(f"{name} has the size {shape}, but must be ({shapes}) with {known}")
        if bound and 0 not in shape:
            bounded.append((name, value, -1 if bound == "~" else 0, limit))
    for name, value, lowest, limit in bounded:
        if value.min() < lowest or value.max() >= sizes.get(limit, math.inf):
            _contradict(f"{name} has entries outside [{lowest}, {sizes.get(limit)})")


def _entries(estimator: str) -> list[tuple[str, ...]]:
    listed = _ENTRY.findall(f"n_features_in_=d {LAYOUTS[estimator][1]} feature_names_in_:d")
    names = {entry[0] for entry in listed}
    shown = [(f"{name}_", *rest) for name, *rest in listed if f"{name}_" not in names]
    return [*listed, *shown]


def _flattened(fields: dict[str, Any]) -> dict[str, Any]:
    inner = {
        f"{name}.{key}": value
        for name, group in fields.items()
        if isinstance(group, dict)
        for key, value in group.items()
    }
    return fields | inner


def _shape_of(name: str, value: Any) -> tuple[int, ...]:
    if not isinstance(value, tuple):
        return tuple(np.shape(value))
    entries, columns, offsets, (height, width) = value
    if not (
        offsets.shape == (height + 1,)
        and offsets[0] == 0
        and (offsets[:-1] <= offsets[1:]).all()
        and entries.shape == columns.shape == (offsets[-1],)
        and ((columns >= 0) & (columns < width)).all()
    ):
        _contradict(f"the parts of the sparse matrix {name} do not fit")
    return height, width


def _fits(shape: tuple[int, ...], option: str, sizes: _Sizes) -> bool:
    """Whether the shape fits; if so, the letters that were free take its sizes."""
    terms = option.split(",")
    if len(terms) != len(shape):
        return False
    trial = dict(sizes)
    for term, size in zip(terms, shape, strict=True):
        if term.isalpha():
            trial.setdefault(term, size)
        if term != "_" and size != _value_of(term, trial):
            return False
    sizes.update(trial)
    return True


def _value_of(term: str, sizes: _Sizes) -> int:
    return sum(
        math.prod(int(f) if f.isdigit() else sizes.get(f, -1) for f in product.split("*"))
        for product in term.split("+")
    )


def _contradict(fault: str) -> None:
    raise Unreadable(f"has arrays that contradict each other: {fault}")
