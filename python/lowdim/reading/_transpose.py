"""Turns a table whose samples are in its columns."""

import re
from typing import Any

import numpy as np
import scipy.sparse as sp

from lowdim.reading._columns import gather, is_numeric, parsed
from lowdim.reading._identifiers import is_identifier_name
from lowdim.reading._messages import Refusal, counted, listed, tell, warn
from lowdim.reading._source import Source, as_cells, matrix_source

_FEATURE = re.compile(
    r"#? ?(gene|probe(set)?|transcript|otu|asv|ensembl|entrez|hugo|taxon|protein)s?"
    r"([ _.]?(gene[ _.]?)?(id|name|symbol))?|id_ref",
    re.IGNORECASE,
)
_AXIS = re.compile(r"(wave ?(length|number)|time|m/?z|ppm|nm|freq\w*|year)\b.*", re.IGNORECASE)
_GENE = re.compile(r"ENS[A-Z]*[GT]\d{6,}(\.\d+)?|\d+(_[a-z])?_at|ILMN_\d+|(?i:z?otu|asv)_?\d+")


def transposed(source: Source, positions: list[int], keeps_empty: bool) -> Source:
    source.samples_in_columns = True
    key = _key_column(source, positions)
    samples = [at for at in positions if at != key and is_numeric(source, at)]
    if not samples:
        raise Refusal(f"{source.path} has no column of numbers to transpose. Pass --no-transpose.")
    names = None if key is None else source.cells(key)
    titles = [source.names[at] for at in samples]
    named = "" if key is None else f", named by {source.title(key)}"
    tell(f"The samples are the columns of {source.path}, and the features its rows{named}.")
    left = sorted(set(range(len(source.names))) - {*samples, key})
    if left := [at for at in left if source.names[at]]:
        tell(f"Left out, as no samples: {listed(map(source.title, left))}")
    values, lines = gather(source, samples), source.lines
    if not keeps_empty and len(empty := _empty_rows(values)) not in (0, source.height):
        tell(f"Left out {counted(len(empty), 'feature')} with no value in any sample.")
        kept = np.delete(np.arange(source.height), empty).tolist()
        values, names = values[kept], names and [names[row] for row in kept]
        lines = [row + 1 if lines is None else lines[row] for row in kept]
    # Only this much is kept, so that the first matrix can be freed.
    places = Source(source.path, source.names, lines=lines, row_word=source.row_word)
    height = values.shape[0]

    def locate(row: int, position: int) -> str:
        if position < height:
            return places.place(position, samples[row])
        return f"{places.path}, sample {places.title(samples[row])}"

    return matrix_source(
        source.path,
        values.T,
        names,
        (source.column_word, titles) if any(titles) else None,
        [(name, [cells[at] for at in samples]) for name, cells in source.about_columns],
        form=source.form,
        left_behind=[source.names[at] for at in left],
        locate=locate,
    )


def _empty_rows(values: Any) -> Any:
    if sp.issparse(values):
        return []
    rows = np.flatnonzero(np.isnan(values[:, 0]))
    return rows[np.isnan(values[rows]).all(axis=1)]


def _key_column(source: Source, positions: list[int]) -> int | None:
    """The column that names the rows: text, or a first one of identifiers, times or wavelengths."""
    if source.row_names:
        return source.row_names[0]
    filled = (at for at in positions if at not in source.columns or any(source.cells(at)))
    first = next(filled, None)
    if first is None or not is_numeric(source, first):
        return first
    if name := source.names[first]:
        steps = np.sign(np.diff(parsed(source, first)[0]))
        is_sorted = source.is_free_form and len(steps) >= 8 and abs(steps.sum()) == len(steps)
        if is_sorted or is_identifier_name(name) or _FEATURE.fullmatch(name) or _AXIS.match(name):
            return first
    texts = (at for at in positions if not is_numeric(source, at) and any(source.cells(at)))
    return next(texts, None)


def warn_if_on_its_side(source: Source) -> None:
    if len(source.names) < 3 or (is_numeric(source, 0) and not is_identifier_name(source.names[0])):
        return
    keys = as_cells(source.column(0)[:20])
    if _FEATURE.fullmatch(source.names[0]) or all(map(_GENE.fullmatch, keys)):
        warn(
            f"Each row is taken for a sample, though {source.title(0)} seems to name features, "
            f"such as {keys[0]!r}. If the samples are in the columns, pass --transpose; if not, "
            "--no-transpose."
        )
