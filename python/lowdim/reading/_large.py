"""Reads a large, regular table through pyarrow, straight into the matrix that is returned.

The first and last lines go through the ordinary reader, which finds the header, the footer and the
kinds of column. Threads then parse the lines between, a piece at a time. If those hold anything
that pyarrow would read differently, such as a comment, the ordinary reader takes the whole file.
"""

import codecs
import io
import os
import re
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from functools import partial
from itertools import accumulate, pairwise
from typing import Any, TypeAlias, TypeVar

import numpy as np

from lowdim import _core
from lowdim.reading._columns import decimal_mark
from lowdim.reading._delimited import split_rows
from lowdim.reading._limits import require_room
from lowdim.reading._messages import Refusal, listening, shortened, tell
from lowdim.reading._numbers import is_missing
from lowdim.reading._source import Row, Source
from lowdim.reading._text import TextFile

Finder: TypeAlias = Callable[[list[Row]], Source]  # Finds the table among rows of cells.
_Cut: TypeAlias = tuple[int, int]  # The offset at which a line starts, and the lines before it.
_Item = TypeVar("_Item")

LEAST_BYTES = 1 << 21  # The ordinary reader takes about half a second for this much.
_SAMPLE_BYTES = 1 << 15
_PIECE_BYTES = 1 << 20  # Its numbers still fit the cache, where they are turned into rows.
_MOST_RETRIES = 4


class _Irregular(Exception):
    """What keeps pyarrow from reading the file."""


def read_rows(text: TextFile, delimiter: str, skip: int, find: Finder) -> Source:
    """The table that ``find`` makes of the rows below the first ``skip`` lines."""
    obstacle = ""
    if text.size >= LEAST_BYTES:
        notes: list[str] = []
        try:
            with listening(notes.append):
                source = _read_regular(text, delimiter, skip, find)
        except _Irregular as fault:
            obstacle = shortened(str(fault), 200).rstrip(".")
        else:
            for note in notes:
                tell(note)
            return source
    try:
        lines = text.lines(skip)
    except Refusal as fault:
        if not obstacle or "of memory" not in str(fault):
            raise
        raise Refusal(f"{fault} A regular table would need far less, but: {obstacle}.") from None
    return find(list(split_rows(text.path, lines, delimiter, skip)))


