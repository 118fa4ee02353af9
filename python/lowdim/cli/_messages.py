"""What the command tells its user. All of it goes to standard error."""

import sys
from collections.abc import Iterable


class Refusal(Exception):
    """A fault that the user can mend."""


def say(text: object) -> None:
    """One line, without control characters: a cell of a table must not steer the terminal."""
    line = " ".join(str(text).split())
    print("lowdim:", "".join(c if c.isprintable() else "?" for c in line), file=sys.stderr)


def shortened(text: str, longest: int = 60) -> str:
    return text if len(text) <= longest else text[: longest - 3] + "..."


def listed(names: Iterable[object], most: int = 20) -> str:
    texts = [shortened(str(name)) for name in names]
    if len(texts) > most:
        texts[most - 1 : -1] = [f"({len(texts) - most:,} more)"]
    return ", ".join(texts)


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
