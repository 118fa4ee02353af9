import os
import re
import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from lowdim.core._files import PathLike
from lowdim.core._parameters import as_choice, as_flag, as_integer
from lowdim.reading._messages import WARNING, Refusal, listening, one_line
from lowdim.reading._source import ReadOptions

_FLAG = re.compile(
    r"(?<!\S)--(no-)?(label|ignore|missing|transpose|distances|totals|header|decimal|delimiter"
    r"|encoding|skip|sheet|layer)\b(?: (yes|no|drop|mean|keep|point|comma|cp\d+|\d+)\b)?"
)
_VALUES = {"yes": "True", "no": "False", "point": "'.'", "comma": "','"}


@dataclass(frozen=True)
class Data:
    """What :func:`read` gives."""

    X: Any
    row_names: list[str] | None
    feature_names: list[str]
    labels: Any
    columns: dict[str, list[str]]
    distances: bool
    notes: list[str]


def read(
    path: PathLike,
    *,
    label: str | int | None = None,
    ignore: Sequence[str | int] | str | int = (),
    missing: str = "keep",
    transpose: bool | None = None,
    distances: bool | None = None,
    totals: str | None = None,
    header: bool | None = None,
    decimal: str | None = None,
    delimiter: str | None = None,
    encoding: str | None = None,
    skip: int = 0,
    sheet: str | None = None,
    layer: str | None = None,
) -> Data:
    """Read a table or matrix as the command line does, with one sample in each row.

    The format is told from the content: text tables, xlsx, Parquet, NumPy, AnnData, 10x, GCT, GEO,
    OTU tables, ARFF, LIBSVM, word vectors, Matrix Market or PHYLIP, compressed or not. A file that
    can be read in two ways raises ``ValueError`` or draws a ``UserWarning``, which names the
    argument that settles it. xlsx, Parquet and HDF5 need the extra ``cli``.

    Parameters
    ----------
    path : str or path
        A file, or a folder of 10x or Parquet files.
    label : str or int, optional
        The column of the labels, by its name, or by its number from 1 as in the messages. The
        default is the class of an ARFF or LIBSVM file.
    ignore : str, int, or a list of them
        Columns of numbers that are no features.
    missing : {"keep", "drop", "mean"}
        Whether a missing cell becomes NaN, takes its row away, or gets the mean of its column.
    transpose : bool, optional
        Whether the samples are in the columns. By default they are where the format says so.
    distances : bool, optional
        Whether the file holds distances. By default a triangle does, and a symmetric square with
        zeros on its diagonal.
    totals : {"drop", "keep"}, optional
        By default, totals and summaries are left out if their numbers bear out their names, and
        doubtful ones draw a warning. "drop" leaves out those too, and "keep" reads all as data.
    header : bool, optional
        Whether the first row of a text table or sheet names the columns.
    decimal : {".", ","}, optional
        The decimal mark.
    delimiter, encoding : str, optional
        Of a text table.
    skip : int
        The number of lines above the table.
    sheet : str, optional
        Of a workbook. The default is the first.
    layer : str, optional
        Which of several matrices: a layer, "raw" or an entry of ``obsm`` in AnnData, a kind of
        feature or a genome of 10x, or an array in an npz or HDF5 file.

    Returns
    -------
    X : ndarray or csr_array of shape (n, d)
        The features, sparse if the file is. It is float32 if the file has a matrix of that type,
        and float64 otherwise.
    row_names : list of str, or None
        Those that the file declares, or else the first column of text whose cells all differ.
    feature_names : list of str
        A column with no name is "column 3" if it is the third.
    labels : ndarray of shape (n,), or None
        Numbers or text.
    columns : dict
        The cells of each column that is no feature, as text, such as those of AnnData's ``obs``.
    distances : bool
        Whether X is a square of distances, for ``metric="precomputed"``.
    notes : list of str
        What the command would tell of how it read the file.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "sites.csv")
    ...     _ = path.write_text("site;depth;cover\\nA;1,5;20%\\nB;3,5;45%\\n")
    ...     data = read(path)
    >>> data.X.tolist(), data.row_names, data.feature_names
    ([[1.5, 20.0], [3.5, 45.0]], ['A', 'B'], ['depth', 'cover'])
    """
    # Imported late, since the readers take some time to load.
    from lowdim.reading._open import read_source
    from lowdim.reading._table import prepare, roles_in

    if as_integer("skip", skip) < 0:
        raise ValueError(f"skip must not be negative, but is {skip}.")
    options = ReadOptions(
        encoding=encoding,
        delimiter=delimiter,
        decimal=None if decimal is None else as_choice("decimal", decimal, (".", ",")),
        header=None if header is None else "yes" if as_flag("header", header) else "no",
        skip=skip,
        sheet=sheet,
        layer=layer,
        transpose=None if transpose is None else as_flag("transpose", transpose),
        distances=None if distances is None else as_flag("distances", distances),
        totals=None if totals is None else as_choice("totals", totals, ("drop", "keep")),
        label=None if label is None else str(label),
        ignore=[*map(str, [ignore] if isinstance(ignore, str | int) else ignore)],
    )
    missing = as_choice("missing", missing, ("keep", "drop", "mean"))
    notes: list[str] = []
    try:
        with listening(lambda note: notes.append(_respelt(note))):
            source = read_source(os.fspath(path), options)
            table = prepare(source, roles_in(source, options, missing=missing))
    except Refusal as fault:
        raise ValueError(_respelt(str(fault))) from fault.__cause__
    for note in notes:
        if note.startswith(WARNING):
            warnings.warn(note.removeprefix(WARNING), stacklevel=2)
    columns = dict(table.carried)
    return Data(table.X, table.row_names, table.names, table.label, columns, table.distances, notes)


def _respelt(message: str) -> str:
    """With the arguments of ``read`` in place of the command's flags."""

    def argument(flag: re.Match[str]) -> str:
        denied, name, value = flag.groups()
        if name in ("transpose", "distances"):
            return f"{name}={not denied}"
        if value is None:
            return f"{name}="
        return f"{name}={_VALUES.get(value, value if value.isdecimal() else repr(value))}"

    return one_line(_FLAG.sub(argument, message))
