from collections.abc import Mapping

from lowdim.core._errors import ParameterError
from lowdim.core._parameters import Options, as_choice, as_optional_real, as_real

_NAMES = ("linear", "polynomial", "gaussian", "laplacian", "sigmoid", "cosine", "delta")
_ALIASES = {"poly": "polynomial", "rbf": "gaussian"}
KERNELS = (*_NAMES, *_ALIASES, "precomputed")


def as_kernel(
    kernel: str,
    gamma: float | None,
    degree: float | None,
    coef0: float | None,
    kernel_params: Mapping[str, float] | None = None,
) -> Options:
    if callable(kernel):
        raise ParameterError(
            "kernel cannot be a function. Compute its matrix and pass kernel='precomputed'."
        )
    name = as_choice("kernel", kernel, KERNELS)
    values = {"gamma": gamma, "degree": degree, "coef0": coef0}
    if kernel_params is not None:
        if not isinstance(kernel_params, Mapping) or set(kernel_params) - set(values):
            raise ParameterError(
                f"kernel_params may hold only gamma, degree and coef0, but is {kernel_params!r}."
            )
        values |= {key: value for key, value in kernel_params.items() if values[key] is None}
    options: Options = {
        "kernel": _ALIASES.get(name, name),
        "gamma": as_optional_real("gamma", values.pop("gamma")),
    }
    return options | {
        key: as_real(key, value) for key, value in values.items() if value is not None
    }


def as_sampling(sampling: str) -> str:
    return as_choice("sampling", sampling, ("uniform", "k-means++", "pivoted"))
