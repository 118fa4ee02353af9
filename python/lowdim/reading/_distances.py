"""Recognises a matrix of distances, whole or as one triangle, and makes it square."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import scipy.sparse as sp

from lowdim.core._arrays import Reals
from lowdim.reading._columns import gather, is_numeric, parsed
from lowdim.reading._grid import tell_of_skipped
from lowdim.reading._limits import VALUE, require_room
from lowdim.reading._messages import Refusal, counted, tell, warn
from lowdim.reading._numbers import is_missing, is_number, marks_that_fit, parse_cells
from lowdim.reading._source import ReadOptions, Row, Source, matrix_source
from lowdim.reading._summaries import is_summary_name

_ROUNDING = 1e-3  # Of the largest distance: what printing the two triangles may put between them.
_LEAST_KNOWN = 0.75  # The share of a triangle that must be filled.


def distance_source(path: str, D: Reals, names: Sequence[str] | None, form: str) -> Source:
    keys = ("name", names) if names else None
    return matrix_source(path, D, names or None, keys, form=form, distances=True)


def triangle_source(
    path: str, rows: list[Row], options: ReadOptions, row_word: str
) -> Source | None:
    """From rows of cells that hold one triangle, with or without its diagonal and its names."""
    if options.distances is False or not _may_be_triangle(rows):
        return None
    start, end = 0, len(rows)
    # A lower triangle ends in its longest row, and any total or remark follows that.
    longest = max(range(end)[-4:], key=lambda at: (_count(rows[at][1]), -at))
    if longest > 2 and _count(rows[longest][1]) > _count(rows[longest - 1][1]):
        end = longest + 1 if all(_is_footer(cells) for _, cells in rows[longest + 1 :]) else end
    rows, footer = rows[:end], rows[end:]
    # A title has one cell, as has the first row of a triangle. That is followed by a row of two.
    while start < len(rows) - 3 and _count(rows[start][1]) == 1 and _count(rows[start + 1][1]) > 2:
        start += 1
    header = [cell for cell in rows[start][1] if cell]
    if header == [str(len(rows) - start - 1)] and not is_number(rows[start + 1][1][0]):
        start += 1  # The count, as in PHYLIP.
    has_words = len(header) > 1 and not any(map(is_number, header[1:]))
    counts_columns = len(header) > 2 and any(header == _numbers(len(header), n) for n in (0, 1))
    has_names = counts_columns or (has_words and not is_missing(header[-1]))
    for has_header in (True,) if has_names else (False, True):
        body = [cells for _, cells in rows[start + has_header :]]
        keys = [cells[0] for cells in body]
        is_text = not any(is_number(key) or is_missing(key) for key in keys[1:])
        is_listed = has_header and len(set(keys) & set(header)) >= max(1, len(keys) - 1)
        named = is_text or is_listed or keys == _numbers(len(keys), 1)
        if has_header and named and not is_listed:
            continue  # Its rows and columns are different things.
        values = _padded([cells[named:] for cells in body], options.decimal)
        may_lack_diagonal = not (has_header and named and header[-len(keys) :] == keys)
        if values is None or (D := _from_triangle(path, values, may_lack_diagonal)) is None:
            continue
        if has_header and not named and len(header) < len(D):
            continue
        names = _names_of(len(D), keys if named else [], header if has_header else [])
        tell_of_skipped(rows[:start] + footer, row_word)
        return distance_source(path, D, names, "one triangle")
    return None


def _numbers(count: int, first: int) -> list[str]:
    return [str(first + n) for n in range(count)]


def _is_footer(cells: list[str]) -> bool:
    return is_summary_name(cells[0]) or not any(map(is_number, cells))


def _count(cells: list[str]) -> int:
    return sum(not is_missing(cell) for cell in cells)


def _may_be_triangle(rows: list[Row]) -> bool:
    if len(rows) < 2:
        return False
    counts = [_count(cells) for _, cells in [*rows[:4], *rows[-2:]]]
    return abs(max(counts) - len(rows)) <= 5 and min(counts) <= 2 and max(counts) > min(counts)


def _padded(rows: list[list[str]], decimal: str | None) -> Reals | None:
    """As a square with NaN in its gaps. An upper triangle may have lost its leading gaps."""
    marks = {marks_that_fit(cell) for cells in rows[-3:] + rows[:3] for cell in cells[:50]}
    decimal = decimal or ("," if "," in marks and "." not in marks else ".")
    size = len(rows)
    values = np.full((size, size + 1), np.nan)
    for at, cells in enumerate(rows):
        numbers, words = parse_cells(cells, decimal)
        if words or not np.isnan(numbers[size + 1 :]).all():
            return None
        values[at, : len(numbers[: size + 1])] = numbers[: size + 1]
    known = ~np.isnan(values)
    if known[0].sum() > known[-1].sum():  # An upper one: end each row in the same column.
        ends = [np.flatnonzero(row).max(initial=-1) for row in known]
        if size > 1 and ends[0] > ends[1] > -1:
            values = np.array([np.roll(row, at) for at, row in enumerate(values)])
        if ends[0] == size - 2 or (ends[0] == size and not known[:, 0].any()):
            values = np.roll(values, size - 1 - ends[0], axis=1)
    return values[:, :size] if np.isnan(values[:, size]).all() else None


def _from_triangle(
    path: str, values: Reals, may_lack_diagonal: bool, blank: float = np.nan
) -> Reals | None:
    """A diagonal that is neither zero nor empty is the first one off it, of a larger matrix."""
    is_blank = np.isnan(values) | (values == blank)
    above = np.triu(np.ones(values.shape, bool), 1)
    if not is_blank[above].all():
        values, is_blank = values.T, is_blank.T
    below = np.tri(len(values), k=-1, dtype=bool)
    if not is_blank[above].all() or len(values) < 2 or (~is_blank[below]).mean() < _LEAST_KNOWN:
        return None
    diagonal = np.nan_to_num(values.diagonal())
    if diagonal.any() and np.isnan(values.diagonal()).any():
        return None
    is_shifted = diagonal.any() and may_lack_diagonal and np.ptp(diagonal) > 0
    if len(values) + is_shifted < 3:
        return None
    if (values < 0).any() or (diagonal.any() and not is_shifted):
        if blank == 0:
            return None
        raise Refusal(
            f"{path} is one triangle of a matrix, but with negative entries or a diagonal that is "
            "not 0, as of similarities. Turn them into distances first, such as by 1 - s."
        )
    if is_shifted:
        values = np.pad(values, ((1, 0), (0, 1)))
        below = np.tri(len(values), k=-1, dtype=bool)
    half = np.where(below, values, 0)
    D: Reals = half + half.T
    return D


def _names_of(size: int, keys: list[str], header: list[str]) -> list[str] | None:
    if len(keys) == size:
        return keys
    if len(header) >= size and not keys:
        return header[-size:]
    if not keys or len(header) < len(keys):
        return None
    # Without its diagonal, a lower triangle lacks the first row, and an upper one the last.
    is_lower = header[-1] != keys[-1] and header[-1] in keys
    return [header[-len(keys)], *keys] if is_lower else [*keys, header[-1]]


def with_distances(source: Source, positions: list[int], asked: bool | None) -> Source:
    """The source as distances, if it is asked for or plainly holds them."""
    if asked is False:
        source.distances = False
        return source
    asked = asked or source.distances  # What a format declares is checked all the same.
    size = source.height
    if not asked and not (3 <= size <= len(positions) <= size + 20):
        return source
    numeric = [at for at in positions if is_numeric(source, at)]
    if len(numeric) == size + 1:  # Numbers may name the rows, or give their classes.
        numeric = next((p for p in (numeric[1:], numeric[:-1]) if _is_mirrored(source, p)), numeric)
    if asked and len(numeric) == 1 and (D := _from_condensed(gather(source, numeric))) is not None:
        return distance_source(source.path, D, None, "a condensed vector")
    if len(numeric) != size:
        if asked:
            raise Refusal(
                f"{source.path} has {counted(size, 'row')} and {counted(len(numeric), 'column')} "
                "of numbers, but distances form a square or a triangle. Leave out other columns "
                "with --ignore, or leave out --distances."
            )
        return source
    values = gather(source, numeric)
    if sp.issparse(values):
        if not asked and values.nnz < _LEAST_KNOWN * size * (size - 1) / 2:
            return source
        require_room(source.path, size * size, "distances", VALUE)
        values = values.toarray()
    titles = [source.names[at] for at in numeric]
    others = sorted(set(range(len(source.names))) - set(numeric))
    keys = next((k for at in others if sorted(k := source.cells(at)) == sorted(titles)), None)
    if keys and keys != titles and len(set(keys)) == size:
        places = {title: place for place, title in enumerate(titles)}
        values, titles = values[:, [places[key] for key in keys]], keys
    D = _square(source, values, numeric, bool(asked), keys is not None)
    if D is None:
        return source
    names = list(source.names)
    for at, title in zip(numeric, titles, strict=True):
        names[at] = title
    columns = {at: source.column(at) for at in others}
    return Source(
        source.path,
        names,
        columns,
        D,
        source.form,
        source.lines,
        source.row_word,
        source.decimal,
        row_names=source.row_names,
        aside=set(others),
        distances=True,
    )


def _is_mirrored(source: Source, positions: list[int]) -> bool:
    """Whether the corner of these columns is that of a matrix of distances."""
    corner = np.nan_to_num([parsed(source, at)[0][:10] for at in positions[:10]])
    return not corner.diagonal().any() and np.allclose(corner, corner.T, _ROUNDING, 0)


def _from_condensed(column: Any) -> Reals | None:
    """SciPy's vector, which is the upper triangle row by row."""
    size = (1 + math.isqrt(1 + 8 * column.shape[0])) // 2
    if sp.issparse(column) or size * (size - 1) // 2 != len(column):
        return None
    half = np.zeros((size, size))
    half[np.triu_indices(size, 1)] = column[:, 0]
    return half + half.T


