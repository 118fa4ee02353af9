"""Finds totals, means and the like among the rows and the columns of a table.

One is left out if its numbers bear out its name, since a row may as well be called Max or SD. If
only one of the two points to a summary, it is kept with a warning.
"""

import re
import warnings
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np

from lowdim.core._arrays import Reals
from lowdim.reading._columns import is_numeric, parsed
from lowdim.reading._messages import listed, shortened, tell, warn
from lowdim.reading._source import ReadOptions, Source

_TOTAL = (
    r"(?:sub|grand)?[- ]?tota(?:ls?|le|al|ux|les)|sums?|summe|suma|somme|(?:ins)?gesamt\w*"
    r"|(?:row|col)_?sums?|\u0438\u0442\u043e\u0433\u043e|\u0432\u0441\u0435\u0433\u043e"
    r"|[\u5408\u603b\u5c0f][\u8a08\u8ba1]"
)
_MEAN = r"means?|averages?|avg|mittelwert|moyenne|promedio|(?:row|col)_?means?"
_Statistics = Callable[[Reals], list[Any]]


def _spreads(parts: Reals) -> list[Any]:
    return [np.nanstd(parts, 0, ddof=1), np.nanstd(parts, 0)]


# For each kind of name, the values that it may stand for. A total has the mean of a rate.
_KINDS: dict[str, _Statistics] = {
    f"{_TOTAL}|all|overall": lambda p: [np.nansum(p, 0), np.nanmean(p, 0)],
    _MEAN: lambda p: [np.nanmean(p, 0)],
    r"median|50%": lambda p: [np.nanmedian(p, 0)],
    r"s\.?d|std|st(?:d|andard)?[. _]*dev(?:iation)?": _spreads,
    r"s\.?e\.?m?|st(?:d|andard)?[. _]*err(?:or)?": lambda p: [
        s / len(p) ** 0.5 for s in _spreads(p)
    ],
    r"var|variance": lambda p: [s**2 for s in _spreads(p)],
    r"cv|rsd": lambda p: [f * s / np.nanmean(p, 0) for s in _spreads(p) for f in (1, 100)],
    r"min|minimum": lambda p: [np.nanmin(p, 0)],
    r"max|maximum": lambda p: [np.nanmax(p, 0)],
    r"range": lambda p: [np.nanmax(p, 0) - np.nanmin(p, 0)],
    r"n|count": lambda p: [(~np.isnan(p)).sum(0)],
    r"25%|q1": lambda p: [np.nanquantile(p, 0.25, 0)],
    r"75%|q3": lambda p: [np.nanquantile(p, 0.75, 0)],
}
_NAMED = re.compile(
    rf"(?:.{{0,60}}[\W_])??(?:{'|'.join(f'({words})' for words in _KINDS)})"
    r"\.?(?: ?[(:%].*| (?:of|for|all|values?)\b.*)?",
    re.IGNORECASE,
)
_HAS_TOTAL = re.compile(rf"(?<![^\W_])(?:{_TOTAL})(?![^\W_])", re.IGNORECASE)
_PLAINLY = re.compile(rf"(?:.*\W)?(?:{_TOTAL})\W*|(?:{_MEAN}|median)\W*", re.IGNORECASE)
# The reads that HTSeq and STAR could give to no gene.
_UNASSIGNED = re.compile(
    r"(__)?(no_feature|too_low_aQual|not_aligned|alignment_not_unique)|__ambiguous"
    r"|N_(unmapped|multimapping|noFeature|ambiguous)"
)
_FEW = 5000  # Up to so many rows, each name and each run of rows is looked at.
_EDGE = 20  # Beyond that, the names of so many at each end are, and those with "total" in them.
_MOST_NAMED, _LONGEST_RUN, _WITNESSES = 500, 30, 24


def is_summary_name(name: str) -> bool:
    return bool(_PLAINLY.fullmatch(name) or _UNASSIGNED.fullmatch(name))


def without_summaries(source: Source, positions: list[int], options: ReadOptions) -> Source:
    numeric = [at for at in positions if is_numeric(source, at)]
    if options.totals == "keep" or not numeric or source.height < 3:
        return source
    with warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.simplefilter("ignore", RuntimeWarning)  # Of columns that hold only gaps.
        source = _without_rows(source, numeric, options.totals == "drop")
        if len(numeric) > 2 and source.height > 2 and not options.fitted:
            _set_columns_aside(source, numeric, options.totals == "drop")
    return source


