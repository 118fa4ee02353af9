"""Turns labels of any type, or real targets, into what the C++ core takes."""

from typing import Any, NamedTuple

import numpy as np
import scipy.sparse as sp
from numpy.typing import NDArray

from lowdim.core._arrays import Indices, MatrixLike, Reals, as_float64
from lowdim.core._parameters import as_choice


class Targets(NamedTuple):
    values: Indices | Reals  # Class numbers, or a matrix of float64.
    classes: NDArray[Any] | None  # The label of each class number.


def as_targets(y: MatrixLike, target: object = "auto") -> Targets:
    """Read y as ``"classes"`` or as ``"real"`` values.

    ``"auto"`` takes several columns, fractions, and whole numbers that hardly repeat for real
    values, and all else for classes.
    """
    kind = as_choice("target", target, ("auto", "classes", "real"))
    labels = _as_labels(y)
    if kind == "real" or (kind == "auto" and _looks_real(labels)):
        return Targets(as_float64("y", labels[:, None] if labels.ndim == 1 else labels), None)
    if labels.ndim != 1:
        raise ValueError(f"y must hold one class for each row, but has the shape {labels.shape}.")
    _require_no_gap(labels)
    if _has_fractions(labels):
        raise ValueError("Unknown label type: y must hold classes, but has continuous values.")
    return _numbered(labels)


def as_partial_classes(y: MatrixLike) -> Indices:
    """A class number for each row, or -1 where its label is -1 or missing."""
    labels = _as_labels(y)
    if labels.ndim != 1:
        raise ValueError(f"y must hold one class for each row, but has the shape {labels.shape}.")
    known = ~_gaps_in(labels)
    if labels.dtype.kind in "ifO":
        known[known] = labels[known] != -1
    numbers = np.full(len(labels), -1, np.int64)
    numbers[known] = _numbered(labels[known]).values
    return numbers


def _numbered(labels: NDArray[Any]) -> Targets:
    try:
        classes, numbers = np.unique(labels, return_inverse=True)
    except TypeError:
        # Labels of several types have no order, so they keep that of their first rows.
        seen: dict[object, int] = {}
        numbers = np.array([seen.setdefault(label, len(seen)) for label in labels])
        classes = np.fromiter(seen, object, len(seen))
    return Targets(numbers.astype(np.int64, copy=False), classes)


def _as_labels(y: MatrixLike) -> NDArray[Any]:
    if y is None:
        raise ValueError("This method requires y to be passed, but the target y is None.")
    if np.ma.is_masked(y):
        raise ValueError("y has masked entries. Remove their rows.")
    labels: NDArray[Any] = y.toarray() if sp.issparse(y) else np.asarray(y)
    if labels.dtype.kind == "U" and isinstance(y, list | tuple):
        # NumPy would turn the 1 and the NaN among words into words too.
        mixed = np.array(y, object)
        labels = labels if all(isinstance(label, str) for label in mixed.flat) else mixed
    if labels.ndim not in (1, 2):
        raise ValueError(f"y must have one entry for each row, but has the shape {labels.shape}.")
    if labels.dtype.kind == "c":
        raise ValueError("Complex data not supported: y must be real.")
    if labels.dtype == object and all(isinstance(label, int | float) for label in labels.flat):
        labels = np.array(labels.tolist())
    return labels[:, 0] if labels.shape[1:] == (1,) else labels


def _has_fractions(labels: NDArray[Any]) -> bool:
    return labels.dtype.kind == "f" and bool((labels != np.round(labels)).any())


def _looks_real(labels: NDArray[Any]) -> bool:
    if labels.ndim == 2 or _has_fractions(labels):
        return True
    return labels.dtype.kind in "iuf" and len(np.unique(labels)) > max(10, len(labels) // 2)


def _gaps_in(labels: NDArray[Any]) -> NDArray[np.bool_]:
    if labels.dtype == object:
        # pandas' NA answers a comparison with itself.
        return np.array([label is None or str(label == label) != "True" for label in labels], bool)
    return ~np.isfinite(labels) if labels.dtype.kind in "fmM" else np.zeros(len(labels), bool)


def _require_no_gap(labels: NDArray[Any]) -> None:
    for row in np.flatnonzero(_gaps_in(labels))[:1]:
        raise ValueError(f"y contains NaN, infinity or no label at row {row}. Remove that row.")
