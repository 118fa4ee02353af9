"""The steps that the commands share."""

import importlib
import sys
import time
from argparse import Namespace
from collections.abc import Callable
from dataclasses import fields
from pathlib import Path
from typing import Any

from sklearn.pipeline import make_pipeline
from sklearn.utils import get_tags

from lowdim.cli._advice import advice_on
from lowdim.cli._messages import say
from lowdim.cli._methods import (
    CLUSTERINGS,
    EMBEDDINGS,
    build,
    parse_settings,
    set_flag,
    suit_to_size,
    takes_distances,
)
from lowdim.cli._output import (
    Columns,
    require_page_format,
    require_table_format,
    require_writable,
    write_columns,
)
from lowdim.cli._preparation import dense, metric_for, prepared
from lowdim.core._files import replacing
from lowdim.core._metric_rows import GAP_METRICS
from lowdim.reading._messages import Refusal
from lowdim.reading._open import read_source
from lowdim.reading._source import ReadOptions, Source
from lowdim.reading._table import prepare, roles_in
from lowdim.storage._models import save_with_notes

_PICTURES = ("png", "svg", "pdf", "jpg", "jpeg")


def open_source(given: Namespace, **overruled: Any) -> tuple[Source, ReadOptions]:
    """Checks the outputs first. ``overruled`` are options of the reader that no flag gives."""
    picture = getattr(given, "plot", None)
    outputs = [given.output, picture, getattr(given, "save", None)]
    require_writable(outputs, [given.file, getattr(given, "model", given.file)])
    (require_page_format if given.command == "compare" else require_table_format)(given.output)
    if picture is not None:
        importlib.import_module("lowdim.plot")
        if _suffix(picture) not in _PICTURES:
            raise Refusal(f"--plot must end in .png, .svg, .pdf or .jpg, but is {picture}.")
    flags = {f.name: getattr(given, f.name) for f in fields(ReadOptions) if f.name in given}
    if getattr(given, "metric", None) == "precomputed":
        flags["distances"] = True
    options = ReadOptions(**flags | overruled)
    return read_source(given.file, options), options


def learns_from_label(estimator: Any) -> bool:
    is_supervised = type(estimator).__module__.startswith("lowdim.supervised")
    return is_supervised or bool(get_tags(estimator).target_tags.required)


def rows_for(estimator: Any, X: Any) -> Any:
    """Sparse rows are made dense only for a method that needs it."""
    return X if get_tags(estimator).input_tags.sparse else dense(X)


def takes_gaps(estimator: Any, distances: bool) -> bool:
    if type(estimator).__name__ == "HDBSCAN":  # With other metrics it only leaves such rows out.
        return estimator.metric in GAP_METRICS
    is_stress = distances and type(estimator).__name__ in ("MDS", "NMDS")
    return is_stress or bool(get_tags(estimator).input_tags.allow_nan)


class Fit:
    """One estimator on one table, from the flags to the files."""

    def __init__(self, given: Namespace, estimator: Any) -> None:
        self.given, self.estimator = given, estimator
        self.settings = parse_settings(estimator, given.set)
        set_flag(estimator, "--metric", getattr(given, "metric", None), "metric")
        self._learns = learns_from_label(estimator)
        asked = self.settings.get("metric", getattr(given, "metric", None))
        overruled: dict[str, Any] = {"mixed": asked == "gower"}
        if "precomputed" in (self.settings.get("kernel"), self.settings.get("affinity")):
            overruled["distances"] = False  # Affinities may be hollow and symmetric too.
        source, options = open_source(given, **overruled)
        if self._learns and given.label is None and source.label is None:
            raise Refusal(f"{type(estimator).__name__} learns from a label. Pass --label COLUMN.")
        self._choose_metric(source, asked)

        is_first = not (given.normalize or getattr(given, "pca", None))
        self._keeps_gaps = is_first and takes_gaps(estimator, source.distances)
        missing = given.missing or ("keep" if self._keeps_gaps else None)
        roles = roles_in(source, options, needs_label=self._learns, missing=missing)
        self.table = prepare(source, roles)
        self._width = len(source.names)
        self._names = [source.names[at] for at in self.table.features]
        suit_to_size(estimator, self.table.X.shape[0])
        set_flag(estimator, "--neighbors", getattr(given, "neighbors", None), "n_neighbors")
        self._steps, self.X = prepared(given, self.table.X, self.metric, estimator)

    def _choose_metric(self, source: Source, asked: Any) -> None:
        self.metric = metric_for(source, asked)
        if source.distances and not takes_distances(self.estimator):
            methods = {"embed": EMBEDDINGS, "cluster": CLUSTERINGS}.get(self.given.command, {})
            able = [name for name in methods if takes_distances(build(methods, name))]
            able.sort(key=lambda name: not name.endswith(("mds", "pcoa", "agglomerative")))
            remedy = f"Choose a --method that takes them: {', '.join(able[:8])}"
            remedy = remedy if able else "Give it the table that they come from"
            raise Refusal(
                f"{type(self.estimator).__name__} needs features, but {source.path} holds the "
                f"distances among its samples. {remedy}. If they are no distances, pass "
                "--no-distances."
            )
        if self.metric != "euclidean":
            self.estimator.set_params(metric=self.metric)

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
        for advice in advice_on(self.table, self.given, self.metric):
            say(f"warning: {advice}")

    def finish(self, columns: Columns, draw: Callable[[Any], Any]) -> None:
        if self.given.save is not None:
            # C++ and C fill gaps with the "means", so a model that takes gaps has none.
            fills_gaps = self.given.missing == "mean" or not self._keeps_gaps
            notes = {
                "columns": self._names if any(self._names) else None,
                "positions": self.table.features,
                "width": self._width,
                "means" if fills_gaps else "means_on_request": self.table.means,
            }
            model = make_pipeline(*self._steps, self.estimator) if self._steps else self.estimator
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
