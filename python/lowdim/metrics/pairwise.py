"""The path that scikit-learn has for these names."""

from lowdim.neighbors import pairwise_distances

__all__ = ["pairwise_distances"]
