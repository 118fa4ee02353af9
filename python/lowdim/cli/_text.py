"""From the bytes of a text table to rows of cells: its encoding and its delimiter."""

import codecs
import csv
import io
import itertools
import re
from collections import Counter
from collections.abc import Iterable, Iterator

from lowdim.cli._grid import Row, grid_source
from lowdim.cli._messages import Refusal, say
from lowdim.cli._numbers import is_number
from lowdim.cli._source import ReadOptions, Source

_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]
_DELIMITERS = ("\t", ";", "|", ",", " ")  # A tie goes to the first; the last is any white space.
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x19]")
_SAMPLE = 500


def read_text(path: str, raw: bytes, options: ReadOptions) -> Source:
    text = _decoded(path, raw, options.encoding).lstrip("\ufeff").rstrip("\x1a")
    if found := _CONTROL.search(text[:10_000]):
        line = text.count("\n", 0, found.start()) + 1
        raise Refusal(
            f"{path} is no table: it is not xlsx, Parquet, NumPy or Matrix Market, and as text it "
            f"has the control character {ord(found[0])} in line {line}."
        )
    declared = re.match(r'"?sep=(.)"?[\r\n]', text)
    skip = max(options.skip, 1 if declared else 0)

    def lines() -> Iterator[str]:
        return itertools.islice(io.StringIO(text, newline=None), skip, None)

    csv.field_size_limit(1 << 24)
    words = {"tab": "\t", "\\t": "\t", "whitespace": " "}
    delimiter = words.get(options.delimiter or "", options.delimiter) or (declared and declared[1])
    if not delimiter:
        delimiter = _likeliest(list(itertools.islice(filter(str.strip, lines()), _SAMPLE)))
    if len(delimiter) != 1 or delimiter in '"\r\n':
        raise Refusal(f"--delimiter must be one character, tab or whitespace, not {delimiter!r}.")
    source = grid_source(path, list(_rows(path, lines(), delimiter, skip)), options, "line")
    source.point_is_usual = delimiter != ";"
    return source


def _decoded(path: str, raw: bytes, asked: str | None) -> str:
    encoding = asked or next((name for mark, name in _MARKS if raw.startswith(mark)), None)
    even, odd = raw[:2000:2], raw[1:2000:2]
    if not encoding and max(even.count(0), odd.count(0)) > 0.6 * len(even):
        encoding = "utf-16-be" if even.count(0) > odd.count(0) else "utf-16-le"
    try:
        return raw.decode(encoding or "utf-8")
    except LookupError:
        raise Refusal(f"--encoding {asked} is unknown. Try utf-8, cp1252 or cp1251.") from None
    except UnicodeDecodeError as fault:
        line = raw.count(b"\n", 0, fault.start) + 1
        if encoding:
            raise Refusal(f"{path}, line {line}: this is not valid {encoding}.") from None
    text = raw.decode("cp1252", "replace")
    if _CONTROL.search(text[:10_000]):
        return text
    # Western European words have a few accented letters among plain ones; other scripts have runs,
    # and UTF-8 with one damaged byte has its own pairs.
    if re.search(r"\ufffd|[^\x00-\x7f]{3}|[\xc2\xc3][^\x00-\x7f\xc0-\xff]", text):
        raise Refusal(
            f"{path}, line {line}: this is not UTF-8, and its code page cannot be told. Name it, "
            "as in --encoding cp1251."
        )
    word = re.search(r"\w{0,20}[^\x00-\x7f]\w{0,20}", text[max(0, _first_foreign(text) - 20) :])
    say(
        f"{path} is not UTF-8, so it is read as Windows-1252, which gives {word and word[0]!r}. "
        "If that is misspelt, pass --encoding."
    )
    return text


def _first_foreign(text: str) -> int:
    found = re.search(r"[^\x00-\x7f]", text)
    return found.start() if found else 0


def _rows(path: str, lines: Iterable[str], delimiter: str, before: int) -> Iterator[Row]:
    if delimiter == " ":
        lines = (line.replace("\t", " ").strip(" \n") + "\n" for line in lines)
    # A quote that is never closed would swallow this line too.
    ended = itertools.chain(lines, ["\n", "\x03"])
    reader = csv.reader(ended, delimiter=delimiter, skipinitialspace=True)
    start = before + 1
    try:
        for cells in reader:
            if cells and cells[-1].endswith("\x03"):
                if cells != ["\x03"]:
                    raise csv.Error("a quotation mark is never closed")
            elif any(stripped := list(map(str.strip, cells))):
                yield start, stripped
            start = before + reader.line_num + 1
    except csv.Error as fault:
        raise Refusal(f"{path}, line {start}: {fault}.") from None


def _likeliest(sample: list[str]) -> str:
    """The delimiter that gives the most numbers, in rows of one length."""
    fits = {delimiter: _fit(sample, delimiter) for delimiter in _DELIMITERS}
    # Spaces within cells, as between thousands, would yield more numbers still.
    if any(fits[other][0] > 0 and fits[other][2] >= fits[" "][2] for other in "\t;|"):
        del fits[" "]
    return max(fits, key=fits.__getitem__)


def _fit(sample: list[str], delimiter: str) -> tuple[float, float, float]:
    """The numbers in each row, their share of the cells, and the share of the rows that fit."""
    rows: list[list[str]] = []
    try:
        for _, cells in itertools.islice(_rows("", sample, delimiter, 0), _SAMPLE):
            rows.append(cells)
            if len(rows) > 20 and len(rows) * len(cells) > 20_000:
                break
    except Refusal:
        pass  # The sample may end within quotes.
    ((width, count),) = Counter(map(len, rows)).most_common(1) or [(0, 0)]
    if width < 2 and delimiter != "\t":
        return 0, 0, 0
    numbers = sum(is_number(cell) for cells in rows if len(cells) == width for cell in cells)
    size = max(1, len(rows))
    return numbers / size, numbers / max(1, count * width), count / size if width > 1 else 0
