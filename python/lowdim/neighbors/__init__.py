"""Exact and approximate neighbour search on dense and sparse rows."""

from lowdim.neighbors._index import NeighborIndex
from lowdim.neighbors._pairwise import pairwise_distances
from lowdim.neighbors._search import knn, radius_neighbors

__all__ = ["NeighborIndex", "knn", "pairwise_distances", "radius_neighbors"]
