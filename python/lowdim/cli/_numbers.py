"""Cells as numbers, in the ways that people and spreadsheets write them."""

import re
from collections.abc import Sequence

import numpy as np

from lowdim.core._arrays import Reals

MISSING = frozenset(
    ["", "na", "n/a", "n.a.", "nan", "-nan", "null", "none", "?", ".", "-", "#n/a", "<na>", "\\n"]
)
_SPACES = " \u00a0\u202f\u2009'\u2019"  # Between thousands, in either convention.
_NOT_PLAIN = re.compile(r"[^0-9eE+.\-]")


def _pattern(decimal: str, thousands: str) -> re.Pattern[str]:
    whole = rf"(?:\d+|[1-9]\d{{0,2}}(?:[{thousands}{_SPACES}]\d{{3}})+)"
    digits = rf"(?:{whole}(?:[{decimal}]\d*)?|[{decimal}]\d+)"
    return re.compile(rf"[-+\u2212]?{digits}(?:[eE][-+\u2212]?\d+)?", re.ASCII)


_NUMBER = {".": _pattern(".", ","), ",": _pattern(",", ".")}
_PLAIN = {
    decimal: str.maketrans({decimal: ".", "\u2212": "-"} | dict.fromkeys(thousands + _SPACES))
    for decimal, thousands in (".,", ",.")
}


def is_missing(cell: str) -> bool:
    return cell.lower() in MISSING


def is_number(cell: str) -> bool:
    """With either decimal mark."""
    return bool(_NUMBER["."].fullmatch(cell) or _NUMBER[","].fullmatch(cell))


def marks_that_fit(cell: str) -> str:
    return "".join(mark for mark, pattern in _NUMBER.items() if pattern.fullmatch(cell))


def parse_cells(cells: Sequence[str], decimal: str) -> tuple[Reals, list[int]]:
    """The numbers, with NaN for all else, and the rows that are neither numbers nor missing."""
    joined = "".join(cells)
    if decimal == "," and "." not in joined:
        plain, joined = [cell.replace(",", ".") for cell in cells], joined.replace(",", ".")
    else:
        plain = list(cells) if decimal == "." else []
    if plain and not _NOT_PLAIN.search(joined):
        try:
            return np.fromiter(map(float, plain), np.float64, len(plain)), []
        except ValueError:
            pass
    values, words = np.full(len(cells), np.nan), []
    for row, cell in enumerate(cells):
        if _NUMBER[decimal].fullmatch(cell):
            values[row] = float(cell.translate(_PLAIN[decimal]))
        elif not is_missing(cell):
            words.append(row)
    return values, words
