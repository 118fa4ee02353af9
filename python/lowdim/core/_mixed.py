"""Tables of mixed columns as numbers, for Gower's distance. The kinds follow R's ``daisy``."""

import sys
import zlib
from collections.abc import Iterator
from numbers import Integral, Real
from typing import Any, TypeAlias

import numpy as np
import scipy.sparse as sp
from numpy.typing import NDArray

from lowdim.core._arrays import MatrixLike, Samples, as_samples, require_table
from lowdim.core._errors import ParameterError

# For each column that is not plain numbers: its place, its kind, and the levels that its numbers
# stand for, or None if it holds numbers. A kind is "categorical", "ordered" or "asymmetric".
Coding: TypeAlias = list[tuple[int, str, list[Any] | None]]


def learn_coding(x: MatrixLike, categorical: object = None) -> Coding:
    """``categorical`` lists the numbers or names of further columns of that kind."""
    named = _places(x, categorical)
    coding: Coding = []
    for place, (cells, order) in enumerate(() if _is_numeric(x) else _columns("X", x)):
        present = [cell for cell in cells if cell is not None] if cells.dtype == object else []
        if order is None and _has_categories(x, place):
            named.add(place)
        if order is not None:
            coding.append((place, "categorical" if place in named else "ordered", order))
        elif present and all(isinstance(cell, bool) for cell in present):
            coding.append((place, "categorical" if place in named else "asymmetric", None))
        elif not all(isinstance(cell, Real) for cell in present):
            coding.append((place, "categorical", list(dict.fromkeys(present))))
    return coding + [
        (place, "categorical", None) for place in sorted(named - {c[0] for c in coding})
    ]


def coded(name: str, x: MatrixLike, coding: Coding) -> Samples:
    """The table as numbers, with NaN for what is missing."""
    known = {place: (kind, levels) for place, kind, levels in coding if levels is not None}
    if sp.issparse(x) or (not known and _is_numeric(x)):
        return as_samples(name, x)
    columns = [
        _codes(name, place, cells, *known[place]) if place in known else cells
        for place, (cells, _) in enumerate(_columns(name, x))
    ]
    table = np.column_stack(columns)
    if table.dtype == object:
        table[np.equal(table, np.array(None))] = np.nan
    return as_samples(name, table)


def _is_numeric(x: MatrixLike) -> bool:
    return sp.issparse(x) or (isinstance(x, np.ndarray) and x.dtype.kind in "iufc")


def _has_categories(x: MatrixLike, place: int) -> bool:
    return hasattr(x, "iloc") and x.dtypes.iloc[place].name == "category"


def _places(x: MatrixLike, columns: Any) -> set[int]:
    if columns is None:
        return set()
    names = list(getattr(x, "columns", ()))
    if np.ndim(columns) != 1 or not all(_is_place(c) or c in names for c in map(_plain, columns)):
        raise ParameterError(
            f"categorical must list numbers or names of columns of X, but is {columns!r}."
        )
    return {int(column) if _is_place(column) else names.index(column) for column in columns}


def _is_place(column: object) -> bool:
    return isinstance(column, Integral) and not isinstance(column, bool)


def _columns(name: str, x: MatrixLike) -> Iterator[tuple[NDArray[Any], list[Any] | None]]:
    """Each as floats, or as plain objects with None for a gap; and its levels, if ordered."""
    if hasattr(x, "columns"):
        require_table(name, x.shape)
        is_pandas = hasattr(x, "iloc")
        columns = [x.iloc[:, j] if is_pandas else x[c] for j, c in enumerate(x.columns)]
    else:
        table = x if isinstance(x, np.ndarray) else np.array(x, object)
        require_table(name, table.shape)
        columns = list(table.T)
    for column in columns:
        order, values = _ordered_levels(column), np.asarray(column)
        if values.dtype.kind in "mM" and order is None:
            seconds = values - np.datetime64(0, "s") if values.dtype.kind == "M" else values
            yield seconds / np.timedelta64(1, "s"), None
        elif values.dtype.kind in "iuf" and order is None:
            yield values.astype(np.float64), None
        else:
            yield np.fromiter(map(_plain, values), object), order


def _ordered_levels(column: Any) -> list[Any] | None:
    kind = column.dtype
    is_ordered = getattr(kind, "ordered", False) or type(kind).__name__ == "Enum"  # Of Polars.
    return [_plain(level) for level in kind.categories] if is_ordered else None


def _plain(cell: Any) -> Any:
    """None for a gap, and otherwise a value that a saved model can hold."""
    pandas = sys.modules.get("pandas")
    if cell is None or (pandas and (cell is pandas.NA or cell is pandas.NaT)):
        return None
    cell = cell.item() if isinstance(cell, np.generic) else cell
    if isinstance(cell, bool | int | str):
        return cell
    if hasattr(cell, "timestamp"):
        return cell.timestamp()
    if hasattr(cell, "toordinal"):
        return 86400.0 * (cell.toordinal() - 719163)  # The ordinal of 1 January 1970.
    if hasattr(cell, "__float__"):
        return None if cell != cell else float(cell)
    return str(cell)


def _codes(name: str, place: int, cells: NDArray[Any], kind: str, levels: list[Any]) -> Any:
    numbers: dict[Any, float] = {level: code for code, level in enumerate(levels)} | {None: np.nan}
    values = [_plain(cell) for cell in cells]
    for row, value in enumerate(values):
        if value in numbers:
            continue
        if kind == "ordered":
            raise ValueError(
                f"{name} has {value!r} at row {row}, column {place}, which is none of that "
                "column's ordered levels. List it among the categories before the fit."
            )
        # A new level differs from the fitted ones, and gets the same number in any batch.
        numbers[value] = -1 - zlib.crc32(repr(value).encode())
    return np.array([numbers[value] for value in values], np.float64)