def _square(
    source: Source, values: Reals, numeric: list[int], asked: bool, has_names: bool
) -> Reals | None:
    """``has_names`` if the rows and columns have the same ones."""
    slack = _ROUNDING * np.fmax.reduce(abs(values), axis=None)
    # Distances through a matrix product leave a little on the diagonal.
    is_hollow = not (abs(values.diagonal()) > slack * _ROUNDING).any()
    if not (is_hollow or asked or has_names) or np.isinf(slack):
        return None
    if is_hollow and (D := _from_triangle(source.path, values, False, 0)) is not None:
        return D
    faults = {
        "a distance to itself must be 0": np.diag(abs(values.diagonal()) > slack * _ROUNDING),
        "a distance cannot be negative": values < -slack * _ROUNDING,
    }
    for cause, is_wrong in faults.items():
        if is_wrong.any() and asked:
            row, column = np.argwhere(is_wrong)[0]
            raise Refusal(
                f"{source.place(row, numeric[column])} is {values[row, column]:g}, but {cause}. If "
                "these are similarities, turn them into distances first, such as by 1 - s."
            )
    is_symmetric = not (abs(values - values.T) > slack).any()
    if any(is_wrong.any() for is_wrong in faults.values()):
        if is_symmetric and has_names:
            warn(
                f"{source.path} looks like a matrix of similarities, but each column is read as a "
                "feature. Turn them into distances, such as by 1 - s, or pass --no-distances."
            )
        return None
    # A graph's adjacency matrix is hollow and symmetric too, but mostly zero or of one value.
    is_graph = (values > 0).sum() < _LEAST_KNOWN * (~np.isnan(values)).sum() - len(values)
    is_graph |= bool((values[values > 0] == np.nanmax(values, initial=0)).all())
    if not asked and (is_graph or not is_symmetric):
        if is_symmetric or has_names or (not is_graph and len(values) > 3):
            doubt = "many are 0 or alike, as in a graph" if is_symmetric else "it is not symmetric"
            effect = "" if is_symmetric else ", which takes the mean of the two triangles,"
            warn(
                f"{source.path} may hold distances, but {doubt}, so each column is read as a "
                f"feature. Pass --distances{effect} or --no-distances to settle it."
            )
        return None
    if not is_symmetric:
        tell("The two triangles of the distances differ, so their means are taken.")
    both = np.fmin(values, values.T) / 2 + np.fmax(values, values.T) / 2
    np.fill_diagonal(both, 0)
    symmetric: Reals = np.maximum(both, 0)
    return symmetric
