from collections.abc import Mapping

from lowdim.core._errors import ParameterError
from lowdim.core._ignored import warn_of_idle_power
from lowdim.core._parameters import Options, as_real

_NAMES = ("euclidean", "manhattan", "chebyshev", "minkowski", "cosine", "correlation")
_ALIASES = {"l2": "euclidean", "l1": "manhattan", "cityblock": "manhattan"}


def as_metric(metric: str, p: float) -> tuple[str, float]:
    """For a function. An estimator warns of an ignored p after its fit."""
    options = metric_options(metric, p)
    warn_of_idle_power(metric, p)
    return options["metric"], options["p"]


def metric_options(
    metric: str, p: float = 2, metric_params: Mapping[str, float] | None = None
) -> Options:
    """The metric as fields in the options of a method."""
    if not isinstance(metric, str) or metric not in (*_NAMES, *_ALIASES, "precomputed"):
        raise ParameterError(
            f"metric must be one of {', '.join(map(repr, _NAMES))} or 'precomputed', but is "
            f"{metric!r}. For any other, compute the distances and pass metric='precomputed'."
        )
    if metric_params is not None:
        allowed = {"p"} if metric == "minkowski" else set()
        if not isinstance(metric_params, Mapping) or set(metric_params) - allowed:
            raise ParameterError(
                f"metric_params may hold only 'p', for 'minkowski', but is {metric_params!r}."
            )
        p = metric_params.get("p", p)
    return {"metric": _ALIASES.get(metric, metric), "p": as_real("p", p)}
