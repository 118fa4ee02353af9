"""Finds a narrower type that holds an array of reals exactly, as for the pixels of images."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

NARROW_TYPES = ("uint8", "int8", "uint16", "int16", "float32")  # Those that C++ can widen too.
_PIECE = 1 << 16  # Most arrays fail on their first piece, and smaller ones are not worth it.


def narrowest(array: NDArray[Any]) -> NDArray[Any]:
    """The array itself, or a narrower copy from which the same bits come back."""
    if array.dtype not in (np.float32, np.float64) or array.size < _PIECE:
        return array
    entries = array.reshape(-1)
    for name in NARROW_TYPES:
        pieces = (entries[at : at + _PIECE] for at in range(0, array.size, _PIECE))
        if np.dtype(name).itemsize < array.itemsize and all(_fits(p, name) for p in pieces):
            return array.astype(name)
    return array


def _fits(piece: NDArray[Any], name: str) -> bool:
    with np.errstate(all="ignore"):
        return piece.astype(name).astype(piece.dtype).tobytes() == piece.tobytes()
