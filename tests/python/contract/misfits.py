"""Arrays that do not fit in the place of one that does."""

import numpy as np
import scipy.sparse as sp

from support import dist
from support.saved_models import training_data

_D = dist(training_data()[0])
GRAPH = sp.csr_array(np.where(_D < 2.5, _D, 0))


def changed(array, value, at=1):
    copy = array.copy()
    (copy.data if sp.issparse(copy) else copy.reshape(-1))[at] = value
    return copy


def broken_sparse(matrix):
    for kind in (sp.csr_array, sp.csc_array):
        for part, at, value in [
            ("indices", 1, -1),
            ("indices", 1, 10**6),
            ("indptr", 0, 1),
            ("indptr", 1, 10**6),
            ("indptr", 2, -4),
            ("indptr", -1, 10**6),
        ]:
            copy = kind(matrix, copy=True)
            getattr(copy, part)[at] = value
            yield f"{kind.__name__}.{part}[{at}] = {value}", copy
    for part in ("data", "indices", "indptr"):
        copy = sp.csr_array(matrix, copy=True)
        setattr(copy, part, getattr(copy, part)[:-2])
        yield f"short {part}", copy
    for value in (-1, 10**6):
        copy = sp.coo_array(matrix, copy=True)
        copy.row[1] = value
        yield f"coo row {value}", copy


def misfits(name, array):
    yield "text", np.full(array.shape, "x")
    yield "another dimension", np.ones((*array.shape, 2, 2), array.dtype)
    if array.dtype.kind == "i":
        yield from ((f"index {v}", changed(array, v)) for v in (-1, 2**40, 2**62, -(2**63)))
        yield "fractions", array + 0.5
        return
    yield "empty", array[:0]
    yield "NaN", changed(array, np.nan)
    yield "negative infinity", changed(array, -np.inf)
    if name in ("graph", "affinity"):
        yield "negative", changed(array, -1)
        yield "not square", array[:-1]
    if array.ndim == 2:
        yield from broken_sparse(array)


def accepted(function, cases):
    names = []
    for name, case in cases:
        try:
            function(case)
            names.append(name)
        except (ValueError, TypeError, MemoryError):
            pass
    return names
