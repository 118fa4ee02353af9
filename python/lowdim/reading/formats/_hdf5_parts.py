"""Arrays, text and sparse matrices in HDF5, each held against the memory before it is read."""

from typing import Any

import scipy.sparse as sp

from lowdim.reading._limits import CELL, VALUE, require_room, require_sparse_room


def array(path: str, dataset: Any) -> Any:
    require_room(path, dataset.size, "values", max(VALUE, dataset.dtype.itemsize))
    return dataset[()]


def as_text(value: object) -> str:
    return value.decode(errors="replace") if isinstance(value, bytes) else str(value)


def strings(path: str, dataset: Any) -> list[str]:
    require_room(path, dataset.size, "names", CELL)
    return [as_text(value) for value in array(path, dataset).tolist()]


def sparse_matrix(path: str, group: Any, shape: Any, layout: str) -> Any:
    height, width = map(int, shape)
    require_sparse_room(path, height, width, group["data"].size)
    parts = tuple(array(path, group[name]) for name in ("data", "indices", "indptr"))
    matrix = (sp.csc_array if layout == "csc" else sp.csr_array)(parts, shape=(height, width))
    matrix.check_format(full_check=True)  # SciPy's conversions trust the indices.
    return matrix
