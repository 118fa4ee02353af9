"""Scores of embeddings and clusterings, and the dimension of data. None forms an n x n array."""

from lowdim.quality._dimension import intrinsic_dimension
from lowdim.quality._distances import residual_variance, stress
from lowdim.quality._modularity import modularity, normalized_cut, ratio_cut
from lowdim.quality._silhouette import silhouette_samples, silhouette_score
from lowdim.quality._trustworthiness import continuity, neighbor_recall, trustworthiness

__all__ = [
    "continuity",
    "intrinsic_dimension",
    "modularity",
    "neighbor_recall",
    "normalized_cut",
    "ratio_cut",
    "residual_variance",
    "silhouette_samples",
    "silhouette_score",
    "stress",
    "trustworthiness",
]
