"""Reads a file by what its first bytes say that it is, whatever its name."""

import datetime
import io
import math
import sys
import zipfile
from collections.abc import Callable
from typing import Any, BinaryIO

import numpy as np
import scipy.sparse as sp
from numpy.lib import format as npy

from lowdim.cli._grid import grid_source
from lowdim.cli._messages import Refusal, listed, say
from lowdim.cli._source import (
    MOST_TEXT_BYTES,
    MOST_VALUES,
    Column,
    ReadOptions,
    Source,
    require_size,
)
from lowdim.cli._text import read_text

_Reader = Callable[[str, BinaryIO, ReadOptions], Source]
_REFUSED = {
    b"\xd0\xcf\x11\xe0": "an old or encrypted Excel file. Save it as .xlsx or .csv",
    b"\x1f\x8b": "compressed. Unpack it first",
    b"\x89LOWDIM": "a saved model, not a table",
}


def read_source(path: str, options: ReadOptions) -> Source:
    with open(sys.stdin.fileno() if path == "-" else path, "rb", closefd=path != "-") as given:
        path = "standard input" if path == "-" else path
        file = given if given.seekable() else io.BytesIO(given.read(MOST_TEXT_BYTES + 1))
        size = file.seek(0, io.SEEK_END)
        file.seek(0)
        start = file.read(16)
        file.seek(0)
        for magic, what in _REFUSED.items():
            if start.startswith(magic):
                raise Refusal(f"{path} is {what}.")
        kind = next((kind for magic, kind in _READERS.items() if start.startswith(magic)), None)
        if kind is None or file is not given:
            require_size(path, size, MOST_TEXT_BYTES, "bytes")
        if kind is None:
            return read_text(path, file.read(), options)
        try:
            return kind[1](path, file, options)
        except (Refusal, ImportError, MemoryError):
            raise
        except Exception as fault:  # Each library has errors of its own.
            raise Refusal(f"{path} cannot be read as {kind[0]}: {fault}") from fault


def _read_zip(path: str, file: BinaryIO, options: ReadOptions) -> Source:
    with zipfile.ZipFile(file) as archive:
        members = archive.infolist()
        if any(member.filename.startswith("xl/") for member in members):
            unpacked = sum(member.file_size for member in members)
            require_size(path, unpacked, MOST_TEXT_BYTES, "bytes when unpacked")
            return _read_workbook(path, file, options)
        if not members or not all(member.filename.endswith(".npy") for member in members):
            raise Refusal(f"{path} is an archive, but neither xlsx nor npz. Unpack it first.")
        values = sum(_count_values(archive.open(member)) for member in members)
    require_size(path, values, MOST_VALUES, "values")
    file.seek(0)
    with np.load(file, allow_pickle=False) as arrays:
        return _from_arrays(path, dict(arrays))


def _read_workbook(path: str, file: BinaryIO, options: ReadOptions) -> Source:
    import openpyxl

    book = openpyxl.load_workbook(file, read_only=True, data_only=True)
    names = [sheet.title for sheet in book.worksheets if sheet.sheet_state == "visible"]
    if options.sheet is not None and options.sheet not in book.sheetnames:
        raise Refusal(f"{path} has no sheet {options.sheet!r}, only: {listed(book.sheetnames)}.")
    sheet = book[options.sheet or names[0]]
    if options.sheet is None and len(names) > 1:
        say(f"Reading the sheet {names[0]!r}. --sheet picks one of: {listed(names)}.")
    sheet.reset_dimensions()  # Some writers state them wrongly.
    rows = []
    for line, values in enumerate(sheet.iter_rows(values_only=True), 1):
        cells = [_as_cell(value) for value in values]
        while cells and not cells[-1]:
            cells.pop()
        if cells and line > options.skip:
            rows.append((line, cells))
    width = max((len(cells) for _, cells in rows), default=0)
    require_size(path, width * len(rows), MOST_VALUES, "cells")
    for _, cells in rows:
        cells += [""] * (width - len(cells))
    return grid_source(path, rows, options, "row")


def _as_cell(value: object) -> str:
    if isinstance(value, datetime.datetime) and value.time() == datetime.time():
        value = value.date()
    return "" if value is None else str(value).strip()


