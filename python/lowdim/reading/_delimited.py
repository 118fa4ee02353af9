"""From lines to rows of cells: the delimiter and the quotation marks."""

import csv
import itertools
from collections import Counter
from collections.abc import Iterable, Iterator

from lowdim.reading._messages import Refusal
from lowdim.reading._numbers import is_number
from lowdim.reading._source import Row

_DELIMITERS = ("\t", ";", "|", ",", " ")  # A tie goes to the first; the last is any white space.
_SAMPLE = 500
_END = "\x03"


def split_rows(path: str, lines: Iterable[str], delimiter: str, before: int = 0) -> Iterator[Row]:
    """The rows that are not empty. ``before`` lines of the file precede these."""
    taken: list[str] = []

    def fed() -> Iterator[str]:
        for line in lines:
            taken.append(line.replace("\t", " ").strip(" \n") + "\n" if delimiter == " " else line)
            yield taken[-1]
        yield from ("\n", _END)  # A quote that is never closed would swallow this line too.

    csv.field_size_limit(1 << 24)
    start = before + 1
    try:
        for cells in csv.reader(fed(), delimiter=delimiter, skipinitialspace=True):
            is_open = bool(cells) and cells[-1].endswith(_END)
            if (is_open or len(taken) > 1) and (rows := _swallowed(taken, delimiter, start)):
                yield from rows
            elif is_open and cells != [_END]:
                raise csv.Error("a quotation mark is never closed")
            elif not is_open and any(stripped := list(map(str.strip, cells))):
                yield start, stripped
            start += len(taken)
            taken.clear()
    except csv.Error as fault:
        raise Refusal(f"{path}, line {start}: {fault}. Correct its quotation marks.") from None


def _swallowed(lines: list[str], delimiter: str, start: int) -> list[Row]:
    """The rows between two stray quotation marks, if each line is a whole row by itself.

    Programs that write tabs or spaces seldom quote, so there the mark is a letter. With other
    delimiters a mark that is never closed stays an error.
    """
    if delimiter not in "\t " and "".join(lines).count('"') % 2:
        return []
    split = csv.reader(lines, delimiter=delimiter, quoting=csv.QUOTE_NONE, skipinitialspace=True)
    rows = [(line, [c.strip() for c in cells]) for line, cells in enumerate(split, start) if cells]
    is_regular = len({len(cells) for _, cells in rows}) == 1
    share = 0 if delimiter == "\t" else 0.4  # A tab is hardly ever part of a text.
    is_numeric = all(sum(map(is_number, cells)) > share * len(cells) for _, cells in rows)
    return rows if is_regular and is_numeric else []


def chosen_delimiter(asked: str | None, lines: Iterable[str]) -> str:
    delimiter = {"tab": "\t", "\\t": "\t", "whitespace": " "}.get(asked or "", asked)
    if not delimiter:
        sample, size = [], 0
        for line in itertools.islice(filter(str.strip, lines), _SAMPLE):
            sample.append(line)
            if (size := size + len(line)) > 50_000 and len(sample) > 20 and line[0] not in "#%!":
                break
        return _likeliest(sample)
    if len(delimiter) != 1 or delimiter in '"\r\n':
        raise Refusal(f"--delimiter must be one character, tab or whitespace, not {delimiter!r}.")
    return delimiter


def _likeliest(sample: list[str]) -> str:
    """The delimiter that gives the most numbers, in rows of one length or in a triangle."""
    splits = {delimiter: _cells_of(sample, delimiter) for delimiter in _DELIMITERS}
    for delimiter, rows in splits.items():
        last = rows[-max(3, len(rows) - 2) :]
        steps = {len(below) - len(above) for above, below in itertools.pairwise(last)}
        if len(last) > 2 and steps in ({1}, {-1}) and all(is_number(r[-1]) for r in last if r[1:]):
            return delimiter
    fits = {delimiter: _fit(rows, delimiter) for delimiter, rows in splits.items()}
    # Spaces within cells, as between thousands, would yield more numbers still.
    if any(fits[other][0] > 0 and fits[other][2] >= fits[" "][2] for other in "\t;|"):
        del fits[" "]
    return max(fits, key=fits.__getitem__)


def _cells_of(sample: list[str], delimiter: str) -> list[list[str]]:
    rows: list[list[str]] = []
    try:
        for _, cells in split_rows("", sample, delimiter):
            rows.append(cells)
    except Refusal:
        pass  # The sample may end within quotes.
    return rows


def _fit(rows: list[list[str]], delimiter: str) -> tuple[float, float, float]:
    """The numbers in each row, their share of the cells, and the share of the rows that fit."""
    ((width, count),) = Counter(map(len, rows)).most_common(1) or [(0, 0)]
    if width < 2 and delimiter != "\t":
        return 0, 0, 0
    step = 1 + width // 500  # A sample of the cells of a wide table.
    numbers = step * sum(
        is_number(c) for cells in rows if len(cells) == width for c in cells[::step]
    )
    size = max(1, len(rows))
    return numbers / size, numbers / max(1, count * width), count / size if width > 1 else 0
