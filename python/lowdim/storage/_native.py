"""A file from C++ holds only the model, so the estimator around it is made here."""

from typing import Any

import numpy as np

from lowdim.core._arrays import shape_of
from lowdim.storage._container import Unreadable

# The fields that are also parameters, with the same meaning.
_SHARED = (
    *("whiten", "solver", "kernel", "gamma", "degree", "coef0", "n_neighbors", "radius"),
    *("metric", "p", "disconnected", "method", "reg", "include_self"),
    *("hessian_tol", "modified_tol", "tol", "max_iter", "perplexity", "a", "b"),
    *("disconnection_distance", "local_connectivity", "learning_rate", "repulsion_strength"),
    *("negative_sample_rate", "transform_seed", "eigen_solver"),
)


def adopt(estimator: Any, model_type: str, fields: dict[str, Any]) -> Any:
    if not hasattr(estimator, "_adopt"):
        raise Unreadable("is damaged: it has no fitted attributes")
    # A map keeps its metric in its index alone.
    fields = fields.get("index", {}) | fields
    estimator._dtype = np.dtype(f"float{model_type[-2:]}")
    estimator._computed = {}
    estimator.n_features_in_ = _width(fields)
    estimator._adopt(estimator._model)
    settings = {name: fields[name] for name in _SHARED if name in fields} | {
        "n_components": estimator._n_features_out,
        "n_landmarks": len(fields.get("landmarks", ())) or None,
        "standardize": len(fields.get("scale", ())) > 0,
        "fit_inverse_transform": len(fields.get("dual_coefficients", ())) > 0,
        "neighbors": "approximate" if fields.get("approximate") else "exact",
    }
    if fields.get("metric") == "minkowski" and "p" not in estimator.get_params():
        settings |= {name: {"p": fields["p"]} for name in ("metric_params", "metric_kwds")}
    if fields.get("radius") is not None:
        settings["n_neighbors"] = None
    return estimator.set_params(
        **{k: v for k, v in settings.items() if k in estimator.get_params()}
    )


def _width(fields: dict[str, Any]) -> int:
    if "index" not in fields:
        return int(fields["columns"]) if "columns" in fields else len(fields["mean"])
    if fields["metric"] == "precomputed":
        return len(fields["embedding"])
    return shape_of(fields["index"]["samples"])[1]