def _read_parquet(path: str, file: BinaryIO, options: ReadOptions) -> Source:
    import pyarrow as pa
    from pyarrow import parquet

    stored = parquet.ParquetFile(file)
    groups = [stored.metadata.row_group(at) for at in range(stored.metadata.num_row_groups)]
    values = sum(g.column(at).num_values for g in groups for at in range(g.num_columns))
    require_size(path, values, MOST_VALUES, "values")
    table = stored.read()
    index = (table.schema.pandas_metadata or {}).get("index_columns", [])
    columns: list[Column] = []
    for name, column in zip(table.column_names, table.columns, strict=True):
        numeric = pa.types.is_floating(column.type) or pa.types.is_decimal(column.type)
        if numeric and name not in index:
            columns.append(column.cast(pa.float64(), safe=False).to_numpy())
        else:  # Whole numbers stay as written, since a long identifier would be rounded.
            columns.append([_as_cell(value) for value in column.to_pylist()])
    names = ["" if name.startswith("__index_level_") else name for name in table.column_names]
    rows = [at for at, name in enumerate(table.column_names) if name in index]
    return Source(path, names, columns=columns, row_names=rows)


def _read_npy(path: str, file: BinaryIO, options: ReadOptions) -> Source:
    require_size(path, _count_values(file), MOST_VALUES, "values")
    file.seek(0)
    array = np.load(file, allow_pickle=False)
    if array.dtype.names and array.ndim == 1:
        columns = [_as_column(array[name]) for name in array.dtype.names]
        return Source(path, list(array.dtype.names), columns=columns)
    return _from_arrays(path, {"X": array})


def _count_values(file: Any) -> int:
    old = npy.read_magic(file) == (1, 0)
    shape, _, dtype = (npy.read_array_header_1_0 if old else npy.read_array_header_2_0)(file)
    return math.prod(shape) * math.ceil(dtype.itemsize / 8)


def _from_arrays(path: str, arrays: dict[str, Any]) -> Source:
    """The matrix is X, the only one, or SciPy's sparse parts. Vectors of its height go along."""
    if {"data", "shape"} <= arrays.keys() and arrays.keys() & {"indptr", "row"}:
        matrix = _sparse_matrix(path, arrays)
    else:
        found = [name for name, array in arrays.items() if array.ndim == 2]
        if "X" not in arrays and len(found) != 1:
            raise Refusal(
                f"{path} must hold one matrix, or one named X, but has: {listed(arrays)}."
            )
        matrix = arrays.pop("X" if "X" in arrays else found[0])
        matrix = matrix[:, None] if matrix.ndim == 1 else matrix
    if matrix.ndim != 2 or matrix.dtype.kind not in "biuf":
        raise Refusal(f"{path} holds {matrix.dtype} of shape {matrix.shape}, not a table of reals.")
    height, width = matrix.shape
    named = arrays.pop("feature_names", np.array([]))
    names = [str(name) for name in named] if named.shape == (width,) else [""] * width
    others = {name: array for name, array in arrays.items() if array.shape == (height,)}
    columns = [_as_column(array) for array in others.values()]
    return Source(path, [*names, *others], matrix, columns)


def _sparse_matrix(path: str, arrays: dict[str, Any]) -> Any:
    shape, data = tuple(arrays.pop("shape")), arrays.pop("data")
    require_size(path, int(sum(shape)), MOST_VALUES // 10, "rows and columns")
    if "row" in arrays:
        return sp.coo_array((data, (arrays.pop("row"), arrays.pop("col"))), shape=shape)
    by_column = "format" in arrays and arrays["format"].astype(str) == "csc"
    parts = data, arrays.pop("indices"), arrays.pop("indptr")
    return (sp.csc_array if by_column else sp.csr_array)(parts, shape=shape)


def _as_column(array: Any) -> Column:
    return (
        np.asarray(array, np.float64) if array.dtype.kind == "f" else [*map(str, array.astype(str))]
    )


def _read_market(path: str, file: BinaryIO, options: ReadOptions) -> Source:
    from scipy.io import mminfo, mmread

    require_size(path, file.seek(0, io.SEEK_END), MOST_TEXT_BYTES, "bytes")
    file.seek(0)
    text = file.read()
    height, width, entries, *_ = mminfo(io.BytesIO(text))
    require_size(path, entries, MOST_VALUES, "values")
    require_size(path, height + width, MOST_VALUES // 10, "rows and columns")
    return _from_arrays(path, {"X": mmread(io.BytesIO(text))})


_READERS: dict[bytes, tuple[str, _Reader]] = {
    b"PK\x03\x04": ("xlsx or npz", _read_zip),
    b"PAR1\x15": ("Parquet", _read_parquet),
    b"\x93NUMPY": ("a NumPy array", _read_npy),
    b"%%MatrixMarket": ("Matrix Market", _read_market),
}
