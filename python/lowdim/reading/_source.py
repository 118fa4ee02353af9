"""What a file of any format holds, before its columns are given their roles."""

import shlex
from bisect import bisect
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any, TypeAlias

import numpy as np
import scipy.sparse as sp
from numpy.typing import NDArray

from lowdim.core._arrays import Reals, as_samples, to_matrix
from lowdim.reading._messages import Refusal, listed

# Cells as they were written, or numbers with NaN gaps.
Column: TypeAlias = Sequence[str] | NDArray[Any]
Row: TypeAlias = tuple[int, list[str]]  # The line on which it starts, and its cells.


@dataclass(frozen=True)
class ReadOptions:
    encoding: str | None = None
    delimiter: str | None = None
    decimal: str | None = None
    header: str | None = None
    skip: int = 0
    sheet: str | None = None
    layer: str | None = None
    transpose: bool | None = None
    distances: bool | None = None
    totals: str | None = None
    label: str | None = None
    ignore: Sequence[str] = ()
    fitted: Sequence[str] = ()  # The columns that a saved model needs.
    mixed: bool = False  # Whether columns of text are features too.


@dataclass
class Source:
    """Columns go by their positions. Those that are not in ``columns`` make up the matrix."""

    path: str
    names: list[str]  # Empty where a column has none.
    columns: dict[int, Column] = field(default_factory=dict)
    matrix: Any = None  # Dense or CSR, in float32 or float64.
    form: str = ""  # The format, if it is worth a mention.
    lines: Sequence[int] | None = None  # Where each row starts, in a text file or a sheet.
    row_word: str = "row"
    decimal: str | None = "."  # None if the cells must show it.
    point_is_usual: bool = True  # Whether 1.234 may be taken for a fraction without more evidence.
    row_names: list[int] = field(default_factory=list)
    aside: set[int] = field(default_factory=set)  # The other columns that are no features.
    nominal: set[int] = field(default_factory=set)  # Declared as text, whatever their cells are.
    label: int | None = None  # The class, if the format has one.
    groups: dict[str, range] = field(default_factory=dict)  # Columns that the file has as one.
    about_columns: list[tuple[str, list[str]]] = field(default_factory=list)  # Rows of labels.
    column_word: str = "sample"  # What each column is, if it is transposed.
    samples_in_columns: bool = False
    is_free_form: bool = False  # Whether people may have added totals, or turned it on its side.
    left_behind: Sequence[str] = ()  # The columns that did not become rows when it was transposed.
    has_layers: bool = False
    distances: bool = False
    locate: Callable[[int, int], str] | None = None  # In place of ``place``.
    # The columns of cells that have been parsed: their numbers, and the rows that hold words.
    parsed: dict[int, tuple[Reals, list[int]]] = field(default_factory=dict, init=False)

    @property
    def height(self) -> int:
        if self.matrix is not None:
            return int(self.matrix.shape[0])
        return len(next(iter(self.columns.values()), ()))

    def slots(self, positions: Iterable[int]) -> list[int]:
        """Where these columns stand in the matrix."""
        others = sorted(self.columns)
        return [at - bisect(others, at) for at in positions]

    def column(self, position: int) -> Column:
        if position in self.columns:
            return self.columns[position]
        (slot,) = self.slots([position])
        is_sparse = sp.issparse(self.matrix)
        values: Reals = (
            self.matrix[:, [slot]].toarray()[:, 0] if is_sparse else self.matrix[:, slot]
        )
        return values

    def cells(self, position: int) -> list[str]:
        return as_cells(self.column(position))

    def title(self, position: int) -> str:
        return self.names[position] or f"column {position + 1}"

    def handle(self, position: int) -> str:
        """What to call a column after a flag: its number, unless that is another's name."""
        number, name = str(position + 1), self.names[position]
        # The numbers change when the table is transposed.
        is_clear = number not in self.names and not self.samples_in_columns
        return number if is_clear or not name else shlex.quote(name)

    def line(self, row: int) -> str:
        return f"{self.row_word} {row + 1 if self.lines is None else self.lines[row]}"

    def place(self, row: int, position: int) -> str:
        if self.locate:
            return self.locate(row, position)
        name = f" ({self.names[position]})" if self.names[position] else ""
        return f"{self.path}, {self.line(row)}, column {position + 1}{name}"

    def find(self, wanted: str) -> int:
        """The position of a column that is given by its name, or else by its number from 1."""
        for same in (str, str.casefold, without_hash):
            key = same(wanted.strip())
            found = [at for at, name in enumerate(self.names) if key and same(name) == key]
            if len(found) == 1:
                return found[0]
            if found:
                numbers = listed(at + 1 for at in found)
                raise Refusal(f"The columns {numbers} are all named {wanted!r}. Give a number.")
        if wanted.isdecimal() and 1 <= int(wanted) <= len(self.names):
            return int(wanted) - 1
        # Beside a matrix, the few other columns are the likelier to be meant.
        names = [self.names[at] for at in sorted(self.aside)]
        names = [name for name in dict.fromkeys([*names, *self.names]) if name]
        known = f", or one of: {listed(names)}" if names else ""
        raise Refusal(
            f"{self.path} has no column {wanted!r}. Give a number from 1 to "
            f"{len(self.names)}{known}."
        )

    def find_all(self, wanted: str) -> Sequence[int]:
        return self.groups.get(wanted) or [self.find(wanted)]

    def turns(self, options: ReadOptions) -> bool:
        return self.samples_in_columns if options.transpose is None else options.transpose

    def candidates(self, options: ReadOptions) -> list[int]:
        """The columns that neither the file nor the options rule out as features."""
        out = {*self.row_names, *self.aside, *self.nominal}
        turns = self.turns(options)
        for wanted in [*options.ignore, options.label]:
            # A number counts the columns of the transposed table. An unknown name is refused later.
            if wanted is not None and (not turns or wanted in self.names):
                with suppress(Refusal):
                    out.update(self.find_all(wanted))
        if (fitted := set(options.fitted)) and not turns and fitted <= set(self.names):
            out.update(at for at, name in enumerate(self.names) if name not in fitted)
        return [at for at in range(len(self.names)) if at not in out]

    def without_rows(self, rows: Iterable[int]) -> "Source":
        kept = np.delete(np.arange(self.height), list(rows))
        is_run = len(kept) > 0 and kept[-1] - kept[0] == len(kept) - 1
        picked = slice(kept[0], kept[-1] + 1) if is_run else kept  # A slice copies no matrix.

        def part(column: Any) -> Any:
            is_plain = isinstance(column, Sequence) and not is_run
            return [column[row] for row in kept] if is_plain else column[picked]

        return replace(
            self,
            columns={at: part(column) for at, column in self.columns.items()},
            matrix=None if self.matrix is None else self.matrix[picked],
            lines=part(range(1, self.height + 1) if self.lines is None else self.lines),
        )


