"""Stops the calls of daemon threads before Python shuts down.

Before 3.14, Python ends a thread that asks for the GIL during shutdown, and that aborts the process
if the thread is inside C++. In any version, BLAS would be unloaded beneath it.
"""

import atexit
import os
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

from lowdim import _core

# Calls notice a cancellation within a second, unless a callback of the user's blocks them.
_PATIENCE_SECONDS = 5

_inside: set[int] = set()  # The threads that are in a call.
_exiting = False


@contextmanager
def stopped_at_exit() -> Iterator[None]:
    """Once Python exits, another thread that enters or leaves this waits for ever, as from 3.14."""
    thread = threading.get_ident()
    outermost = thread not in _inside
    _inside.add(thread)
    try:
        _wait_if_exiting()
        yield
    finally:
        _wait_if_exiting()
        if outermost:
            _inside.discard(thread)


def _wait_if_exiting() -> None:
    if _exiting and threading.current_thread() is not threading.main_thread():
        _inside.discard(threading.get_ident())
        threading.Event().wait()


class _LastAtExit:
    """atexit drops its arguments after all its handlers, some of which may await a thread."""

    def __del__(self) -> None:
        global _exiting
        if threading.main_thread().is_alive():
            return  # The handlers were only cleared, as in a child of multiprocessing.
        _exiting = True
        _core.cancel_background_calls()
        deadline = time.monotonic() + _PATIENCE_SECONDS
        while _inside and time.monotonic() < deadline:
            time.sleep(0.005)


atexit.register(id, _LastAtExit())
os.register_at_fork(after_in_child=_inside.clear)
