"""Writes that leave either the old file or the whole new one."""

import os
import re
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO, TypeAlias

PathLike: TypeAlias = str | os.PathLike[str]

_DESCRIPTORS = "/proc/self/fd"
_MOST_LINKS = 40  # As in Linux.


@contextmanager
def replacing(path: PathLike) -> Iterator[BinaryIO]:
    """A new file, which takes the place of ``path`` once it is complete.

    A device, or a stream that is open already such as /dev/stdout, is written where it stands.
    """
    try:
        if (stream := _descriptor_named(path)) is not None:
            with open(stream, "wb", closefd=False) as file:
                yield file
        elif Path(path).exists() and not Path(path).is_file():
            with open(path, "wb") as file:
                yield file
        else:
            with _draft_of(Path(os.path.realpath(path))) as file:
                yield file
    except OSError as error:
        raise OSError(error.errno, error.strerror or str(error), os.fspath(path)) from None


def _descriptor_named(path: PathLike) -> int | None:
    """Opening such a name anew would lose its position, and a shell's request to append."""
    link = Path(path)
    for _ in range(_MOST_LINKS):
        folder = os.path.realpath(link.parent)
        if link.name.isdecimal() and re.fullmatch(
            rf"/(dev|proc/{os.getpid()}(/task/\d+)?)/fd", folder
        ):
            return int(link.name)
        if not link.is_symlink():
            break
        link = link.parent / link.readlink()
    return None


@contextmanager
def _draft_of(target: Path) -> Iterator[BinaryIO]:
    draft = target.with_name(f".lowdim-{secrets.token_hex(8)}")
    unnamed = _unnamed_file(target.parent)
    try:
        with unnamed or open(draft, "xb") as file:
            own_path = f"{_DESCRIPTORS}/{file.fileno()}" if unnamed else draft
            if target.exists():
                shutil.copymode(target, own_path)
            yield file
            file.flush()
            os.fsync(file.fileno())
            if unnamed:
                # A link cannot replace a file. Python follows this one only if given a descriptor.
                os.link(own_path, draft, src_dir_fd=file.fileno())
        os.replace(draft, target)
    finally:
        draft.unlink(missing_ok=True)


def _unnamed_file(folder: Path) -> BinaryIO | None:
    """One that vanishes if the process is killed. Only some file systems on Linux have them."""
    if hasattr(os, "O_TMPFILE") and os.path.isdir(_DESCRIPTORS):
        with suppress(OSError):
            return open(os.open(folder, os.O_TMPFILE | os.O_WRONLY, 0o666), "wb")
    return None
