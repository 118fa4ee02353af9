from collections.abc import Callable, Mapping
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from lowdim.core._arrays import (
    MatrixLike,
    Samples,
    as_float64,
    as_indices,
    as_vector,
    in_common_type,
)
from lowdim.core._errors import ParameterError
from lowdim.core._ignored import warn_of_idle_power
from lowdim.core._metric_rows import fitted_rows, new_rows
from lowdim.core._mixed import Coding
from lowdim.core._parameters import Options, as_real
from lowdim.core._row_function import RowFunction

Metric: TypeAlias = str | Callable[..., Any]
MetricParams: TypeAlias = Mapping[str, Any] | None

# Each name, and what its metric_params may hold.
METRICS = {
    **dict.fromkeys(("euclidean", "manhattan", "chebyshev"), ("w",)),
    "minkowski": ("p", "w"),
    **dict.fromkeys(("cosine", "correlation"), ()),
    "sqeuclidean": ("w",),
    "seuclidean": ("V",),
    "mahalanobis": ("VI", "V"),
    "braycurtis": ("w",),
    **dict.fromkeys(("canberra", "jaccard", "dice"), ()),
    **dict.fromkeys(("rogerstanimoto", "russellrao", "sokalsneath", "yule"), ()),
    "hamming": ("w",),
    "nan_euclidean": (),
    **dict.fromkeys(("jensenshannon", "haversine", "hellinger"), ()),
    "gower": ("w", "categorical"),
    "precomputed": (),
}
_ALIASES = {"l2": "euclidean", "l1": "manhattan", "cityblock": "manhattan"}
# scikit-learn's DistanceMetric objects that have no parameters, as EuclideanDistance64.
_OF_OBJECTS = {
    f"{name}distance": name
    for name in (
        *("euclidean", "manhattan", "chebyshev", "braycurtis", "canberra"),
        *("jaccard", "dice", "hamming", "haversine", "rogerstanimoto", "russellrao", "sokalsneath"),
    )
}
_PARAMETER_ALIASES = {"sigma": "V", "vinv": "VI"}  # Those of umap-learn.
_POWERS = {"euclidean": 2, "manhattan": 1, "chebyshev": np.inf}
_FIELDS = (
    *("metric", "p", "metric_weights", "metric_variances", "metric_inverse_covariance"),
    *("metric_ranges", "metric_categorical", "metric_asymmetric", "metric_function"),
)
_IN_BLOCKS = (*_POWERS, *_ALIASES, "minkowski", "cosine", "correlation")


class Measured(NamedTuple):
    """The X of a function, with its metric as fields of the options."""

    rows: Samples
    options: Options
    coding: Coding | None

    def beside(self, name: str, others: MatrixLike | None) -> tuple[Samples, Samples | None]:
        """The rows and some others, in one type."""
        if others is None:
            return self.rows, None
        return in_common_type(self.rows, new_rows(name, others, self.coding))


def measured(
    X: MatrixLike, metric: Metric, p: float = 2, metric_params: MetricParams = None, name: str = "X"
) -> Measured:
    """For a function. An estimator warns of an ignored p after its fit."""
    rows, coding = fitted_rows(name, X, metric, metric_params)
    options = metric_options(metric, p, metric_params, coding)
    warn_of_idle_power(metric, p)
    return Measured(rows, options, coding)


def metric_of(estimator: Any) -> Options:
    """The metric of an estimator that has read its X, as fields in the options of a method."""
    p = getattr(estimator, "p", 2)
    return metric_options(estimator._distance, p, estimator._metric_params, estimator._coding)


def obstacle_in_metric(metric: Metric, given: MetricParams = None) -> str | None:
    """As ``Estimator._obstacle_to_blocks``."""
    if callable(metric):
        return "a function as metric"
    if isinstance(metric, str) and metric in METRICS and metric not in _IN_BLOCKS:
        return f"metric={metric!r}"
    return "weights in metric_params" if isinstance(given, Mapping) and "w" in given else None


def metric_options(
    metric: Metric, p: float = 2, metric_params: MetricParams = None, coding: Coding | None = None
) -> Options:
    """The metric as fields in the options of a method."""
    if callable(metric):
        function = RowFunction("metric", metric, metric_params)
        return {"metric": "function", "p": as_real("p", p), "metric_function": function}
    if type(metric).__module__.startswith("sklearn."):
        metric = _OF_OBJECTS.get(type(metric).__name__[:-2].lower(), metric)
    if not isinstance(metric, str) or _ALIASES.get(metric, metric) not in METRICS:
        raise ParameterError(
            f"metric must be one of {', '.join(map(repr, METRICS))} or a function of two rows, "
            f"but is {metric!r}."
        )
    name = _ALIASES.get(metric, metric)
    given = _parameters(name, metric_params)
    options: Options = {"metric": name, "p": as_real("p", given.get("p", p))}
    if "w" in given:
        options["metric_weights"] = as_vector("metric_params entry 'w'", given["w"])
        options |= {"metric": "minkowski", "p": _POWERS[name]} if name in _POWERS else {}
    if "V" in given and name == "mahalanobis":  # The covariance, as scikit-learn's trees take it.
        given.setdefault("VI", np.linalg.pinv(as_float64("metric_params entry 'V'", given["V"])))
    elif "V" in given:
        options["metric_variances"] = as_vector("metric_params entry 'V'", given["V"])
    if "VI" in given:
        options["metric_inverse_covariance"] = as_float64("metric_params entry 'VI'", given["VI"])
    if "categorical" in given and coding is None:
        options["metric_categorical"] = as_indices("categorical", given["categorical"])
    for kind in ("categorical", "asymmetric"):
        if places := [place for place, found, _ in coding or () if found == kind]:
            options[f"metric_{kind}"] = np.array(places, np.int64)
    return options


def metric_in(fields: Mapping[str, Any]) -> Options:
    """Those fields of a model or an index that make its metric."""
    return {key: fields[key] for key in _FIELDS if key in fields}


def _parameters(name: str, given: object) -> dict[str, Any]:
    if given is None:
        return {}
    if isinstance(given, Mapping):
        found = {_PARAMETER_ALIASES.get(k, str(k)): v for k, v in given.items() if v is not None}
        if found.keys() <= set(METRICS[name]):
            return found
    allowed = " and ".join(map(repr, METRICS[name]))
    raise ParameterError(
        f"metric_params may hold {f'only {allowed}' if allowed else 'nothing'} for {name!r}, but "
        f"is {given!r}."
    )
