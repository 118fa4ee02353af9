"""Cells as numbers, in the ways that people and spreadsheets write them."""

import math
import re
from collections.abc import Sequence

import numpy as np

from lowdim.core._arrays import Reals

MISSING = frozenset(
    ["", "na", "n/a", "n.a.", "nan", "-nan", "null", "none", "?", ".", "-", "#n/a", "<na>", "\\n"]
)
_SPACES = " \u00a0\u202f\u2009'\u2019"  # Between thousands, in either convention.
_NOT_PLAIN = re.compile(r"[^0-9eE+.\-]")
_SIGN = re.compile(
    r"[%\u2030\u00a2-\u00a5\u0e3f\u20a0-\u20c0\uffe5]|(?:US|AU|CA|NZ|HK|[ACRS])?\$"
    r"|(?<![^\s(-])(?:USD|EUR|GBP|CHF|JPY|CNY|INR|kr|z\u0142|K\u010d)(?![^\s)])"
)
_ERROR = re.compile(
    r"#(DIV/0!|VALUE!|REF!|NAME\?|NUM!|NULL!|SPILL!|CALC!|ERROR!|WERT!|BEZUG!|ZAHL!|NV|VALEUR!"
    r"|\u00a1[A-Z/0]+!|#{3,})|Err:\d{3}"
)
_BOUND = re.compile(
    r"(?:[<>]=?|[\u2264\u2265])\s*(?:[-+]?[\d.,]+(?:e[-+]?\d+)?\s*%?|lo[dq]|lloq|m?dl)"
    r"|bdl|n\.?d\.?",
    re.IGNORECASE,
)


class Formula(str):
    """A cell of a workbook that no spreadsheet program has yet computed."""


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


def is_bare_number(cell: str) -> bool:
    """With either decimal mark, and no sign of a currency or percentage."""
    return bool(_NUMBER["."].fullmatch(cell) or _NUMBER[","].fullmatch(cell))


def is_number(cell: str) -> bool:
    return is_bare_number(cell) or is_bare_number(split_sign(cell)[0])


def split_sign(cell: str) -> tuple[str, str]:
    """The cell without its sign of a currency or percentage, and that sign."""
    if not (sign := _SIGN.search(cell)):
        return cell, ""
    before, after = cell[: sign.start()].strip(), cell[sign.end() :].strip()
    leads = before in ("", "-", "+", "\u2212", "(") and sign[0] != "%"
    if not (leads or after in ("", ")")):
        return cell, ""
    bare = before + after
    # Accountants put a loss in brackets.
    return (f"-{bare[1:-1].strip()}" if bare[:1] + bare[-1:] == "()" else bare), sign[0]


def marks_that_fit(cell: str) -> str:
    bare = split_sign(cell)[0]
    return "".join(mark for mark, pattern in _NUMBER.items() if pattern.fullmatch(bare))


def is_error(cell: str) -> bool:
    """Whether a spreadsheet has left this in place of a value."""
    return isinstance(cell, Formula) or bool(_ERROR.fullmatch(cell))


def is_bound(cell: str) -> bool:
    """Such as <0.5, for a measurement beyond the range of the instrument."""
    return bool(_BOUND.fullmatch(cell))


def value_of(cell: str, decimal: str = ".,") -> float:
    """With the first of these marks that fits; NaN if none does."""
    for text in (cell, split_sign(cell)[0]):
        for mark in decimal:
            if _NUMBER[mark].fullmatch(text):
                return float(text.translate(_PLAIN[mark]))
    return math.nan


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
    known = {cell: value_of(cell, decimal) for cell in set(cells)}
    words = {cell for cell, value in known.items() if value != value and not is_missing(cell)}
    values = np.fromiter(map(known.__getitem__, cells), np.float64, len(cells))
    return values, [row for row, cell in enumerate(cells) if cell in words] if words else []


def signs_in(cells: Sequence[str]) -> dict[str, int]:
    """The first row with each sign, or with none, among numbers but 0. Empty if none has any."""
    rows: dict[str, int] = {}
    if _SIGN.search(" ".join(cells)):
        for row, cell in enumerate(cells):
            if (sign := split_sign(cell)[1]) not in rows and abs(value_of(cell)) > 0:
                rows[sign] = row
    return rows
