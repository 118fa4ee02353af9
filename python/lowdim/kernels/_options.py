from collections.abc import Callable, Mapping
from typing import Any, TypeAlias

from lowdim.core._errors import ParameterError
from lowdim.core._parameters import Options, as_choice, as_optional_real, as_real
from lowdim.core._row_function import RowFunction

Kernel: TypeAlias = str | Callable[..., Any]

_NAMES = (
    "linear",
    "polynomial",
    "gaussian",
    "laplacian",
    "sigmoid",
    "cosine",
    "delta",
    "chi2",
    "additive_chi2",
)
_ALIASES = {"poly": "polynomial", "rbf": "gaussian"}
KERNELS = (*_NAMES, *_ALIASES, "precomputed")


def as_kernel(
    kernel: Kernel,
    gamma: float | None,
    degree: float | None,
    coef0: float | None,
    kernel_params: Mapping[str, Any] | None = None,
) -> Options:
    if callable(kernel):
        options: Options = as_kernel("linear", gamma, degree, coef0)
        function = RowFunction("kernel", kernel, kernel_params)
        return options | {"kernel": "function", "kernel_function": function}
    name = as_choice("kernel", kernel, KERNELS)
    values = {"gamma": gamma, "degree": degree, "coef0": coef0}
    if kernel_params is not None:
        if not isinstance(kernel_params, Mapping) or set(kernel_params) - set(values):
            raise ParameterError(
                f"kernel_params may hold only gamma, degree and coef0, but is {kernel_params!r}."
            )
        values |= {key: value for key, value in kernel_params.items() if values[key] is None}
    options = {
        "kernel": _ALIASES.get(name, name),
        "gamma": as_optional_real("gamma", values.pop("gamma")),
    }
    return options | {
        key: as_real(key, value) for key, value in values.items() if value is not None
    }


def obstacle_in_kernel(kernel: Kernel) -> str | None:
    """As ``Estimator._obstacle_to_blocks``."""
    if callable(kernel):
        return "a function as kernel"
    return "kernel='precomputed'" if kernel == "precomputed" else None


def as_sampling(sampling: str) -> str:
    return as_choice("sampling", sampling, ("uniform", "k-means++", "pivoted"))
