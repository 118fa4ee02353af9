from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import scipy.sparse as sp

from lowdim.core._arrays import Reals
from lowdim.core._errors import ParameterError


class RowFunction:
    """The user's metric or kernel, as the core calls it. Models hold it, so it is in pickles."""

    def __init__(self, name: str, function: Callable[..., Any], arguments: object) -> None:
        if not isinstance(arguments, Mapping | None):
            raise ParameterError(f"{name}_params must be a dict or None, but is {arguments!r}.")
        self.name = name
        self.function = function
        self.arguments = dict(arguments or {})

    def __call__(self, first: Reals, second: Reals, is_sparse: bool) -> float:
        if is_sparse:
            first, second = sp.csr_array(first[None]), sp.csr_array(second[None])
        result = self.function(first, second, **self.arguments)
        if isinstance(result, float):
            return result
        values = result.toarray() if sp.issparse(result) else np.asarray(result)
        if values.size != 1 or values.dtype.kind not in "biuf":
            raise ParameterError(
                f"{self.name} must give one number for two rows, but gave {result!r}."
            )
        return float(values.item())