def matrix_source(
    path: str,
    matrix: Any,
    names: Sequence[str] | None = None,
    keys: tuple[str, Column] | None = None,
    others: Sequence[tuple[str, Column]] = (),
    **fields: Any,
) -> Source:
    """A matrix of features, then the names of its rows and other vectors, which may be labels."""
    if matrix.ndim != 2 or matrix.dtype.kind not in "biuf":
        raise Refusal(
            f"{path} holds {matrix.dtype} of shape {matrix.shape}, not a table of reals. Save it "
            "with one sample in each row."
        )
    height, width = matrix.shape
    if not height or not width:
        raise Refusal(f"{path} is empty: its matrix is {height} by {width}. Export it again.")
    beside = [keys, *others] if keys else others
    names = [""] * width if names is None else names
    if len(names) != width or any(len(column) != height for _, column in beside):
        raise Refusal(
            f"{path} has a matrix of {height:,} by {width:,}, but names or labels for another "
            "shape. Export it again."
        )
    return Source(
        path,
        [*names, *(name for name, _ in beside)],
        {at: column for at, (_, column) in enumerate(beside, width)},
        to_matrix(as_samples(path, matrix)),
        row_names=[width] if keys else [],
        aside=set(range(width, width + len(beside))),
        **fields,
    )


def as_cells(column: Column) -> list[str]:
    if not isinstance(column, np.ndarray):
        return column if isinstance(column, list) else list(column)
    return ["" if t == "nan" else t.removesuffix(".0") for t in column.astype(str).tolist()]


def without_hash(name: str) -> str:
    """The sign may belong to the name, or only mark the header as a comment."""
    return name.removeprefix("# ")
