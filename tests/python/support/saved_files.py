"""Takes saved files apart and puts them together, by docs/saving.md alone."""

import json
import struct
import zlib

import numpy as np

ODD_VALUES = [
    None,
    True,
    -1,
    0,
    1,
    2**62,
    2**70,
    0.5,
    "",
    "precomputed",
    [],
    {},
    {"array": 0},
    {"float": "nan"},
]


def take_apart(path):
    data = path.read_bytes()
    magic, version, _, size = struct.unpack_from("<8sIIQ", data)
    assert (magic, version) == (b"\x89LOWDIM\n", 1)
    header, arrays, start = json.loads(data[24 : 24 + size]), [], 24 + size
    for entry in header.pop("arrays"):
        count = np.prod(entry["shape"], dtype=int)
        arrays.append(np.frombuffer(data, entry["dtype"], count, start).reshape(entry["shape"]))
        start += arrays[-1].nbytes
    assert start == len(data)
    return header, arrays


def put_together(path, header, arrays, version=1):
    table = [
        {"dtype": a.dtype.name, "shape": a.shape, "crc32": zlib.crc32(a.tobytes())} for a in arrays
    ]
    text = json.dumps({"arrays": table} | header).encode()
    preamble = struct.pack("<8sIIQ", b"\x89LOWDIM\n", version, zlib.crc32(text), len(text))
    path.write_bytes(preamble + text + b"".join(array.tobytes() for array in arrays))
    return path


def leaves(node, trail=()):
    """Each container, with a key of it and the keys that lead there."""
    for key, value in node.items() if isinstance(node, dict) else enumerate(node):
        yield node, key, (*trail, key)
        if isinstance(value, dict | list):
            yield from leaves(value, (*trail, key))
