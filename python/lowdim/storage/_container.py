"""The bytes of a saved model: a preamble, a JSON header and the arrays. See docs/saving.md."""

import io
import json
import math
import os
import struct
import zlib
from collections.abc import Iterator
from contextlib import nullcontext
from typing import IO, Any, TypeAlias, TypeGuard, cast

import numpy as np
from numpy.typing import NDArray

from lowdim import _core
from lowdim.core._errors import ParameterError
from lowdim.core._files import PathLike, replacing

Sink: TypeAlias = PathLike | IO[bytes]
Source: TypeAlias = Sink | bytes | bytearray | memoryview

FORMAT = 1
_PIECE = 1 << 20  # What is read at once, so that a false size takes no memory.
_MAGIC = b"\x89LOWDIM\n"
_PREAMBLE = struct.Struct("<8sIIQ")  # The magic, the format, and the header's checksum and size.
DTYPES = {
    name: np.dtype(name).newbyteorder("<")
    for name in (
        *("bool", "int8", "int16", "int32", "int64", "uint8", "uint16", "uint32", "uint64"),
        *("float16", "float32", "float64"),
    )
}


class Unreadable(Exception):
    """What is wrong with a file, as the end of a sentence that starts with its name."""


def write_container(sink: Sink, header: dict[str, Any], arrays: list[NDArray[Any]]) -> None:
    arrays = [np.require(array, DTYPES[array.dtype.name], "C") for array in arrays]
    table = [
        {"dtype": array.dtype.name, "shape": array.shape, "crc32": zlib.crc32(_bytes_of(array))}
        for array in arrays
    ]
    text = json.dumps(header | {"arrays": table}, allow_nan=False, separators=(",", ":")).encode()
    preamble = _PREAMBLE.pack(_MAGIC, FORMAT, zlib.crc32(text), len(text))
    with replacing(sink) if _is_path(sink) else nullcontext(_binary(sink, "wb")) as file:
        for piece in (memoryview(preamble + text), *map(_bytes_of, arrays)):
            _write(file, piece)
        getattr(file, "flush", lambda: None)()


def read_container(source: Source) -> tuple[dict[str, Any], list[NDArray[Any]]]:
    """A path or a buffer must hold just one model. An open file is left where its model ends."""
    if _is_path(source):
        with open(source, "rb") as file:
            return _read_model(file, os.fstat(file.fileno()).st_size)
    if isinstance(source, bytes | bytearray | memoryview):
        return _read_model(io.BytesIO(source), memoryview(source).nbytes)
    return _read_model(_binary(source, "rb"), None)


def name_of(source: Source) -> str:
    """How a message calls it. What cannot be read at all is refused here."""
    if _is_path(source):
        return os.fsdecode(source)
    if isinstance(source, bytes | bytearray | memoryview):
        return "The buffer"
    _binary(source, "rb").read(0)
    name = getattr(source, "name", None)
    return name if name and isinstance(name, str) else "The stream"


def _is_path(place: object) -> TypeGuard[PathLike]:
    """Bytes may spell a path too, but that has no zero byte, and a model always has."""
    is_spelt = isinstance(place, bytes) and b"\0" not in place and not _MAGIC.startswith(place[:8])
    return is_spelt or isinstance(place, str | os.PathLike)


def _binary(file: Any, mode: str) -> IO[bytes]:
    if isinstance(file, io.TextIOBase) or not hasattr(file, "read" if mode == "rb" else "write"):
        raise ParameterError(
            f"path must be a path or a binary file, as from open(name, {mode!r}), but is of the "
            f"type {type(file).__name__}."
        )
    return cast(IO[bytes], file)


def _write(file: IO[bytes], piece: memoryview) -> None:
    if not isinstance(file, io.RawIOBase):
        file.write(piece)
        return
    # A file without a buffer may take only a part.
    while piece:
        if not (count := file.write(piece)):
            raise BlockingIOError("The file takes no more bytes. Pass one that blocks.")
        piece = piece[count:]


def _pieces(file: IO[bytes], size: int) -> Iterator[bytes]:
    """The next ``size`` bytes, or as many as there are."""
    while size > 0 and (piece := file.read(min(size, _PIECE))):
        size -= len(piece)
        yield piece


def _read_model(file: IO[bytes], length: int | None) -> tuple[dict[str, Any], list[NDArray[Any]]]:
    header = _read_header(file)
    # Where the length is known, the sizes are held against it before anything is allocated.
    if length is not None:
        excess = length - file.tell() - sum(map(_size_of, header["arrays"]))
        if excess < 0:
            raise Unreadable(f"is truncated: {-excess:,} bytes are missing")
        if excess > 0:
            raise Unreadable(f"is damaged: {excess:,} bytes follow its last array")
    return header, [_read_array(file, entry) for entry in header.pop("arrays")]


def _read_header(file: IO[bytes]) -> dict[str, Any]:
    preamble = b"".join(_pieces(file, _PREAMBLE.size))
    if not _MAGIC.startswith(preamble[: len(_MAGIC)]):
        raise Unreadable("is not a saved lowdim model")
    if len(preamble) < _PREAMBLE.size:
        raise Unreadable(f"is truncated: it has only {len(preamble)} bytes")
    _, version, checksum, size = _PREAMBLE.unpack(preamble)
    if version > FORMAT:
        raise Unreadable(
            f"has format {version}, which is newer than this lowdim's {FORMAT}. Upgrade lowdim"
        )
    text = b"".join(_pieces(file, size))
    if len(text) < size:
        raise Unreadable("is truncated within its header")
    if version == 0 or zlib.crc32(text) != checksum:
        raise Unreadable("is damaged: its header fails its checksum")
    header: dict[str, Any] = json.loads(text)
    return header


def _size_of(entry: dict[str, Any]) -> int:
    shape = entry["shape"]
    if entry["dtype"] not in DTYPES or not all(type(n) is int and 0 <= n < 2**48 for n in shape):
        raise Unreadable(f"is damaged: an array has the type {entry['dtype']!r} and shape {shape}")
    return int(math.prod(shape) * DTYPES[entry["dtype"]].itemsize)


def _read_array(file: IO[bytes], entry: dict[str, Any]) -> NDArray[Any]:
    size, filled = _size_of(entry), 0
    if size > _PIECE and size > (available := _core.available_bytes()):
        raise MemoryError(
            f"An array of the saved model needs {size / 1e9:.2f} GB of memory, but only "
            f"{available / 1e9:.2f} GB are available."
        )
    array = np.empty(entry["shape"], DTYPES[entry["dtype"]])
    for piece in _pieces(file, size):
        _bytes_of(array)[filled : filled + len(piece)] = piece
        filled += len(piece)
    if filled < size:
        raise Unreadable("is truncated within its arrays")
    if zlib.crc32(_bytes_of(array)) != entry["crc32"]:
        raise Unreadable("is damaged: an array fails its checksum")
    return array.astype(entry["dtype"], copy=False)


def _bytes_of(array: NDArray[Any]) -> memoryview:
    return array.reshape(-1).view(np.uint8).data
