import math

from lowdim.core._arrays import MatrixLike
from lowdim.core._ignored import warn_if_given
from lowdim.core._parameters import Options, as_choice, as_optional_real
from lowdim.core._targets import Targets, as_targets

_NAMES = ("auto", "delta", "linear", "gaussian", "rbf", "identity")


def as_kernel_targets(
    y: MatrixLike, target: str, target_kernel: str, target_gamma: float | None
) -> tuple[Targets, Options]:
    """y, and the options of the kernel on it. A named kernel settles an "auto" target."""
    name = as_choice("target_kernel", target_kernel, _NAMES).replace("rbf", "gaussian")
    if target == "auto" and name in ("linear", "gaussian"):
        target = "real"
    whole = "classes" if name == "delta" else None
    gamma = as_optional_real("target_gamma", target_gamma)
    targets = as_targets(y, target, whole=whole)
    is_gaussian = name == "gaussian" or (name == "auto" and targets.classes is None)
    if not is_gaussian and gamma is not None and 0 < gamma < math.inf:  # The core refuses others.
        warn_if_given("target_gamma", gamma, None, "with target_kernel='rbf'")
    return targets, {"target_kernel": name, "target_gamma": gamma}
