"""Reads a file by what its first bytes say that it is, whatever its name."""

import os
import re
import sys
import zipfile
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from pathlib import Path
from typing import IO

from lowdim.reading._columns import decimal_mark
from lowdim.reading._distances import with_distances
from lowdim.reading._messages import Refusal
from lowdim.reading._packing import only_member, seekable, unpacked
from lowdim.reading._source import ReadOptions, Source
from lowdim.reading._summaries import without_summaries
from lowdim.reading._text import TextFile
from lowdim.reading._transpose import transposed, warn_if_on_its_side
from lowdim.reading.formats import (
    _arff,
    _gct,
    _geo,
    _hdf5,
    _libsvm,
    _market,
    _numpy,
    _otu,
    _parquet,
    _phylip,
    _plain,
    _tenx,
    _vectors,
    _workbook,
)

_Reader = Callable[[str, IO[bytes], ReadOptions], Source]
_BINARY: dict[bytes, tuple[str, _Reader]] = {
    b"PAR1\x15": ("Parquet", _parquet.read_file),
    b"\x93NUMPY": ("a NumPy array", _numpy.read_npy),
    b"\x89HDF\r\n": ("HDF5", _hdf5.read),
}
# Each gives None for text that is not of its format. The first kind has a mark that says so, and
# the second only a shape, which flags for a plain table overrule.
_MARKED = (_market.read, _arff.read, _gct.read, _geo.read, _otu.read)
_SHAPED = (_libsvm.read, _phylip.read, _vectors.read)
_REFUSED = {
    rb"\xd0\xcf\x11\xe0": "an old or encrypted Excel file. Save it as .xlsx or .csv",
    rb"\x89LOWDIM": "a saved model, not a table. Name the table after it, with lowdim apply",
    rb".{257}ustar": "a tar archive. Unpack it, and name the file or the 10x folder in it",
    rb"\x28\xb5\x2f\xfd|\x04\x22\x4d\x18": "compressed by Zstandard or LZ4. Unpack it first",
    rb"7z\xbc\xaf|Rar!\x1a": "a 7-Zip or RAR archive. Unpack it first",
    rb"RD[AX]\d\n|X\n\0\0\0": "an R data file. Export the table from R with write.csv",
    rb"MATLAB \d": "a MATLAB file. Export the matrix with writematrix",
    rb"ARROW1\0|FEA1\0": "an Arrow or Feather file. Save it as Parquet",
    rb"\x80[\x02-\x05]": "a pickle, which could run code. Save the table as .npy, Parquet or CSV",
    rb"SQLite format 3": "an SQLite database. Export the table as CSV",
    rb"\$FL[23]@|<stata_dta>": "an SPSS or Stata file. Export it as CSV",
    rb"%PDF-|\x89PNG|\xff\xd8\xff": "a PDF or a picture. Find the table as CSV or xlsx",
    rb"version https://git-lfs": "a pointer of Git LFS, not the data. Run git lfs pull",
    rb"(?i:\s*<(!doctype|html|\?xml|table))": "HTML or XML. Download or export the table as CSV",
    rb'\s*(\[\s*[\[{]|\{\s*")': "JSON. Export it as CSV; for BIOM, run biom convert --to-tsv",
}


def read_source(path: str, options: ReadOptions) -> Source:
    """With one sample in each row, and without totals."""
    source = _read_path(path, options)
    if options.layer is not None and not source.has_layers:
        raise Refusal(f"{source.path} holds only one table. Leave out --layer.")
    positions = source.candidates(options)
    source.decimal = source.decimal or decimal_mark(source, positions) or "."
    if source.is_free_form:
        source = without_summaries(source, positions, options)
        positions = source.candidates(options)
    if source.turns(options):
        source = transposed(source, positions, keeps_empty=bool(options.fitted))
        positions = source.candidates(replace(options, transpose=False))
    source = with_distances(source, positions, options.distances)
    if source.is_free_form and options.transpose is None:
        warn_if_on_its_side(source)
    return source


def _read_path(path: str, options: ReadOptions) -> Source:
    if path == "-":
        with open(sys.stdin.fileno(), "rb", closefd=False) as given:
            return _read_file("standard input", given, options)
    if folder := _tenx.files_at(Path(path)):
        with _reading_as(path, "a 10x matrix"):
            return _tenx.read_files(path, folder, options)
    if os.path.isdir(path):
        if parts := _parquet.files_in(Path(path)):
            with _reading_as(path, "Parquet"):
                return _parquet.read_folder(path, parts)
        raise Refusal(
            f"{path}: Is a directory, but neither of Parquet files nor of one 10x matrix with its "
            "barcodes and features. Name a file in it."
        )
    with open(path, "rb") as given:
        return _read_file(path, given, options)


def _read_file(path: str, given: IO[bytes], options: ReadOptions) -> Source:
    with ExitStack() as opened:
        file = unpacked(path, seekable(path, given, opened), opened)
        if _start_of(file).startswith((b"PK\x03\x04", b"PK\x05\x06")):
            source_or_file = _read_zip(path, file, options, opened)
            if isinstance(source_or_file, Source):
                return source_or_file
            file = source_or_file
        start = _start_of(file)
        for magic, what in _REFUSED.items():
            if re.match(magic, start, re.DOTALL):
                raise Refusal(f"{path} is {what}.")
        for magic, (form, read) in _BINARY.items():
            if start.startswith(magic):
                with _reading_as(path, form):
                    return read(path, file, options)
        if source := _vectors.read_binary(path, file):
            return source
        text = TextFile(path, file, options)
        text.require_text()
        is_plain = options.skip or options.header or options.delimiter
        found = (read(text) for read in (_MARKED if is_plain else _MARKED + _SHAPED))
        return next(filter(None, found), None) or _plain.read(text)


def _read_zip(
    path: str, file: IO[bytes], options: ReadOptions, opened: ExitStack
) -> Source | IO[bytes]:
    """A workbook or arrays; else the one table in it, which may itself be those."""
    for is_inner in (False, True):
        with _reading_as(path, "xlsx, npz or zip"), zipfile.ZipFile(file) as archive:
            names = archive.namelist()
            if any(name.startswith("xl/") for name in names):
                return _workbook.read(path, file, archive, options)
            if names and all(name.endswith(".npy") for name in names):
                return _numpy.read_npz(path, archive, options)
            if is_inner:
                break
            file = unpacked(path, only_member(path, archive, opened), opened)
        if not _start_of(file).startswith(b"PK\x03\x04"):
            return file
    raise Refusal(f"{path} is an archive within an archive. Unpack it first.")


def _start_of(file: IO[bytes]) -> bytes:
    file.seek(0)
    start = file.read(512)
    file.seek(0)
    return start


@contextmanager
def _reading_as(path: str, form: str) -> Iterator[None]:
    try:
        yield
    except (Refusal, ImportError, MemoryError):
        raise
    except Exception as fault:  # Each library has errors of its own.
        raise Refusal(
            f"{path} cannot be read as {form}: {str(fault).rstrip('.')}. It may be damaged or cut "
            "short: fetch or export it again."
        ) from fault
