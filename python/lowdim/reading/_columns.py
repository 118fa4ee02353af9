"""Tells columns of numbers from those of text, and gathers the numbers in a matrix."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np
import scipy.sparse as sp

from lowdim.core._arrays import Reals
from lowdim.reading._limits import VALUE, require_room
from lowdim.reading._messages import Refusal, shortened, warn
from lowdim.reading._numbers import (
    Formula,
    is_bound,
    is_error,
    is_missing,
    is_number,
    marks_that_fit,
    parse_cells,
    signs_in,
)
from lowdim.reading._source import Source

_SAMPLE = 1000
_WITH_UNIT = re.compile(r"[-+]?\d*[.,]?\d+ ?([^\W\d_]{1,4}(?:/\w{1,3})?|\u00b0[CF]?)")


def decimal_mark(source: Source, positions: Sequence[int]) -> str | None:
    """The mark that most cells need. If none needs either, no cell may depend on the choice."""
    votes = {".": 0, ",": 0}
    doubtful = None
    for at in positions:
        cells = source.columns.get(at, ())
        if isinstance(cells, np.ndarray) or _is_plainly_text(cells):
            continue
        joined = "".join(cells)
        if "," not in joined and ("." not in joined or (votes["."] > 100 and not votes[","])):
            continue
        enough = sum(votes.values()) + 20
        for row, cell in enumerate(cells):
            marks = marks_that_fit(cell) if "," in cell or "." in cell else ""
            if len(marks) == 1:
                votes[marks] += 1
                if sum(votes.values()) >= enough:
                    break
            elif marks and not doubtful and ("," in cell or not source.point_is_usual):
                doubtful = f"{source.place(row, at)}: {cell!r}"
    if doubtful and not any(votes.values()):
        raise Refusal(
            f"{doubtful} may be a fraction or thousands. Pass --decimal point or --decimal comma."
        )
    if doubtful and votes["."] and votes[","]:
        raise Refusal(
            f"{doubtful} is unclear, as the file has both decimal points and commas. "
            "Write all its numbers in one way."
        )
    return "," if votes[","] > votes["."] else "." if votes["."] else None


def _is_plainly_text(cells: Sequence[str]) -> bool:
    """Spares a long column of names the parsing of every cell."""
    if len(cells) < 10 * _SAMPLE:
        return False
    sample = [cell for cell in cells[:: len(cells) // _SAMPLE] if not is_missing(cell)]
    return len(sample) > _SAMPLE / 2 and not any(
        is_number(cell) or is_error(cell) or is_bound(cell) for cell in sample
    )


def parsed(source: Source, at: int) -> tuple[Reals, list[int]]:
    """The numbers of a column, with NaN for all else, and its rows that hold words."""
    column = source.column(at)
    if isinstance(column, np.ndarray):
        return column, []
    if at not in source.parsed:
        source.parsed[at] = parse_cells(column, source.decimal or ".")
    return source.parsed[at]


def is_numeric(source: Source, at: int) -> bool:
    """A column is text if it has more words than numbers, or nothing."""
    if at not in source.columns:
        return True
    column = source.columns[at]
    if at in source.nominal or (not isinstance(column, np.ndarray) and _is_plainly_text(column)):
        return False
    values, words = parsed(source, at)
    found = np.count_nonzero(~np.isnan(values))
    if found >= len(words):
        return bool(found)
    sample = [column[row] for row in words[:_SAMPLE]]
    if 2 * sum(map(is_number, sample)) > len(sample):
        return True  # They have the other decimal mark.
    # These stand for numbers. Bounds alone, as in "<30" and ">30", are the names of classes.
    faults = sum(is_error(cell) or (found > 0 and is_bound(cell)) for cell in sample) / len(sample)
    return bool(found + faults * len(words) >= (1 - faults) * len(words))


def warn_of_hidden_numbers(source: Source, at: int) -> None:
    """For a column of text that a reader might expect among the features."""
    sample = source.cells(at)[:: 1 + source.height // 100]
    cells = [cell for cell in sample if not is_missing(cell)]
    units = {found[1] if (found := _WITH_UNIT.fullmatch(cell)) else None for cell in cells}
    if len(units) == 1 and None not in units and len(set(cells)) > max(3, len(cells) / 3):
        cause = f"its numbers have a unit, as in {cells[0]!r}. Remove that to use it"
    elif len(set(cells)) == 1 and is_bound(cells[0]) and cells[0][0] in "<>":
        cause = f"it holds only bounds, such as {cells[0]!r}. Put numbers there to use it"
    else:
        return
    accept = f"--ignore {source.handle(at)}"
    warn(f"{source.title(at)} is no feature, as {cause}; {accept} accepts this.")


def gather(source: Source, positions: Sequence[int], required: bool = False) -> Any:
    """These columns as a matrix. If they are ``required``, leaving one out is no remedy."""
    inside = [at for at in positions if at not in source.columns]
    block = source.matrix
    if inside and (slots := source.slots(inside)) != list(range(block.shape[1])):
        block = block[:, slots] if sp.issparse(block) else np.take(block, slots, axis=1)
    if inside and len(inside) == len(positions):
        return block
    require_room(source.path, source.height * len(positions), "values", VALUE)
    X = np.empty((source.height, len(positions)))
    if inside:
        places = [place for place, at in enumerate(positions) if at not in source.columns]
        X[:, places] = block.toarray() if sp.issparse(block) else block
    for place, at in enumerate(positions):
        if at in source.columns:
            X[:, place] = _checked(source, at, required)
    return X


def _checked(source: Source, at: int, required: bool) -> Reals:
    values, words = parsed(source, at)
    column = source.columns[at]
    otherwise = "" if required else f", or leave the column out with --ignore {source.handle(at)}"
    if words:
        cell = column[words[0]]
        cause = _cause(cell, source.decimal or ".")
        raise Refusal(f"{source.place(words[0], at)}: {shortened(cell)!r} {cause}{otherwise}.")
    signs = {} if isinstance(column, np.ndarray) else signs_in(column)
    # A sum of money may go without its sign, but 0.5 beside 50% may be either amount.
    if len(signs.keys() - {""}) > 1 or signs.keys() == {"", "%"}:
        first, second = [row for sign, row in signs.items() if sign or "%" in signs][:2]
        raise Refusal(
            f"{source.place(second, at)}: {shortened(column[second])!r} is in other units than "
            f"{shortened(column[first])!r} above it. Write them in one way{otherwise}."
        )
    return values


def _cause(cell: str, decimal: str) -> str:
    if isinstance(cell, Formula):
        return "is a formula with no stored value. Open the workbook in a spreadsheet and save it"
    if is_error(cell):
        return "is a spreadsheet's error. Correct its formula, or empty the cell if it has no value"
    if is_bound(cell):
        return (
            "is no number, but marks one beyond a limit of detection. Put a number there, such as "
            "half of a lower limit"
        )
    if is_number(cell):
        return f"does not have the file's decimal mark {decimal!r}. Correct it"
    return "is no number. Correct it"
