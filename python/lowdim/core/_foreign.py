"""Brings the arrays of other libraries into NumPy, without importing those libraries."""

import ctypes
import sys
from typing import Any

import numpy as np
from numpy.typing import NDArray

# From dlpack.h: where a DLTensor has the code and the bits of its type, and two of the codes.
_TYPE_OFFSET = ctypes.sizeof(ctypes.c_void_p) + 12
_UNSIGNED, _BFLOAT = 1, 4


def as_array(name: str, x: Any) -> NDArray[Any]:
    """As ``np.asarray``, but a column of vectors gives rows, and bfloat16 or float8 float32."""
    if hasattr(x, "requires_grad") and hasattr(x, "detach"):
        x = x.detach()
        if str(x.dtype).startswith(("torch.bfloat", "torch.float8")):
            x = x.float()
    try:
        array = _from_dlpack(x) if _offers_only_dlpack(x) else np.asarray(x)
    except ValueError as error:
        raise ValueError(f"{name} must have rows of equal length: {error}") from None
    if array.dtype.type.__module__.startswith("ml_dtypes"):  # Those of JAX and TensorFlow.
        return array.astype(np.float32)
    is_column = array.dtype == object and array.ndim > 0 and array.shape[1:] in ((), (1,))
    if is_column and any(map(_is_vector, array.flat)):
        return _stacked(name, array.ravel())
    return array


def with_nan_for_na(array: NDArray[Any]) -> NDArray[Any]:
    """The nullable types of pandas come as objects, with a mark of their own for a gap."""
    if array.dtype != object or "pandas" not in sys.modules:
        return array
    gaps = sys.modules["pandas"].isna(array)
    return np.where(gaps, np.nan, array) if gaps.any() else array


def _is_vector(cell: object) -> bool:
    return isinstance(cell, list) or getattr(cell, "ndim", 0) == 1


def _stacked(name: str, cells: NDArray[Any]) -> NDArray[Any]:
    width = len(next(filter(_is_vector, cells)))
    for row, cell in enumerate(cells):
        if not _is_vector(cell) or len(cell) != width:
            found = f"one of length {len(cell)}" if _is_vector(cell) else repr(cell)
            raise ValueError(
                f"{name} is a column of vectors of length {width}, but has {found} at row {row}. "
                "Remove that row or replace its vector."
            )
    return np.array([as_array(name, cell) for cell in cells])


def _offers_only_dlpack(x: object) -> bool:
    protocols = ("__array__", "__array_interface__", "__array_struct__")
    return hasattr(x, "__dlpack__") and not any(hasattr(x, protocol) for protocol in protocols)


def _from_dlpack(x: Any) -> NDArray[Any]:
    try:
        return np.from_dlpack(x)
    except (BufferError, RuntimeError):
        # NumPy has no bfloat16, which is the upper half of a float32.
        halves = np.from_dlpack(_BfloatBits(x))
        return (halves.astype(np.uint32) << 16).view(np.float32)


class _BfloatBits:
    """Offers an array of bfloat16 as one of uint16."""

    def __init__(self, source: Any) -> None:
        self._source = source

    def __dlpack_device__(self) -> Any:
        return self._source.__dlpack_device__()

    def __dlpack__(self, **_: object) -> Any:
        capsule = self._source.__dlpack__()
        signature = ctypes.PYFUNCTYPE(ctypes.c_void_p, ctypes.py_object, ctypes.c_char_p)
        tensor = signature(("PyCapsule_GetPointer", ctypes.pythonapi))(capsule, b"dltensor")
        code_and_bits = (ctypes.c_uint8 * 2).from_address(tensor + _TYPE_OFFSET)
        if list(code_and_bits) != [_BFLOAT, 16]:
            raise BufferError(
                "NumPy cannot read this array through DLPack. Convert it to float32 on the CPU."
            )
        code_and_bits[0] = _UNSIGNED
        return capsule
