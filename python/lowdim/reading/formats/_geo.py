"""GEO's series matrices and DataSets: lines about the study and its samples, and then a table."""

import re

from lowdim.reading._messages import Refusal
from lowdim.reading._source import Source
from lowdim.reading._text import TextFile
from lowdim.reading.formats._annotated import cells_of, read_annotated

_START = re.compile(r'"?(!Series_|!Sample_|!series_matrix_table_begin|\^(DATABASE|DATASET) =)')
_BEGIN = re.compile(r'"?!(series_matrix|dataset)_table_begin')
_LABEL = re.compile(r"!Sample_(title|source_name_ch1|characteristics_ch1)")


def read(text: TextFile) -> Source | None:
    if not text.head or not _START.match(text.head[0]):
        return None
    lines = enumerate(text.peek(), 1)
    labels: dict[str, dict[int, str]] = {}
    for _, line in lines:
        if _BEGIN.match(line):
            break
        if found := _LABEL.match(line.lstrip('"')):
            for at, cell in enumerate(cells_of(text, line)[1:], 1):
                # Samples may give their characteristics in different orders.
                key, colon, value = cell.partition(": ")
                name = found[1].removesuffix("_ch1")
                if not (colon and name == "characteristics"):
                    key, value = name, cell
                if value:
                    labels.setdefault(key, {}).setdefault(at, value)
    skip, header = next(lines, (0, ""))
    if not header:
        raise Refusal(
            f"{text.path} is a file of GEO, but has no table of all its samples. Fetch the series "
            "matrix file."
        )
    names = cells_of(text, header)
    # A DataSet also describes each probe.
    is_set = names[1:2] == ["IDENTIFIER"]
    others = [at for at, name in enumerate(names) if is_set and not name.startswith("GSM")]
    form = "a GEO DataSet" if is_set else "a GEO series matrix"
    source = read_annotated(text, form, "\t", skip, names, others)
    source.about_columns = [
        (key, [values.get(at, "") for at in range(len(names))]) for key, values in labels.items()
    ]
    return source
