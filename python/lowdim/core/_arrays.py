"""Turns anything array-like into what the C++ core takes. The core checks the values."""

import copy
from typing import Any, TypeAlias

import numpy as np
import scipy.sparse as sp
from numpy.typing import DTypeLike, NDArray

from lowdim.core._errors import ParameterError
from lowdim.core._foreign import as_array, with_nan_for_na
from lowdim.core._maps import converted_on_disk, needs_conversion

MatrixLike: TypeAlias = Any
Reals: TypeAlias = NDArray[np.floating[Any]]
Indices: TypeAlias = NDArray[np.int64]
Sparse: TypeAlias = tuple[Reals, Indices, Indices, tuple[int, int]]
Samples: TypeAlias = Reals | Sparse


def as_samples(name: str, x: MatrixLike) -> Samples:
    """A C-ordered array of float32 or float64, or the parts of a canonical CSR matrix."""
    if np.ma.is_masked(x):
        raise ValueError(f"{name} has masked entries. Fill them in or remove their rows.")
    if not sp.issparse(x):
        x = with_nan_for_na(as_array(name, x))
    require_table(name, x.shape)
    dtype = real_type(name, x.dtype)
    if sp.issparse(x):
        return _sparse_parts(name, x, dtype)
    if needs_conversion(x):
        return converted_on_disk(x, dtype)
    try:
        return _plain(x, dtype)
    except (TypeError, ValueError) as error:
        raise ParameterError(f"{name} must hold numbers{_first_stranger(x)}: {error}") from None


def as_dense(name: str, x: MatrixLike) -> Reals:
    samples = as_samples(name, x)
    return (
        _plain(to_csr_array(samples).toarray(), dtype_of(samples))
        if isinstance(samples, tuple)
        else samples
    )


def as_float64(name: str, x: MatrixLike) -> Reals:
    return as_dense(name, x).astype(np.float64, copy=False)


def as_vector(name: str, x: MatrixLike) -> Reals:
    if np.ndim(x) != 1:
        raise ParameterError(f"{name} must be a sequence of numbers.")
    return _plain(as_dense(name, [x])[0], np.float64)


def real_type(name: str, dtype: np.dtype[Any]) -> type[np.floating[Any]]:
    if dtype.kind == "c":
        raise ValueError(f"Complex data not supported: {name} must be real.")
    if dtype.kind not in "biufO":
        raise ParameterError(f"{name} must hold numbers, but has the type {dtype}.")
    return np.float32 if dtype.kind == "f" and dtype.itemsize == 4 else np.float64


def dtype_of(x: Samples) -> np.dtype[Any]:
    return x[0].dtype if isinstance(x, tuple) else x.dtype


def shape_of(x: Samples) -> tuple[int, ...]:
    return x[3] if isinstance(x, tuple) else x.shape


def with_dtype(x: Samples, dtype: DTypeLike) -> Samples:
    return (_plain(x[0], dtype), *x[1:]) if isinstance(x, tuple) else _plain(x, dtype)


def in_common_type(first: Samples, second: Samples) -> tuple[Samples, Samples]:
    dtype = np.promote_types(dtype_of(first), dtype_of(second))
    return with_dtype(first, dtype), with_dtype(second, dtype)


def as_indices(name: str, indices: MatrixLike) -> Indices:
    array = np.atleast_1d(indices)
    if array.ndim != 1 or (array.size > 0 and array.dtype.kind not in "iu"):
        raise ParameterError(f"{name} must be a sequence of integers.")
    return _plain(array, np.int64)


def to_csr_array(parts: Sparse) -> sp.csr_array:
    data, indices, indptr, shape = parts
    # Several SciPy and scikit-learn routines refuse 64-bit indices.
    narrow = np.int32 if max(len(data), *shape) < 2**31 else np.int64
    return sp.csr_array((data, _plain(indices, narrow), _plain(indptr, narrow)), shape=shape)


def to_matrix(x: Samples) -> Reals | sp.csr_array:
    return to_csr_array(x) if isinstance(x, tuple) else x


def _plain(x: NDArray[Any], dtype: DTypeLike) -> NDArray[Any]:
    # A value that overflows becomes infinite, which the core reports with its position.
    with np.errstate(over="ignore"):
        return np.require(x, dtype, ["C_CONTIGUOUS", "ALIGNED", "ENSUREARRAY"])


def require_table(name: str, shape: tuple[int, ...]) -> None:
    if len(shape) != 2:
        raise ValueError(
            f"{name} must be a 2D array with one sample in each row, but has the shape {shape}. "
            "Reshape your data, with reshape(-1, 1) if it has a single feature."
        )
    for size, unit in zip(shape, ("sample", "feature"), strict=True):
        if size == 0:
            raise ValueError(
                f"{name} is empty: 0 {unit}(s) (shape={shape}) while a minimum of 1 is required."
            )


def _first_stranger(x: NDArray[Any]) -> str:
    for (row, column), value in np.ndenumerate(x):
        try:
            float(value)
        except (TypeError, ValueError):
            return f", but has {value!r} at row {row}, column {column}"
    return ""


def _sparse_parts(name: str, x: Any, dtype: DTypeLike) -> Sparse:
    # SciPy's own conversions trust the indices, and crash on bad ones.
    if hasattr(x, "check_format"):
        x = copy.copy(x)
        try:
            x.check_format(full_check=True)
            if np.any(np.diff(x.indptr) < 0):
                raise ValueError("indptr must not decrease")
        except ValueError as error:
            raise ValueError(f"{name} is not a valid sparse matrix: {error}") from None
    elif x.format == "coo":
        # Widened first, since repeated entries are added up and small integers would wrap.
        x = sp.coo_array((_plain(x.data, dtype), (x.row, x.col)), shape=x.shape)
    x = sp.csr_array(x)
    if not x.has_canonical_format:
        x = sp.csr_array((x.data.astype(dtype), x.indices.copy(), x.indptr.copy()), shape=x.shape)
        x.sum_duplicates()
    # The core keeps the indices that it has checked, so they must be its own.
    return _plain(x.data, dtype), x.indices.astype(np.int64), x.indptr.astype(np.int64), x.shape
