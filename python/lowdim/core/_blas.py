"""Lends SciPy's BLAS and LAPACK to the C++ core, and holds them to one thread while it runs."""

import functools
import itertools
import os
import threading
from collections.abc import Callable
from typing import Any, cast

from lowdim import _core


@functools.cache
def load_blas() -> list[Any]:
    """Fill the core's table, and return the controls of the BLAS libraries in this process."""
    from scipy.linalg import cython_blas, cython_lapack
    from threadpoolctl import ThreadpoolController

    _core.use_scipy_blas(cython_blas.__pyx_capi__ | cython_lapack.__pyx_capi__)
    return list(ThreadpoolController().select(user_api="blas").lib_controllers)


@functools.cache
def _thread_setter(library: Any) -> Callable[[int], object]:
    """From version 3.8, threadpoolctl ignores all but one thread for OpenBLAS's shared pool."""
    if library.internal_api == "openblas" and library.threading_layer == "pthreads":
        for prefix, suffix in itertools.product(("", "scipy_"), ("", "64_", "_64")):
            if setter := getattr(library.dynlib, f"{prefix}openblas_set_num_threads{suffix}", None):
                return cast(Callable[[int], object], setter)
    return cast(Callable[[int], object], library.set_num_threads)


class SerialBlas:
    """The first call to enter sets the limit and the last to leave restores it."""

    def __init__(self) -> None:
        self._lock = threading.RLock()
        self._holders: list[int] = []
        self._saved: list[tuple[Any, int]] = []
        os.register_at_fork(after_in_child=self._forget_other_threads)

    def __enter__(self) -> None:
        with self._lock:
            if not self._holders:
                self._saved = [(library, library.num_threads) for library in load_blas()]
            self._holders.append(threading.get_ident())
            for library, _ in self._saved:
                _thread_setter(library)(1)

    def __exit__(self, *exception: object) -> None:
        with self._lock:
            self._holders.remove(threading.get_ident())
            self._restore_if_free()

    def _restore_if_free(self) -> None:
        while self._saved and not self._holders:
            library, threads = self._saved.pop()
            _thread_setter(library)(threads)

    def _forget_other_threads(self) -> None:
        self._lock = threading.RLock()
        self._holders = [holder for holder in self._holders if holder == threading.get_ident()]
        self._restore_if_free()


serial_blas = SerialBlas()
