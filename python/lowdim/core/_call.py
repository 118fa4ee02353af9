"""The one way into C++: threads, progress, Ctrl-C and warnings."""

import sys
import threading
import warnings
from collections.abc import Callable
from typing import Any, TypeVar

from lowdim import _core
from lowdim.core import _errors
from lowdim.core._blas import serial_blas
from lowdim.core._exit import stopped_at_exit
from lowdim.core._parameters import as_flag, as_integer

Result = TypeVar("Result")


def call(
    function: Callable[[_core.Call], Result], n_jobs: int | None = None, verbose: bool = False
) -> Result:
    """Run a function of the core, and then issue the warnings that it gathered."""
    threads = _thread_count(n_jobs)
    bar = _ProgressBar() if as_flag("verbose", verbose) else None
    settings = _core.Call(threads, bar, threading.current_thread() is threading.main_thread())
    try:
        with stopped_at_exit(), serial_blas():
            result = function(settings)
    finally:
        if bar:
            bar.close()
    for category, message in settings.warnings():
        warn(message, _warning_class(category))
    return result


def warn(message: str, category: type[Warning] = UserWarning) -> None:
    """Issue a warning at the user's own line."""
    warnings.warn(message, category, stacklevel=_depth_of_user())


def _warning_class(name: str) -> type[Warning]:
    if name == "ConvergenceWarning":
        from sklearn.exceptions import ConvergenceWarning as category
    else:
        category = getattr(_errors, name, UserWarning)
    found: type[Warning] = category
    return found


def _thread_count(n_jobs: int | None) -> int:
    count = -1 if n_jobs is None else as_integer("n_jobs", n_jobs)
    if count == 0:
        raise ValueError("n_jobs must not be 0. Pass None for all cores, or a number of threads.")
    return min(count, 1024) if count > 0 else max(1, _core.default_thread_count() + 1 + count)


def _depth_of_user() -> int:
    depth, frame = 1, sys._getframe(1)
    while frame.f_back and frame.f_globals.get("__name__", "").startswith(("lowdim.", "sklearn.")):
        depth, frame = depth + 1, frame.f_back
    return depth


class _ProgressBar:
    """One bar on standard error, which starts again at each stage."""

    def __init__(self) -> None:
        from tqdm.auto import tqdm

        self._stage = ""
        self._bar: Any = tqdm(desc="lowdim", total=1)

    def __call__(self, stage: str, done: int, total: int) -> None:
        if (stage, total) != (self._stage, self._bar.total) or done < self._bar.n:
            self._stage = stage
            self._bar.set_description(stage, refresh=False)
            self._bar.reset(total)
        self._bar.update(done - self._bar.n)

    def close(self) -> None:
        if not self._stage:
            self._bar.update()
        self._bar.close()
