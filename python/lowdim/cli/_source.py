"""What a file of any format holds, before its columns are given their roles."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, TypeAlias

from lowdim.cli._messages import Refusal, listed
from lowdim.core._arrays import Reals

MOST_TEXT_BYTES = 250_000_000
MOST_VALUES = 250_000_000

Column: TypeAlias = Sequence[str] | Reals  # Cells as they were written, or numbers with NaN gaps.


@dataclass(frozen=True)
class ReadOptions:
    encoding: str | None = None
    delimiter: str | None = None
    decimal: str | None = None
    header: str | None = None
    skip: int = 0
    sheet: str | None = None


@dataclass
class Source:
    path: str
    names: list[str]  # Of the matrix's columns and then the others; empty where there is none.
    matrix: Any = None  # Dense or sparse numbers.
    columns: list[Column] = field(default_factory=list)
    lines: Sequence[int] | None = None  # Where each row starts, in a text file or a sheet.
    row_word: str = "row"
    decimal: str | None = "."  # None if the cells must show it.
    point_is_usual: bool = True  # Whether 1.234 may be taken for a fraction without more evidence.
    row_names: list[int] = field(default_factory=list)  # Columns that are no features.

    @property
    def matrix_width(self) -> int:
        return len(self.names) - len(self.columns)

    @property
    def height(self) -> int:
        return len(self.columns[0]) if self.matrix is None else int(self.matrix.shape[0])

    def title(self, position: int) -> str:
        return self.names[position] or f"column {position + 1}"

    def place(self, row: int, position: int) -> str:
        line = row + 1 if self.lines is None else self.lines[row]
        name = f" ({self.names[position]})" if self.names[position] else ""
        return f"{self.path}, {self.row_word} {line}, column {position + 1}{name}"

    def find(self, wanted: str) -> int:
        """The position of a column that is given by its name, or else by its number from 1."""
        for same in (str, str.casefold, without_hash):
            found = [at for at, name in enumerate(self.names) if same(name) == same(wanted.strip())]
            if len(found) == 1 and wanted.strip():
                return found[0]
            if len(found) > 1 and wanted.strip():
                numbers = listed(at + 1 for at in found)
                raise Refusal(f"The columns {numbers} are all named {wanted!r}. Give a number.")
        if wanted.isdecimal() and 1 <= int(wanted) <= len(self.names):
            return int(wanted) - 1
        known = f", or one of: {listed(filter(None, self.names))}" if any(self.names) else ""
        raise Refusal(
            f"{self.path} has no column {wanted!r}. Give a number from 1 to "
            f"{len(self.names)}{known}."
        )


def without_hash(name: str) -> str:
    """The sign may belong to the name, or only mark the header as a comment."""
    return name.removeprefix("# ")


def require_size(path: str, size: int, limit: int, unit: str) -> None:
    if size > limit:
        raise Refusal(
            f"{path} has {size:,} {unit}, but the command reads at most {limit:,}. Take a part of "
            "it, or use lowdim from Python."
        )
