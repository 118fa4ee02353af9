"""Memory maps, which may be larger than memory and so are never converted in one piece."""

import itertools
import mmap
import re
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from lowdim import _core

BLOCK_ENTRIES = 1 << 22


def is_mapped(x: object) -> bool:
    """Whether x is a table of numbers that lies in a file."""
    if not isinstance(x, np.ndarray) or np.ma.isMaskedArray(x):
        return False
    if x.ndim != 2 or x.size == 0 or x.dtype.kind not in "biuf":
        return False
    base: Any = x
    while isinstance(base, np.ndarray | memoryview):
        base = base.obj if isinstance(base, memoryview) else base.base
    return isinstance(base, mmap.mmap)


def is_large_map(x: Any) -> bool:
    return is_mapped(x) and x.size > BLOCK_ENTRIES and len(x) > 1


def needs_conversion(x: NDArray[Any]) -> bool:
    """Whether this is a large map that the core cannot read where it lies."""
    plain = x.dtype in (np.float32, np.float64) and x.flags.c_contiguous and x.flags.aligned
    return not plain and is_large_map(x)


def outgrows_a_block(x: NDArray[Any], n_landmarks: int | None) -> bool:
    """Whether there are landmarks, and x or its values at them are too many to hold."""
    if n_landmarks is None or not 0 < n_landmarks < len(x):
        return False
    return len(x) * max(n_landmarks, x.shape[1]) > BLOCK_ENTRIES


def block_starts(x: NDArray[Any]) -> list[int]:
    return [*range(0, len(x), max(1, BLOCK_ENTRIES // x.shape[1])), len(x)]


def blocks_of(x: NDArray[Any]) -> Iterator[tuple[int, NDArray[Any]]]:
    starts = block_starts(x)
    return ((first, x[first:end]) for first, end in itertools.pairwise(starts))


@contextmanager
def rows_from(first: int) -> Iterator[None]:
    """Makes an error about a row of a block name its row in the whole array."""
    try:
        yield
    except ValueError as error:
        text = re.sub(r"(?<=\b[Rr]ow )\d+", lambda row: str(first + int(row[0])), str(error))
        error.args = (text,)
        raise


def map_blocks(function: Callable[[Any], NDArray[Any]], x: NDArray[Any]) -> NDArray[Any]:
    """The results of a function of rows, which is given one block at a time."""
    result = np.empty(0)
    for first, block in blocks_of(x):
        with rows_from(first):
            part = function(block)
        if first == 0:
            _require_room(part.nbytes / len(part) * len(x))
            result = np.empty((len(x), *part.shape[1:]), part.dtype)
        result[first : first + len(part)] = part
    return result


def converted_on_disk(x: NDArray[Any], dtype: DTypeLike) -> NDArray[Any]:
    """A C-ordered copy in a temporary file, which vanishes with the last view of it."""
    with tempfile.TemporaryFile() as file:
        try:
            for _, block in blocks_of(x):
                file.write(np.ascontiguousarray(block, dtype).data)
            file.flush()
        except OSError as error:
            error.add_note(
                "The memory map is not C-ordered float32 or float64, so it is converted in "
                f"{tempfile.gettempdir()}. Set TMPDIR to a folder with room, or save it so."
            )
            raise
        return np.asarray(np.memmap(file, dtype, "r", shape=x.shape))


def _require_room(size: float) -> None:
    if size > (available := _core.available_bytes()):
        raise MemoryError(
            f"The result needs {size / 1e9:.2f} GB of memory, but only {available / 1e9:.2f} GB "
            "are available. Pass fewer rows at a time, or use lowdim.distributed.transform."
        )
