"""Holds what a file would need against the free memory, before it is read."""

from lowdim import _core
from lowdim.reading._messages import Refusal

# The bytes that each takes at the peak of reading.
VALUE = 16  # In float64, beside the file's own type or a second copy.
ENTRY = 48  # Of a sparse matrix: a value and two indices, through a conversion.
CELL = 100  # A Python string, and its places in a row and a column.
NAME = 400  # A row or column: its name, and its entries in lists and sets.


def free_bytes() -> float:
    return _core.available_bytes()


def require_room(path: str, count: float, unit: str, bytes_each: float) -> None:
    if (needed := count * bytes_each) > (free := free_bytes()):
        raise Refusal(
            f"{path} has {int(count):,} {unit}, which need {in_units(needed)} of memory, but "
            f"{in_units(free)} is free. Take a part of it, or use a machine with more."
        )


def require_sparse_room(path: str, height: int, width: int, entries: int) -> None:
    require_room(path, height + width, "rows and columns", NAME)
    require_room(path, entries, "values", ENTRY)


def cells_per_byte(sample: bytes) -> float:
    """An estimate, for text with any of the usual delimiters."""
    delimited = max(map(sample.count, b",;\t|")) + sample.count(b"\n")
    return max(delimited, len(sample.split())) / max(1, len(sample))


def in_units(size: float) -> str:
    return f"{size / 1e9:,.1f} GB" if size >= 1e9 else f"{size / 1e6:,.0f} MB"
