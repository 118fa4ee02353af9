"""A file from C++ holds only the model, so the parameters of its estimator are read from that."""

from typing import Any

from lowdim import _core
from lowdim.core._estimator import Estimator, Fields


def settings_in(model: _core.Model, estimator: Estimator) -> dict[str, Any]:
    """The parameters that the model shows. It does not record the others, such as the seed."""
    fields, known = model.fields(), estimator.get_params(deep=False)
    if fields.get("index") is not None:
        fields = fields["index"].fields() | fields  # A map keeps its metric in its index alone.
    # A plain field has the meaning of the parameter of its name, unless the estimator knows better.
    settings: dict[str, Any] = {
        k: v for k, v in fields.items() if isinstance(v, bool | int | float | str)
    }
    settings |= _counts(fields) | {
        "neighbors": "approximate" if fields.get("approximate") else "exact"
    }
    if fields.get("radius") is not None:
        settings["n_neighbors"] = None
    if fields.get("metric") == "minkowski" and "p" not in known:
        settings |= {name: {"p": fields["p"]} for name in ("metric_params", "metric_kwds")}
    settings |= estimator._settings_in(fields)
    return {name: value for name, value in settings.items() if name in known}


def _counts(fields: Fields) -> dict[str, Any]:
    counts: dict[str, Any] = {"n_landmarks": len(fields.get("landmarks", ())) or None}
    if "selected" in fields:
        counts["n_features_to_select"] = len(fields["selected"])
    if "labels" in fields:
        counts["n_clusters"] = int(fields["labels"].max(initial=0)) + 1
    for name in ("components", "loadings", "means", "embedding", "normalization"):
        if name in fields:
            return counts | {"n_components": fields[name].shape[name == "embedding"]}
    return counts
