"""The model that each estimator holds, and the shapes of its arrays.

An entry ``name:a,b`` gives the sizes of an array, or of a field of the index as ``index.name``. A
letter stands for one size throughout: d counts the input columns, n the fitted rows, k the output
columns, c the clusters or classes and m the landmarks, if any. ``_`` is any size. ``|`` parts
alternatives, ``?`` allows an empty array or None, and ``<n`` or ``~n`` bounds entries by [0, n) or
[-1, n). ``name=a`` is a count. The attribute ``name_``, if not listed, is like the field ``name``.
"""

_EMBEDDING = "embedding:n,k eigenvalues:k"
_INDEX = "index.samples:n,d?"
_LINEAR = "components:k,d n_components_=k"
_SPECTRUM = "explained_variance_:k explained_variance_ratio_:k singular_values_:k"
_PCA = f"{_LINEAR} mean:d scale:d? variances:k {_SPECTRUM}"
_GAUSSIAN = "loadings:k,d mean:d noise:d log_likelihoods:_ components_:k,d n_components_=k"
_REFERENCES = "columns=d landmarks:m<n? references:m,d|n,d?"
_SCALING = f"{_EMBEDDING} landmarks:m<n? weights:k,m|k,n? offset:k?"
_CENTRES = "centers:c,d labels:n<c"
_BY_TYPE = "c*d,d|d,d|c,d|c,1"
_GRAPH = f"{_EMBEDDING} matrix:n,n {_INDEX}"
_UNFOLDED = "embedding:n,k eigenvalues:r explained_variance_ratio_:r"
_WRAPPER = ("WrapperModel", "selected:k<d scores:d path:_")
_METRIC = f"{_LINEAR} mean:d factor:_,d"

