"""Unpacks compressed files and pipes into a temporary file, within the free memory."""

import bz2
import gzip
import io
import lzma
import re
import shutil
import tempfile
import zipfile
import zlib
from collections.abc import Callable
from contextlib import ExitStack
from pathlib import PurePosixPath
from typing import IO, Any

from lowdim.reading._limits import VALUE, cells_per_byte, free_bytes, in_units
from lowdim.reading._messages import Refusal, listed, tell

_PACKINGS: dict[bytes, tuple[str, Callable[[Any], Any]]] = {
    rb"\x1f\x8b": ("gzip", gzip.open),
    rb"BZh[1-9](1AY&SY|\x17rE8P)": ("bzip2", bz2.open),
    rb"\xfd7zXZ\0": ("xz", lzma.open),
}
_BLOCK = 1 << 20
_FIRST_CHECK = 1 << 24  # Unpacked bytes. The size is estimated there, and after each doubling.
_MOST_LAYERS = 2  # Browsers sometimes compress a .gz again.
_PAPERS = re.compile(r"(readme|licen[cs]e|citation|index$).*|.*\.(md|pdf|names|html?|docx?)", re.I)


class _Metered(io.RawIOBase):
    """Gives a file in small sips, so that its position shows how much has been unpacked."""

    def __init__(self, file: IO[bytes]) -> None:
        self._file, self.size = file, file.seek(0, io.SEEK_END)
        file.seek(0)

    def readable(self) -> bool:
        return True

    def read(self, size: int = -1) -> bytes:
        return self._file.read(min(size, max(64, self._file.tell() >> 6)))


def seekable(path: str, file: IO[bytes], opened: ExitStack) -> IO[bytes]:
    return file if file.seekable() else _copied(path, file, opened, "holds")


def unpacked(path: str, file: IO[bytes], opened: ExitStack) -> IO[bytes]:
    """The file itself, unless it is compressed."""
    for layer in range(_MOST_LAYERS + 1):
        file.seek(0)
        start = file.read(10)
        found = next((kind for magic, kind in _PACKINGS.items() if re.match(magic, start)), None)
        if found is None:
            break
        if layer == _MOST_LAYERS:
            raise Refusal(f"{path} is compressed over and over. Unpack it first.")
        packed = _Metered(file)
        try:
            with found[1](packed) as stream:
                progress = file.tell, packed.size
                file = _copied(path, stream, opened, f"is {found[0]} that unpacks to", progress)
        except (EOFError, OSError, zlib.error, lzma.LZMAError) as fault:
            raise Refusal(
                f"{path} cannot be unpacked as {found[0]}: {fault}. It may be damaged or cut "
                "short: fetch it again."
            ) from None
    file.seek(0)
    return file


def only_member(path: str, archive: zipfile.ZipFile, opened: ExitStack) -> IO[bytes]:
    """The one table in an archive, beside any README and what macOS adds."""
    if "mimetype" in archive.namelist():
        raise Refusal(f"{path} is an OpenDocument file. Save it as .xlsx or .csv.")
    members = [
        member
        for member in archive.infolist()
        if not (member.is_dir() or member.filename.startswith("__MACOSX/"))
        and not (name := PurePosixPath(member.filename).name).startswith(".")
        and not _PAPERS.fullmatch(name)
    ]
    if len(members) != 1:
        names = listed(archive.namelist(), 6) or "nothing"
        raise Refusal(
            f"{path} is a zip archive, but not of one table: it holds {names}. Unpack it, and name "
            "the file or folder to read."
        )
    (member,) = members
    if member.flag_bits & 1:
        raise Refusal(f"{path} is an encrypted zip archive. Unpack it first.")
    require_deflated(path, archive)
    tell(f"Reading {member.filename} in {path}.")
    with archive.open(member) as stream:
        return _copied(path, stream, opened, "is a zip archive that unpacks to", member.file_size)


def require_deflated(path: str, archive: zipfile.ZipFile) -> None:
    """Python unpacks a whole block of the other methods at once, however large that turns out."""
    for member in archive.infolist():
        is_bounded = member.compress_type in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED)
        if not is_bounded and member.file_size > 1000 * max(member.compress_size, 1000):
            raise Refusal(f"{path} is a zip archive that unpacks over 1,000-fold. Unpack it first.")


def _copied(
    path: str,
    stream: IO[bytes],
    opened: ExitStack,
    verb: str,
    extent: int | tuple[Callable[[], int], int] = 0,
) -> IO[bytes]:
    """``extent`` is the size if that is known, or the position in a packed file and its size."""
    copy: IO[bytes] = opened.enter_context(tempfile.SpooledTemporaryFile(_BLOCK))  # noqa: SIM115
    block = start = stream.read(_BLOCK)
    is_text = b"\0" not in block[:1000]
    each = max(2, VALUE * cells_per_byte(block[-(1 << 16) :]) * is_text)
    limit = free_bytes() / each
    size, expected, check = 0, extent if isinstance(extent, int) else 0, _FIRST_CHECK
    size_before = packed_before = 0
    while block:
        size += len(block)
        if size >= check:
            limit = min(limit, size + shutil.disk_usage(tempfile.gettempdir()).free)
            if not isinstance(extent, int):
                packed = extent[0]()
                ratio = (size - size_before) / max(1, packed - packed_before)
                expected = int(size + ratio * (extent[1] - packed))
                size_before, packed_before = size, packed
            check *= 2
        if max(size, expected) > limit:
            amount = f"about {in_units(expected)}" if expected > size else f"over {in_units(limit)}"
            raise Refusal(
                f"{path} {verb} {amount}, but there is memory and room to read at most "
                f"{in_units(limit)} of it. Unpack it and take a part, or use a machine with more."
            )
        if size == _FIRST_CHECK and block == start and not block.strip(block[:1]):
            raise Refusal(f"{path} {verb} one byte over and over, and is no table. Fetch it again.")
        copy.write(block)
        block = stream.read(_BLOCK)
    copy.flush()
    copy.seek(0)
    return copy
