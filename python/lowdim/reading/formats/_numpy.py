"""NumPy's .npy and .npz, and the sparse matrices that SciPy keeps in the latter."""

import math
import zipfile
from typing import IO, Any

import numpy as np
import scipy.sparse as sp
from numpy.lib import format as npy

from lowdim.reading._limits import VALUE, require_room, require_sparse_room
from lowdim.reading._messages import Refusal, listed, tell
from lowdim.reading._packing import require_deflated
from lowdim.reading._source import Column, ReadOptions, Source, matrix_source

_LAYOUT_KEYS = {"indptr", "row", "coords", "offsets"}
_OBJECTS = "Python objects, which could run code when read"


def read_npy(path: str, file: IO[bytes], options: ReadOptions) -> Source:
    count, dtype = _header(file)
    if dtype.hasobject:
        raise Refusal(
            f"{path} cannot be read as a NumPy array: it holds {_OBJECTS}. Save it with "
            "astype(float)."
        )
    require_room(path, count, "values", VALUE)
    file.seek(0)
    array = npy.read_array(file)
    if array.dtype.names and array.ndim == 1:
        columns = (_as_column(array[name]) for name in array.dtype.names)
        return Source(path, list(array.dtype.names), dict(enumerate(columns)))
    return matrix_source(path, array[:, None] if array.ndim == 1 else array)


def read_npz(path: str, archive: zipfile.ZipFile, options: ReadOptions) -> Source:
    """The matrix is X, the only one, or SciPy's sparse parts. Vectors of its height go along."""
    require_deflated(path, archive)
    headers = {name: _header(archive.open(name)) for name in archive.namelist()}
    require_room(path, sum(count for count, _ in headers.values()), "values", VALUE)
    if objects := [name[:-4] for name, (_, dtype) in headers.items() if dtype.hasobject]:
        tell(f"Skipped {listed(objects)} in {path}: {_OBJECTS}. Save text with astype(str).")
    arrays = {
        name[:-4]: npy.read_array(archive.open(name))
        for name in headers
        if name[:-4] not in objects
    }
    is_sparse = {"data", "shape"} <= arrays.keys() and arrays.keys() & _LAYOUT_KEYS
    if is_sparse and options.layer is None:
        matrix = _sparse_matrix(path, arrays)
    else:
        found = [name for name, array in arrays.items() if array.ndim == 2]
        name = options.layer or ("X" if "X" in arrays or len(found) != 1 else found[0])
        if name not in arrays:
            way_out = f"Pass --layer with one of: {listed(found)}" if found else "Save one as X"
            wanted = repr(options.layer) if options.layer else "one matrix, or one named X"
            raise Refusal(f"{path} must hold {wanted}, but has: {listed(arrays)}. {way_out}.")
        matrix = arrays.pop(name)
        matrix = matrix[:, None] if matrix.ndim == 1 else matrix
    named = arrays.pop("feature_names", np.array([]))
    names = [*map(str, named.astype(str))] if named.shape == matrix.shape[1:] else None
    others = [
        (n, _as_column(a)) for n, a in arrays.items() if a.shape == matrix.shape[:1] and a.ndim
    ]
    return matrix_source(path, matrix, names, None, others, has_layers=True)


def _header(file: IO[bytes]) -> tuple[int, np.dtype[Any]]:
    """The count of values, in units of 8 bytes at least, and their type."""
    old = npy.read_magic(file) == (1, 0)
    shape, _, dtype = (npy.read_array_header_1_0 if old else npy.read_array_header_2_0)(file)
    return math.prod(shape) * math.ceil(dtype.itemsize / 8), dtype


def _sparse_matrix(path: str, arrays: dict[str, Any]) -> Any:
    shape, data = tuple(map(int, arrays.pop("shape"))), arrays.pop("data")
    if len(shape) != 2 or np.any(arrays.get("fill_value", 0)):
        raise Refusal(
            f"{path} holds a sparse array of shape {shape}, but a table has two dimensions, and "
            "zeros where nothing is stored. Save it so."
        )
    require_sparse_room(path, shape[0], shape[1], data.size)
    if "offsets" in arrays:
        return sp.dia_array((data, arrays.pop("offsets")), shape=shape).tocoo()
    if "indptr" not in arrays:
        places = (
            arrays.pop("coords") if "coords" in arrays else [arrays.pop("row"), arrays.pop("col")]
        )
        return sp.coo_array((data, tuple(places)), shape=shape)
    parts = data, arrays.pop("indices"), arrays.pop("indptr")
    if data.ndim == 3:
        return sp.bsr_array(parts, shape=shape)
    by_row = len(parts[2]) == shape[0] + 1
    by_column = arrays["format"].astype(str) == "csc" if "format" in arrays else not by_row
    return (sp.csc_array if by_column else sp.csr_array)(parts, shape=shape)


def _as_column(array: Any) -> Column:
    if array.dtype.kind == "f" and array.ndim == 1:
        return np.asarray(array, np.float64)
    return [*map(str, array.astype(str))]
