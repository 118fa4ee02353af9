"""Embeddings that follow a curved manifold."""

from lowdim.manifold._isomap import Isomap

__all__ = ["Isomap"]
