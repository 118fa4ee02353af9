"""lowdim apply"""

import warnings
from argparse import Namespace
from dataclasses import replace
from typing import Any

from sklearn.base import is_classifier
from sklearn.pipeline import Pipeline

from lowdim.cli._cluster import draw_clusters
from lowdim.cli._messages import Refusal, listed
from lowdim.cli._output import Columns
from lowdim.cli._source import Source
from lowdim.cli._steps import (
    coordinates,
    deliver,
    dense,
    draw_points,
    open_source,
    roles_in,
    rows_for,
)
from lowdim.cli._table import prepare
from lowdim.storage._models import load_with_notes


def run(given: Namespace) -> None:
    model, notes = load_with_notes(given.model)
    last = model[-1] if isinstance(model, Pipeline) else model
    source = open_source(given)
    names = notes.get("columns", getattr(model, "feature_names_in_", None))
    features = _fitted_columns(source, names, notes)
    roles = replace(roles_in(source, given), features=features, means=notes.get("means"))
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
        deliver(given, [*table.carried, *columns], lambda f: draw_clusters(f, X, labels))
        return
    if hasattr(last, "get_support") and X.shape[1] == last.n_features_in_:
        # The columns as they were, even if they were standardised to choose them.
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
    if names is None or not any(source.names[: source.matrix_width or None]):
        return positions
    if positions and [source.names[at] for at in positions] == list(names):
        return positions
    places = {name: at for at, name in enumerate(source.names)}
    if absent := [name for name in names if name not in places]:
        raise Refusal(f"{source.path} lacks columns that the model needs: {listed(absent)}.")
    if len(places) < len(source.names):
        return [source.find(name) for name in names]
    return [places[name] for name in names]
