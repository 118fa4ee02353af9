"""Scores of an embedding, and the dimension of the data. None forms an n x n array."""

from lowdim.quality._dimension import intrinsic_dimension
from lowdim.quality._distances import residual_variance, stress
from lowdim.quality._trustworthiness import continuity, neighbor_recall, trustworthiness

__all__ = [
    "continuity",
    "intrinsic_dimension",
    "neighbor_recall",
    "residual_variance",
    "stress",
    "trustworthiness",
]
