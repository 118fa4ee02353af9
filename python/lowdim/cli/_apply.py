"""lowdim apply"""

import warnings
from argparse import Namespace
from collections import Counter
from typing import Any

from sklearn.base import is_classifier
from sklearn.pipeline import make_pipeline

from lowdim.cli._cluster import draw_clusters
from lowdim.cli._messages import say
from lowdim.cli._output import Columns
from lowdim.cli._preparation import dense
from lowdim.cli._steps import coordinates, deliver, draw_points, open_source, rows_for, takes_gaps
from lowdim.reading._messages import Refusal, counted, listed
from lowdim.reading._source import Source, without_hash
from lowdim.reading._table import prepare, roles_in
from lowdim.storage._models import load_with_notes, working_steps


def run(given: Namespace) -> None:
    saved, notes = load_with_notes(given.model)
    *earlier, last = working_steps(saved)
    if not (hasattr(last, "transform") or hasattr(last, "predict")):
        raise Refusal(
            f"{given.model} holds a {type(last).__name__}, which neither places nor labels rows. "
            "Search it from Python, after lowdim.load."
        )
    model, first = (make_pipeline(*earlier, last), earlier[0]) if earlier else (last, last)
    names = notes.get("columns", getattr(model, "feature_names_in_", None))
    metric = getattr(first, "metric", "euclidean")
    source, options = open_source(
        given,
        fitted=() if names is None else [*map(str, names)],
        mixed=metric == "gower",
        # New rows have their distances to the fitted ones, which need not form a square.
        distances=None if metric == "precomputed" and given.distances is not False else False,
    )
    features = _fitted_columns(source, names, notes)
    # A model that takes gaps has means only for --missing mean.
    keeps_gaps = "means_on_request" in notes or (not notes and takes_gaps(first, False))
    coding = getattr(first, "_coding", None) or ()
    roles = roles_in(
        source,
        options,
        features=features,
        words=[features[place] for place, _, levels in coding if features and levels is not None],
        missing=given.missing or ("keep" if keeps_gaps else None),
        means=notes.get("means", notes.get("means_on_request")),
    )
    table = prepare(source, roles)
    if len(table.names) != model.n_features_in_:
        raise Refusal(
            f"The model takes {model.n_features_in_} columns, but {source.path} has "
            f"{len(table.names)} of numbers. Leave out the others with --ignore or --label."
        )

    X = rows_for(model, table.X)
    warnings.filterwarnings("ignore", "X does not have valid feature names")
    columns: Columns
    if hasattr(last, "predict") and not is_classifier(last):
        labels = model.predict(X)
        columns = [("inlier" if hasattr(last, "decision_function") else "cluster", labels)]

        def draw(figure: Any) -> None:
            rows = model[:-1].transform(X) if earlier else X
            draw_clusters(figure, rows, labels, "gower" if options.mixed else "euclidean")

        deliver(given, [*table.carried, *columns], draw)
        return
    if (
        hasattr(last, "get_support")
        and (notes or not earlier)
        and X.shape[1] == last.n_features_in_
    ):
        # The columns as they were, even if they were normalised or scaled to choose them.
        kept = last.get_support(indices=True)
        Y = dense(table.X[:, kept])
        columns = [(table.names[at], column) for at, column in zip(kept, Y.T, strict=True)]
    else:
        Y = dense(model.transform(X))
        columns = coordinates(Y)
    title = type(last).__name__
    deliver(given, [*table.carried, *columns], lambda f: draw_points(f, Y, table.label, title))


def _fitted_columns(source: Source, names: Any, notes: dict[str, Any]) -> list[int] | None:
    """By their names where both have them; else by their places, if the tables are equally wide."""
    same_width = notes.get("width") == len(source.names)
    positions: list[int] | None = notes["positions"] if same_width else None
    beside = {*source.aside, *source.row_names}
    has_names = any(name for at, name in enumerate(source.names) if at not in beside)
    if names is None or not has_names:
        if names is not None or has_names:
            unnamed = "The model" if names is None else source.path
            say(f"{unnamed} has no names for the columns, so they are taken in their order.")
        return positions
    # Names may repeat, as those of genes do, so the fitted places are tried first.
    fitted: list[int] = notes.get("positions", [])
    if fitted and [source.names[at] for at in fitted if at < len(source.names)] == list(names):
        return fitted
    known = set(map(without_hash, source.names))
    if absent := [name for name in names if name and without_hash(name) not in known]:
        raise Refusal(
            f"{source.path} lacks columns that the model needs: {listed(absent)}. Add them, or "
            "pass --transpose if they are its rows."
        )
    counts, places = Counter(source.names), {name: at for at, name in enumerate(source.names)}
    return [
        places[name] if name and counts[name] == 1 else _by_doubtful_name(source, name, names)
        for name in names
    ]


def _by_doubtful_name(source: Source, name: str, names: Any) -> int:
    """A column with no name can be told only if both tables have just one."""
    if name:
        return source.find(name)
    blank = [at for at, own in enumerate(source.names) if not own and at not in source.row_names]
    if len(blank) != 1 or list(names).count("") != 1:
        raise Refusal(
            f"The model needs {counted(list(names).count(''), 'column')} with no name, which "
            f"cannot be found in {source.path}. Put its columns in the order of the fitted table, "
            "or name them all and fit again."
        )
    return blank[0]
