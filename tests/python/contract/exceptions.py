"""Every exception to the contract, with its reason. What is not here holds for all.

A key says what is asked, and an entry names the classes that need not meet it, or their variants as
estimators.py spells them. Two exceptions follow from the tags instead: input that must be positive
is neither moved nor turned, and a selector's columns are not turned.
"""

from lowdim.manifold._umap_options import _NOT_BUILT

_HINTS = """low_memory angular_rp_forest transform_queue_size compatibility_layout optimizer
    nearest_neighbor_backend tqdm_kwds"""
_OF_REFUSED = "dens_frac dens_lambda dens_var_shift umato_global_epochs umato_n_hubs"
_NOT_EQUIVALENT = "A start drawn from weighted rows differs from one drawn from shuffled copies."
_NO_CLASSIFIER = "The check takes whatever has predict_proba for a classifier."
_NO_OUTLIERS = "The check demands outliers in blobs that have none by this rule."
_BY_RULE = "OutlierDetector-usual OutlierDetector-method=sigma OutlierDetector-method=cluster"
_DRAWN = "It draws rows by their numbers."

EXCEPTIONS = {
    # The checks of scikit-learn, by its names.
    "check_sample_weight_equivalence_on_dense_data": {"KMeans MiniBatchKMeans": _NOT_EQUIVALENT},
    "check_sample_weight_equivalence_on_sparse_data": {"KMeans MiniBatchKMeans": _NOT_EQUIVALENT},
    "check_estimator_sparse_array": {"GaussianMixture": _NO_CLASSIFIER},
    "check_estimator_sparse_matrix": {"GaussianMixture": _NO_CLASSIFIER},
    "check_estimator_sparse_tag": {
        "LocallyLinearEmbedding-precomputed": "Its graph can lack distances within a patch."
    },
    "check_clustering": {
        "ISODATA": "It may rightly split beyond n_clusters.",
        "DBSCAN": "Its eps here is too wide for the check. test_dbscan.py runs it on the default.",
    },
    "check_outliers_train": {_BY_RULE: _NO_OUTLIERS},
    "check_outliers_fit_predict": {_BY_RULE: _NO_OUTLIERS},
    "defaults on a few rows": {"TSNE": "As in scikit-learn, the perplexity must be below n."},
    # Input.
    "precomputed input": {
        "LocalityPreservingProjection PatchAlignment AffineTransformationEmbedding": (
            "It needs the coordinates."
        ),
    },
    "symmetry of distances": {
        "FastMap MetricMap": "It reads a few columns of a matrix too large to compare in full.",
        "DBSCAN": "As in scikit-learn, a row's neighbours are read from its own row alone.",
    },
    "one row is refused": {
        "Nystroem TruncatedSVD NMF R1D": "It centres nothing, so one row has a factorisation."
    },
    "rows that are not finite": {"HDBSCAN": "As in scikit-learn, they get the labels -2 and -3."},
    "every row has a cluster": {"DBSCAN HDBSCAN": "Rows may be noise."},
    "classes as y": {"ActionRespectingEmbedding": "Its y holds the actions between the rows."},
    "C does no more": {"ISODATA": "Its model is that of k-means, which has a transform."},
    "y is ignored": {"UMAP": "It uses y if that is given."},
    "fixed signs": {"Autoencoder TSNE UMAP": "A descent decides the signs."},
    # Parameters, as class.name.
    "every parameter matters": {
        " ".join(
            f"UMAP.{name}" for name in _NOT_BUILT
        ): "It is umap-learn's, and other values are refused.",
        " ".join(
            f"UMAP.{name}" for name in _HINTS.split()
        ): "It chooses among umap-learn's routes to the same map.",
        " ".join(
            f"UMAP.{name}" for name in _OF_REFUSED.split()
        ): "It tunes densMAP or UMATO, which are refused.",
    },
    # Defaults. Where all the terms of bbcsport would take too long, its commonest 50 are used.
    "the default size": {"GaussianMixture": "As in scikit-learn, it is one component."},
    "the default starts": {"NMDS": "They take a minute on raw counts, and the first is judged."},
    "many columns": {"ExhaustiveSelector": "It refuses a search that would not end."},
    "all terms of bbcsport": {
        "FactorAnalysis FastICA IncrementalPCA NMF PCA SparsePCA": "It would fit all components.",
        "GeneticSelector GreedySelector HSICSelector MIFSSelector PCASelector SequentialSelector": (
            "It would search for half of the 4,613 columns."
        ),
        "ClosedFormMetric GaussianMixture KernelDimensionReduction MCML XingMetric": (
            "Its steps cost the square or the cube of the number of columns."
        ),
        "Autoencoder MeanShift": "It passes hundreds of times over all the columns.",
    },
    "quiet when the classes are kept": {
        "MIFSSelector": "It says truly that it picks noise, though its first picks tell enough.",
        "R1D": "It warns of its labels, which are all one on a table without zeros.",
        "SpectralClustering": "Its graph is in dozens of pieces, which happen to follow a column.",
    },
    # Invariance. A parameter that has a unit is converted with X.
    "coordinates": {"TSNE UMAP": "The descent is chaotic, so affinities and scores are compared."},
    "gamma has no unit": {
        "KernelKMeans-kernel=rbf KernelKMeans-gamma=0.2 KernelPCA Nystroem SpectralClustering "
        "SpectralEmbedding-affinity=rbf": "As in scikit-learn, its default is a fixed width."
    },
    "eps has no unit": {"DBSCAN": "It is a distance."},
    "reg_covar has no unit": {"GaussianMixture": "It is a variance."},
    "alpha has no unit": {"SparsePCA": "It weighs lengths against squared lengths."},
    "units": {"Normalize-method=log-counts": "It adds 1 to the counts."},
    "the range of float32": {"KernelKMeans": "A linear kernel holds squares, and is in float32."},
    "the same signs": {
        "MDS-ties=primary": "Two rows that mirror each other compete for the sign of a column."
    },
    "the same order": {"FastICA-algorithm=likelihood": "Independent components have no order."},
    "the same factors": {"NMF-solver=als": "Many pairs of factors have the same product."},
    "translation": {"TruncatedSVD": "It does not centre."},
    "rotation": {
        "Autoencoder KernelDimensionReduction": "Its random start is tied to the axes.",
        "FactorAnalysis": "Each column has a noise of its own.",
        "BairSupervisedPCA SparsePCA": "It chooses columns.",
        "ISODATA": "It splits a cluster along a column.",
        "OutlierDetector": "It judges each column by itself.",
        "MCML": "Its penalty is on standardised columns.",
    },
    "order of the rows": {
        "Autoencoder FastMap ISODATA MetricMap Nystroem": _DRAWN,
        "ExhaustiveSelector GeneticSelector SequentialSelector": "The folds follow the order.",
    },
}


def excuse(check, variant):
    """The reason why a variant is excepted from a check, or None."""
    cls, *routes = variant.split("-")
    own = {cls, variant, *(f"{cls}-{route}" for route in routes or ["usual"])}
    found = (reason for names, reason in EXCEPTIONS[check].items() if own & set(names.split()))
    return next(found, None)
