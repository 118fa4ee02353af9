"""The matrices of 10x Genomics, as a folder or in HDF5. Both have a cell in each column."""

import re
from collections.abc import Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import numpy as np
import scipy.sparse as sp

from lowdim.reading._messages import Refusal, listed, tell
from lowdim.reading._packing import unpacked
from lowdim.reading._source import ReadOptions, Source, matrix_source
from lowdim.reading._text import TextFile
from lowdim.reading.formats._hdf5_parts import sparse_matrix, strings
from lowdim.reading.formats._market import read_matrix

_MATRIX = re.compile(r"(.*?)(?:matrix)?\.mtx(?:\.gz)?")
_GENES = "Gene Expression"


def files_at(path: Path) -> tuple[Path, Path, Path] | None:
    """The matrix, features and barcodes, from the first of them or from their folder."""
    if path.is_dir():
        # Cell Ranger 2 puts them in a folder of their genome.
        found = sorted(path.glob("*.mtx*")) or sorted(path.glob("*/*.mtx*"))
        sets = {files[2]: files for each in found if each.is_file() and (files := files_at(each))}
        return next(iter(sets.values())) if len(sets) == 1 else None
    if not (name := _MATRIX.fullmatch(path.name)) or not path.is_file():
        return None

    def beside(*kinds: str) -> Path | None:
        ends = (".tsv.gz", ".tsv", ".txt.gz", ".txt")
        names = (f"{name[1]}{s}{kind}{end}" for kind in kinds for end in ends for s in ("", *"_."))
        return next(filter(Path.is_file, map(path.with_name, names)), None)

    features, barcodes = beside("features", "genes"), beside("barcodes")
    return (path, features, barcodes) if features and barcodes else None


def read_files(path: str, files: tuple[Path, Path, Path], options: ReadOptions) -> Source:
    with ExitStack() as opened:
        matrix_text, *lists = (
            TextFile(str(f), unpacked(str(f), opened.enter_context(f.open("rb")), opened), options)
            for f in files
        )
        features, barcodes = (
            [[c.strip('"') for c in s.split("\t")] for line in text.peek() if (s := line.strip())]
            for text in lists
        )
        matrix = read_matrix(matrix_text)
    shape = len(features), len(barcodes)
    if matrix.shape != shape and matrix.shape == shape[::-1]:
        matrix = matrix.T
    # Lists that were saved from a data frame have a header.
    if not all(0 <= count - size <= 1 for count, size in zip(shape, matrix.shape, strict=True)):
        raise Refusal(
            f"{path} is a 10x matrix of {matrix.shape[0]:,} by {matrix.shape[1]:,}, but has "
            f"{shape[0]:,} features and {shape[1]:,} barcodes. Fetch the three files of one run."
        )
    features, barcodes = features[-matrix.shape[0] :], barcodes[-matrix.shape[1] :]
    names = [cells[:2][-1] for cells in features]
    kinds = [cells[2] if cells[2:] else "" for cells in features]
    return _source(path, matrix, names, kinds, [cells[0] for cells in barcodes], options.layer)


def groups_in(file: Any) -> list[str]:
    """Cell Ranger 3 has one, named matrix. Before that, there was one for each genome."""
    return [name for name in file if f"{name}/barcodes" in file and f"{name}/indptr" in file]


def read_hdf5(path: str, file: Any, layer: str | None) -> Source:
    genomes = groups_in(file)
    if len(genomes) > 1 and layer not in genomes:
        raise Refusal(
            f"{path} is a 10x file of several genomes. Pass --layer {' or '.join(genomes)}."
        )
    group = file[layer if layer in genomes else genomes[0]]
    matrix = sparse_matrix(path, group, group["shape"][()], "csc")
    is_new = "features" in group
    names = strings(path, group["features/name" if is_new else "gene_names"])
    kinds = strings(path, group["features/feature_type"]) if is_new else [""] * len(names)
    barcodes = strings(path, group["barcodes"])
    return _source(path, matrix, names, kinds, barcodes, None if layer in genomes else layer)


def _source(
    path: str,
    matrix: Any,
    names: Sequence[str],
    kinds: Sequence[str],
    barcodes: Sequence[str],
    layer: str | None,
) -> Source:
    """Antibodies, guides and peaks are counted on other scales than genes, so one kind is read."""
    present = list(dict.fromkeys(kinds))
    if layer is not None and layer not in present:
        only = f"only: {listed(present)}" if any(present) else "so leave out --layer"
        raise Refusal(f"{path} is a 10x matrix with no features of the kind {layer!r}, {only}.")
    if len(present) > 1 and (layer or _GENES in present):
        rows = np.flatnonzero(np.array(kinds) == (layer or _GENES))
        matrix, names = sp.csr_array(matrix)[rows], [names[row] for row in rows.tolist()]
        tell(f"Reading the features of {layer or _GENES}. --layer picks one of: {listed(present)}.")
    source = matrix_source(path, matrix, barcodes, ("gene", names), form="a 10x matrix")
    source.samples_in_columns, source.column_word, source.has_layers = True, "barcode", True
    return source
