"""What only some metrics take as X: mixed columns for "gower", and a vector for "precomputed"."""

from collections.abc import Mapping
from functools import partial

import numpy as np
import scipy.sparse as sp

from lowdim import _core
from lowdim.core._arrays import MatrixLike, Samples, as_samples
from lowdim.core._call import call
from lowdim.core._foreign import as_array
from lowdim.core._mixed import Coding, coded, learn_coding

GAP_METRICS = ("gower", "nan_euclidean")  # These take NaN for a missing value.


def fitted_rows(
    name: str, x: MatrixLike, metric: object, metric_params: object = None
) -> tuple[Samples, Coding | None]:
    """The rows, and what :func:`new_rows` needs to read others like them."""
    if isinstance(metric, str) and metric == "gower":
        given = metric_params if isinstance(metric_params, Mapping) else {}
        coding = learn_coding(x, given.get("categorical"))
        return coded(name, x, coding), coding
    if isinstance(metric, str) and metric == "precomputed" and not sp.issparse(x):
        array = x if isinstance(x, np.ndarray) else as_array(name, x)
        if array.ndim == 1:
            return call(partial(_core.square_form, as_samples(name, array[None]))), None
    return as_samples(name, x), None


def new_rows(name: str, x: MatrixLike, coding: Coding | None) -> Samples:
    return as_samples(name, x) if coding is None else coded(name, x, coding)
