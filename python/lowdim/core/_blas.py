"""Lends SciPy's BLAS and LAPACK to the C++ core, and holds them to one thread while it runs."""

import functools
import itertools
import os
import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from typing import Any, cast

from lowdim import _core
from lowdim._loading import import_within_limits


@functools.cache
def load_blas() -> list[Any]:
    """Fill the core's table, and return the controls of the BLAS libraries in this process."""
    import_within_limits("scipy.linalg")
    from scipy.linalg import cython_blas, cython_lapack
    from threadpoolctl import ThreadpoolController

    _core.use_scipy_blas(
        cython_blas.__pyx_capi__ | cython_lapack.__pyx_capi__, cython_blas.__file__
    )
    return list(ThreadpoolController().select(user_api="blas").lib_controllers)


@functools.cache
def _thread_setter(library: Any) -> Callable[[int], object]:
    """From version 3.8, threadpoolctl ignores all but one thread for OpenBLAS's shared pool."""
    if library.internal_api == "openblas" and library.threading_layer == "pthreads":
        for prefix, suffix in itertools.product(("", "scipy_"), ("", "64_", "_64")):
            if setter := getattr(library.dynlib, f"{prefix}openblas_set_num_threads{suffix}", None):
                return cast(Callable[[int], object], setter)
    return cast(Callable[[int], object], library.set_num_threads)


@functools.cache
def _own_limit_setter(library: Any) -> Callable[[int], int] | None:
    """For a library with a limit for each thread: sets this thread's, and returns the old one."""
    if library.internal_api == "mkl":
        return cast(Callable[[int], int], library.dynlib.MKL_Set_Num_Threads_Local)
    if library.internal_api != "openblas" or library.threading_layer != "openmp":
        return None
    if not hasattr(library.dynlib, "omp_set_num_threads"):
        return None

    def exchange(threads: int) -> int:
        before: int = library.dynlib.omp_get_max_threads()
        library.dynlib.omp_set_num_threads(threads)
        return before

    return exchange


@contextmanager
def serial_blas() -> Iterator[None]:
    """Where each thread has its own limit, the core sets those of its workers itself."""
    with _shared_limit, ExitStack() as restore:
        for set_limit in filter(None, map(_own_limit_setter, load_blas())):
            restore.callback(set_limit, set_limit(1))
        yield


class _SharedLimit:
    """That of the whole process: the first call to enter sets it, the last to leave restores it."""

    def __init__(self) -> None:
        self._lock = threading.RLock()
        self._holders: list[int] = []
        self._saved: list[tuple[Any, int]] = []
        os.register_at_fork(after_in_child=self._forget_other_threads)

    def __enter__(self) -> None:
        with self._lock:
            if not self._holders:
                shared = (library for library in load_blas() if not _own_limit_setter(library))
                self._saved = [(library, library.num_threads) for library in shared]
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


_shared_limit = _SharedLimit()
