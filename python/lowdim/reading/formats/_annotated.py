"""What GCT, GEO and OTU tables share: a known header, and a sample in each column."""

from collections.abc import Iterable
from functools import partial

from lowdim.reading._delimited import split_rows
from lowdim.reading._grid import without_dashes
from lowdim.reading._large import read_rows
from lowdim.reading._messages import Refusal, counted
from lowdim.reading._source import Row, Source
from lowdim.reading._text import TextFile


def cells_of(text: TextFile, line: str, delimiter: str = "\t") -> list[str]:
    return next((cells for _, cells in split_rows(text.path, [line], delimiter)), [""])


def read_annotated(
    text: TextFile, form: str, delimiter: str, skip: int, names: list[str], others: Iterable[int]
) -> Source:
    """The first column names the features, and the ``others`` describe them."""
    while len(names) > 1 and not names[-1]:
        names = names[:-1]
    return read_rows(text, delimiter, skip, partial(_find, text, form, names, set(others)))


def _find(text: TextFile, form: str, names: list[str], others: set[int], rows: list[Row]) -> Source:
    rows = [row for row in rows if not (row[1][0].startswith("!") and not any(row[1][1:]))]
    rows = without_dashes(rows, "line")
    if not rows:
        raise Refusal(
            f"{text.path} is {form} with no rows of values. Look for them in another file of the "
            "study, such as a supplementary table of counts."
        )
    width = len(names)
    for line, cells in rows:
        if len(cells) < width or any(cells[width:]):
            raise Refusal(
                f"{text.path} is {form}, but line {line} has {counted(len(cells), 'cell')} for "
                f"{width} names. Correct it, or fetch it again if it was cut short."
            )
    return Source(
        text.path,
        names,
        dict(enumerate(zip(*(cells[:width] for _, cells in rows), strict=True))),
        form=form,
        lines=[line for line, _ in rows],
        row_word="line",
        decimal=text.options.decimal,
        row_names=[0],
        samples_in_columns=True,
        aside={at for at in others if at < width},
    )