def _read_regular(text: TextFile, delimiter: str, skip: int, find: Finder) -> Source:
    try:
        import pyarrow
    except ImportError:
        raise _Irregular("pyarrow is not installed") from None
    encoding = codecs.lookup(text.encoding or "utf-8").name
    if encoding not in ("utf-8", "utf-8-sig", "ascii") or not delimiter.isascii():
        raise _Irregular("this one is not in UTF-8")
    if b"\r" in text.start[:-1].replace(b"\r\n", b""):
        raise _Irregular("its lines end in a carriage return")
    head, tail = _ends(text, skip)
    widest = max(line.count(delimiter.encode()) for line in tail)
    # pyarrow spends some microseconds on each column of each piece.
    piece = max(_PIECE_BYTES, min(widest << 12, text.size // (12 * _core.default_thread_count())))
    cuts = _cuts(text, piece)
    first_of_tail = cuts[-1][1] - len(tail)
    try:
        rows = _split(text, head[skip:], delimiter, skip)
        sample = find(rows + _split(text, tail, delimiter, first_of_tail))
        candidates = sample.candidates(text.options)
        decimal = sample.decimal or decimal_mark(sample, candidates)
    except (Refusal, UnicodeDecodeError) as fault:
        raise _Irregular(fault) from None
    if sample.lines is None or _is_triangle(sample, cuts[-1][1]):
        raise _Irregular("it is a triangle")
    first, last = sample.lines[0] - 1, sample.lines[-1]
    if first >= len(head) or last <= first_of_tail:
        raise _Irregular("its rows are not among its first and last lines")
    start = sum(map(len, head[:first])), first
    end = text.size - sum(map(len, tail[last - first_of_tail :])), last
    cuts = [start, *(cut for cut in cuts if start[0] < cut[0] < end[0]), end]

    width = len(next(cells for line, cells in rows if line == first + 1))
    numeric = [at for at in candidates if _is_plain(sample.cells(at), decimal or ".")]
    # Where the sample does not show the mark, a cell with either must go the ordinary way.
    mark = decimal or ("." if sample.point_is_usual else "\x01")
    order: Any = "F" if sample.turns(text.options) else "C"  # So that transposing copies nothing.
    for _ in range(_MOST_RETRIES):
        try:
            matrix, columns = _Pieces(text, delimiter, width, numeric, mark).read(cuts, order)
            break
        except pyarrow.ArrowInvalid as fault:
            # As text, such a column gets the ordinary reader's verdict, with its line.
            found = re.search(r"column #(\d+).*conversion error to double", str(fault))
            if not found:
                raise _Irregular(fault) from None
            numeric.remove(int(found[1]))
    else:
        raise _Irregular("many of its columns mix numbers and words")
    if any(any(columns.pop(at)) for at in range(len(sample.names), width)):
        raise _Irregular("it has cells beyond its last column")
    shown = sum(line <= len(head) for line in sample.lines)
    if any(cells[:shown] != sample.cells(at)[:shown] for at, cells in columns.items()):
        raise _Irregular("its text is quoted in an unusual way")
    lines = range(first + 1, last + 1)
    return replace(sample, columns={**columns}, matrix=matrix, lines=lines, decimal=decimal)


def _is_triangle(sample: Source, height: int) -> bool:
    """Whether it is about square, and its first or last row is nearly empty."""
    if abs(len(sample.names) - height) > 5:
        return False
    ends = ([not is_missing(cells[row]) for cells in sample.columns.values()] for row in (0, -1))
    return min(map(sum, ends)) <= 4


def _ends(text: TextFile, skip: int) -> tuple[list[bytes], list[bytes]]:
    """The first and the last lines."""
    head: list[bytes] = []
    size = 0
    text.file.seek(0)
    while len(head) < skip + 8 or size < _SAMPLE_BYTES:
        if not (line := text.file.readline(text.size // 4)).endswith(b"\n"):
            raise _Irregular("it has only a few lines")
        head.append(line)
        size += len(line) * (len(head) > skip and line[:1] != b"#")
    if text.file.tell() > text.size - size:
        raise _Irregular("it has only a few lines")
    text.file.seek(text.size - size)
    if len(tail := io.BytesIO(text.file.read()).readlines()[1:]) < 2:
        raise _Irregular("its last lines are far longer than its first")
    return head, tail


def _split(text: TextFile, lines: list[bytes], delimiter: str, before: int) -> list[Row]:
    decoded = (line.decode("utf-8-sig").rstrip("\r\n") + "\n" for line in lines)
    return list(split_rows(text.path, decoded, delimiter, before))


def _is_plain(cells: list[str], decimal: str) -> bool:
    """Whether there are numbers, and nothing that only the ordinary reader takes for one."""
    known = "\n".join(cell for cell in cells if not is_missing(cell)) + "\n"
    return bool(re.fullmatch(rf"(?:[-+]?+[0-9{decimal}]++(?:[eE][-+]?[0-9]+)?+\n)++", known))


def _in_threads(work: Callable[[_Item], Any], items: Iterable[_Item]) -> list[Any]:
    pool = ThreadPoolExecutor(_core.default_thread_count())
    try:
        return list(pool.map(work, items))
    finally:
        pool.shutdown(cancel_futures=True)


def _cuts(text: TextFile, piece: int) -> list[_Cut]:
    """One after the last line that ends in each piece, and one at the end of the file."""
    descriptor = text.file.fileno()

    def scan(offset: int) -> _Cut:
        data = os.pread(descriptor, piece, offset)
        ends = int(np.count_nonzero(np.frombuffer(data, np.uint8) == ord("\n")))
        if offset + piece >= text.size:
            return text.size, ends + (not data.endswith(b"\n"))
        return offset + data.rfind(b"\n") + 1, ends

    found = [cut for cut in _in_threads(scan, range(0, text.size, piece)) if cut[1]]
    return list(zip((at for at, _ in found), accumulate(n for _, n in found), strict=True))


class _Pieces:
    """Parses the lines between cuts: the numeric columns into a matrix, and the others as text."""

    def __init__(
        self, text: TextFile, delimiter: str, width: int, numeric: list[int], decimal: str
    ) -> None:
        import pyarrow as pa
        from pyarrow import csv

        self._text, self._is_spaced, self._numeric = text, delimiter == " ", numeric
        self._others = sorted(set(range(width)) - set(numeric))
        self._names = [str(at) for at in range(width)]
        types = dict.fromkeys(self._names, pa.float64())
        types |= {str(at): pa.string() for at in self._others}
        self._parse = csv.ParseOptions(delimiter=delimiter)
        self._convert = partial(csv.ConvertOptions, column_types=types, decimal_point=decimal)
        # pyarrow builds a search tree of these for each column, so it gets only those that occur.
        self._gaps: tuple[str, ...] = ()

    def read(self, cuts: list[_Cut], order: Any) -> tuple[Any, dict[int, list[str]]]:
        first, height = cuts[0][1], cuts[-1][1] - cuts[0][1]
        require_room(self._text.path, height * len(self._names), "values", 10)
        matrix = np.empty((height, len(self._numeric)), order=order)

        def fill(ends: tuple[_Cut, _Cut]) -> list[list[str]]:
            (start, top), (end, bottom) = ends
            data = os.pread(self._text.file.fileno(), end - start, start)
            return self._fill(matrix[top - first : bottom - first], data)

        columns: dict[int, list[str]] = {at: [] for at in self._others}
        for texts in _in_threads(fill, pairwise(cuts)):
            for at in reversed(self._others):
                columns[at] += texts.pop()
        return matrix if self._numeric else None, columns

    def _fill(self, rows: Any, data: bytes) -> list[list[str]]:
        table = self._parsed(_single_spaced(data) if self._is_spaced else data)
        if table.num_rows != len(rows):
            raise _Irregular("it has blank lines, or cells of several lines")
        (batch,) = table.combine_chunks().to_batches()
        texts = [_as_text(batch.column(at)) for at in self._others]
        blank = np.arange(len(rows))
        if self._numeric:
            rows[:] = batch.select(self._numeric).to_tensor(null_to_nan=True).to_numpy()
            blank = np.flatnonzero(np.isnan(rows[:, 0]))
            blank = blank[np.isnan(rows[blank]).all(axis=1)]
        if any(not texts or texts[0][row][:1] in ("", "#") for row in blank):
            raise _Irregular("it has empty rows or comments among its rows")
        return texts

    def _parsed(self, data: bytes) -> Any:
        import pyarrow as pa
        from pyarrow import csv

        whole = csv.ReadOptions(
            use_threads=False, block_size=len(data) + 1, column_names=self._names
        )
        while True:
            gaps = self._gaps
            try:
                return csv.read_csv(
                    pa.py_buffer(data), whole, self._parse, self._convert(null_values=gaps)
                )
            except pa.ArrowInvalid as fault:
                found = re.search(r"to double: invalid value '(.*)'", str(fault))
                if not found or found[1] in gaps or not is_missing(found[1]):
                    raise
                self._gaps = (*gaps, found[1])


def _single_spaced(data: bytes) -> bytes:
    if not (data[:1] == b" " or any(s in data for s in (b"  ", b"\t", b" \n", b" \r", b"\n "))):
        return data
    if b'"' in data:
        raise _Irregular("it has both runs of spaces and quotation marks")
    return b"\n".join(b" ".join(line.split()) for line in data.split(b"\n"))


def _as_text(column: Any) -> list[str]:
    """Where cells repeat, as classes do, they share one string."""
    from pyarrow import compute

    column = compute.utf8_trim_whitespace(column)
    if len(column[:200].unique()) < 100:
        coded = column.dictionary_encode()
        words = coded.dictionary.to_numpy(zero_copy_only=False)[coded.indices.to_numpy()]
    else:
        words = column.to_numpy(zero_copy_only=False)
    cells: list[str] = words.tolist()
    return cells
