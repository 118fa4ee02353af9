"""What the reader tells whoever listens, and its error."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

WARNING = "warning: "
_listener: ContextVar[Callable[[str], None]] = ContextVar("listener")


class Refusal(ValueError):
    """A fault that the user can mend. It names what was seen, and a way out."""


@contextmanager
def listening(listener: Callable[[str], None]) -> Iterator[None]:
    token = _listener.set(listener)
    try:
        yield
    finally:
        _listener.reset(token)


def tell(text: str) -> None:
    _listener.get()(text)


def warn(text: str) -> None:
    tell(WARNING + text)


def one_line(text: object) -> str:
    """Without control characters: a cell of a table must not steer the terminal."""
    return "".join(c if c.isprintable() else "?" for c in " ".join(str(text).split()))


def shortened(text: str, longest: int = 60) -> str:
    return text if len(text) <= longest else text[: longest - 3] + "..."


def listed(names: Iterable[object], most: int = 20) -> str:
    items = list(names)
    if len(items) > most:
        items[most - 1 : -1] = [f"({len(items) - most:,} more)"]
    return ", ".join(shortened(str(item)) for item in items)


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
