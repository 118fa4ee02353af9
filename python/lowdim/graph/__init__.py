"""Neighbour graphs, their components, shortest paths, and Laplacians.

Except in ``laplacian``, a graph is a square matrix of edge lengths. In a sparse one every stored
entry is an edge, a zero too; in a dense one, zero means no edge. An infinite length is no edge in
either.
"""

from lowdim.graph._build import knn_graph, radius_graph
from lowdim.graph._laplacian import laplacian
from lowdim.graph._paths import connected_components, geodesics, join_components

__all__ = [
    "connected_components",
    "geodesics",
    "join_components",
    "knn_graph",
    "laplacian",
    "radius_graph",
]
