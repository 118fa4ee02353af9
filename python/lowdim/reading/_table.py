"""Gives each column its role: a feature, the label, or text that is carried along."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import islice
from typing import Any

import numpy as np
import scipy.sparse as sp

from lowdim.core._arrays import Reals
from lowdim.reading._columns import gather, is_numeric, warn_of_hidden_numbers
from lowdim.reading._gaps import without_gaps
from lowdim.reading._identifiers import identifiers
from lowdim.reading._messages import Refusal, counted, listed, shortened, tell, warn
from lowdim.reading._numbers import is_missing, parse_cells, signs_in
from lowdim.reading._source import ReadOptions, Source

_MOST_CARRIED = 200  # Unused columns of a matrix, as when a model needs only some genes.
_MOST_CLASSES = 20
_NAMES_SEEN = 20_000


@dataclass(frozen=True)
class Roles:
    label: int | None = None
    ignored: Sequence[int] = ()
    mixed: bool = False  # Whether columns of text are features too.
    features: Sequence[int] | None = None  # By default, all other numeric columns.
    words: Sequence[int] = ()  # Those of the given features that are text.
    needs_label: bool = False  # Whether the method learns from it, so that it may have no gap.
    missing: str | None = None  # "drop", "mean" or "keep"; None refuses a gap.
    means: Reals | None = None  # To fill gaps with, in place of the columns' own.


@dataclass(frozen=True)
class Table:
    X: Any  # Of objects if some features are text, with None for a gap in those.
    features: list[int]
    names: list[str]
    means: Reals
    carried: list[tuple[str, list[str]]]
    label: Any  # Numbers, text, or None.
    label_name: str | None
    row_names: list[str] | None
    distances: bool
    identifiers: dict[int, str]  # By their places in X: the warnings of such features.


def roles_in(source: Source, options: ReadOptions, **others: Any) -> Roles:
    label = source.label if options.label is None else source.find(options.label)
    if options.label is None and label is not None:
        tell(f"The label is {source.title(label)}, unless --label names another column.")
    wanted = (name for name in options.ignore if name not in source.left_behind)
    ignored = [at for name in wanted for at in source.find_all(name)]
    return Roles(label, ignored, options.mixed, **others)


def prepare(source: Source, roles: Roles) -> Table:
    if source.height == 0 or not source.names:
        raise Refusal(f"{source.path} is empty. Export the table again.")
    features = _features(source, roles) if roles.features is None else list(roles.features)
    found = (at for at in features if roles.mixed and not is_numeric(source, at))
    textual = set(found if roles.features is None else roles.words)
    words = {at: source.cells(at) for at in features if at in textual}
    numeric = [at for at in features if at not in words]
    X = gather(source, numeric, roles.features is not None)
    unlabelled = _unlabelled(source, roles)
    if roles.missing == "drop":
        unlabelled += [r for cells in words.values() for r, c in enumerate(cells) if _is_gap(c)]
    others = sorted(set(range(len(source.names))) - set(features))
    if len(unused := [at for at in others if at not in source.columns]) > _MOST_CARRIED:
        tell(f"Left out {counted(len(unused), 'other column')} of numbers.")
        others = [at for at in others if at in source.columns or at == roles.label]
    texts = {at: source.cells(at) for at in others}
    label = (
        None if roles.label is None else _label(source.cells(roles.label), source.decimal or ".")
    )

    is_numeric_feature = np.array([at not in words for at in features])
    means = None if roles.means is None else roles.means[is_numeric_feature]
    X, kept, means = without_gaps(source, X, numeric, roles.missing, unlabelled, means)
    if len(kept) < source.height:
        texts = {at: [cells[row] for row in kept] for at, cells in texts.items()}
        label = None if label is None else label[kept]
        if source.distances:
            features = [features[row] for row in kept]
    carried = [(source.title(at), c) for at, c in texts.items() if source.names[at] or any(c)]
    names = [source.title(at) for at in features]
    _tell_of(source, len(kept), names, [name for name, _ in carried])
    is_chosen = roles.features is not None or source.distances
    doubts = {} if is_chosen else _warn_of_identifiers(source, X, numeric)
    if words:
        X, means = _with_words(X, means, is_numeric_feature, [*words.values()], kept)
    return Table(
        X,
        features,
        names,
        means,
        carried,
        label,
        None if roles.label is None else source.title(roles.label),
        _row_names(source, texts, roles.label),
        source.distances,
        {features.index(at): doubt for at, doubt in doubts.items()},
    )


def _features(source: Source, roles: Roles) -> list[int]:
    out = {*roles.ignored, *source.row_names, *source.aside, roles.label}
    features = []
    for at in (at for at in range(len(source.names)) if at not in out):
        if is_numeric(source, at) or (roles.mixed and _is_category(source.cells(at))):
            features.append(at)
        elif at not in source.nominal:
            warn_of_hidden_numbers(source, at)
    if not features:
        raise Refusal(
            f"{source.path} is {source.form or 'a table'} with no column of numbers to work on. "
            "For columns of text, pass --metric gower."
        )
    if source.distances and len(features) != source.height:
        raise Refusal(
            f"{source.path} holds distances, so a column cannot be left out without its row. "
            "Remove both from the file."
        )
    return features


def _warn_of_identifiers(source: Source, X: Any, numeric: list[int]) -> dict[int, str]:
    doubts = {}
    for place, sign in islice(identifiers(X, [source.title(at) for at in numeric]), 5):
        at = numeric[place]
        doubts[at] = (
            f"{source.title(at)} {sign}. Pass --ignore {source.handle(at)} if it is no measurement."
        )
        warn(doubts[at])
    return doubts


def _is_category(cells: list[str]) -> bool:
    """Names that all differ would only add the same amount to every distance."""
    known = [cell for cell in cells if not _is_gap(cell)]
    return len(set(known)) < len(known)


def _is_gap(cell: str) -> bool:
    """In a column of text, "None" and "-" are likelier to be classes."""
    return is_missing(cell) and cell.lower() not in ("none", "-")


def _with_words(
    X: Any, means: Reals, is_numeric_feature: Any, words: list[list[str]], kept: Any
) -> tuple[Any, Reals]:
    mixed = np.empty((len(kept), len(is_numeric_feature)), object)
    mixed[:, is_numeric_feature] = X.toarray() if sp.issparse(X) else X
    mixed[:, ~is_numeric_feature] = np.array(
        [[None if _is_gap(cells[row]) else cells[row] for cells in words] for row in kept], object
    )
    all_means = np.full(len(is_numeric_feature), np.nan)
    all_means[is_numeric_feature] = means
    return mixed, all_means


def _unlabelled(source: Source, roles: Roles) -> list[int]:
    if not roles.needs_label or roles.label is None:
        return []
    cells = source.cells(roles.label)
    gaps = set(filter(_is_gap, set(cells)))
    rows = [row for row, cell in enumerate(cells) if cell in gaps]
    if rows and roles.missing != "drop":
        place = source.place(rows[0], roles.label)
        raise Refusal(f"{place}: the label is missing. Pass --missing drop to skip such rows.")
    return rows


def _tell_of(source: Source, height: int, names: list[str], carried: list[str]) -> None:
    form = f" as {source.form}" if source.form else ""
    header = "" if any(source.names) or source.lines is None else ", no header"
    tell(f"Read {source.path}{form}: {counted(height, 'row')}{header}.")
    if source.distances:
        tell(f"These are the distances among {height:,} samples. If not, pass --no-distances.")
    else:
        tell(f"Using {counted(len(names), 'column')}: {listed(names)}")
    if carried:
        tell(f"Carried along as text: {listed(carried)}")


def _row_names(source: Source, texts: dict[int, list[str]], label: int | None) -> list[str] | None:
    """Those that the file declares, or else the first column of text whose cells differ."""
    declared = [texts[at] for at in source.row_names if at in texts]
    others = (cells for at, cells in texts.items() if at != label)
    distinct = (c for c in others if len(set(c[:_NAMES_SEEN])) == len(c[:_NAMES_SEEN]))
    return declared[0] if declared else next(distinct, None)


def _label(cells: list[str], decimal: str) -> Any:
    """Numbers, unless there are words, or codes such as 07 and 7 that numbers would merge."""
    distinct = list(dict.fromkeys(cells))
    values, words = parse_cells(distinct, decimal)
    is_few = len(distinct) <= min(_MOST_CLASSES, len(cells) / 2)
    if words or np.isnan(values).all() or (is_few and signs_in(distinct)):  # Such as 5% and 10%.
        return np.array(cells, object)
    numbers = dict(zip(distinct, values.tolist(), strict=True))
    spellings: dict[float, str] = {}
    merged = [
        (spellings[value], cell)
        for cell, value in numbers.items()
        if value == value and spellings.setdefault(value, cell) != cell
    ]
    if any(one.isdecimal() and other.isdecimal() for one, other in merged):
        return np.array(cells, object)
    for one, other in merged[:1]:
        tell(
            f"The labels {shortened(one)!r} and {shortened(other)!r} are read as the same number. "
            "If they are different classes, put a letter before them."
        )
    return np.fromiter(map(numbers.__getitem__, cells), np.float64, len(cells))
