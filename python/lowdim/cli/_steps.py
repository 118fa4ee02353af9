"""The steps that the commands share."""

import importlib
import sys
import time
from argparse import Namespace
from collections.abc import Callable
from dataclasses import fields
from pathlib import Path
from typing import Any

import numpy as np
import scipy.sparse as sp
from sklearn.pipeline import make_pipeline
from sklearn.utils import get_tags

from lowdim.cli._formats import read_source
from lowdim.cli._messages import Refusal, say
from lowdim.cli._methods import parse_settings, set_flag, suit_to_size
from lowdim.cli._output import (
    Columns,
    require_page_format,
    require_table_format,
    require_writable,
    write_columns,
)
from lowdim.cli._source import MOST_VALUES, ReadOptions, Source, require_size
from lowdim.cli._table import Roles, Table, prepare
from lowdim.core._files import replacing
from lowdim.storage._models import save_with_notes
from lowdim.storage._standardizer import Standardizer

_PICTURES = ("png", "svg", "pdf", "jpg", "jpeg")


def open_source(given: Namespace) -> Source:
    picture = getattr(given, "plot", None)
    outputs = [given.output, picture, getattr(given, "save", None)]
    require_writable(outputs, [given.file, getattr(given, "model", given.file)])
    (require_page_format if given.command == "compare" else require_table_format)(given.output)
    if picture is not None:
        importlib.import_module("lowdim.plot")
        if _suffix(picture) not in _PICTURES:
            raise Refusal(f"--plot must end in .png, .svg, .pdf or .jpg, but is {picture}.")
    options = ReadOptions(
        **{field.name: getattr(given, field.name) for field in fields(ReadOptions)}
    )
    return read_source(given.file, options)


def roles_in(source: Source, given: Namespace, needs_label: bool = False) -> Roles:
    label = None if given.label is None else source.find(given.label)
    ignored = [source.find(column) for column in given.ignore]
    return Roles(label, ignored, needs_label=needs_label, missing=given.missing)


def learns_from_label(estimator: Any) -> bool:
    is_supervised = type(estimator).__module__.startswith("lowdim.supervised")
    return is_supervised or bool(get_tags(estimator).target_tags.required)


def rows_for(estimator: Any, X: Any) -> Any:
    """Sparse rows are made dense only for a method that needs it."""
    return X if get_tags(estimator).input_tags.sparse else dense(X)


def dense(X: Any) -> Any:
    if not sp.issparse(X):
        return X
    require_size("The table, made dense,", X.shape[0] * X.shape[1], MOST_VALUES, "cells")
    return X.toarray()


def advice_on(table: Table, standardized: bool) -> list[str]:
    """What is likely to spoil a picture without the user's knowing."""
    if sp.issparse(table.X) or len(table.names) < 2 or len(table.X) < 10:
        return []
    sample = table.X[:2000].astype(np.float64)
    advice = [
        f"{table.names[at]} only counts the rows. Pass --ignore {table.features[at] + 1}."
        for at in np.flatnonzero((np.diff(sample, axis=0) == 1).all(axis=0))[:3]
    ]
    spreads = (sample / (abs(sample).max() or 1)).var(axis=0)
    if not standardized and spreads.max() > 9 * (spreads.sum() - spreads.max()):
        advice.append(
            f"{table.names[spreads.argmax()]} holds {spreads.max() / spreads.sum():.0%} of the "
            "variance, so distances show little else. If the columns have different units, pass "
            "--standardize; if it is an identifier, --ignore."
        )
    return advice


class Fit:
    """One estimator on one table, from the flags to the files."""

    def __init__(self, given: Namespace, estimator: Any) -> None:
        self.given, self.estimator = given, estimator
        self.settings = parse_settings(estimator, given.set)
        self._learns = learns_from_label(estimator)
        if self._learns and given.label is None:
            raise Refusal(f"{type(estimator).__name__} learns from a label. Pass --label COLUMN.")
        source = open_source(given)
        self._width = len(source.names)
        self.table = prepare(source, roles_in(source, given, self._learns))
        self._names = [source.names[at] for at in self.table.features]
        suit_to_size(estimator, self.table.X.shape[0])
        set_flag(estimator, "--neighbors", getattr(given, "neighbors", None), "n_neighbors")

        self.X, self._standardizer = self.table.X, None
        # PCA does it itself, so that C++ can open the model, and sparse rows stay sparse.
        if given.standardize and type(estimator).__name__ == "PCA":
            estimator.set_params(standardize=True)
        elif given.standardize:
            self._standardizer = Standardizer()
            self.X = self._standardizer.fit_transform(dense(self.X))

    def run(self, method: str) -> Any:
        estimator = self.estimator.set_params(**self.settings)
        say(f"Fitting {estimator!r}")
        quiet = estimator.verbose
        estimator.set_params(verbose=quiet or sys.stderr.isatty())
        start = time.perf_counter()
        label = self.table.label if self._learns else None
        result = getattr(estimator, method)(rows_for(estimator, self.X), label)
        estimator.set_params(verbose=quiet)
        say(f"Fitted in {time.perf_counter() - start:.2g} s.")
        return result

    def advise(self) -> None:
        for advice in advice_on(self.table, self.given.standardize):
            say(f"warning: {advice}")

    def finish(self, columns: Columns, draw: Callable[[Any], Any]) -> None:
        if self.given.save is not None:
            notes = {
                "columns": self._names if any(self._names) else None,
                "positions": self.table.features,
                "width": self._width,
                "means": self.table.means,
            }
            model = self.estimator
            if self._standardizer is not None:
                model = make_pipeline(self._standardizer, model)
            save_with_notes(model, self.given.save, notes)
            say(f"Wrote {self.given.save}.")
        deliver(self.given, columns, draw)


def deliver(given: Namespace, columns: Columns, draw: Callable[[Any], Any]) -> None:
    if given.plot is not None:
        from matplotlib.figure import Figure

        figure = Figure((7.5, 6), layout="constrained")
        draw(figure)
        with replacing(given.plot) as file:
            figure.savefig(file, format=_suffix(given.plot), dpi=130)
        say(f"Wrote {given.plot}.")
    write_columns(given.output, columns)


def draw_points(figure: Any, Y: Any, color: Any, title: str, kind: str = "auto") -> None:
    from lowdim import plot

    axes = figure.add_subplot(projection="3d" if Y.shape[1] == 3 else None, title=title)
    plot.embedding(Y, color, kind=kind, ax=axes)


def coordinates(Y: Any) -> Columns:
    return [(f"component_{number}", column) for number, column in enumerate(Y.T, 1)]


def _suffix(path: str) -> str:
    return Path(path).suffix[1:].lower()
