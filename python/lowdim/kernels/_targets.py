from lowdim.core._arrays import MatrixLike
from lowdim.core._parameters import Options, as_choice, as_optional_real
from lowdim.core._targets import Targets, as_targets

_NAMES = ("auto", "delta", "linear", "gaussian", "rbf", "identity")


def as_kernel_targets(
    y: MatrixLike, target: str, target_kernel: str, target_gamma: float | None
) -> tuple[Targets, Options]:
    """y, and the options of the kernel on it. A kernel for real values settles an "auto" target."""
    name = as_choice("target_kernel", target_kernel, _NAMES).replace("rbf", "gaussian")
    if target == "auto" and name in ("linear", "gaussian"):
        target = "real"
    gamma = as_optional_real("target_gamma", target_gamma)
    return as_targets(y, target), {"target_kernel": name, "target_gamma": gamma}
