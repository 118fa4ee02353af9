"""The path that scikit-learn has for these names."""

from lowdim.cluster import GaussianMixture

__all__ = ["GaussianMixture"]
