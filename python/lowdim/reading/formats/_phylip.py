"""PHYLIP's distances: the count, and then each name with its row, which may span several lines."""

import itertools
import re
from collections.abc import Callable, Iterator

import numpy as np

from lowdim.core._arrays import Reals
from lowdim.reading._distances import distance_source
from lowdim.reading._limits import VALUE, require_room
from lowdim.reading._messages import Refusal
from lowdim.reading._numbers import is_bare_number
from lowdim.reading._source import Source
from lowdim.reading._text import TextFile

# The columns that a row gives: all, or a lower or upper triangle without or with the diagonal.
_LAYOUTS: tuple[Callable[[int, int], range], ...] = (
    lambda row, size: range(size),
    lambda row, size: range(row),
    lambda row, size: range(row + 1),
    lambda row, size: range(row + 1, size),
    lambda row, size: range(row, size),
)
# A name is one word, or ends at a tab, or fills the ten columns of the strict form.
_NAMES = tuple(map(re.compile, (r"\s*(\S+)(.*)", r"([^\t]+)(.*)", r"(.{1,10})(.*)")))


def read(text: TextFile) -> Source | None:
    if len(text.head) < 4 or not re.fullmatch("[0-9]{1,9}", text.head[0]):
        return None
    size = int(text.head[0])
    if size < 3 or size * (size - 1) > text.size:
        _refuse_if_meant(text, size)
        return None
    require_room(text.path, size * size, "distances", VALUE)
    for naming, layout in itertools.product(_NAMES, _LAYOUTS):
        lines = itertools.islice(filter(str.strip, text.peek()), 1, None)
        if found := _matrix(lines, size, naming, layout):
            return distance_source(text.path, found[1], found[0], "PHYLIP")
    _refuse_if_meant(text, size)
    return None


def _refuse_if_meant(text: TextFile, size: int) -> None:
    """A number alone may also be a title, or the start of a column. But no zero follows those."""
    first, second = text.head[1].split(), text.head[2].split()
    is_lower = len(first) == 1 and len(second) == 2 and is_bare_number(second[1])
    is_square = len(first) > 2 and all(re.fullmatch(r"0\.?0*", c) for c in [first[1], *second[2:3]])
    if not is_bare_number(first[0]) and (is_lower or is_square):
        raise Refusal(
            f"{text.path} starts as PHYLIP's distances do, but what follows is not {size} names, "
            "each with its row of a square or a triangle. Correct it, and keep only one matrix."
        )


def _matrix(
    lines: Iterator[str], size: int, naming: re.Pattern[str], layout: Callable[[int, int], range]
) -> tuple[list[str], Reals] | None:
    names, rows = [], []
    for row in range(size):
        if not (found := naming.match(next(lines, ""))):
            return None
        cells, count = found[2].split(), len(layout(row, size))
        while 0 < len(cells) < count and (line := next(lines, "")):
            cells += line.split()
        if len(cells) != count:
            return None
        try:
            rows.append(np.array(["nan" if cell in ("NA", "?") else cell for cell in cells], float))
        except ValueError:
            return None
        names.append(found[1].strip())
    if next(lines, None):
        return None
    D = np.zeros((size, size))
    for row, values in enumerate(rows):
        columns = layout(row, size)
        D[row, columns.start : columns.stop] = values
    return names, D if layout is _LAYOUTS[0] else D + D.T
