"""Writes the columns of a result, in the format that the name of the file asks for."""

import csv
import importlib
import io
import json
import os
import re
import sys
import zipfile
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, BinaryIO, TextIO

import numpy as np

from lowdim.cli._messages import say
from lowdim.core._files import replacing
from lowdim.reading._messages import Refusal, listed
from lowdim.reading._numbers import is_bare_number

# Each has a name, and a list of text or an array of numbers.
Columns = Sequence[tuple[str, Any]]
_SHEET_ROWS, _SHEET_COLUMNS, _CELL_LENGTH = 1_048_576, 16_384, 32_767
_PACKERS = {".gz": "gzip", ".bz2": "bz2", ".xz": "lzma"}
_PAGES = (".html", ".htm")
# A name that ends in none of the known ways, as do out.txt and out.v2, gets the plain format.
_FOREIGN = (
    *(".h5ad", ".h5", ".hdf5", ".hdf", ".loom", ".zarr", ".nc", ".mat", ".mtx", ".rds", ".rda"),
    *(".rdata", ".pkl", ".pickle", ".joblib", ".pt", ".feather", ".arrow", ".ipc", ".orc", ".avro"),
    *(
        ".pq",
        ".xls",
        ".xlsm",
        ".xlsb",
        ".ods",
        ".sav",
        ".dta",
        ".arff",
        ".db",
        ".sqlite",
        ".lowdim",
    ),
    *(".jsonl", ".ndjson", ".xml", ".yaml", ".yml", ".md", ".tex", ".doc", ".docx", ".pptx"),
    *(".pdf", ".png", ".svg", ".jpg", ".jpeg", ".zip", ".tar", ".tgz", ".7z", ".zst", ".lz4"),
)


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


def require_table_format(path: str | None) -> None:
    """Refuse a name that promises another format than the file would have."""
    suffix, packing = _suffixes(path or "")
    if suffix in (*_FOREIGN, *_PAGES, *_PACKERS) or (packing and suffix in _WRITERS):
        raise Refusal(
            f"{path} cannot be written as {suffix}{packing}. Choose .csv or .tsv, which may be "
            f"followed by {listed(_PACKERS)}; or one of {listed(_WRITERS)}."
        )


def require_page_format(path: str) -> None:
    suffix = Path(path).suffix.lower()
    if suffix in (*_FOREIGN, *_PACKERS, *_WRITERS, ".csv", ".tsv"):
        raise Refusal(
            f"{path} cannot be written as {suffix}: the report is a web page. Name it .html; a "
            "browser can print that as PDF."
        )


def _suffixes(path: str) -> tuple[str, str]:
    """That of the format, and that of any compression."""
    name = Path(path.lower())
    if name.suffix in _PACKERS:
        return Path(name.stem).suffix, name.suffix
    return name.suffix, ""


def write_columns(path: str | None, columns: Columns) -> None:
    columns = list(zip(_distinct([n for n, _ in columns]), (c for _, c in columns), strict=True))
    if path is None or path == "-":
        if isinstance(sys.stdout, io.TextIOWrapper):
            sys.stdout.reconfigure(encoding="utf-8")
        _write_text(sys.stdout, columns, ",")
        sys.stdout.flush()
        return
    suffix, packing = _suffixes(path)
    with replacing(path) as file:
        if suffix in _WRITERS:
            _WRITERS[suffix](file, columns)
        elif packing:
            packer = importlib.import_module(_PACKERS[packing])
            with packer.open(file, "wt", encoding="utf-8", newline="") as text:
                _write_text(text, columns, "\t" if suffix == ".tsv" else ",")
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
    is_formula = (
        text.lstrip()[:1] in ("=", "+", "-", "@") and len(text) > 1 and not is_bare_number(text)
    )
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


def _write_json(file: BinaryIO, columns: Columns) -> None:
    """A list with an object for each row. JSON has only null for what is not finite."""
    rows = _rows(columns, str, lambda part: np.where(np.isfinite(part), part.astype(object), None))
    names = next(rows)
    for number, row in enumerate(rows):
        record = json.dumps(dict(zip(names, row, strict=True)), ensure_ascii=False)
        file.write(f"{',' if number else '['}\n{record}".encode())
    file.write(b"\n]\n")


def _write_array(file: BinaryIO, columns: Columns) -> None:
    if texts := [name for name, cells in columns if not isinstance(cells, np.ndarray)]:
        say(f"An .npy file holds only numbers, so it lacks: {listed(texts)}. An .npz keeps them.")
    np.save(file, np.column_stack([cells for _, cells in columns if isinstance(cells, np.ndarray)]))


def _write_arrays(file: BinaryIO, columns: Columns) -> None:
    """As the command reads them: the numbers as X, with their names, and a vector for each text."""
    numbers = {name: cells for name, cells in columns if isinstance(cells, np.ndarray)}
    arrays = [(name, np.array(cells, str)) for name, cells in columns if name not in numbers]
    arrays += [("feature_names", np.array([*numbers])), ("X", np.column_stack([*numbers.values()]))]
    # np.savez would take a column named "file" for its own argument.
    with zipfile.ZipFile(file, "w") as archive:
        for name, (_, array) in zip(_distinct([name for name, _ in arrays]), arrays, strict=True):
            with archive.open(f"{name}.npy", "w", force_zip64=True) as member:
                np.save(member, array)


_WRITERS = {
    ".xlsx": _write_workbook,
    ".parquet": _write_parquet,
    ".json": _write_json,
    ".npy": _write_array,
    ".npz": _write_arrays,
}
