"""From the bytes of a text file to its lines."""

import codecs
import io
import itertools
import re
from collections.abc import Iterator
from functools import cached_property
from typing import IO

from lowdim.reading._limits import CELL, cells_per_byte, require_room
from lowdim.reading._messages import Refusal, tell
from lowdim.reading._source import ReadOptions

_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x19]")
_BLOCK = 1 << 16
_LONGEST_LINE = 1 << 27  # That is over ten million columns.
_BYTES_PER_BYTE = 6  # The bytes, the text, and the wide copy of it that StringIO keeps.


class TextFile:
    def __init__(self, path: str, file: IO[bytes], options: ReadOptions) -> None:
        self.path, self.file, self.options = path, file, options
        self.size = file.seek(0, io.SEEK_END)
        file.seek(0)
        self.start = file.read(_BLOCK)
        self.encoding = options.encoding or _evident_encoding(self.start)
        try:
            b" ".decode(self.encoding or "utf-8", "replace")
        except LookupError:
            raise Refusal(
                f"--encoding {self.encoding} is unknown. Try utf-8, cp1252 or cp1251."
            ) from None

    def require_text(self) -> None:
        text = self.start[:10_000].decode(self.encoding or "utf-8", "replace")
        if found := _CONTROL.search(text):
            line = text.count("\n", 0, found.start()) + 1
            raise Refusal(
                f"{self.path} is no table: it starts like none of the known formats, and as text "
                f"it has the control character {ord(found[0])} in line {line}. Export it as CSV."
            )

    def peek(self, skip: int = 0) -> Iterator[str]:
        """The lines, read only as far as they are taken, with a mark for what is not decodable."""
        return itertools.islice(self._streamed(), skip, None)

    def _streamed(self) -> Iterator[str]:
        decoder = io.IncrementalNewlineDecoder(
            codecs.getincrementaldecoder(self.encoding or "utf-8")("replace"), translate=True
        )
        pending: list[str] = []
        for at in range(0, self.size, _BLOCK):
            self.file.seek(at)
            text = decoder.decode(self.file.read(_BLOCK), at + _BLOCK >= self.size)
            *ended, rest = (text if at else text.lstrip("\ufeff")).split("\n")
            for line in ended:
                yield "".join([*pending, line, "\n"])
                pending = []
            pending.append(rest)
            if len(pending) * _BLOCK > _LONGEST_LINE:
                raise Refusal(
                    f"{self.path} has a line of over {_LONGEST_LINE:,} bytes. Write each row in a "
                    "line of its own."
                )
        if last := "".join(pending).rstrip("\x1a"):
            yield last

    @cached_property
    def head(self) -> list[str]:
        """The first lines that are not blank, stripped: enough of them to tell the format by."""
        lines, size = [], 0
        for line in itertools.islice(self.peek(self.options.skip), 5000):
            if stripped := line.strip(" \t\n"):
                lines.append(stripped)
            if (size := size + len(line)) > _BLOCK and len(lines) >= 3:
                break
        return lines

    def lines(self, skip: int = 0) -> Iterator[str]:
        """All the lines, for a reader that keeps each cell as a string."""
        return itertools.islice(io.StringIO(self._whole, newline=None), skip, None)

    @cached_property
    def _whole(self) -> str:
        self.file.seek(self.size // 2)
        each = _BYTES_PER_BYTE + CELL * cells_per_byte(self.file.read(_BLOCK))
        require_room(self.path, self.size, "bytes of text", each)
        self.file.seek(0)
        return _decoded(self.path, self.file.read(), self.encoding).lstrip("\ufeff").rstrip("\x1a")


def _evident_encoding(start: bytes) -> str | None:
    encoding = next((name for mark, name in _MARKS if start.startswith(mark)), None)
    even, odd = start[:2000:2].count(0), start[1:2000:2].count(0)
    if not encoding and max(even, odd) > 0.6 * len(start[:2000:2]):
        return "utf-16-be" if even > odd else "utf-16-le"
    return encoding


def _decoded(path: str, raw: bytes, encoding: str | None) -> str:
    try:
        return raw.decode(encoding or "utf-8")
    except UnicodeDecodeError as fault:
        line = raw.count(b"\n", 0, fault.start) + 1
        if encoding:
            raise Refusal(
                f"{path}, line {line}: this is not valid {encoding}. Name its true encoding with "
                "--encoding."
            ) from None
    text = raw.decode("cp1252", "replace")
    # Western European words have a few accented letters among plain ones; other scripts have runs,
    # and UTF-8 with one damaged byte has its own pairs.
    if re.search(r"\ufffd|[^\x00-\x7f]{3}|[\xc2\xc3][^\x00-\x7f\xc0-\xff]", text):
        raise Refusal(
            f"{path}, line {line}: this is not UTF-8, and its code page cannot be told. Name it, "
            "as in --encoding cp1251."
        )
    word = re.search(r"\w{0,20}[^\x00-\x7f]\w{0,20}", text[max(0, _first_foreign(text) - 20) :])
    tell(
        f"{path} is not UTF-8, so it is read as Windows-1252, which gives {word and word[0]!r}. "
        "If that is misspelt, pass --encoding."
    )
    return text


def _first_foreign(text: str) -> int:
    found = re.search(r"[^\x00-\x7f]", text)
    return found.start() if found else 0
