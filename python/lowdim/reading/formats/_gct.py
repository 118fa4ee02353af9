"""GCT 1.2 and 1.3: a line of counts, a header, any rows about the samples, and the genes."""

import itertools
import re

from lowdim.reading._messages import Refusal, warn
from lowdim.reading._source import Source
from lowdim.reading._text import TextFile
from lowdim.reading.formats._annotated import cells_of, read_annotated

_NO_VALUE = "-666"  # In the descriptions of the Connectivity Map.


def read(text: TextFile) -> Source | None:
    lines = text.peek()
    if not (version := re.fullmatch(r'"?#(1\.[23])"?[\s,]*', next(lines, ""))):
        return None
    form = f"GCT {version[1]}"
    counts = re.findall(r"[^\s,\"]+", next(lines, ""))
    if len(counts) not in (2, 4) or not all(re.fullmatch("[0-9]{1,9}", n) for n in counts):
        raise Refusal(
            f"{text.path} is {form}, but its second line does not give the numbers of rows and "
            "columns. Correct it."
        )
    height, width, about_rows, about_columns = [*map(int, counts), 1, 0][:4]
    header = next(lines, "")
    delimiter = "\t" if "\t" in header else ","
    names = cells_of(text, header, delimiter)
    about = [cells_of(text, line, delimiter) for line in itertools.islice(lines, about_columns)]
    source = read_annotated(text, form, delimiter, 3 + about_columns, names, range(1 + about_rows))
    found = source.height, len(source.names) - 1 - about_rows
    if found != (height, width):
        fault = (
            f"{text.path} is {form} that announces {height:,} rows of {width:,} samples, but has "
            f"{found[0]:,} of {found[1]:,}. It may be cut short; if not, correct its second line."
        )
        if found[1] != width:
            raise Refusal(fault)
        warn(fault)
    source.about_columns = [
        (cells[0], ["" if cell == _NO_VALUE else cell for cell in cells] + [""] * len(names))
        for cells in about
    ]
    return source
