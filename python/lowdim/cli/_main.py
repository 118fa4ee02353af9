"""Runs a command, and turns whatever goes wrong into one line and an exit status."""

import importlib
import os
import sys
import warnings
from collections.abc import Sequence

from lowdim.cli._arguments import parser
from lowdim.cli._messages import say
from lowdim.reading._messages import listening


def main(arguments: Sequence[str] | None = None) -> int:
    given = parser().parse_args(arguments)
    try:
        with warnings.catch_warnings(), listening(say):
            warnings.simplefilter("default", UserWarning)
            warnings.showwarning = lambda message, *_, **__: say(f"warning: {message}")
            # Imported late, so that --help is quick.
            importlib.import_module(f"lowdim.cli._{given.command}").run(given)
    except KeyboardInterrupt:
        say("Interrupted.")
        return 130
    except BrokenPipeError:
        # The reader has left, as head does. Python would complain again on closing the stream.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
    except Exception as fault:
        say(f"error: {_explained(fault)}")
        return 1
    return 0


def _explained(fault: Exception) -> str:
    if isinstance(fault, ModuleNotFoundError):
        return f"This needs {fault.name}. Install lowdim with its extra: pip install '.[cli]'"
    if isinstance(fault, OSError) and fault.strerror:
        return f"{fault.filename or 'The output'}: {fault.strerror}."
    if isinstance(fault, MemoryError):
        return str(fault) or "There is not enough memory."
    is_ours = isinstance(fault, ValueError | TypeError | RuntimeError)
    return str(fault) if is_ours else f"{type(fault).__name__}: {fault}"