def _without_rows(source: Source, numeric: list[int], all_of_them: bool) -> Source:
    names = _telling_names(source, numeric)
    if source.height > _FEW and not names:
        probe = np.ascontiguousarray(parsed(source, numeric[-1])[0])
        if not _is_half(probe).any():
            return source
    witnesses = numeric[:: -(-len(numeric) // (_WITNESSES if source.height <= _FEW else 4))]
    values = np.column_stack([parsed(source, at)[0] for at in witnesses]).astype(np.float64)
    sure, doubtful = _summaries(values, names)
    text = next((at for at in source.columns if at not in numeric and any(source.cells(at))), None)
    if text is not None:  # With a name of its own, the sum of all the others is no accident.
        sure |= doubtful & set(_sum_of_all(values))
        doubtful -= sure
    if all_of_them:
        sure, doubtful = sure | doubtful, set()

    def described(rows: set[int]) -> str:
        keys = [""] * source.height if text is None else source.cells(text)
        titles = (
            (source.line(row), shortened(names.get(row, keys[row]), 30)) for row in sorted(rows)
        )
        return listed(f"{line} ({name})" if name else line for line, name in titles)

    if doubtful:
        warn(
            f"These are read as data, but look like totals or summaries: {described(doubtful)}. "
            "Pass --totals drop or --totals keep to settle it."
        )
    if not sure or len(sure) == source.height:
        return source
    tell(f"Skipped {described(sure)}, as totals or summaries. --totals keep reads them as data.")
    return source.without_rows(sure)


def _set_columns_aside(source: Source, numeric: list[int], all_of_them: bool) -> None:
    rows = np.unique(np.linspace(0, source.height - 1, _WITNESSES).astype(int))
    values = np.array([parsed(source, at)[0][rows] for at in numeric], np.float64)
    titles = [source.names[at] for at in numeric]
    names = {at: titles[at] for at in _telling(titles)}
    sure, doubtful = _summaries(values, names)
    # A mean or a total of something else is a usual feature.
    doubtful -= {at for at, name in names.items() if not re.fullmatch(_TOTAL, name, re.IGNORECASE)}
    if all_of_them:
        sure, doubtful = sure | doubtful, set()
    if doubtful:
        warn(
            "These columns are read as data, but look like totals: "
            f"{listed(source.title(numeric[at]) for at in sorted(doubtful))}. Pass --totals drop "
            "or --totals keep to settle it."
        )
    if sure:
        source.aside |= {numeric[at] for at in sure}
        tell(
            f"Left out {listed(source.title(numeric[at]) for at in sorted(sure))}, as totals or "
            "summaries of other columns. --totals keep reads them as data."
        )


def _telling_names(source: Source, numeric: list[int]) -> dict[int, str]:
    """By row: a name that points to a summary, or an empty one where the others have names."""
    names: dict[int, str] = {}
    texts = [at for at, column in source.columns.items() if not isinstance(column, np.ndarray)]
    # The name may stand in a column of numbers, such as years, if that is the first.
    for at in sorted(set(texts) - set(numeric[1:]))[:4]:
        cells = source.cells(at)
        if at == numeric[0]:
            rows = [row for row in parsed(source, at)[1][:_FEW] if _kind(cells[row])]
        else:
            rows = _telling(cells)
        names |= {row: cells[row] for row in rows if not names.get(row)}
    return names


def _telling(names: Sequence[str]) -> list[int]:
    size = len(names)
    places: Sequence[int] = range(size)
    if size > _FEW:
        places = [*range(_EDGE), *range(size - _EDGE, size)]
        if "total" in "".join(names).lower():
            places += [at for at, name in enumerate(names) if "total" in name.lower()]
    blank = [at for at in places if not names[at]]
    found = [at for at in places if _kind(names[at]) or _UNASSIGNED.fullmatch(names[at])]
    found += blank if 3 * len(blank) <= len(places) else []
    return found if len(found) <= _MOST_NAMED else []


def _kind(name: str) -> int | None:
    """The place in ``_KINDS``, from 1."""
    found = _NAMED.fullmatch(name)
    return 1 if _HAS_TOTAL.search(name) else found.lastindex if found else None


def _summaries(values: Reals, names: dict[int, str]) -> tuple[set[int], set[int]]:
    """The rows of these values that surely are summaries of the others, and those that may be."""
    sure = {row for row, name in names.items() if _UNASSIGNED.fullmatch(name)}
    plain = {row for row, name in names.items() if is_summary_name(name)}
    everything = np.arange(len(values))
    unnamed = np.setdiff1d(everything, list(names))
    for row in sorted(names.keys() - sure):
        # A run of names such as Mean, SD and Max stands together, apart from what it describes.
        place = int(np.searchsorted(unnamed, row))
        run = range(
            unnamed[place - 1] + 1 if place else 0,
            unnamed[place] if place < len(unnamed) else len(values),
        )
        kind = _kind(names[row])
        if kind and kind > 3 and len(run) == 1 and values.shape[1] < 4:
            continue  # Too few numbers to tell Max from a maximum.
        bases = [unnamed, np.setdiff1d(everything, [*plain, *run]), *_neighbours(unnamed, place)]
        if any(_bears_out(values[row], values[base], kind, row in plain) for base in bases) or (
            kind == 1 and _sums_a_run(values[row], values[unnamed], place)
        ):
            sure.add(row)
    # An extreme may be a sample's own, unless other summaries go with it.
    extremes = {row for row in sure if (_kind(names[row]) or 0) in (8, 9, 11)}
    sure -= {row for row in extremes if not {row - 1, row + 1} & sure}
    counts = [names[row].lower() for row in plain]
    # A name that recurs, as "average" does among grades, is that of a class.
    doubtful = {r for r in plain if _kind(names[r]) == 1 or counts.count(names[r].lower()) == 1}
    rest = np.setdiff1d(everything, list(sure))
    doubtful |= {int(rest[row]) for row in _unnamed_sums(values[rest])}
    return sure, doubtful - sure


def _neighbours(unnamed: Any, place: int) -> Iterator[Any]:
    """The unbroken stretches of rows just above and just below."""
    for side in (unnamed[:place][::-1], unnamed[place:]):
        breaks = np.flatnonzero(abs(np.diff(side)) > 1)
        yield side[: breaks[0] + 1] if len(breaks) else side


def _last_digit(values: Reals) -> Reals:
    """The unit of the last decimal that each needs."""
    unit = np.full(values.shape, 1e-9)
    for digits in range(8, -1, -1):
        unit[np.round(values, digits) == values] = 10.0**-digits
    return unit


def _bears_out(row: Reals, parts: Reals, kind: int | None, is_plain: bool) -> bool:
    """Whether the row holds what its kind of name says. With no name, that is sums or means."""
    if len(parts) < 2 - (kind == 1 and is_plain):
        return False
    unit = np.minimum(_last_digit(row), np.median(_last_digit(parts[:200]).min(axis=0)))
    unit = np.where(_last_digit(row) < 1, _last_digit(row), unit)
    first, *others = list(_KINDS.values())[(kind or 1) - 1](parts)
    # The parts may have been rounded after they were added up.
    slack = (0.51 + (kind == 1) * (unit < 1) * len(parts) ** 0.5 / 2) * unit + 1e-7 * abs(row)
    known = np.isfinite(row) & (row != 0)
    hits = known & (abs(first - row) <= slack)
    either = hits | np.any([known & (abs(other - row) <= slack) for other in others], axis=0)
    if kind in (None, 1) and not hits.any():  # Means alone prove little, unless they are precise.
        either &= slack < 0.02 * np.nanstd(parts, 0)
        return bool(either.sum() == known.sum() > 1)
    if kind is None and (np.count_nonzero(np.nan_to_num(parts), axis=0)[hits] < 2).all():
        return False  # It only repeats another row.
    if is_plain and kind == 1:
        return bool(2 * either.sum() >= known.sum())
    return bool(either.sum() >= max(2 - is_plain, 0.75 * known.sum()))


def _sums_a_run(row: Reals, parts: Reals, place: int) -> bool:
    """Whether it is the sum of some rows that adjoin it, as Total is of the scores before it."""
    for side in (parts[:place][::-1], parts[place:]):
        sums = np.nancumsum(side[:_FEW], axis=0)[1:]
        if np.count_nonzero(row) > 2 and np.isclose(sums, row, 1e-6, 0).all(axis=1).any():
            return True
    return False


def _is_half(column: Reals) -> Any:
    half = np.nansum(column) / 2
    return abs(column - half) <= 5e-5 * abs(half)


def _sum_of_all(values: Reals) -> list[int]:
    """The row, if any, that is the sum of all the others."""
    is_half = np.all([_is_half(column) | np.isnan(column) for column in values.T], axis=0)
    rows = np.flatnonzero(is_half & np.nan_to_num(values).any(axis=1))
    is_many = len(rows) == 1 and np.count_nonzero(np.nan_to_num(values).any(axis=1)) > 3
    is_telling = is_many and (np.count_nonzero(values[rows]) > 1 or rows[0] == len(values) - 1)
    return rows.tolist() if is_telling else []


def _unnamed_sums(values: Reals) -> list[int]:
    """The rows that are sums of others, in more digits than chance would give."""
    found = _sum_of_all(values)
    if len(values) <= _FEW and values.shape[1] > 2:
        filled = np.nan_to_num(values)
        # No single column may decide it.
        bits = np.log2(np.clip(abs(filled) / _last_digit(filled), 1, 2**12)).sum(axis=1)
        # Each row is tried against many runs, and a chance of 1 in 1,000 is left.
        is_telling = bits > np.log2(1000 * 2 * _LONGEST_RUN * len(values))
        sums = np.vstack([np.zeros(values.shape[1]), np.cumsum(filled, axis=0)])
        for length in range(2, min(_LONGEST_RUN, len(values) - 1) + 1):
            runs = sums[length:] - sums[:-length]
            for start, own in ((length, runs[:-1]), (0, runs[1:])):
                rows = start + np.flatnonzero(
                    np.isclose(own[:, -1], filled[start : start + len(own), -1], 1e-9, 0)
                )
                for row in rows[is_telling[rows]]:
                    parts = filled[row - length : row] if start else filled[row + 1 :][:length]
                    all_count = (abs(parts) > 1e-9 * abs(filled[row])).any(axis=1).all()
                    if all_count and np.allclose(parts.sum(0), filled[row], 1e-13, 0):
                        found.append(int(row))
    return found
