"""A table in text that says nothing of itself: CSV, TSV and their like."""

import re
from functools import partial

from lowdim.reading._delimited import chosen_delimiter
from lowdim.reading._distances import triangle_source
from lowdim.reading._grid import grid_source, without_dashes
from lowdim.reading._large import read_rows
from lowdim.reading._source import Row, Source
from lowdim.reading._text import TextFile

_FEATURE_COUNTS = ["Geneid", "Chr", "Start", "End", "Strand", "Length"]
_MOTHUR = ["label", "Group", "numOtus"]


def read(text: TextFile) -> Source:
    options = text.options
    declared = re.fullmatch(r'"?sep=(.)"?\n', next(text.peek(), ""))
    skip = max(options.skip, 1 if declared else 0)
    asked = options.delimiter or (declared[1] if declared else None)
    delimiter = chosen_delimiter(asked, text.peek(skip))
    return read_rows(text, delimiter, skip, partial(_find, text, delimiter))


def _find(text: TextFile, delimiter: str, rows: list[Row]) -> Source:
    rows = without_dashes(rows, "line")
    if triangle := triangle_source(text.path, rows, text.options, "line"):
        return triangle
    source = grid_source(text.path, rows, text.options, "line")
    source.point_is_usual = delimiter != ";"
    # Two programs write tables that their first names give away.
    if source.names[:6] == _FEATURE_COUNTS:
        source.form, source.samples_in_columns = "a table of featureCounts", True
        source.row_names, source.aside = [0], {1, 2, 3, 4, 5}
    elif source.names[:3] == _MOTHUR:
        source.form, source.row_names, source.aside = "a shared file of mothur", [1], {0, 2}
    return source
