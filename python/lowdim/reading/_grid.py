"""Finds the table among rows of cells: below its title, with its header, above its footer."""

import re
from collections import Counter
from typing import TypeAlias

from lowdim.reading._header import is_numbered_header, warn_of_second_header
from lowdim.reading._messages import Refusal, counted, listed, shortened, tell
from lowdim.reading._numbers import is_bare_number, is_bound, is_error, is_missing, is_number
from lowdim.reading._source import ReadOptions, Row, Source

# The columns of numbers, and for each whether some have a sign, such as %. Above plain numbers,
# "25%" is a name.
_Numeric: TypeAlias = dict[int, bool]
_MOST_QUOTED = 10
_NOTE = re.compile(r"(sources?|notes?|n\.b\.|quelle)\b|\*|.*:$", re.IGNORECASE)


def grid_source(path: str, rows: list[Row], options: ReadOptions, row_word: str) -> Source:
    if not rows:
        raise Refusal(f"{path} is empty. Export the table again.")
    margin = 0
    while all(len(cells) > margin and not cells[margin] for _, cells in rows):
        margin += 1
    if margin:
        rows = [(line, cells[margin:]) for line, cells in rows]
    sample = [cells for _, cells in rows[len(rows) // 2 :: 1 + len(rows) // 400][:200]]
    lengths = Counter(len(cells) for cells in sample if not _is_remark(cells, 2))
    width = max(lengths, key=lambda length: (lengths[length], length), default=len(sample[0]))
    numeric = _numeric_positions([cells for cells in sample if len(cells) == width][:50], width)
    where = f"{path}, {row_word}"
    if numeric:
        names, start, skipped = _find_header(where, rows, width, numeric, options)
    elif options.mixed:
        start, skipped = int(options.header != "no"), []
        names = _as_names(rows[0][1], width) if start else [""] * width
    else:
        raise Refusal(
            f"{path} is text in {counted(width, 'column')}, but has no column of numbers. Does it "
            "need --delimiter or --skip?"
        )

    body: list[Row] = []
    for row in rows[start:]:
        (skipped if _is_comment(row[1], width, numeric) else body).append(row)
    footer = _footer_start(body, width, numeric)
    body, skipped = body[:footer], skipped + body[footer:]
    labels: list[Row] = []
    if options.transpose:
        labels = [row for row in body if 2 * len(_words(row[1], numeric)) > len(numeric) > 0]
        body = [row for row in body if row not in labels]
    if not body:
        raise Refusal(f"{path} has no rows below its header. Export the table again.")
    _require_width(where, [*labels, *body], width)
    tell_of_skipped(sorted(skipped), row_word)

    columns = list(zip(*(cells[:width] for _, cells in body), strict=True))
    names[0] = _without_comment_sign(names[0], columns[0])
    while not (names[len(columns) - 1] or any(columns[-1])):
        columns.pop()
    names = [""] * margin + names[: len(columns)]
    columns[:0] = [("",) * len(body)] * margin
    source = Source(
        path,
        names,
        dict(enumerate(columns)),
        lines=[line for line, _ in body],
        row_word=row_word,
        decimal=options.decimal,
        about_columns=[(c[0] or f"{row_word} {line}", [""] * margin + c) for line, c in labels],
        is_free_form=True,
    )
    # pandas and R leave the row names without a name, and pandas reads them back with this one.
    first = next(at for at, cells in enumerate(columns) if names[at] or any(cells))
    if any(names[first + 1 :]) and names[first] in ("", "Unnamed: 0"):
        source.row_names = [first]
    return source


def without_dashes(rows: list[Row], row_word: str) -> list[Row]:
    """Below a header, a row of dashes with no name gives the units of columns that have none."""
    dashes = [row for row in rows[:4] if not row[1][0] and set(row[1]) == {"", "-"}]
    tell_of_skipped(dashes[:1], row_word)
    return [row for row in rows if row is not dashes[0]] if dashes else rows


def _require_width(where: str, rows: list[Row], width: int) -> None:
    for line, cells in rows:
        if len(cells) < width or any(cells[width:]):
            raise Refusal(
                f"{where} {line} has {counted(len(cells), 'cell')}, but the others have {width}. "
                "Correct it, or pass --delimiter if the cells are split wrongly."
            )


def tell_of_skipped(skipped: list[Row], row_word: str) -> None:
    for line, cells in skipped[:_MOST_QUOTED]:
        text = shortened(" ".join(cells).strip())
        tell(f"Skipped {row_word} {line}, as no part of the table: {text!r}")
    if rest := [line for line, _ in skipped[_MOST_QUOTED:]]:
        tell(f"Skipped {counted(len(skipped), row_word)} in all. The others are: {listed(rest)}")


def _numeric_positions(sample: list[list[str]], width: int) -> _Numeric:
    numeric = {}
    for at in range(width):
        known = [cells[at] for cells in sample if not is_missing(cells[at])]
        others = [cell for cell in known if not is_bare_number(cell)]
        signed = sum(map(is_number, others))
        words = len(others) - signed - sum(is_error(cell) or is_bound(cell) for cell in others)
        if len(known) - len(others) + signed > 0 and 2 * words <= len(known):
            numeric[at] = signed > 0
    return numeric


def _has_number(cells: list[str], numeric: _Numeric) -> bool:
    return any(_fits(cells[at], signed) for at, signed in numeric.items() if at < len(cells))


def _fits(cell: str, signed: bool) -> bool:
    return is_number(cell) and (signed or not cell.endswith("%"))


def _first_with_number(rows: list[Row], start: int, width: int, numeric: _Numeric) -> int:
    """From ``start`` on, and not counting comments; ``start`` itself if there is none."""
    for at in range(start, len(rows)):
        if _has_number(rows[at][1], numeric) and not _is_comment(rows[at][1], width, numeric):
            return at
    return start


def _words(cells: list[str], numeric: _Numeric) -> list[str]:
    """What stands in the numeric columns, and is no number, gap or error."""
    found = ((cells[at], signed) for at, signed in numeric.items() if at < len(cells))
    return [c for c, signed in found if not (_fits(c, signed) or is_missing(c) or is_error(c))]


def _is_remark(cells: list[str], width: int) -> bool:
    return width > 1 and sum(map(bool, cells)) == 1 and bool(cells[0]) and not is_number(cells[0])


def _footer_start(body: list[Row], width: int, numeric: _Numeric) -> int:
    """A footer is lone remarks, or notes in several cells that a blank line or a word sets off."""
    end = len(body)
    for at in reversed(range(len(body))):
        line, cells = body[at]
        if _has_number(cells, numeric):
            break
        texts = [cell for cell in cells if cell]
        is_apart = at > 0 and line > body[at - 1][0] + 1 and len(texts) < width
        is_note = (is_apart or _NOTE.match(texts[0])) and not any(map(is_missing, texts))
        if (numeric and is_note) or (end == at + 1 and _is_remark(cells, width)):
            end = at
    return end


def _is_comment(cells: list[str], width: int, numeric: _Numeric) -> bool:
    """A hash also starts identifiers and colours, so most lines of full width are rows."""
    first = cells[0]
    if not first.startswith("#") or is_missing(first) or (is_error(first) and first.strip("#")):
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
    where: str, rows: list[Row], width: int, numeric: _Numeric, options: ReadOptions
) -> tuple[list[str], int, list[Row]]:
    """The names, the first row of the data, and the rows of the title."""
    asked = options.header
    start = _first_with_number(rows, 0, width, numeric)
    # A title may hold a year, but is narrower than the table.
    while start + 1 < len(rows) and _is_title(rows[start][1], width):
        start = _first_with_number(rows, start + 1, width, numeric)
    while start > 0 and len(rows[start - 1][1]) == width and _is_gap(rows[start - 1][1], numeric):
        start -= 1
    above = [_as_names(cells, width) for _, cells in rows[:start]]
    filled = [sum(map(bool, names)) for names in above]
    (line, first), rest = rows[start], [c for _, c in rows[start + 1 :] if len(c) >= width]
    if asked != "no" and max(filled, default=0) >= max(min(2, width), width / 2):
        # The last of the fullest rows, unless the one above it is as full: units follow names.
        at = len(filled) - 1 - filled[::-1].index(max(filled))
        if options.transpose:  # The rows of words below the first become labels.
            while at > 0 and filled[at - 1] >= max(2, width - 1) and not _ends_comments(rows, at):
                at -= 1
            return above[at], at + 1, rows[:at]
        if at > 0 and filled[at - 1] == filled[at] and width > 1 and not _ends_comments(rows, at):
            raise Refusal(
                f"{where}s {rows[at - 1][0]} and {rows[at][0]} both look like a header. Remove "
                "one, or pass --skip with the number of lines above the real one. If the samples "
                "are in the columns, pass --transpose."
            )
        if asked is None and len(first) == width:
            warn_of_second_header(where, line, first, rest, [*numeric])
        return above[at], start, [*rows[:at], *rows[at + 1 : start]]

    names = _as_names(first, width)
    words = [word for word in _words(first, numeric) if not is_bound(word)]
    if asked == "yes" or (
        asked is None and is_numbered_header(f"{where} {line}", names, words, rest, [*numeric])
    ):
        if not any(names):
            raise Refusal(
                f"{where} {line} has {len(first)} names for {width} columns. "
                "Correct the header, or leave it out with --skip."
            )
        return names, start + 1, rows[:start]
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


def _is_gap(cells: list[str], numeric: _Numeric) -> bool:
    """A row of data in which every number is missing."""
    return not _words(cells, numeric) and any(cells[at] for at in numeric)


def _as_names(cells: list[str], width: int) -> list[str]:
    """R leaves out the name of the row names, and NumPy puts a hash before its names."""
    if cells[0] == "#" and len(cells) > width:
        cells = cells[1:]
    if len(cells) < width - 1 or any(cells[width:]):
        return [""] * width
    return [""] * (width - len(cells)) + cells[:width]
