"""Fast, exact dimensionality reduction and manifold learning on C++ kernels."""

from typing import TYPE_CHECKING, Any

from lowdim import _loading

with _loading.without_dask_thread_limit():
    from lowdim._core import __version__ as __version__
from lowdim.core import *  # noqa: F403

if TYPE_CHECKING:
    from lowdim.cluster import *  # noqa: F403
    from lowdim.decomposition import *  # noqa: F403
    from lowdim.graph import *  # noqa: F403
    from lowdim.kernels import *  # noqa: F403
    from lowdim.linalg import *  # noqa: F403
    from lowdim.manifold import *  # noqa: F403
    from lowdim.neighbors import *  # noqa: F403
    from lowdim.prepare import *  # noqa: F403
    from lowdim.quality import *  # noqa: F403
    from lowdim.scaling import *  # noqa: F403
    from lowdim.screening import *  # noqa: F403
    from lowdim.selection import *  # noqa: F403
    from lowdim.storage import *  # noqa: F403
    from lowdim.supervised import *  # noqa: F403

# A room is imported when one of its names is first used, since scikit-learn is slow to import.
_ROOMS = (
    "core",
    "linalg",
    "neighbors",
    "kernels",
    "graph",
    "quality",
    "decomposition",
    "scaling",
    "cluster",
    "manifold",
    "supervised",
    "selection",
    "screening",
    "prepare",
    "storage",
)
# Modules that only offer names of the rooms, under scikit-learn's paths.
_ALIASES = (
    "discriminant_analysis",
    "feature_selection",
    "kernel_approximation",
    "metrics",
    "mixture",
)


def __getattr__(name: str) -> Any:
    if name in ("distributed", "plot", *_ALIASES):
        return _loading.import_within_limits(f"lowdim.{name}")
    rooms = (_loading.import_within_limits(f"lowdim.{room}") for room in _ROOMS)
    if name == "__all__":
        globals()[name] = sorted(["__version__", *(n for room in rooms for n in room.__all__)])
        return globals()[name]
    if not name.startswith("_") and name not in (*_ROOMS, "cli"):
        for room in rooms:
            if name in room.__all__:
                globals()[name] = getattr(room, name)
                return globals()[name]
    raise AttributeError(f"module 'lowdim' has no attribute {name!r}")


def __dir__() -> list[str]:
    return list(__getattr__("__all__"))