LAYOUTS: dict[str, tuple[str, str]] = {
    "ActionRespectingEmbedding": (
        "ActionEmbeddingModel",
        f"{_UNFOLDED} translations:c,k rotations:c*k,k residuals:c rotations_:c,k,k "
        f"actions_:c {_INDEX}",
    ),
    "AffineTransformationEmbedding": (
        "AffineEmbeddingModel",
        f"{_UNFOLDED} {_REFERENCES} mean:n|d weights:k,n|k,d components_:k,n|k,d",
    ),
    "AffinityPropagation": (
        "AffinityPropagationModel",
        "exemplars:c<n centers:c,d? labels:n~c similarities:n,n? cluster_centers_indices_:c<n",
    ),
    "Autoencoder": ("AutoencoderModel", "widths:_ parameters:_ mean:d scale:d losses:_"),
    "BairSupervisedPCA": (
        "BairPcaModel",
        f"{_LINEAR} mean:d scores:d selected:_<d variances:k explained_variance_:k",
    ),
    "ClassicalMDS": (
        "ClassicalMdsModel",
        f"{_SCALING} references:m,d|n,d? mean:d? axes:k,d? _given:m,m|n,n?",
    ),
    "ClosedFormMetric": ("MetricModel", _METRIC),
    "DiffusionMap": ("DiffusionMapModel", f"{_GRAPH} gains:n?"),
    "ExhaustiveSelector": _WRAPPER,
    "FactorAnalysis": ("FactorAnalysisModel", f"{_GAUSSIAN} noise_variance_:d"),
    "FastICA": ("FastIcaModel", f"{_LINEAR} mean:d? whitening:k,d? mixing:k,d mixing_:d,k"),
    "FastMap": (
        "FastMapModel",
        "embedding:n,k landmarks:m<n references:m,d? pivot_coordinates:m,k pivots_:_,2<n",
    ),
    "FilterSelector": ("FilterModel", "selected:k<d scores:d pvalues:d?"),
    "GaussianMixture": (
        "GaussianMixtureModel",
        f"weights:c means:c,d covariances:{_BY_TYPE} whiteners:{_BY_TYPE} lower_bounds:_ "
        "covariances_:c,d,d|d,d|c,d|c precisions_:c,d,d|d,d|c,d|c "
        "precisions_cholesky_:c,d,d|d,d|c,d|c",
    ),
    "GeneticSelector": _WRAPPER,
    "GreedySelector": ("GreedySelectorModel", "selected:k<d scores:d errors:k groups:d?"),
    "HSICSelector": ("HsicSelection", "selected:k<d scores:d"),
    "IncrementalPCA": ("IncrementalPcaModel", f"{_PCA} root:_,d column_squares:d var_:d"),
    "ISODATA": ("KMeansModel", f"{_CENTRES} n_clusters_=c"),
    "Isomap": ("IsomapModel", f"{_SCALING} geodesics:m,n|n,n {_INDEX}"),
    "KernelDimensionReduction": ("KernelDimensionReductionModel", f"{_LINEAR} mean:d"),
    "KernelKMeans": (
        "KernelKMeansModel",
        f"labels:n<c {_REFERENCES} lengths:c? normalization:m,m? centers:c,m?",
    ),
    "KernelPCA": (
        "KernelPcaModel",
        f"{_EMBEDDING} {_REFERENCES} weights:k,m|k,n offset:k dual_coefficients:m,d|n,d?",
    ),
    "KernelSupervisedPCA": (
        "KernelPcaModel",
        f"{_EMBEDDING} {_REFERENCES} weights:k,m|k,n offset:k n_components_=k",
    ),
    "KMeans": ("KMeansModel", _CENTRES),
    "LassoSelector": (
        "LassoSelectorModel",
        "selected:k<d scores:d coefficients:c,d intercepts:c gaps:c alphas:a losses:a,_ "
        "coef_:c,d intercept_:c dual_gap_:c loss_path_:a,_",
    ),
    "LinearDiscriminantAnalysis": (
        "LinearDiscriminantModel",
        f"{_LINEAR} mean:d priors:c means:c,d eigenvalues:r discriminants:r,d centroids:c,r "
        "coefficients:g,d intercepts:g covariance:d,d? classes_:c eigenvalues_:k xbar_:d "
        "explained_variance_ratio_:k scalings_:d,r coef_:g,d intercept_:g",
    ),
    "LocalityPreservingProjection": ("LppModel", f"{_EMBEDDING} mean:d components:k,d"),
    "LocallyLinearEmbedding": ("LleModel", f"{_EMBEDDING} n_components=k {_INDEX}"),
    "MaximumVarianceUnfolding": ("MvuModel", f"{_UNFOLDED} {_INDEX}"),
    "MCML": ("MetricModel", _METRIC),
    "MDS": ("MdsModel", "embedding:n,k references:n,d? curve:_,2? _given:n,n?"),
    "MeanShift": ("MeanShiftModel", "centers:c,d labels:n~c"),
    "MetricMap": ("MetricMapModel", f"{_SCALING} references:m,d? signs_:k"),
    "MIFSSelector": ("MifsModel", "selected:k<d scores:d relevance:d"),
    "NMF": ("NmfModel", _LINEAR),
    "Nystroem": (
        "NystroemModel",
        "normalization:m,m columns=d landmarks:m references:m,d? component_indices_:m",
    ),
    "OutlierDetector": (
        "OutlierModel",
        "centers:m,d? upper:d|m? lower:d|m? units:d|m? weights:g? means:g,d? lower_bounds:_ "
        "covariances:g*d,d|d,d|g,d|g,1? whiteners:g*d,d|d,d|g,d|g,1?",
    ),
    "PatchAlignment": (
        "PatchAlignmentModel",
        f"embedding:n,k centres:c,d labels:n<c axes:c*k,d shifts:c,k matching_errors:_ {_INDEX}",
    ),
    "PCA": ("PcaModel", _PCA),
    "PCASelector": ("PcaSelectorModel", "selected:k<d scores:d components:_,d"),
    "ProbabilisticPCA": (
        "ProbabilisticPcaModel",
        f"{_GAUSSIAN} components:k,d explained_variance_:k",
    ),
    "R1D": (
        "R1dModel",
        f"{_LINEAR} singular_values:k thresholds:k rows_:k,n columns_:k,d labels_:n~k",
    ),
    "SequentialSelector": _WRAPPER,
    "SlicedInverseRegression": ("SlicedInverseRegressionModel", f"{_LINEAR} mean:d eigenvalues:k"),
    "SparsePCA": ("SparsePcaModel", f"{_LINEAR} mean:d variances:k errors:_ explained_variance_:k"),
    "SpectralClustering": (
        "SpectralClusteringModel",
        f"embedding:n,k n_clusters_=c labels:n<c eigenvalues:_ matrix:n,n? {_INDEX} landmarks:m? "
        "references:m,d? normalization:m,m? projection:k+1,m?",
    ),
    "SpectralEmbedding": ("SpectralEmbeddingModel", f"{_GRAPH} degrees:n"),
    "Standardizer": ("", "mean_:d scale_:d"),
    "SupervisedLLE": ("SupervisedLleModel", f"{_EMBEDDING} {_INDEX}"),
    "SupervisedPCA": ("SupervisedPcaModel", f"{_LINEAR} mean:d eigenvalues:k"),
    "SupervisedPCASelector": ("SupervisedPcaSelection", "selected:k<d scores:d loadings:_,d"),
    "TruncatedSVD": ("TruncatedSvdModel", f"{_LINEAR} singular_values:k variances:k {_SPECTRUM}"),
    "TSNE": ("TsneModel", f"embedding:n,k {_INDEX}"),
    "UMAP": ("UmapModel", f"embedding:n,k graph:n,n {_INDEX}"),
    "XingMetric": ("MetricModel", _METRIC),
}
