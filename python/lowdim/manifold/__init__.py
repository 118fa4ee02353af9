"""Embeddings that follow a curved manifold."""

from lowdim.manifold._action_embedding import ActionRespectingEmbedding
from lowdim.manifold._affine_embedding import AffineTransformationEmbedding
from lowdim.manifold._diffusion_map import DiffusionMap
from lowdim.manifold._isomap import Isomap
from lowdim.manifold._lle import LocallyLinearEmbedding
from lowdim.manifold._lpp import LocalityPreservingProjection
from lowdim.manifold._mvu import MaximumVarianceUnfolding
from lowdim.manifold._patch_alignment import PatchAlignment
from lowdim.manifold._patches import align_patches, alignment_matrix, lle_weights
from lowdim.manifold._spectral_embedding import SpectralEmbedding
from lowdim.manifold._supervised_lle import SupervisedLLE
from lowdim.manifold._tsne import TSNE
from lowdim.manifold._umap import UMAP

# These belong to other rooms, but scikit-learn has them here.
from lowdim.quality import trustworthiness as trustworthiness
from lowdim.scaling import MDS as MDS
from lowdim.scaling import ClassicalMDS as ClassicalMDS

__all__ = [
    "TSNE",
    "UMAP",
    "ActionRespectingEmbedding",
    "AffineTransformationEmbedding",
    "DiffusionMap",
    "Isomap",
    "LocalityPreservingProjection",
    "LocallyLinearEmbedding",
    "MaximumVarianceUnfolding",
    "PatchAlignment",
    "SpectralEmbedding",
    "SupervisedLLE",
    "align_patches",
    "alignment_matrix",
    "lle_weights",
]
