"""Weka's ARFF, dense or sparse. SciPy's reader takes neither sparse rows nor strings."""

import re
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import scipy.sparse as sp

from lowdim.core._arrays import as_samples, to_matrix
from lowdim.reading._messages import Refusal, counted, shortened
from lowdim.reading._numbers import parse_cells
from lowdim.reading._source import Column, Row, Source
from lowdim.reading._text import TextFile

_QUOTED = r"""'(?:[^'\\]|\\.)*+'|"(?:[^"\\]|\\.)*+\""""
_ATTRIBUTE = re.compile(rf"@attribute\s+({_QUOTED}|[^\s{{]+)\s*(\{{.*\}}|\w+)", re.IGNORECASE)
_TOKEN = re.compile(rf"{_QUOTED}|%.*|[{{}}]|[^\s,{{}}%]+")
_NOT_SIMPLE = re.compile(r"""['"{%]""")
_CLASS = re.compile(r"class|target|label", re.IGNORECASE)
_ESCAPES = {"n": "\n", "r": "\r", "t": "\t"}


class _Attribute(NamedTuple):
    name: str
    is_numeric: bool
    levels: list[str]  # Of a nominal one.


def read(text: TextFile) -> Source | None:
    first = next((s for line in text.peek() if (s := line.strip()) and s[0] != "%"), "")
    if not re.match(r"@(relation|attribute)\s", first, re.IGNORECASE):
        return None
    lines = ((at, s) for at, line in enumerate(text.lines(), 1) if (s := line.strip()))
    lines = (line for line in lines if line[1][0] != "%")
    attributes = list(_attributes(text.path, lines))
    rows = [(at, _values(line, len(attributes))) for at, line in lines]
    if not attributes or not rows:
        raise Refusal(f"{text.path} is ARFF without attributes or data. Export it again.")

    label = next((at for at, a in enumerate(attributes) if _CLASS.fullmatch(a.name)), None)
    if label is None and attributes[-1].levels:
        label = len(attributes) - 1  # As in Weka.
    numeric = [at for at, a in enumerate(attributes) if a.is_numeric and at != label]
    if not numeric:  # Items and words are often declared as present or absent.
        numeric = [at for at, a in enumerate(attributes) if a.levels == ["0", "1"] and at != label]
    source = Source(
        text.path,
        [attribute.name for attribute in attributes],
        form="ARFF",
        lines=[line for line, _ in rows],
        row_word="line",
        nominal=set(range(len(attributes))) - {*numeric, label},
        label=label,
    )
    if any(values[:1] == ["{"] for _, values in rows):
        _fill_sparse(source, attributes, numeric, rows)
    else:
        cells = (_dense(text.path, row, len(attributes)) for row in rows)
        source.columns = dict(enumerate(zip(*cells, strict=True)))
    if label is not None:
        source.aside.add(label)
    return source


def _attributes(path: str, lines: Iterator[tuple[int, str]]) -> Iterator[_Attribute]:
    for at, line in lines:
        if line.lower().startswith("@data"):
            return
        if not line.lower().startswith("@attribute"):
            continue
        while "{" in line and "}" not in line and (more := next(lines, None)):
            line += " " + more[1]
        found = _ATTRIBUTE.match(line)
        kind = found[2].lower() if found else ""
        if not found or not re.match(r"\{|(numeric|real|integer|string|date)$", kind):
            raise Refusal(
                f"{path} is ARFF, but line {at} declares no numeric, nominal, string or date "
                f"attribute: {shortened(line)!r}. Correct it, or flatten a relation in Weka."
            )
        levels = _values(found[2][1:-1], found[2].count(",") + 1) if kind[0] == "{" else []
        yield _Attribute(_unquoted(found[1]), kind in ("numeric", "real", "integer"), levels)


def _values(line: str, width: int) -> list[str]:
    """Commas or white space part them. But some writers do not quote a value with spaces in it."""
    if not _NOT_SIMPLE.search(line) and line.count(",") == width - 1:
        return list(map(str.strip, line.split(",")))
    return [_unquoted(token) for token in _TOKEN.findall(line) if token[0] != "%"]


def _unquoted(token: str) -> str:
    if len(token) < 2 or token[0] not in "'\"" or token[-1] != token[0]:
        return token
    return re.sub(r"\\(.)", lambda found: _ESCAPES.get(found[1], found[1]), token[1:-1])


def _dense(path: str, row: Row, width: int) -> list[str]:
    line, values = row
    if len(values) < width or values[width : width + 1] not in ([], [""], ["{"]):  # Or a weight.
        raise Refusal(
            f"{path} is ARFF with {counted(width, 'attribute')}, but line {line} has "
            f"{counted(len(values), 'value')}. Correct it, and quote values that hold spaces."
        )
    return ["" if value == "?" else value for value in values[:width]]


def _fill_sparse(
    source: Source, attributes: list[_Attribute], numeric: list[int], rows: list[Row]
) -> None:
    """What a row leaves out is 0, or the first level of a nominal attribute."""
    slots = {at: slot for slot, at in enumerate(numeric)}
    texts = {
        at: [a.levels[0] if a.levels else "0" * a.is_numeric] * len(rows)
        for at, a in enumerate(attributes)
        if at not in slots
    }
    places: list[tuple[int, int]] = []
    cells: list[str] = []
    for number, row in enumerate(rows):
        for at, value in _entries(source.path, row, len(attributes)).items():
            if at in slots:
                places.append((number, slots[at]))
                cells.append(value)
            else:
                texts[at][number] = "" if value == "?" else value
    data, words = parse_cells(cells, ".")
    for word in words[:1]:
        place = source.place(places[word][0], numeric[places[word][1]])
        raise Refusal(f"{place}: {shortened(cells[word])!r} is no number. Correct it.")
    columns: dict[int, Column] = {**texts}
    source.columns = columns
    if numeric:
        where = tuple(np.array(places, np.int64).reshape(-1, 2).T)
        matrix = sp.coo_array((data, where), shape=(len(rows), len(numeric)))
        source.matrix = to_matrix(as_samples(source.path, matrix))


def _entries(path: str, row: Row, width: int) -> dict[int, str]:
    line, values = row
    if values[:1] != ["{"]:
        return dict(enumerate(_dense(path, row, width)))
    pairs = values[1 : values.index("}")] if "}" in values else [""]
    if len(pairs) % 2 or not all(
        re.fullmatch("[0-9]{1,9}", i) and int(i) < width for i in pairs[::2]
    ):
        raise Refusal(
            f"{path} is sparse ARFF, but line {line} is not pairs of an index below {width} and a "
            "value, in braces. Correct it."
        )
    return dict(zip(map(int, pairs[::2]), pairs[1::2], strict=True))
