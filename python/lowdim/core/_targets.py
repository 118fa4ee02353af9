"""Turns labels of any type, or real targets, into what the C++ core takes."""

from typing import Any, NamedTuple

import numpy as np
import scipy.sparse as sp
from numpy.typing import NDArray

from lowdim.core._arrays import Indices, MatrixLike, Reals, as_float64
from lowdim.core._call import warn
from lowdim.core._foreign import as_array
from lowdim.core._parameters import as_choice

_FEW_CLASSES = 10
_REMEDY = "Pass target='classes' or target='real' to settle it."
_CLASSES_ONLY = "For amounts, bin y or use SupervisedPCA. For classes, pass y as text."


class Targets(NamedTuple):
    values: Indices | Reals  # Class numbers, or a matrix of float64.
    classes: NDArray[Any] | None  # The label of each class number.


def as_targets(
    y: MatrixLike, target: object = "auto", *, whole: str | None = None, remedy: str = _REMEDY
) -> Targets:
    """Read y as ``"classes"`` or as ``"real"`` values.

    ``"auto"`` takes several columns and fractions for real values, and all but numbers for classes.
    Whole numbers are what ``whole`` says; without it they are judged by how they repeat, and a
    warning of any doubt ends in ``remedy``.
    """
    kind = as_choice("target", target, ("auto", "classes", "real"))
    labels = _as_labels(y)
    if kind == "auto":
        if labels.ndim == 2 or _has_fractions(labels):
            kind = "real"
        elif labels.dtype.kind in "iuf":
            kind = whole or ("classes" if _is_categorical(y) else _guess(labels, remedy))
    if kind == "real":
        return Targets(as_float64("y", labels[:, None] if labels.ndim == 1 else labels), None)
    if labels.ndim != 1:
        raise ValueError(f"y must hold one class for each row, but has the shape {labels.shape}.")
    _require_no_gap(labels)
    if _has_fractions(labels):
        raise ValueError("Unknown label type: y must hold classes, but has continuous values.")
    return _numbered(labels)


def as_classes(y: MatrixLike, remedy: str = _CLASSES_ONLY) -> Targets:
    """For a method that takes nothing else."""
    targets = as_targets(y, "classes")
    classes = np.asarray(targets.classes)
    # Many small classes, such as the people in a set of faces, are numbered without gaps.
    is_numbered = classes.dtype.kind in "iuf" and classes.max(initial=0) <= len(classes)
    if len(classes) > _FEW_CLASSES and not is_numbered:
        warn_of_amounts(y, remedy)
    return targets


def warn_of_amounts(y: MatrixLike, remedy: str) -> None:
    """If y, which is taken for classes, is whole numbers that are clearly none."""
    labels = _as_labels(y)
    if labels.ndim == 2 or labels.dtype.kind not in "iuf" or _is_categorical(y):
        return
    if not _has_fractions(labels) and _likely_kind(labels) == ("real", True):
        warn(f"y looks like amounts, but each of its values is taken for a class. {remedy}")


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


def as_groups(name: str, labels: MatrixLike) -> Indices:
    """A number for each label of a clustering, whatever its type."""
    values = as_array(name, labels)
    if values.size == 0 or values.ndim == 0 or values.shape[1:] not in ((), (1,)):
        raise ValueError(
            f"{name} must hold one label for each row, but has the shape {values.shape}."
        )
    if values.dtype.kind in "iu" and not np.ma.is_masked(labels):
        return np.ascontiguousarray(values.ravel(), np.int64)
    values = _as_labels(labels)
    for row in np.flatnonzero(_gaps_in(values))[:1]:
        raise ValueError(
            f"{name} contains NaN, infinity or no label at row {row}. Remove that row."
        )
    return np.asarray(_numbered(values).values, np.int64)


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
    labels: NDArray[Any] = y.toarray() if sp.issparse(y) else as_array("y", y)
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


def _is_categorical(y: MatrixLike) -> bool:
    return str(getattr(y, "dtype", "")) == "category"


def _guess(labels: NDArray[Any], remedy: str) -> str:
    kind, is_sure = _likely_kind(labels)
    if not is_sure and np.isfinite(labels).all():
        warn(
            f"The targets are {len(np.unique(labels)):,} distinct whole numbers in {len(labels):,} "
            "rows, which may be classes or amounts. They are taken for "
            f"{'classes' if kind == 'classes' else 'real values'}. {remedy}"
        )
    return kind


def _likely_kind(labels: NDArray[Any]) -> tuple[str, bool]:
    """What whole numbers stand for, and whether that is beyond doubt.

    Classes are numbered from 0 or 1 and have several rows each. Amounts lie anywhere, and thin out
    into values that occur once.
    """
    values, counts = np.unique(labels, return_counts=True)
    if len(values) <= _FEW_CLASSES:
        return "classes", True
    if len(values) > len(labels) // 2:
        return "real", True
    # A fold of the rows may lack some classes.
    is_numbered = values[0] >= -1 and len(values) >= 0.9 * float(values[-1])
    single = np.mean(counts == 1)
    if is_numbered or single == 0:
        return "classes", bool(single == 0 and (is_numbered or counts.min() == counts.max()))
    return "real", bool(single >= 0.25)


def _gaps_in(labels: NDArray[Any]) -> NDArray[np.bool_]:
    if labels.dtype == object:
        # pandas' NA answers a comparison with itself.
        return np.array([label is None or str(label == label) != "True" for label in labels], bool)
    return ~np.isfinite(labels) if labels.dtype.kind in "fmM" else np.zeros(len(labels), bool)


def _require_no_gap(labels: NDArray[Any]) -> None:
    for row in np.flatnonzero(_gaps_in(labels))[:1]:
        raise ValueError(f"y contains NaN, infinity or no label at row {row}. Remove that row.")
