"""Fast, exact dimensionality reduction and manifold learning on C++ kernels."""

from typing import TYPE_CHECKING, Any

from lowdim import _loading

with _loading.without_dask_thread_limit():
    from lowdim._core import __version__
from lowdim.core import (
    DegenerateResultWarning,
    DisconnectedGraphWarning,
    EigenvalueWarning,
    NotConvergedError,
    show_config,
)

if TYPE_CHECKING:
    from lowdim.cluster import (
        ISODATA,
        AffinityPropagation,
        GaussianMixture,
        KernelKMeans,
        KMeans,
        MeanShift,
        SpectralClustering,
        choose_n_mixture_components,
        estimate_bandwidth,
        gap_statistic,
    )
    from lowdim.decomposition import (
        NMF,
        PCA,
        R1D,
        Autoencoder,
        FactorAnalysis,
        FastICA,
        IncrementalPCA,
        KernelPCA,
        Nystroem,
        ProbabilisticPCA,
        SparsePCA,
        TruncatedSVD,
        choose_n_components,
        r1d,
    )
    from lowdim.graph import (
        connected_components,
        geodesics,
        join_components,
        knn_graph,
        laplacian,
        radius_graph,
    )
    from lowdim.kernels import (
        distance_correlation,
        distance_correlation_test,
        hsic,
        hsic_test,
        kernel_matrix,
        mmd,
        mmd_test,
        nystrom,
    )
    from lowdim.linalg import eigsh, svds
    from lowdim.manifold import (
        TSNE,
        UMAP,
        ActionRespectingEmbedding,
        AffineTransformationEmbedding,
        DiffusionMap,
        Isomap,
        LocalityPreservingProjection,
        LocallyLinearEmbedding,
        MaximumVarianceUnfolding,
        PatchAlignment,
        SpectralEmbedding,
        SupervisedLLE,
        align_patches,
        alignment_matrix,
        lle_weights,
    )
    from lowdim.neighbors import NeighborIndex, knn, radius_neighbors
    from lowdim.quality import (
        continuity,
        intrinsic_dimension,
        neighbor_recall,
        residual_variance,
        stress,
        trustworthiness,
    )
    from lowdim.scaling import MDS, ClassicalMDS, FastMap, MetricMap
    from lowdim.screening import OutlierDetector, find_duplicates
    from lowdim.selection import (
        ExhaustiveSelector,
        FilterSelector,
        GeneticSelector,
        GreedySelector,
        HSICSelector,
        LassoPath,
        LassoSelector,
        MIFSSelector,
        PCASelector,
        SequentialSelector,
        SupervisedPCASelector,
        lasso_path,
    )
    from lowdim.storage import load, save
    from lowdim.supervised import (
        MCML,
        BairSupervisedPCA,
        ClosedFormMetric,
        KernelDimensionReduction,
        KernelSupervisedPCA,
        LinearDiscriminantAnalysis,
        SlicedInverseRegression,
        SupervisedPCA,
        XingMetric,
    )

__all__ = [
    "ISODATA",
    "MCML",
    "MDS",
    "NMF",
    "PCA",
    "R1D",
    "TSNE",
    "UMAP",
    "ActionRespectingEmbedding",
    "AffineTransformationEmbedding",
    "AffinityPropagation",
    "Autoencoder",
    "BairSupervisedPCA",
    "ClassicalMDS",
    "ClosedFormMetric",
    "DegenerateResultWarning",
    "DiffusionMap",
    "DisconnectedGraphWarning",
    "EigenvalueWarning",
    "ExhaustiveSelector",
    "FactorAnalysis",
    "FastICA",
    "FastMap",
    "FilterSelector",
    "GaussianMixture",
    "GeneticSelector",
    "GreedySelector",
    "HSICSelector",
    "IncrementalPCA",
    "Isomap",
    "KMeans",
    "KernelDimensionReduction",
    "KernelKMeans",
    "KernelPCA",
    "KernelSupervisedPCA",
    "LassoPath",
    "LassoSelector",
    "LinearDiscriminantAnalysis",
    "LocalityPreservingProjection",
    "LocallyLinearEmbedding",
    "MIFSSelector",
    "MaximumVarianceUnfolding",
    "MeanShift",
    "MetricMap",
    "NeighborIndex",
    "NotConvergedError",
    "Nystroem",
    "OutlierDetector",
    "PCASelector",
    "PatchAlignment",
    "ProbabilisticPCA",
    "SequentialSelector",
    "SlicedInverseRegression",
    "SparsePCA",
    "SpectralClustering",
    "SpectralEmbedding",
    "SupervisedLLE",
    "SupervisedPCA",
    "SupervisedPCASelector",
    "TruncatedSVD",
    "XingMetric",
    "__version__",
    "align_patches",
    "alignment_matrix",
    "choose_n_components",
    "choose_n_mixture_components",
    "connected_components",
    "continuity",
    "distance_correlation",
    "distance_correlation_test",
    "eigsh",
    "estimate_bandwidth",
    "find_duplicates",
    "gap_statistic",
    "geodesics",
    "hsic",
    "hsic_test",
    "intrinsic_dimension",
    "join_components",
    "kernel_matrix",
    "knn",
    "knn_graph",
    "laplacian",
    "lasso_path",
    "lle_weights",
    "load",
    "mmd",
    "mmd_test",
    "neighbor_recall",
    "nystrom",
    "r1d",
    "radius_graph",
    "radius_neighbors",
    "residual_variance",
    "save",
    "show_config",
    "stress",
    "svds",
    "trustworthiness",
]

# Loaded on first use. The rooms with estimators come last, as only they import scikit-learn.
_ROOMS = (
    "linalg",
    "neighbors",
    "kernels",
    "graph",
    "quality",
    "decomposition",
    "scaling",
    "cluster",
    "manifold",
    "supervised",
    "selection",
    "screening",
    "storage",
)


def __getattr__(name: str) -> Any:
    if name in ("distributed", "plot"):
        return _loading.import_in_room(f"lowdim.{name}")
    if name in __all__:
        for room in _ROOMS:
            module = _loading.import_in_room(f"lowdim.{room}")
            if name in module.__all__:
                globals()[name] = getattr(module, name)
                return globals()[name]
    raise AttributeError(f"module 'lowdim' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
