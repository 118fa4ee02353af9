"""Python values as JSON and numbered arrays. An object with one key says what its value is."""

import math
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import scipy.sparse as sp
from numpy.typing import NDArray

from lowdim.core._arrays import as_samples, to_matrix
from lowdim.storage._container import DTYPES, Unreadable
from lowdim.storage._narrowing import NARROW_TYPES, narrowest

_GENERATORS = ("MT19937", "PCG64", "PCG64DXSM", "Philox", "SFC64")


class Encoder:
    """Gathers the arrays of the values that it is given. ``other`` encodes what is not plain."""

    def __init__(self, other: Callable[["Encoder", str, Any], Any]) -> None:
        self.arrays: list[NDArray[Any]] = []
        self._other = other

    def each(self, values: Mapping[str, Any]) -> dict[str, Any]:
        return {name: self(name, value) for name, value in values.items()}

    def __call__(self, name: str, value: Any) -> Any:
        if isinstance(value, np.bool_ | np.number | np.str_) and value.dtype.kind in "biufU":
            value = value.item()
        if isinstance(value, float) and not math.isfinite(value):
            return {"float": str(value)}
        if value is None or isinstance(value, bool | int | float | str):
            return value
        if isinstance(value, list | range):
            return [self(name, item) for item in value]
        if isinstance(value, tuple):
            return {"tuple": self(name, list(value))}
        if isinstance(value, Mapping) and all(isinstance(key, str) for key in value):
            return {"dict": self.each(value)}
        if isinstance(value, np.dtype) and value.name in DTYPES:
            return {"dtype": value.name}
        if isinstance(value, np.random.RandomState):
            return {"random_state": self(name, value.get_state(legacy=False))}
        if isinstance(value, np.random.Generator):
            return {"generator": self(name, value.bit_generator.state)}
        if sp.issparse(value):
            return {"csr": self(name, as_samples(name, value))}
        if hasattr(value, "__array__"):
            return self._array(name, np.asarray(value))
        return self._other(self, name, value)

    def _array(self, name: str, array: NDArray[Any]) -> Any:
        if array.dtype.name in DTYPES:
            stored = narrowest(array)
            reference = {"array": self._number(stored)}
            return reference if stored is array else {"narrowed": [array.dtype.name, reference]}
        if array.dtype.kind in "mM":
            return {"times": [array.dtype.name, self(name, array.astype(np.int64))]}
        if array.dtype.kind == "S":
            return {"bytes": np.char.decode(array, "latin-1").tolist()}
        if array.dtype.kind == "U":
            return {"strings": array.tolist()}
        return {"objects": [array.shape, self(name, array.ravel().tolist())]}

    def _number(self, array: NDArray[Any]) -> int:
        """Equal arrays are stored once, as an attribute mostly shows one of the model's."""
        for number, known in enumerate(self.arrays):
            if (known.dtype, known.shape) == (array.dtype, array.shape):
                bits = f"u{array.itemsize}"
                if np.array_equal(known.view(bits), array.view(bits)):
                    return number
        self.arrays.append(array)
        return len(self.arrays) - 1


class Decoder:
    """The inverse of :class:`Encoder`."""

    def __init__(
        self, arrays: list[NDArray[Any]], other: Callable[["Decoder", str, Any], Any]
    ) -> None:
        self._arrays = arrays
        self._wide: dict[tuple[str, int], NDArray[Any]] = {}
        self._other = other

    def each(self, values: dict[str, Any]) -> dict[str, Any]:
        return {name: self(value) for name, value in values.items()}

    def __call__(self, value: Any) -> Any:
        if isinstance(value, list):
            return [self(item) for item in value]
        if not isinstance(value, dict):
            return value
        ((tag, body),) = value.items()
        match tag:
            case "array":
                return self._arrays[body]
            case "narrowed":
                return self._widened(body[0], body[1]["array"])
            case "float":
                return float(body)
            case "tuple":
                return tuple(self(body))
            case "dict":
                return self.each(body)
            case "dtype":
                return np.dtype(DTYPES[body].name)
            case "random_state" | "generator":
                return _random_source(tag, self(body))
            case "csr":
                *arrays, shape = self(body)
                return to_matrix(as_samples("A matrix", sp.csr_array(tuple(arrays), shape=shape)))
            case "times" if np.dtype(body[0]).kind in "mM":
                return self(body[1]).astype(body[0])
            case "bytes":
                return np.char.encode(np.array(body, str), "latin-1")
            case "strings":
                return np.array(body, str)
            case "objects":
                return np.fromiter(self(body[1]), object).reshape(body[0])
        return self._other(self, tag, body)

    def _widened(self, dtype: str, number: int) -> NDArray[Any]:
        stored = self._arrays[number]
        if dtype not in ("float32", "float64") or stored.dtype.name not in NARROW_TYPES:
            raise Unreadable(f"is damaged: an array of {dtype} cannot be stored as {stored.dtype}")
        if (dtype, number) not in self._wide:
            self._wide[dtype, number] = stored.astype(dtype)
        return self._wide[dtype, number]


def _random_source(tag: str, state: dict[str, Any]) -> Any:
    if state["bit_generator"] not in _GENERATORS:
        raise Unreadable(f"names an unknown generator, {state['bit_generator']!r}")
    # NumPy trusts these positions, and would read outside its buffers.
    if not (0 <= state["state"].get("pos", 0) <= 624 and 0 <= state.get("buffer_pos", 0) <= 4):
        raise Unreadable("is damaged: its random state is out of range")
    bits = getattr(np.random, state["bit_generator"])(0)
    if tag == "generator":
        bits.state = state
        return np.random.Generator(bits)
    source = np.random.RandomState(bits)
    source.set_state(state)
    return source
