from typing import Any

import numpy as np

from lowdim.core._arrays import MatrixLike, Reals, Samples, as_samples, real_type


class Operator:
    """Presents anything with ``shape`` and ``matvec`` to the core, which keeps vectors in rows."""

    def __init__(self, source: Any) -> None:
        self._source = source
        self.shape: tuple[int, int] = (int(source.shape[0]), int(source.shape[1]))
        dtype = real_type("A", np.dtype(getattr(source, "dtype", None)))
        self.like: Reals = np.empty(0, dtype)
        self.epsilon = float(np.finfo(dtype).eps)

    def apply(self, x: Reals) -> Reals:
        return self._product("matvec", x)

    def apply_transposed(self, x: Reals) -> Reals:
        try:
            return self._product("rmatvec", x)
        except NotImplementedError:
            raise TypeError("The operator A must have the method rmatvec.") from None

    def _product(self, method: str, x: Reals) -> Reals:
        if not hasattr(self._source, method):
            raise TypeError(f"The operator A must have the method {method}.")
        # Copied one by one, since an operator may hand back the same buffer each time.
        images = np.array([np.array(getattr(self._source, method)(row)).ravel() for row in x])
        real_type("A", images.dtype)
        return np.ascontiguousarray(images, np.float64)


def as_matrix_or_operator(A: MatrixLike) -> Samples | Operator:
    return Operator(A) if hasattr(A, "matvec") else as_samples("A", A)
