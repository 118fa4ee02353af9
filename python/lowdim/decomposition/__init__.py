"""Linear methods and factorisations, also in the feature space of a kernel."""

from lowdim.decomposition._autoencoder import Autoencoder
from lowdim.decomposition._component_choice import choose_n_components
from lowdim.decomposition._factor_analysis import FactorAnalysis
from lowdim.decomposition._fast_ica import FastICA
from lowdim.decomposition._incremental_pca import IncrementalPCA
from lowdim.decomposition._kernel_pca import KernelPCA
from lowdim.decomposition._nmf import NMF
from lowdim.decomposition._nystroem import Nystroem
from lowdim.decomposition._pca import PCA
from lowdim.decomposition._probabilistic_pca import ProbabilisticPCA
from lowdim.decomposition._r1d import R1D, r1d
from lowdim.decomposition._sparse_pca import SparsePCA
from lowdim.decomposition._truncated_svd import TruncatedSVD

__all__ = [
    "NMF",
    "PCA",
    "R1D",
    "Autoencoder",
    "FactorAnalysis",
    "FastICA",
    "IncrementalPCA",
    "KernelPCA",
    "Nystroem",
    "ProbabilisticPCA",
    "SparsePCA",
    "TruncatedSVD",
    "choose_n_components",
    "r1d",
]
