"""The flags of each command."""

import argparse
from typing import Any, NoReturn

import lowdim
from lowdim.cli._messages import say
from lowdim.cli._methods import CLUSTERINGS, EMBEDDINGS, SELECTORS

_FILE = (
    "a text table, xlsx, Parquet, .npy, .npz, .h5ad, 10x, GCT, GEO, an OTU table, ARFF, LIBSVM, "
    "word vectors, Matrix Market or PHYLIP, compressed or not; - reads a pipe"
)


class _Parser(argparse.ArgumentParser):
    def __init__(self, **settings: Any) -> None:
        # An abbreviation that works today would break when a flag is added.
        super().__init__(allow_abbrev=False, **settings)

    def error(self, message: str) -> NoReturn:
        say(f"error: {message}. See {self.prog} --help.")
        raise SystemExit(2)


def parser() -> argparse.ArgumentParser:
    top = _Parser(prog="lowdim", description="Pictures, clusters and features from a table.")
    top.add_argument("--version", action="version", version=f"lowdim {lowdim.__version__}")
    commands = top.add_subparsers(dest="command", required=True, metavar="COMMAND")

    def command(name: str, purpose: str) -> argparse.ArgumentParser:
        return commands.add_parser(name, help=purpose, description=f"{purpose.capitalize()}.")

    compare = command("compare", "set the suitable methods side by side in one web page")
    _add_table(compare)
    _add_preparation(compare)
    compare.add_argument("--neighbors", type=_count, metavar="K", help="default: 10; UMAP 15")
    compare.add_argument("-o", "--output", default="report.html", help="default: report.html")

    embed = command("embed", "give each row a few coordinates")
    _add_fit(embed, EMBEDDINGS, "isomap")
    embed.add_argument("--components", type=_count, metavar="N", help="default: 2")

    cluster = command("cluster", "put the rows into groups")
    _add_fit(cluster, CLUSTERINGS, "kmeans")
    cluster.add_argument(
        "--clusters", type=_count, metavar="K", help="default: found from the data"
    )
    cluster.add_argument(
        "--max-clusters", type=_count, metavar="K", help="the most that are tried then; default: 10"
    )

    select = command("select", "rank the columns by what they tell of the label")
    _add_fit(select, SELECTORS, "filter")
    select.add_argument("--features", type=_count, metavar="K", help="how many to keep")

    for each in (embed, cluster):
        each.add_argument("--neighbors", type=_count, metavar="K", help="for graph methods")

    for each in (compare, embed, cluster):
        each.add_argument(
            "--pca", type=_count, metavar="N", help="give the method N principal components"
        )
        each.add_argument(
            "--metric", metavar="NAME", help="such as cosine, braycurtis, jaccard or gower"
        )

    apply = command("apply", "use a saved model on new rows")
    apply.add_argument("model", metavar="MODEL", help="a file from --save or lowdim.save")
    _add_table(apply)
    _add_results(apply)
    return top


def _add_fit(command: argparse.ArgumentParser, methods: dict[str, Any], default: str) -> None:
    _add_table(command)
    command.add_argument(
        "--method", default=default, help=f"{', '.join(methods)}; default: {default}"
    )
    command.add_argument(
        "--set",
        action="append",
        default=[],
        metavar="NAME=VALUE",
        help="any parameter of the method's Python class; may be repeated",
    )
    _add_preparation(command)
    _add_results(command)
    command.add_argument("--save", metavar="MODEL", help="keep the fitted model, for lowdim apply")


def _add_preparation(command: argparse.ArgumentParser) -> None:
    command.add_argument(
        "--normalize",
        choices=["log-counts", "tfidf", "hellinger"],
        help="take the size of each sample out of its counts first: for cells, words or species",
    )
    command.add_argument(
        "--standardize",
        action="store_true",
        help="give the columns equal spread first; do so if their units differ",
    )


def _add_results(command: argparse.ArgumentParser) -> None:
    command.add_argument(
        "-o",
        "--output",
        metavar="OUT",
        help=".csv, .tsv, .csv.gz, .xlsx, .parquet, .json, .npy or .npz; default: CSV on standard "
        "output",
    )
    command.add_argument("--plot", metavar="PNG", help="draw the result: .png, .svg or .pdf")


def _add_table(command: argparse.ArgumentParser) -> None:
    command.add_argument("file", metavar="FILE", help=_FILE)
    add = command.add_argument_group("columns, by name or by number from 1").add_argument
    add(
        "--label", metavar="COLUMN", help="colours the picture, and is learnt by supervised methods"
    )
    add(
        "--ignore",
        action="append",
        default=[],
        metavar="COLUMN",
        help="no feature; may be repeated",
    )
    add("--missing", choices=["drop", "mean"], help="drop such rows, or fill in the column's mean")
    add = command.add_argument_group("where the file itself does not tell").add_argument
    either = argparse.BooleanOptionalAction
    add("--transpose", action=either, help="whether the samples are in the columns")
    add("--distances", action=either, help="whether the file is a matrix of distances")
    add("--totals", choices=["drop", "keep"], help="rows and columns that look like summaries")
    add("--header", choices=["yes", "no"], help="whether the first row names the columns")
    add("--decimal", type=_decimal, metavar="{point,comma}", help="the decimal mark")
    add("--delimiter", help="a character, tab or whitespace")
    add("--encoding", help="such as cp1251")
    add("--skip", type=_whole, default=0, metavar="LINES", help="lines above the table")
    add("--sheet", metavar="NAME", help="of a workbook; default: the first")
    add("--layer", metavar="NAME", help="which matrix of an .h5ad, 10x or .npz file")


def _whole(text: str, least: int = 0) -> int:
    if not text.isdecimal() or int(text) < least:
        raise argparse.ArgumentTypeError(f"{text!r} is no whole number from {least} up")
    return int(text)


def _count(text: str) -> int:
    return _whole(text, 1)


def _decimal(text: str) -> str:
    marks = {"point": ".", "comma": ",", ".": ".", ",": ","}
    if text not in marks:
        raise argparse.ArgumentTypeError(f"{text!r} is neither point nor comma")
    return marks[text]
