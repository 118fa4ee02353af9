"""The path that scikit-learn has for these names."""

from lowdim.metrics.cluster import silhouette_samples, silhouette_score
from lowdim.metrics.pairwise import pairwise_distances

__all__ = ["pairwise_distances", "silhouette_samples", "silhouette_score"]
