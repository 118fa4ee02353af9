"""Word vectors, as GloVe, word2vec, fastText and gensim write them. Every character is a letter."""

import io
import itertools
import re
from typing import IO

import numpy as np

from lowdim.core._arrays import Reals
from lowdim.reading._limits import VALUE, cells_per_byte, require_room
from lowdim.reading._messages import Refusal, shortened, warn
from lowdim.reading._numbers import is_number
from lowdim.reading._source import Source, matrix_source
from lowdim.reading._text import TextFile

_SHAPE = r"([0-9]{1,10}) ([0-9]{1,6}) ?"
_NUMBERS = re.compile(r"(?: [-+]?(?:[0-9]++\.?[0-9]*+|\.[0-9]++)(?:[eE][-+]?[0-9]++)?+)++")
_LEAST_WIDTH = 25  # That of the shortest vectors that GloVe offers.
_BATCH = 2000


def read(text: TextFile) -> Source | None:
    shape = re.fullmatch(_SHAPE, text.head[0]) if text.head else None
    sample = text.head[bool(shape) :]
    if not sample or (width := int(shape[2]) if shape else sample[0].count(" ")) < 2:
        return None
    words = [line.partition(" ")[0] for line in sample]
    fits = [s.count(" ") == width and bool(_NUMBERS.fullmatch(s, s.find(" "))) for s in sample]
    if not (shape or fits[0]) or sum(fits) < (0.5 if shape else 0.75) * len(fits):
        return None
    if not (shape or _is_vocabulary(words, sample[0].split(" ")[1:])):
        return None
    require_room(text.path, text.size * cells_per_byte(text.start), "values", VALUE)
    numbered = ((at, s) for at, line in enumerate(text.peek(), 1) if (s := line.rstrip(" \n")))
    rows = itertools.islice(numbered, bool(shape), None)
    words, blocks = [], []
    while batch := list(itertools.islice(rows, _BATCH)):
        blocks.append(_parsed(text.path, batch, width, words))
    if shape and int(shape[1]) != len(words):
        warn(f"{text.path} announces {shape[1]} words, but has {len(words)}. It may be cut short.")
    return _as_source(text.path, np.concatenate(blocks), words)


def _is_vocabulary(words: list[str], first: list[str]) -> bool:
    """Other tables look the same, but only these would suffer from being read as one."""
    is_quoted = [len(word) > 1 and word[0] == word[-1] == '"' for word in words]
    if all(is_quoted) or 2 * sum(map(is_number, words)) > len(words):
        return False
    values = np.array(first, float)
    is_long = len(values) >= _LEAST_WIDTH and values.min() < 0 < values.max()
    is_sorted = abs(np.sign(np.diff(values)).sum()) == len(values) - 1  # A header of numbers.
    return (is_long and not is_sorted) or any(word in ('"', ",", "'", "''", ";") for word in words)


def _parsed(path: str, batch: list[tuple[int, str]], width: int, words: list[str]) -> Reals:
    """Adds the words to the list. A few, such as ". . ." in GloVe, hold spaces themselves."""
    tails = []
    for number, line in batch:
        *parts, tail = line.split(" ", max(1, line.count(" ") - width + 1))
        words.append(" ".join(parts))
        tails.append(tail)
        if tail.count(" ") != width - 1 or (len(parts) > 1 and is_number(parts[-1])):
            raise Refusal(
                f"{path} holds word vectors, but line {number} is not a word and {width} numbers: "
                f"{shortened(line, 40)!r}. Correct or remove it."
            )
    try:
        return np.loadtxt(tails, delimiter=" ", comments=None, ndmin=2)
    except ValueError:
        pairs = zip(batch, tails, strict=True)
        number = next((n for (n, _), tail in pairs if not _NUMBERS.fullmatch(" " + tail)), number)
        raise Refusal(
            f"{path} holds word vectors, but line {number} has a value that is no number. Correct "
            "or remove it."
        ) from None


def read_binary(path: str, file: IO[bytes]) -> Source | None:
    """word2vec's: the shape, and then each word, a space and its numbers in float32."""
    size = file.seek(0, io.SEEK_END)
    file.seek(0)
    start = file.read(4096)
    shape = re.match(_SHAPE.encode() + rb"\n[^ \0]+ ", start)
    # Text has no such bytes, and a vector can hardly do without them.
    if not shape or not re.search(rb"[\x00-\x08\x0e-\x19]", start[shape.end() :]):
        return None
    height, width = int(shape[1]), int(shape[2])
    cut_short = Refusal(f"{path} holds binary word vectors, but is cut short. Fetch it again.")
    if height * (4 * width + 2) > size or not width:
        raise cut_short
    require_room(path, height * width, "values", VALUE / 2)
    file.seek(0)
    data, at = file.read(), start.index(b"\n") + 1
    X, words = np.empty((height, width), np.float32), []
    for row in X:
        if not 0 <= (space := data.find(b" ", at)) < len(data) - 4 * width:
            raise cut_short
        words.append(data[at:space].lstrip(b"\n").decode(errors="replace"))
        row[:] = np.frombuffer(data, "<f4", width, space + 1)
        at = space + 1 + 4 * width
    return _as_source(path, X, words)


def _as_source(path: str, X: Reals, words: list[str]) -> Source:
    # The words come first, as in the file, so that the columns keep their numbers.
    matrix = matrix_source(path, X).matrix
    names = ["word", *[""] * X.shape[1]]
    return Source(path, names, {0: words}, matrix, form="word vectors", row_names=[0])
