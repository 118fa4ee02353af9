"""Weighs whether a first row of numbers is a header, such as wavelengths, times or 0, 1, 2.

Each sign of a header scores 1 if data show it now and then, and 2 or more if they hardly ever do.
"""

import re
from collections import Counter
from collections.abc import Iterator
from typing import TypeAlias

import numpy as np

from lowdim.core._arrays import Reals
from lowdim.reading._messages import Refusal, shortened, tell, warn
from lowdim.reading._numbers import is_missing, is_number, value_of
from lowdim.reading._summaries import is_summary_name

_Rows: TypeAlias = list[list[str]]
_Sign: TypeAlias = tuple[int, str]
_TAKEN, _ASKED, _WARNED = 4, 3, 2  # The scores from which the row is so dealt with.
_MOST_ROWS, _MOST_COLUMNS = 100, 60
_HEADING = re.compile(
    r"#? ?(sample|specimen|subject|patient|gene|probe|class|label|group|species|site|country|name"
    r"|wave ?(length|number)|time|date|year|id|index|target|type|category|treatment|condition)s?"
    r"([ _.]?(id|name|no|code))?( ?[(\[/].*)?",
    re.IGNORECASE,
)


def is_numbered_header(
    where: str, first: list[str], words: list[str], rest: _Rows, numeric: list[int]
) -> bool:
    """``words`` are those cells of the row that stand above numbers, and are none."""
    if _is_above_row_names(first, rest):
        return True
    signs = _signs(first, rest, numeric)
    if words:
        signs.insert(0, (1, f"it has both numbers and the word {words[0]!r} above numbers"))
    score, reasons = sum(weight for weight, _ in signs), " and ".join(r for _, r in signs[:2])
    if score >= _TAKEN:
        tell(f"{where} is taken for the header, as {reasons}. If it is data, pass --header no.")
        return True
    if score >= _ASKED or words or _counts_up_alone(first, rest, numeric):
        raise Refusal(
            f"{where} may be a header or data, as {reasons or 'its numbers count upwards'}. Pass "
            "--header yes or --header no."
        )
    if score >= _WARNED:
        warn(
            f"{where} is read as data, but may be a header, as {reasons}. Pass --header yes or "
            "--header no to settle it."
        )
    return False


def warn_of_second_header(
    where: str, line: int, first: list[str], rest: _Rows, numeric: list[int]
) -> None:
    signs = _signs(first, rest, numeric)
    if sum(weight for weight, _ in signs) >= _TAKEN:
        warn(
            f"{where} {line} is read as data, but may be a second header, as {signs[0][1]}. If so, "
            f"pass --skip {line - 1} --header yes."
        )


def _is_above_row_names(first: list[str], rest: _Rows) -> bool:
    """An empty corner above row names, as pandas and R write it; or the same names both ways."""
    keys = [cells[0] for cells in rest]
    counting = [str(n) for n in range(len(keys) + 1)]
    named = keys in (counting[:-1], counting[1:]) or not any(map(is_number, keys[:100]))
    if not (keys and all(keys) and all(first[1:])):
        return False
    return (not first[0] and named) or (not is_number(first[0]) and first[1:] == keys)


def _is_mirrored(first: list[str], rest: _Rows, numeric: list[int]) -> bool:
    """Whether the row is the first of a symmetric matrix."""
    pairs = list(zip(numeric[1:10], rest, strict=False))
    return len(pairs) > 1 and all(first[at] == cells[numeric[0]] for at, cells in pairs)


def _counts_up_alone(first: list[str], rest: _Rows, numeric: list[int]) -> bool:
    def steps(cells: list[str]) -> set[int]:
        whole = [int(c) for at in numeric if (c := cells[at]).isdecimal() and len(c) < 10]
        return set(np.diff(whole).tolist()) if len(whole) == len(numeric) else set()

    step = steps(first)
    is_even = len(numeric) >= 3 and len(step) == 1 and min(step) > 0
    is_alone = all(steps(cells) != step for cells in rest[:3])
    return is_even and is_alone and not _is_mirrored(first, rest, numeric)


