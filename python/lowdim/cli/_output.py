"""Writes the columns of a result, in the format that the name of the file asks for."""

import csv
import io
import os
import re
import sys
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, BinaryIO, TextIO

import numpy as np

from lowdim.cli._messages import Refusal, say
from lowdim.cli._numbers import is_number
from lowdim.core._files import replacing

# Each has a name, and a list of text or an array of numbers.
Columns = Sequence[tuple[str, Any]]
_SHEET_ROWS, _SHEET_COLUMNS, _CELL_LENGTH = 1_048_576, 16_384, 32_767


def require_writable(outputs: Sequence[str | None], inputs: Sequence[str]) -> None:
    """Refuse before the work what would fail, or destroy something, after it."""
    taken = {os.path.realpath(path): "an input" for path in inputs}
    for path in (path for path in outputs if path not in (None, "-")):
        target = Path(os.path.realpath(str(path)))
        if str(target) in taken and (target.is_file() or not target.exists()):
            raise Refusal(f"{path} is {taken[str(target)]} too. Choose another name.")
        if target.is_dir():
            raise Refusal(f"{path} is a folder. Name a file.")
        if not target.parent.is_dir():
            raise Refusal(f"{path} cannot be written, as its folder does not exist.")
        taken[str(target)] = "another output"


def write_columns(path: str | None, columns: Columns) -> None:
    columns = list(zip(_distinct([n for n, _ in columns]), (c for _, c in columns), strict=True))
    if path is None or path == "-":
        if isinstance(sys.stdout, io.TextIOWrapper):
            sys.stdout.reconfigure(encoding="utf-8")
        _write_text(sys.stdout, columns, ",")
        sys.stdout.flush()
        return
    suffix = Path(path).suffix.lower()
    with replacing(path) as file:
        if suffix in _WRITERS:
            _WRITERS[suffix](file, columns)
        else:
            text = io.TextIOWrapper(file, "utf-8", newline="")
            try:
                _write_text(text, columns, "\t" if suffix == ".tsv" else ",")
            finally:
                text.detach()
    say(f"Wrote {path}.")


def _distinct(names: list[str]) -> list[str]:
    """The results come last, and keep their names."""
    seen: dict[str, None] = {}
    for name in reversed(names):
        free, number = name, 1
        while free in seen:
            number += 1
            free = f"{name}_{number}"
        seen[free] = None
    return list(reversed(seen))


def _rows(columns: Columns, text: Any, numbers: Any) -> Iterator[Sequence[Any]]:
    yield [text(name) for name, _ in columns]
    for start in range(0, len(columns[0][1]), 10_000):
        parts = [cells[start : start + 10_000] for _, cells in columns]
        converted = [numbers(p) if isinstance(p, np.ndarray) else map(text, p) for p in parts]
        yield from zip(*converted, strict=True)


def _write_text(file: TextIO, columns: Columns, delimiter: str) -> None:
    writer = csv.writer(file, delimiter=delimiter, lineterminator="\n")
    writer.writerows(_rows(columns, _defused, lambda numbers: numbers.astype(str).tolist()))


def _defused(text: str) -> str:
    """A spreadsheet would run such a cell as a formula, but not after an apostrophe."""
    is_formula = text.lstrip()[:1] in ("=", "+", "-", "@") and len(text) > 1 and not is_number(text)
    return ("'" + text if is_formula else text).replace("\r\n", "\n").replace("\r", "\n")


def _write_workbook(file: BinaryIO, columns: Columns) -> None:
    from openpyxl import Workbook
    from openpyxl.cell import WriteOnlyCell

    longest = max(
        (len(c) for _, cells in columns if isinstance(cells, list) for c in cells), default=0
    )
    if len(columns[0][1]) >= _SHEET_ROWS or len(columns) > _SHEET_COLUMNS or longest > _CELL_LENGTH:
        raise Refusal("The result is too large for a sheet. Write .csv or .parquet instead.")
    book = Workbook(write_only=True)
    sheet = book.create_sheet("lowdim")

    def as_text(text: str) -> Any:
        cell = WriteOnlyCell(
            sheet, re.sub(r"[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]", "\ufffd", text)
        )
        cell.data_type = "s"  # Else "=..." would become a formula.
        return cell

    for row in _rows(columns, as_text, np.ndarray.tolist):
        sheet.append(row)
    book.save(file)


def _write_parquet(file: BinaryIO, columns: Columns) -> None:
    import pyarrow
    from pyarrow import parquet

    parquet.write_table(pyarrow.table(dict(columns)), file)


def _write_array(file: BinaryIO, columns: Columns) -> None:
    np.save(file, np.column_stack([cells for _, cells in columns if isinstance(cells, np.ndarray)]))


_WRITERS = {".xlsx": _write_workbook, ".parquet": _write_parquet, ".npy": _write_array}
