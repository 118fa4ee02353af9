"""Fast, exact dimensionality reduction and manifold learning on C++ kernels."""

import importlib
from typing import TYPE_CHECKING, Any

from lowdim._core import __version__
from lowdim.core import DisconnectedGraphWarning, EigenvalueWarning, NotConvergedError, show_config

if TYPE_CHECKING:
    from lowdim.graph import (
        connected_components,
        geodesics,
        join_components,
        knn_graph,
        radius_graph,
    )
    from lowdim.linalg import eigsh, svds
    from lowdim.manifold import Isomap
    from lowdim.neighbors import NeighborIndex, knn, radius_neighbors
    from lowdim.quality import trustworthiness
    from lowdim.scaling import ClassicalMDS

__all__ = [
    "ClassicalMDS",
    "DisconnectedGraphWarning",
    "EigenvalueWarning",
    "Isomap",
    "NeighborIndex",
    "NotConvergedError",
    "__version__",
    "connected_components",
    "eigsh",
    "geodesics",
    "join_components",
    "knn",
    "knn_graph",
    "radius_graph",
    "radius_neighbors",
    "show_config",
    "svds",
    "trustworthiness",
]

# Loaded on first use. The rooms with estimators come last, as only they import scikit-learn.
_ROOMS = ("linalg", "neighbors", "graph", "quality", "scaling", "manifold")


def __getattr__(name: str) -> Any:
    if name in __all__:
        for room in _ROOMS:
            module = importlib.import_module(f"lowdim.{room}")
            if name in module.__all__:
                globals()[name] = getattr(module, name)
                return globals()[name]
    raise AttributeError(f"module 'lowdim' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
