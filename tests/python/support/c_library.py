"""The C interface through ctypes, as another language would use it."""

import ctypes
import functools
import io
import os
from ctypes import byref, c_char_p, c_int, c_int64, c_size_t, c_void_p
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.sparse import issparse

import lowdim
from support import ROOT

INVALID_ARGUMENT, FILE_ERROR, UNSUPPORTED, OUT_OF_MEMORY = 1, 2, 3, 4


def library_path():
    """The one that LOWDIM_LIBRARY names, or else that of `make build`."""
    if named := os.environ.get("LOWDIM_LIBRARY"):
        return Path(named).resolve()
    if not (ROOT / "build/dev").exists():
        pytest.skip("the C library is not built: run make build, or set LOWDIM_LIBRARY")
    return ROOT / "build/dev/liblowdim.so"


@functools.cache
def library():
    loaded = ctypes.CDLL(library_path())
    loaded.lowdim_version.restype = loaded.lowdim_last_error.restype = c_char_p
    return loaded


class Refused(Exception):
    def __init__(self, status):
        super().__init__(library().lowdim_last_error().decode())
        self.status = status


def call(name, *arguments):
    """Plain integers are sizes, and arrays are passed by their address."""
    given = [
        c_int64(a) if isinstance(a, int) else a.ctypes if isinstance(a, np.ndarray) else a
        for a in arguments
    ]
    if status := getattr(library(), f"lowdim_{name}")(*given):
        raise Refused(status)


class Served:
    """From a path, from the bytes of a file, or from an estimator."""

    def __init__(self, source, threads=0):
        self.handle, self._close = c_void_p(), library().lowdim_close
        if isinstance(source, Path):
            call("open", os.fsencode(source), c_int(threads), byref(self.handle))
            return
        if not isinstance(source, bytes):
            lowdim.save(source, buffer := io.BytesIO())
            source = buffer.getvalue()
        call("open_memory", source, c_size_t(len(source)), c_int(threads), byref(self.handle))

    def __del__(self):
        if hasattr(self, "handle"):
            self._close(self.handle)

    def ask(self, name, *arguments):
        is_text = name == "kind" or name.endswith("name")
        answer = c_char_p() if is_text else c_int() if name == "can_predict" else c_int64()
        call(name, self.handle, *arguments, byref(answer))
        return answer.value.decode() if is_text else answer.value

    def transform(self, X):
        out = np.full((len(X), self.ask("n_outputs")), np.nan, X.dtype)
        X = np.ascontiguousarray(X)
        call(f"transform_f{8 * X.itemsize}", self.handle, X, *X.shape, out, out.shape[1])
        return out

    def predict(self, X):
        X, labels = np.ascontiguousarray(X), np.full(len(X), -7)
        call(f"predict_f{8 * X.itemsize}", self.handle, X, *X.shape, labels)
        return labels


def assert_serves_as(served, model, X, bound):
    """It does what the estimator does. The bound is relative to the result."""
    assert served.ask("n_features") == X.shape[1]
    if hasattr(model, "transform"):
        expected = model.transform(X)
        expected = expected.toarray() if issparse(expected) else expected
        assert_allclose(served.transform(X), expected, rtol=0, atol=bound * abs(expected).max())
    if hasattr(model, "predict"):
        assert served.ask("can_predict")
        labels = served.predict(X)
        labels = model.classes_[labels] if served.ask("n_classes") else labels
        assert_array_equal(labels, model.predict(X))
