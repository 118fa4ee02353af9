"""The path that scikit-learn has for these names."""

from lowdim.quality import silhouette_samples, silhouette_score

__all__ = ["silhouette_samples", "silhouette_score"]
