"""Excel's xlsx, through openpyxl."""

import datetime
import warnings
import zipfile
from collections.abc import Iterator
from typing import IO, Any

from lowdim.reading._distances import triangle_source
from lowdim.reading._grid import grid_source, without_dashes
from lowdim.reading._limits import CELL, require_room
from lowdim.reading._messages import Refusal, listed, tell, warn
from lowdim.reading._numbers import Formula, is_number
from lowdim.reading._packing import require_deflated
from lowdim.reading._source import ReadOptions, Row, Source

_BYTES_PER_BYTE = 6  # A cell takes about 30 bytes of XML.


def read(path: str, file: IO[bytes], archive: zipfile.ZipFile, options: ReadOptions) -> Source:
    require_deflated(path, archive)
    unpacked = sum(member.file_size for member in archive.infolist())
    require_room(path, unpacked, "bytes when unpacked", _BYTES_PER_BYTE)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", module="openpyxl")  # Of styles and the like.
        rows = without_dashes(_sheet_rows(path, file, options), "row")
    width = max((len(cells) for _, cells in rows), default=0)
    require_room(path, width * len(rows), "cells", CELL)
    for _, cells in rows:
        cells += [""] * (width - len(cells))
    return triangle_source(path, rows, options, "row") or grid_source(path, rows, options, "row")


def _sheet_rows(path: str, file: IO[bytes], options: ReadOptions) -> list[Row]:
    import openpyxl

    book = openpyxl.load_workbook(file, read_only=True)
    names = [sheet.title for sheet in book.worksheets if sheet.sheet_state == "visible"]
    if options.sheet is not None and options.sheet not in book.sheetnames:
        raise Refusal(f"{path} has no sheet {options.sheet!r}, only: {listed(book.sheetnames)}.")
    for name in names if options.sheet is None else [options.sheet]:
        rows = _rows(path, file, book[name], options.skip)
        if options.mixed or any(is_number(cell) for _, cells in rows for cell in cells):
            break  # Sheets of notes may come first.
    if options.sheet is None and len(names) > 1:
        tell(f"Reading the sheet {name!r}. --sheet picks one of: {listed(names)}.")
    return rows


def _rows(path: str, file: IO[bytes], sheet: Any, skip: int) -> list[Row]:
    import openpyxl

    grid = [[_written(cell) for cell in row] for row in _cells(sheet)]
    if any(isinstance(cell, Formula) for cells in grid for cell in cells):
        _put_results(
            path, grid, openpyxl.load_workbook(file, read_only=True, data_only=True)[sheet.title]
        )
    rows = []
    for line, cells in enumerate(grid, 1):
        if not any(map(is_number, cells)):  # Such as a row of totals that were never computed.
            cells = ["" if isinstance(cell, Formula) else cell for cell in cells]
        while cells and not cells[-1]:
            cells.pop()
        if cells and line > skip:
            rows.append((line, cells))
    return rows


def _cells(sheet: Any) -> Iterator[Any]:
    sheet.reset_dimensions()  # Some writers state them wrongly.
    yield from sheet.iter_rows()


def _written(cell: Any) -> str:
    if cell.data_type == "f":
        return Formula(getattr(cell.value, "text", None) or cell.value)
    return as_cell(cell.value)


def _put_results(path: str, grid: list[list[str]], sheet: Any) -> None:
    """A program that writes formulas leaves their values out, or stores 0 for them."""
    results = []
    for cells, stored in zip(grid, _cells(sheet), strict=True):
        for at, cell in enumerate(stored):
            if isinstance(cells[at], Formula) and (cell.value is not None or cell.data_type != "n"):
                cells[at] = as_cell(cell.value)
                results.append(cells[at])
    if len(results) > 2 and set(results) == {"0"}:
        warn(
            f"Every formula in {path} has the value 0, as if none had been computed. Open the "
            "workbook in a spreadsheet, recalculate and save it."
        )


def as_cell(value: object) -> str:
    if isinstance(value, datetime.datetime) and value.time() == datetime.time():
        value = value.date()
    return "" if value is None else str(value).strip()
