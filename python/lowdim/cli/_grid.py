"""Finds the table among rows of cells: below its title, with its header, above its footer."""

import math
from collections import Counter
from itertools import pairwise
from typing import TypeAlias

from lowdim.cli._messages import Refusal, counted, listed, say, shortened
from lowdim.cli._numbers import is_missing, is_number, marks_that_fit, parse_cells
from lowdim.cli._source import ReadOptions, Source

Row: TypeAlias = tuple[int, list[str]]  # The line on which it starts, and its cells.
_MOST_QUOTED = 10


def grid_source(path: str, rows: list[Row], options: ReadOptions, row_word: str) -> Source:
    if not rows:
        raise Refusal(f"{path} is empty.")
    sample = [cells for _, cells in rows[len(rows) // 2 :: 1 + len(rows) // 400][:200]]
    lengths = Counter(len(cells) for cells in sample if not _is_remark(cells, 2))
    width = max(lengths, key=lambda length: (lengths[length], length), default=len(sample[0]))
    numeric = _numeric_positions([cells for cells in sample if len(cells) == width][:50], width)
    if not numeric:
        raise Refusal(f"{path} has no column of numbers. Does it need --delimiter or --skip?")
    where = f"{path}, {row_word}"

    start = _first_with_number(rows, 0, width, numeric)
    names, start, skipped = _find_header(where, rows, start, width, numeric, options.header)
    body: list[Row] = []
    for row in rows[start:]:
        (skipped if _is_comment(row[1], width, numeric) else body).append(row)
    while body and _is_remark(body[-1][1], width) and not _has_number(body[-1][1], numeric):
        skipped.append(body.pop())
    if not body:
        raise Refusal(f"{path} has no rows below its header.")
    for line, cells in body:
        if len(cells) < width or any(cells[width:]):
            raise Refusal(
                f"{where} {line} has {counted(len(cells), 'cell')}, but the others have {width}. "
                "Correct it, or pass --delimiter if the cells are split wrongly."
            )
    if _is_total(body, numeric):
        skipped.append(body.pop())
    _tell_of(sorted(skipped), row_word)

    columns = list(zip(*(cells[:width] for _, cells in body), strict=True))
    names[0] = _without_comment_sign(names[0], columns[0])
    while not (names[len(columns) - 1] or any(columns[-1])):
        columns.pop()
    lines = [line for line, _ in body]
    source = Source(path, names[: len(columns)], None, [*columns], lines, row_word, options.decimal)
    # pandas and R leave the row names without a name, and pandas reads them back with this one.
    first = next(at for at, cells in enumerate(columns) if names[at] or any(cells))
    if any(names[first + 1 :]) and names[first] in ("", "Unnamed: 0"):
        source.row_names = [first]
    return source


def _tell_of(skipped: list[Row], row_word: str) -> None:
    for line, cells in skipped[:_MOST_QUOTED]:
        say(f"Skipped {row_word} {line}, as no part of the table: {shortened(' '.join(cells))!r}")
    if rest := [line for line, _ in skipped[_MOST_QUOTED:]]:
        say(f"Skipped {counted(len(skipped), row_word)} in all. The others are: {listed(rest)}")


def _numeric_positions(sample: list[list[str]], width: int) -> list[int]:
    def is_numeric(at: int) -> bool:
        known = [is_number(cells[at]) for cells in sample if not is_missing(cells[at])]
        return any(known) and 2 * sum(known) >= len(known)

    return [at for at in range(width) if is_numeric(at)]


def _has_number(cells: list[str], numeric: list[int]) -> bool:
    return any(is_number(cells[at]) for at in numeric if at < len(cells))


def _first_with_number(rows: list[Row], start: int, width: int, numeric: list[int]) -> int:
    """From ``start`` on, and not counting comments; ``start`` itself if there is none."""
    for at in range(start, len(rows)):
        if _has_number(rows[at][1], numeric) and not _is_comment(rows[at][1], width, numeric):
            return at
    return start


def _words(cells: list[str], numeric: list[int]) -> list[str]:
    """What stands in the numeric columns, and is neither a number nor a gap."""
    found = (cells[at] for at in numeric if at < len(cells))
    return [cell for cell in found if not (is_number(cell) or is_missing(cell))]


def _is_remark(cells: list[str], width: int) -> bool:
    return width > 1 and sum(map(bool, cells)) == 1 and bool(cells[0]) and not is_number(cells[0])


def _is_comment(cells: list[str], width: int, numeric: list[int]) -> bool:
    """A hash also starts identifiers and colours, so most lines of full width are rows."""
    first = cells[0]
    if not first.startswith("#") or is_missing(first):
        return False
    if len(cells) < width or any(cells[width:]):
        return bool(_words(cells, numeric)) or not _has_number(cells, numeric)
    if 0 in numeric and is_number(first.lstrip("# ")):
        return True  # A row of numbers that is commented out.
    if not any(cells[1:]):
        return " " in first or first == "#"  # A spreadsheet has padded it.
    return first == "#" and bool(_words(cells, numeric))  # Its words are as many by chance.


def _without_comment_sign(name: str, column: tuple[str, ...]) -> str:
    """NumPy starts its header with a hash. Above counts, or before "of", that means "number"."""
    is_count = name.startswith("# of ") or all(c.isdecimal() or is_missing(c) for c in column)
    return name if is_count else name.removeprefix("# ")


def _find_header(
    where: str, rows: list[Row], start: int, width: int, numeric: list[int], asked: str | None
) -> tuple[list[str], int, list[Row]]:
    """The names, the first row of the data, and the rows of the title.

    ``start`` is the first row with a number where the body has numbers.
    """
    # A title may hold a year, but is narrower than the table.
    while start + 1 < len(rows) and _is_title(rows[start][1], width):
        start = _first_with_number(rows, start + 1, width, numeric)
    while start > 0 and len(rows[start - 1][1]) == width and _is_gap(rows[start - 1][1], numeric):
        start -= 1
    above = [_as_names(cells, width) for _, cells in rows[:start]]
    filled = [sum(map(bool, names)) for names in above]
    if asked != "no" and max(filled, default=0) >= max(min(2, width), width / 2):
        # The last of the fullest rows, unless the one above it is as full: units follow names.
        at = len(filled) - 1 - filled[::-1].index(max(filled))
        if at > 0 and filled[at - 1] == filled[at] and width > 1 and not _ends_comments(rows, at):
            raise Refusal(
                f"{where}s {rows[at - 1][0]} and {rows[at][0]} both look like a header. Remove "
                "one, or pass --skip with the number of lines above the real one."
            )
        return above[at], start, [*rows[:at], *rows[at + 1 : start]]

    line, first = rows[start]
    if asked == "yes" or (asked is None and _is_numbered_header(first, rows[start + 1 :], width)):
        if not any(names := _as_names(first, width)):
            raise Refusal(
                f"{where} {line} has {len(first)} names for {width} columns. "
                "Correct the header, or leave it out with --skip."
            )
        return names, start + 1, rows[:start]
    if asked is None and (doubt := _doubt_about(first, rows[start + 1 :], numeric)):
        raise Refusal(
            f"{where} {line} may be a header or data, as {doubt}. Pass --header yes or --header no."
        )
    if asked == "no":
        start = next((at for at, count in enumerate(filled) if count == width), start)
    return [""] * width, start, rows[:start]


def _ends_comments(rows: list[Row], at: int) -> bool:
    """Whether this is the last line of a header that is written as a comment."""
    first, before = rows[at][1][0], rows[at - 1][1][0]
    return first.startswith("#") and (first[:2] in ("#", "# ") or before.startswith("#"))


def _is_title(cells: list[str], width: int) -> bool:
    texts = [cell for cell in cells if cell]
    narrow = len(cells) not in (width, width - 1) or (len(texts) <= width / 2 and not cells[-1])
    return narrow and 2 * sum(map(is_number, texts)) <= len(texts) and not is_number(cells[0])


def _is_gap(cells: list[str], numeric: list[int]) -> bool:
    """A row of data in which every number is missing."""
    return not _words(cells, numeric) and any(cells[at] for at in numeric)


def _as_names(cells: list[str], width: int) -> list[str]:
    """R leaves out the name of the row names, and NumPy puts a hash before its names."""
    if cells[0] == "#" and len(cells) > width:
        cells = cells[1:]
    if len(cells) < width - 1 or any(cells[width:]):
        return [""] * width
    return [""] * (width - len(cells)) + cells[:width]


def _is_numbered_header(first: list[str], rest: list[Row], width: int) -> bool:
    """An empty corner above row names, as pandas and R write it."""
    corner = len(first) == width - 1 or not first[0]
    keys = [cells[0] for _, cells in rest]
    counting = [str(n) for n in range(len(keys) + 1)]
    named = keys in (counting[:-1], counting[1:]) or not any(map(is_number, keys[:100]))
    return corner and bool(keys) and all(keys) and named and all(first[1:])


def _doubt_about(first: list[str], rest: list[Row], numeric: list[int]) -> str | None:
    if words := _words(first, numeric):
        return f"it has both numbers and the word {words[0]!r} above columns of numbers"

    def steps(cells: list[str]) -> set[int]:
        texts = [cells[at] for at in numeric if at < len(cells)]
        whole = [int(text) for text in texts if text.isdecimal() and len(text) < 10]
        return {b - a for a, b in pairwise(whole)} if len(whole) == len(texts) else set()

    # Such as years or wavelengths.
    if len(numeric) >= 3 and len(step := steps(first)) == 1 and min(step) > 0:
        return "its numbers count upwards" if all(steps(c) != step for _, c in rest[:3]) else None
    return None


def _is_total(body: list[Row], numeric: list[int]) -> bool:
    """Whether the last row is named, and holds the sums of the others."""
    last = body[-1][1]
    sums = [at for at in numeric if is_number(last[at])]
    if len(body) < 4 or not sums or is_number(last[0]) or last[0] == body[-2][1][0] or not last[0]:
        return False
    for at in sums:
        cells = [row[at] for _, row in body]
        readings = (parse_cells(cells, mark)[0] for mark in marks_that_fit(last[at]))
        if not any(
            v[-1] and math.isclose(sum(filter(math.isfinite, v[:-1])), v[-1], rel_tol=1e-4)
            for v in readings
        ):
            return False
    return True
