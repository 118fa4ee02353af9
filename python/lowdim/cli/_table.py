"""Gives each column its role: a feature, the label, or text that is carried along."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy.sparse as sp

from lowdim.cli._messages import Refusal, counted, listed, say, shortened
from lowdim.cli._numbers import is_missing, is_number, marks_that_fit, parse_cells
from lowdim.cli._source import Column, Source
from lowdim.core._arrays import Reals, as_samples, to_matrix


@dataclass(frozen=True)
class Roles:
    label: int | None = None
    ignored: Sequence[int] = ()
    features: Sequence[int] | None = None  # By default, all other numeric columns.
    needs_label: bool = False  # Whether the method learns from it, so that it may have no gap.
    missing: str | None = None
    means: Reals | None = None  # To fill gaps with, in place of the columns' own.


@dataclass(frozen=True)
class Table:
    X: Any
    features: list[int]
    names: list[str]
    means: Reals
    carried: list[tuple[str, list[str]]]
    label: Any  # Numbers, text, or None.
    label_name: str | None


def prepare(source: Source, roles: Roles) -> Table:
    if source.height == 0 or not source.names:
        raise Refusal(f"{source.path} is empty.")
    aside = {*roles.ignored, *source.row_names} | ({roles.label} - {None})
    # The vectors beside a matrix, as in an npz file, are labels or names.
    reach = source.matrix_width or len(source.names)
    wanted = (
        [at for at in range(reach) if at not in aside] if roles.features is None else roles.features
    )
    decimal = source.decimal or _decimal_mark(source, wanted)
    if source.matrix is None:
        parsed = {at: _numbers(source, at, decimal, roles.features is not None) for at in wanted}
        numeric = {at: values for at, values in parsed.items() if values is not None}
        features, X = list(numeric), np.array(list(numeric.values())).T
    else:
        source.matrix = to_matrix(as_samples(source.path, source.matrix))
        features = list(wanted)
        X = source.matrix if features == list(range(reach)) else source.matrix[:, features]
    if not features:
        raise Refusal(f"{source.path} has no column of numbers to work on.")

    label = None if roles.label is None else _label(_cells(source, roles.label), decimal)
    X, kept, means = _without_gaps(source, X, features, roles)
    others = sorted(set(range(len(source.names))) - set(features))
    filled = [at for at in others if source.names[at] or any(_cells(source, at))]
    carried = [(source.title(at), _cells(source, at)) for at in filled]
    if len(kept) < source.height:
        carried = [(name, [cells[row] for row in kept]) for name, cells in carried]
    names = [source.title(at) for at in features]
    header = "" if any(source.names) or source.lines is None else ", no header"
    say(f"Read {source.path}: {counted(len(kept), 'row')}{header}.")
    say(f"Using {counted(len(names), 'column')}: {listed(names)}")
    if carried:
        say(f"Carried along as text: {listed(name for name, _ in carried)}")
    label_name = None if roles.label is None else source.title(roles.label)
    return Table(
        X, features, names, means, carried, label if label is None else label[kept], label_name
    )


def _decimal_mark(source: Source, positions: Sequence[int]) -> str:
    """The mark that most cells need. If none needs either, no cell may depend on the choice."""
    votes = {".": 0, ",": 0}
    doubtful = None
    for at in positions:
        cells: Any = source.columns[at]
        joined = "".join(cells)
        if "," not in joined and "." not in joined:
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
    return "," if votes[","] > votes["."] else "."


def _numbers(source: Source, at: int, decimal: str, required: bool) -> Reals | None:
    """None for a column of text, which is one with more words than numbers, or with nothing."""
    column = source.columns[at]
    values, words = (column, []) if isinstance(column, np.ndarray) else parse_cells(column, decimal)
    found = np.count_nonzero(~np.isnan(values))
    foreign = sum(is_number(column[row]) for row in words[:1000]) / max(1, len(words[:1000]))
    if not required and foreign <= 0.5 and (found < len(words) or found == 0):
        return None
    if words:
        cell = str(column[words[0]])
        fault = (
            f"does not have the file's decimal mark {decimal!r}"
            if is_number(cell)
            else "is no number"
        )
        remedy = "" if required else f", or pass --ignore {at + 1}"
        raise Refusal(
            f"{source.place(words[0], at)}: {shortened(cell)!r} {fault}. Correct it{remedy}."
        )
    return values


def _cells(source: Source, at: int) -> list[str]:
    column: Column
    if at < source.matrix_width:
        part = source.matrix[:, [at]]
        column = (part.toarray() if sp.issparse(part) else part)[:, 0]
    else:
        column = source.columns[at - source.matrix_width]
    if not isinstance(column, np.ndarray):
        return list(column)
    return [
        "" if text == "nan" else text.removesuffix(".0") for text in column.astype(str).tolist()
    ]


def _label(cells: list[str], decimal: str) -> Any:
    """Numbers, unless there are words, or codes such as 07 and 7 that numbers would merge."""
    values, words = parse_cells(cells, decimal)
    if words or np.isnan(values).all():
        return np.array(cells, object)
    spellings: dict[float, str] = {}
    merged = [
        (spellings[value], cell)
        for cell, value in dict(zip(cells, values.tolist(), strict=True)).items()
        if value == value and spellings.setdefault(value, cell) != cell
    ]
    if any(one.isdecimal() and other.isdecimal() for one, other in merged):
        return np.array(cells, object)
    for one, other in merged[:1]:
        say(
            f"The labels {shortened(one)!r} and {shortened(other)!r} are read as the same number. "
            "If they are different classes, put a letter before them."
        )
    return values


def _without_gaps(
    source: Source, X: Any, features: list[int], roles: Roles
) -> tuple[Any, Any, Reals]:
    """X, the rows that it keeps, and the means of its columns."""
    rows, columns = _entries(X, np.isinf)
    if len(rows):
        raise Refusal(
            f"{source.place(rows[0], features[columns[0]])}: the number is infinite. "
            "Correct it, or leave its column out with --ignore."
        )
    rows, columns = _entries(X, np.isnan)
    unlabelled: list[int] = []
    if roles.needs_label and roles.label is not None:
        cells = _cells(source, roles.label)
        # "None" and "-" are likelier to be classes than gaps.
        unlabelled = [
            r for r, c in enumerate(cells) if is_missing(c) and c.lower() not in ("none", "-")
        ]
        if unlabelled and roles.missing != "drop":
            place = source.place(unlabelled[0], roles.label)
            raise Refusal(f"{place}: the label is missing. Pass --missing drop to skip such rows.")
    if len(rows) and roles.missing is None:
        raise Refusal(
            f"{source.place(rows[0], features[columns[0]])}: the cell is missing "
            f"({len(rows):,} in all). Pass --missing drop or --missing mean."
        )
    kept = np.arange(X.shape[0])
    if roles.missing == "drop" and (len(rows) or unlabelled):
        kept = np.setdiff1d(kept, [*rows, *unlabelled])
        if len(kept) == 0:
            raise Refusal(f"Every row of {source.path} has a missing cell. Try --missing mean.")
        say(f"Dropped {counted(X.shape[0] - len(kept), 'row')} with missing cells.")
        X, rows, columns = X[kept], rows[:0], columns[:0]
    if len(rows):
        X[rows, columns] = 0
    known = X.shape[0] - np.bincount(columns, minlength=X.shape[1])
    means = (
        X.sum(axis=0, dtype=np.float64) / np.maximum(known, 1)
        if roles.means is None
        else roles.means
    )
    if len(rows):
        if roles.means is None and known.min() == 0:
            raise Refusal(f"{source.title(features[known.argmin()])} has no number. Pass --ignore.")
        X[rows, columns] = means[columns]
        say(f"Filled {counted(len(rows), 'missing cell')} with the means of their columns.")
    return X, kept, means


def _entries(X: Any, test: Any) -> tuple[Any, Any]:
    """The rows and columns of the entries that pass the test, in reading order."""
    if not sp.issparse(X):
        rows, columns = np.nonzero(test(X))
        return rows, columns
    found = np.flatnonzero(test(X.data))
    return np.searchsorted(X.indptr, found, "right") - 1, X.indices[found]
