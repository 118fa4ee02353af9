"""The bytes of a saved model: a preamble, a JSON header and the arrays. See docs/saving.md."""

import json
import math
import os
import struct
import zlib
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import NDArray

from lowdim.core._files import PathLike, replacing

FORMAT = 1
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


def write_container(path: PathLike, header: dict[str, Any], arrays: list[NDArray[Any]]) -> None:
    arrays = [np.require(array, DTYPES[array.dtype.name], "C") for array in arrays]
    table = [
        {"dtype": array.dtype.name, "shape": array.shape, "crc32": zlib.crc32(_bytes_of(array))}
        for array in arrays
    ]
    text = json.dumps(header | {"arrays": table}, allow_nan=False, separators=(",", ":")).encode()
    with replacing(path) as file:
        file.write(_PREAMBLE.pack(_MAGIC, FORMAT, zlib.crc32(text), len(text)) + text)
        for array in arrays:
            file.write(_bytes_of(array))


def read_container(path: PathLike) -> tuple[dict[str, Any], list[NDArray[Any]]]:
    with open(path, "rb") as file:
        header = _read_header(file)
        # Sizes are held against the file's before anything is allocated.
        excess = _bytes_left(file) - sum(map(_size_of, header["arrays"]))
        if excess < 0:
            raise Unreadable(f"is truncated: {-excess:,} bytes are missing")
        if excess > 0:
            raise Unreadable(f"is damaged: {excess:,} bytes follow its last array")
        return header, [_read_array(file, entry) for entry in header.pop("arrays")]


def _read_header(file: BinaryIO) -> dict[str, Any]:
    preamble = file.read(_PREAMBLE.size)
    if not _MAGIC.startswith(preamble[: len(_MAGIC)]):
        raise Unreadable("is not a saved lowdim model")
    if len(preamble) < _PREAMBLE.size:
        raise Unreadable(f"is truncated: it has only {len(preamble)} bytes")
    _, version, checksum, size = _PREAMBLE.unpack(preamble)
    if version > FORMAT:
        raise Unreadable(
            f"has format {version}, which is newer than this lowdim's {FORMAT}. Upgrade lowdim"
        )
    if size > _bytes_left(file):
        raise Unreadable("is truncated within its header")
    text = file.read(size)
    if version == 0 or zlib.crc32(text) != checksum:
        raise Unreadable("is damaged: its header fails its checksum")
    header: dict[str, Any] = json.loads(text)
    return header


def _size_of(entry: dict[str, Any]) -> int:
    shape = entry["shape"]
    if entry["dtype"] not in DTYPES or not all(type(n) is int and 0 <= n < 2**48 for n in shape):
        raise Unreadable(f"is damaged: an array has the type {entry['dtype']!r} and shape {shape}")
    return int(math.prod(shape) * DTYPES[entry["dtype"]].itemsize)


def _read_array(file: Any, entry: dict[str, Any]) -> NDArray[Any]:
    array = np.empty(entry["shape"], DTYPES[entry["dtype"]])
    file.readinto(_bytes_of(array))
    if zlib.crc32(_bytes_of(array)) != entry["crc32"]:
        raise Unreadable("is damaged: an array fails its checksum")
    return array.astype(entry["dtype"], copy=False)


def _bytes_left(file: BinaryIO) -> int:
    return os.fstat(file.fileno()).st_size - file.tell()


def _bytes_of(array: NDArray[Any]) -> memoryview:
    return array.reshape(-1).view(np.uint8).data
