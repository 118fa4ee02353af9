"""Exact and approximate neighbour search on dense and sparse rows."""

from typing import TYPE_CHECKING, Any

from lowdim import _loading
from lowdim.neighbors._index import NeighborIndex
from lowdim.neighbors._pairwise import pairwise_distances
from lowdim.neighbors._search import knn, radius_neighbors

if TYPE_CHECKING:
    from lowdim.neighbors._estimators import KNeighborsTransformer, NearestNeighbors
    from lowdim.neighbors._graphs import kneighbors_graph, radius_neighbors_graph

__all__ = [
    "KNeighborsTransformer",
    "NearestNeighbors",
    "NeighborIndex",
    "kneighbors_graph",
    "knn",
    "pairwise_distances",
    "radius_neighbors",
    "radius_neighbors_graph",
]


def __getattr__(name: str) -> Any:
    """The rest need scikit-learn, which is slow to import."""
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    module = "_graphs" if name.endswith("_graph") else "_estimators"
    return getattr(_loading.import_within_limits(f"{__name__}.{module}"), name)
