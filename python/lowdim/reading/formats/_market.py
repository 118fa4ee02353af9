"""Matrix Market, through SciPy.

SciPy's reader stops at the first character of a number that it does not expect, so that 1e3 among
integers is 1, and it doubles a symmetric matrix that is given whole. It therefore gets the entries
alone, in a plain spelling, as those of a general matrix of reals.
"""

import io
import re
from typing import Any

import numpy as np
import scipy.sparse as sp

from lowdim.reading._limits import VALUE, require_room, require_sparse_room
from lowdim.reading._messages import Refusal, shortened, tell, warn
from lowdim.reading._source import Source, matrix_source
from lowdim.reading._text import TextFile

_BANNER = re.compile(r"%* ?MatrixMarket\s(.*)", re.IGNORECASE)
_SPELLING = bytes.maketrans(b"DdE\t\r", b"eee  ")
_PLAIN = b"0123456789.e- \n"
_NUMBER = re.compile(rb"-?(\d+\.?\d*|\.\d+)(e-?\d+)?|nan|-?inf", re.IGNORECASE)


def read(text: TextFile) -> Source | None:
    if not text.head or not (_BANNER.match(text.head[0]) or _is_bare(text)):
        return None
    source = matrix_source(text.path, read_matrix(text), form="Matrix Market")
    if any(re.match(r"%.*(metadata_json|cellranger)", line) for line in text.head[:5]):
        source.form, source.samples_in_columns = "a 10x matrix without its names", True
    elif text.options.transpose is None and re.search(r"matrix\.mtx(\.gz)?$", text.path):
        warn(
            f"Each row of {text.path} is taken for a sample, as no barcodes lie beside it. If the "
            "rows are genes, as 10x writes them, pass --transpose; if not, --no-transpose."
        )
    return source


def _is_bare(text: TextFile) -> bool:
    """Without the banner: a height, a width and a count, and then so many entries within those."""
    lines = (cells for line in text.peek() if (cells := line.split()) and line[0] != "%")
    sizes = next(lines, [])
    if text.options.header or not re.fullmatch(r"(?:[0-9]{1,12} ){3}", " ".join([*sizes, ""])):
        return False
    height, width, count = map(int, sizes)
    seen = 0
    for cells in lines:
        seen += 1
        if len(cells) != 3 or not re.fullmatch("[0-9]{1,12} [0-9]{1,12}", " ".join(cells[:2])):
            return False
        if int(cells[0]) > height or int(cells[1]) > width:
            return False
    return seen == count > 3


def read_matrix(text: TextFile) -> Any:
    """Dense or in COO."""
    path, banner = text.path, _BANNER.match(text.head[0] if text.head else "")
    words = set(banner[1].lower().split()) if banner else {"coordinate"}
    if "complex" in words or not words & {"coordinate", "array"}:
        raise Refusal(
            f"{path} is no Matrix Market file of reals, as an array or by coordinates: it starts "
            f"with {shortened(''.join(text.head[:1]))!r}. Export it so."
        )
    text.file.seek(0)
    lines = (line.strip() for line in text.file)
    sizes = next((s for s in lines if s and b"%" not in s[:4] and b"Market" not in s), b"").split()
    is_array = "array" in words
    if len(sizes) < 3 - is_array or not all(
        n.isdigit() and len(n) < 19 for n in sizes[: 3 - is_array]
    ):
        raise Refusal(f"{path} is Matrix Market, but lacks the line that gives its size. Add it.")
    height, width = int(sizes[0]), int(sizes[1])
    sign = -1 if "skew-symmetric" in words else int(bool(words & {"symmetric", "hermitian"}))
    if not height or not width or (sign and height != width):
        raise Refusal(
            f"{path} is Matrix Market of the impossible size {height} by {width}. Correct it."
        )
    if is_array:
        require_room(path, height * width, "values", VALUE)
        return _array(path, _body(text), height, width, sign)
    require_sparse_room(path, height, width, int(sizes[2]) * (1 + abs(sign)))
    entries = _coordinates(path, _body(text), height, width, int(sizes[2]))
    above, below = (entries.row < entries.col).any(), (entries.row > entries.col).any()
    if sign and not (above and below and (entries != sign * entries.T).nnz == 0):
        entries = entries + sign * (sp.triu(entries, 1) + sp.tril(entries, -1)).T
    return entries


def _body(text: TextFile) -> bytes:
    require_room(text.path, text.size, "bytes of Matrix Market", 3)
    body = text.file.read()
    if b"%" in body:
        body = re.sub(rb"%.*", b"", body)
    body = body.translate(_SPELLING, b"+\x1a")
    if body.translate(None, _PLAIN):
        for token in re.finditer(rb"(?<!\S)\S*?[^-0-9.e\s]\S*", body):
            if not _NUMBER.fullmatch(token[0]):
                raise Refusal(
                    f"{text.path} is Matrix Market, but has the value "
                    f"{shortened(token[0].decode(errors='replace'))!r}, which is no number with a "
                    "decimal point. Correct it."
                )
    return body


def _array(path: str, body: bytes, height: int, width: int, sign: int) -> Any:
    count = height * (height + sign) // 2 if sign else height * width
    body = body.replace(b" ", b"\n")
    values = _parsed(path, f"array real general\n{count} 1", body, count)[:, 0]
    if not sign:
        return values.reshape(width, height).T
    upper = np.zeros((height, height))
    upper[np.triu_indices(height, sign < 0)] = values  # The lower triangle, column by column.
    return upper.T + sign * np.triu(upper, 1)


def _coordinates(path: str, body: bytes, height: int, width: int, count: int) -> Any:
    first = re.search(rb"\S.*", body)
    field = "real" if first and len(first[0].split()) > 2 else "pattern"
    if first and len(first[0].split()) > 3:
        raise Refusal(f"{path} is Matrix Market with several values in each entry. Keep only one.")
    try:
        heading = f"coordinate {field} general\n{height} {width} {count}"
        return sp.coo_array(_parsed(path, heading, body, count))
    except Refusal:
        if not re.search(rb"(?m)^ *(\d+ +)?0\s", body):
            raise
    try:
        entries = np.loadtxt(io.BytesIO(body), ndmin=2).reshape(count, 2 + (field == "real"))
        values = entries[:, 2] if field == "real" else np.ones(count)
        matrix = sp.coo_array((values, tuple(entries[:, :2].T.astype(np.int64))), (height, width))
    except ValueError:
        raise Refusal(
            f"{path} is Matrix Market with an index 0, but its entries do not fit its size even "
            "so. Number its rows and columns from 1."
        ) from None
    tell(f"{path} numbers its rows and columns from 0, and is read so.")
    return matrix


def _parsed(path: str, heading: str, body: bytes, count: int) -> Any:
    from scipy.io import mmread

    if count == 0 and heading.startswith("array"):
        return np.zeros((0, 1))
    try:
        return mmread(io.BytesIO(f"%%MatrixMarket matrix {heading}\n".encode() + body + b"\n"))
    except (ValueError, OverflowError) as fault:
        cause = re.sub(r"^Line \d+: ", "", str(fault)).rstrip(".")
        raise Refusal(
            f"{path} is Matrix Market that announces {count:,} entries, but they cannot be read: "
            f"{cause}. It may be cut short; if not, correct the line that gives its size."
        ) from None
