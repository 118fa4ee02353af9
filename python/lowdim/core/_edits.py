"""Tells whether the user has changed a fitted attribute, and turns it into a field of the model."""

from typing import Any

import numpy as np

from lowdim.core._arrays import as_dense, as_vector, with_dtype
from lowdim.core._parameters import as_real


class Snapshot:
    """An attribute as it is now. A view of the model's field needs no copy, since both change."""

    def __init__(self, value: object, field: object) -> None:
        self._value = value
        is_view = isinstance(value, np.ndarray) and np.may_share_memory(value, np.asarray(field))
        self._bytes = None if is_view else _bytes_in(value).tobytes()

    def shows(self, value: object) -> bool:
        if value is not self._value:
            return False
        if self._bytes is None:
            return True
        now = _bytes_in(value)
        # Unlike ==, startswith compares bytes with any buffer in place.
        return len(self._bytes) == now.nbytes and self._bytes.startswith(now)


def _bytes_in(value: object) -> memoryview:
    return np.asarray(value).ravel("K").data


def as_field(name: str, value: object, field: Any) -> Any:
    """The attribute as a number or an array, like the field. None is an empty array."""
    if not isinstance(field, np.ndarray):
        result: Any = as_real(name, value)
    elif value is None:
        result = field[:0]
    else:
        result = with_dtype((as_vector if field.ndim == 1 else as_dense)(name, value), field.dtype)
    if not np.isfinite(result).all():
        raise ValueError(f"{name} contains NaN or infinity. Assign finite values.")
    return result
