"""Imports the extension and the rooms in a process that Dask has changed, or that has no room."""

import importlib
import importlib.util
import mmap
import os
import resource
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from types import ModuleType

_THREADS = "OMP_NUM_THREADS"
_NO_ROOM = (
    "There is no room to load SciPy and scikit-learn, which lowdim needs. "
    "Raise the limit on this process's memory (ulimit -v)."
)


@contextmanager
def without_dask_thread_limit() -> Iterator[None]:
    """Hides the ``OMP_NUM_THREADS=1`` that a local cluster means for its workers."""
    if not _is_thread_limit_from_dask():
        yield
        return
    del os.environ[_THREADS]
    try:
        yield
    finally:
        os.environ[_THREADS] = "1"


def _is_thread_limit_from_dask() -> bool:
    if "distributed.nanny" not in sys.modules or os.environ.get(_THREADS) != "1":
        return False
    if sys.modules["multiprocessing"].parent_process() is not None:
        return False  # This is a worker.
    with suppress(OSError):
        if f"\0{_THREADS}=".encode() in b"\0" + Path("/proc/self/environ").read_bytes():
            return False
    # Dask keeps a limit that the program has set. Its own it appends, just after this variable.
    names = list(os.environ)
    return names[names.index(_THREADS) - 1] == "MALLOC_TRIM_THRESHOLD_"


def import_within_limits(name: str) -> ModuleType:
    """Import a module that needs SciPy; ``MemoryError`` if a limit leaves no room for that."""
    limits = (resource.getrlimit(kind)[0] for kind in (resource.RLIMIT_AS, resource.RLIMIT_DATA))
    if name in sys.modules or all(limit == resource.RLIM_INFINITY for limit in limits):
        return importlib.import_module(name)
    try:
        if size := _size_of_scipy_blas():
            mmap.mmap(-1, size, mmap.MAP_PRIVATE).close()
            importlib.import_module("scipy.linalg")  # Before other libraries take the room.
        return importlib.import_module(name)
    except (MemoryError, OSError, SystemError) as error:
        raise MemoryError(_NO_ROOM) from error
    except ImportError as error:
        if "failed to map segment" in str(error) or "cannot allocate" in str(error).lower():
            raise MemoryError(_NO_ROOM) from error
        raise


def _size_of_scipy_blas() -> int:
    """The OpenBLAS in SciPy's wheels never returns from loading if its buffers do not fit."""
    scipy = importlib.util.find_spec("scipy")
    if scipy is None or not sys.modules.keys().isdisjoint(("scipy.linalg", "scipy.special")):
        return 0
    if not any(Path(scipy.origin or "").parent.parent.glob("scipy.libs/*openblas*")):
        return 0
    threads = min(len(os.sched_getaffinity(0)), 64)
    with suppress(ValueError):
        asked = int(os.environ.get("OPENBLAS_NUM_THREADS") or os.environ.get(_THREADS, ""))
        threads = min(threads, max(asked, 1))
    # The libraries themselves, and for each thread a buffer of 32 MB and a stack of 8 MB.
    return (50 + 40 * threads) << 20
