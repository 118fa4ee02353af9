"""Every exception to the contract, with its reason. What is not here holds for all.

An entry names classes, or variants as estimators.py spells them.
"""

_NOT_EQUIVALENT = "A start drawn from weighted rows differs from one drawn from shuffled copies."
_NO_CLASSIFIER = "The check takes whatever has predict_proba for a classifier."
_NO_OUTLIERS = "The check demands outliers in blobs that have none by this rule."
_BY_RULE = "OutlierDetector-usual OutlierDetector-method=sigma OutlierDetector-method=cluster"
_DRAWN = "It draws rows by their numbers."

EXCEPTIONS = {
    # The checks of scikit-learn, by its names.
    "check_sample_weight_equivalence_on_dense_data": {"KMeans": _NOT_EQUIVALENT},
    "check_sample_weight_equivalence_on_sparse_data": {"KMeans": _NOT_EQUIVALENT},
    "check_estimator_sparse_array": {"GaussianMixture": _NO_CLASSIFIER},
    "check_estimator_sparse_matrix": {"GaussianMixture": _NO_CLASSIFIER},
    "check_estimator_sparse_tag": {
        "LocallyLinearEmbedding-precomputed": "Its graph can lack distances within a patch."
    },
    "check_clustering": {"ISODATA": "It may rightly split beyond n_clusters."},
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
        "FastMap MetricMap": "It reads a few columns of a matrix too large to compare in full."
    },
    "one row is refused": {
        "Nystroem TruncatedSVD NMF R1D": "It centres nothing, so one row has a factorisation."
    },
    "classes as y": {"ActionRespectingEmbedding": "Its y holds the actions between the rows."},
    "y is ignored": {"UMAP": "It uses y if that is given."},
    "fixed signs": {"Autoencoder TSNE UMAP": "A descent decides the signs."},
    # Invariance. Selectors keep columns, and so are not turned; nor is input that must be positive.
    "coordinates": {"TSNE UMAP": "The descent is chaotic, so affinities and scores are compared."},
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
        "ActionRespectingEmbedding": "Its rows are a sequence.",
        "Autoencoder FastMap ISODATA MetricMap Nystroem": _DRAWN,
        "ExhaustiveSelector GeneticSelector SequentialSelector": "The folds follow the order.",
    },
}


def excuse(check, variant):
    """The reason why a variant is excepted from a check, or None."""
    cls, *routes = variant.split("-")
    own = {cls, *(f"{cls}-{route}" for route in routes or ["usual"])}
    found = (reason for names, reason in EXCEPTIONS[check].items() if own & set(names.split()))
    return next(found, None)
