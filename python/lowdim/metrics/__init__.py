"""The path that scikit-learn has for these names."""

from lowdim.metrics.pairwise import pairwise_distances

__all__ = ["pairwise_distances"]
