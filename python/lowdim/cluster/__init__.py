"""Clustering, and the choice of how many clusters."""

from lowdim.cluster._affinity_propagation import AffinityPropagation
from lowdim.cluster._agglomerative import AgglomerativeClustering, linkage
from lowdim.cluster._choice import choose_n_mixture_components, gap_statistic
from lowdim.cluster._dbscan import DBSCAN, dbscan
from lowdim.cluster._gaussian_mixture import GaussianMixture
from lowdim.cluster._hdbscan import HDBSCAN
from lowdim.cluster._isodata import ISODATA
from lowdim.cluster._kernel_kmeans import KernelKMeans
from lowdim.cluster._kmeans import KMeans
from lowdim.cluster._leiden import Leiden
from lowdim.cluster._mean_shift import MeanShift, estimate_bandwidth
from lowdim.cluster._mini_batch_kmeans import MiniBatchKMeans
from lowdim.cluster._spectral import SpectralClustering

__all__ = [
    "DBSCAN",
    "HDBSCAN",
    "ISODATA",
    "AffinityPropagation",
    "AgglomerativeClustering",
    "GaussianMixture",
    "KMeans",
    "KernelKMeans",
    "Leiden",
    "MeanShift",
    "MiniBatchKMeans",
    "SpectralClustering",
    "choose_n_mixture_components",
    "dbscan",
    "estimate_bandwidth",
    "gap_statistic",
    "linkage",
]