def _signs(first: list[str], rest: _Rows, numeric: list[int]) -> list[_Sign]:
    """The weightiest first."""
    columns = [at for at in numeric if is_number(first[at])][:_MOST_COLUMNS]
    rest = rest[:: 1 + len(rest) // _MOST_ROWS]
    if not columns or not rest or any(map(is_summary_name, first[:3])):
        return []
    row = np.array([value_of(first[at]) for at in columns])
    signs = list(_signs_in_names(first, rest, numeric))
    if len(set(row)) == len(row) > 1 and not _is_mirrored(first, rest, numeric):
        body = np.array([[value_of(cells[at]) for at in columns] for cells in rest])
        cells = [cell for at in columns for each in rest if is_number(cell := each[at])]
        is_whole = all(first[at].lstrip("-").isdecimal() for at in columns)
        wholes = sum(c.lstrip("-").isdecimal() for c in cells) / max(1, len(cells))
        if (np.sort(body) == np.sort(row)).all():
            return signs  # Rankings.
        with np.errstate(all="ignore"):
            signs += _signs_in_order(row, body, wholes if is_whole else 1)
            signs += _signs_in_size(row, body)
    return sorted(signs, key=lambda sign: -sign[0])


def _signs_in_names(first: list[str], rest: _Rows, numeric: list[int]) -> Iterator[_Sign]:
    keys = [cells[0] for cells in rest]
    if not first[0] and all(first[1:]) and all(keys) and len(set(keys)) == len(keys):
        is_whole = all(map(str.isdecimal, keys))
        yield _ASKED if is_whole else _WARNED, "its first cell is empty, as above row names"
        return
    best = 0, ""
    for at in sorted(set(range(len(first))) - set(numeric)):
        name, below = first[at], Counter(cells[at] for cells in rest)
        if is_missing(name) or name in below:
            continue
        is_odd = not re.search(r"\d", name) and all(re.search(r"\d", cell) for cell in below)
        if _HEADING.fullmatch(name):
            best = max(best, (_ASKED, f"{shortened(name)!r} is a usual name for a column"))
        elif len(rest) >= 5 and (is_odd or min(below.values()) >= 3):
            best = max(best, (1, f"{shortened(name)!r} is unlike the text below it"))
    if best[0]:
        yield best
    if 0 in numeric and _HEADING.fullmatch(first[0]):
        yield 2, f"{shortened(first[0])!r} is a usual name for a column"


def _signs_in_order(row: Reals, body: Reals, wholes: float) -> Iterator[_Sign]:
    """``wholes`` is the share of whole numbers below a row of such, and otherwise 1."""
    size, steps, below = len(row), np.diff(row), np.diff(body)
    is_sorted = abs(np.sign(steps).sum()) == len(steps)
    is_even = np.ptp(steps) <= 0.1 * abs(steps).min()
    is_counting = bool((steps == 1).all()) and row[0] in ((0, 1) if size > 2 else (0,))
    as_even = (np.ptp(below, axis=1) <= 0.1 * abs(below).min(axis=1)) & (below[:, 0] != 0)
    # Of n numbers in random order, 2 in n! are sorted.
    if size > 2 and is_sorted and (np.sign(below) == np.sign(steps)).all(axis=1).mean() < 0.2:
        yield 1 + (size >= 6) + (size >= 9) + (size >= 12), "its numbers alone are in order"
    if size > 2 and is_even and as_even.mean() < 0.2:
        yield 1 + (size >= 6), "its numbers are evenly spaced"
    if is_counting and not (body == row).all(axis=1).any():
        yield 1 + (wholes < 0.5 or size == 2 or (size > 4 and row[0] == 0)), "it counts the columns"
    if wholes < 0.2:
        yield 1 + (is_counting or (is_sorted and size > 3)), "it alone has whole numbers"


def _signs_in_size(row: Reals, body: Reals) -> Iterator[_Sign]:
    low, high = np.fmin.reduce(body), np.fmax.reduce(body)
    beyond = np.maximum(low - row, row - high) / (high - low)  # In ranges of each column.
    if len(body) >= 4 and (beyond > 1).mean() >= 0.5:
        is_far = len(body) >= 6 and (beyond > 3).mean() >= 0.5
        yield 1 + is_far, "its numbers lie far from those below"
