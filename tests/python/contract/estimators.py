"""The estimators that the contract binds: all that lowdim exports, each in a few variants.

What is asked of an estimator follows from its tags and methods, and not from its name.
"""

import numpy as np
import pytest
from sklearn.base import OneToOneFeatureMixin, clone
from sklearn.utils import get_tags

import lowdim
from contract.exceptions import excuse
from support import blobs, decaying, rng
from support.saved_models import CLASSES

# What a class needs to work on a few dozen rows.
_SETTINGS = {
    "AffinityPropagation": {"damping": 0.7},
    "Autoencoder": {"hidden_layer_sizes": (8,), "learning_rate": 0.03},
    "DBSCAN": {"eps": 2.3},
    "ExhaustiveSelector": {"estimator": "lda"},
    "GaussianMixture": {"n_components": 3},
    "GeneticSelector": {"estimator": "least_squares", "n_generations": 5, "scoring": "accuracy"},
    "HDBSCAN": {"min_cluster_size": 8, "min_samples": 4},
    "KernelDimensionReduction": {"n_init": 1},
    "KernelKMeans": {"kernel": "linear", "n_init": 5},
    "KernelPCA": {"kernel": "rbf"},
    "LassoSelector": {"alphas": 8, "eps": 0.03, "cv": 3},
    "NMDS": {"n_init": 1, "max_init": 1},
    "Normalize": {"method": "hellinger"},
    "Leiden": {"resolution": 0.3},
    "R1D": {"gamma_bar": 1.3},
    "SparsePCA": {"alpha": 0.1},
    "SpectralClustering": {"gamma": 0.2},
    "TSNE": {"perplexity": 5},
    "UMAP": {"n_neighbors": 8},
}
# Settings that take another route through the code.
_ROUTES = {
    "AgglomerativeClustering": [{"linkage": "average"}, {"linkage": "single"}],
    "ClassicalMDS": [{"n_landmarks": 15}, {"metric": "manhattan"}],
    "ClosedFormMetric": [{"constraint": "orthonormal"}],
    "DiffusionMap": [{"affinity": "rbf"}],
    "FastICA": [{"algorithm": "likelihood"}],
    "FilterSelector": [{"criterion": "mutual_information"}],
    "GaussianMixture": [{"covariance_type": form} for form in ("tied", "diag", "spherical")],
    "GreedySelector": [{"n_partitions": 1}],
    "HSICSelector": [{"direction": "forward"}],
    "Isomap": [{"n_landmarks": 15}, {"metric": "manhattan"}],
    "KMeans": [{"init": "random"}, {"size_weighted": True}],
    "KernelKMeans": [{"kernel": "rbf", "gamma": 0.05, "n_landmarks": 30}],
    "KernelPCA": [{"n_landmarks": 15}],
    "KernelSupervisedPCA": [{"n_landmarks": 12}],
    "Leiden": [{"objective": "cpm", "resolution": 0.005}],
    "LinearDiscriminantAnalysis": [{"shrinkage": "auto"}],
    "LocallyLinearEmbedding": [{"method": "ltsa", "n_neighbors": 7}, {"method": "modified"}],
    "MDS": [{"metric_mds": False}],
    "PCoA": [{"metric": "manhattan", "correction": "cailliez"}],
    "MeanShift": [{"kernel": "gaussian"}],
    "MetricMap": [{"n_landmarks": 15}],
    "MiniBatchKMeans": [{"n_init": 3}],
    "NMF": [
        {"solver": "mu", "beta_loss": "kullback-leibler", "init": "power"},
        {"solver": "als", "accelerate": True},
    ],
    "Normalize": [{"method": "log-counts"}, {"method": "tfidf"}],
    "Nystroem": [{"sampling": "pivoted", "triangular": True}],
    "OutlierDetector": [{"method": method} for method in ("sigma", "cluster", "mixture")],
    "PCA": [{"solver": "em", "whiten": True}],
    "PCASelector": [{"method": "sparse"}],
    "R1D": [{"membership": "two_clusters", "gamma_bar": 4.0}],
    "SparsePCA": [{"n_nonzero": 1, "alpha": 1}],
    "SpectralClustering": [
        {"affinity": "nearest_neighbors", "n_neighbors": 8, "gamma": 1.0},
        {"laplacian": "symmetric"},
        {"n_landmarks": 40},
    ],
    "SpectralEmbedding": [{"affinity": "rbf"}],
    "SupervisedPCASelector": [{"penalty": "l21"}],
    "TSNE": [{"init": "spectral", "learning_rate": 50}],
}
# These differ in a choice that the method makes, so only the checks of results take them.
_BYWAYS = {
    "ExhaustiveSelector": [{"estimator": "knn"}],
    "FactorAnalysis": [{"rotation": "varimax"}],
    "FastICA": [{"algorithm": "deflation"}],
    "FilterSelector": [
        *({"criterion": criterion} for criterion in ("fisher", "correlation", "error_rate")),
        {"information": "bins", "criterion": "mutual_information"},
    ],
    "GaussianMixture": [{"n_init": 4}],
    "KernelKMeans": [{"gamma": 0.2, "kernel": "rbf"}],
    "MDS": [{"ties": "primary", "metric_mds": False}],
    "MeanShift": [{"bin_seeding": True}],
    "NMF": [{"init": "r1d"}],
    "SequentialSelector": [{"direction": "backward"}, {"estimator": "lda"}],
    "SparsePCA": [{"n_nonzero": 3, "alpha": 1}],
    "SpectralClustering": [{"assign_labels": rule} for rule in ("cluster_qr", "discretize")],
}
# Enough for the checks that do not look at the quality of the result.
_FEW_STEPS = {
    "ActionRespectingEmbedding": {"max_iter": 3},
    "AffineTransformationEmbedding": {"max_iter": 5},
    "Autoencoder": {"max_iter": 10},
    "FactorAnalysis": {"max_iter": 20},
    "FastICA": {"max_iter": 20},
    "KernelDimensionReduction": {"max_iter": 10},
    "MDS": {"max_iter": 8},
    "MaximumVarianceUnfolding": {"max_iter": 5},
    "NMDS": {"max_iter": 8, "n_init": 3, "max_init": 3},
    "NMF": {"max_iter": 20},
    "SparsePCA": {"max_iter": 20},
    "TSNE": {"max_iter": 250},
    "UMAP": {"n_epochs": 60},
}


def name_of(estimator):
    return type(estimator).__name__


def is_supervised(estimator):
    return get_tags(estimator).target_tags.required


def kind_of(estimator):
    """One of "clustering", "detector", "selector", "preparation", "supervised", "embedding"."""
    role = get_tags(estimator).estimator_type
    if role in ("clusterer", "density_estimator"):
        return "clustering"
    if role == "outlier_detector":
        return "detector"
    if hasattr(estimator, "get_support"):
        return "selector"
    if isinstance(estimator, OneToOneFeatureMixin):
        return "preparation"
    return "supervised" if is_supervised(estimator) else "embedding"


def gives_labels(estimator):
    return kind_of(estimator) in ("clustering", "detector")


def usual(cls, **settings):
    sizes = {"embedding": {"n_components": 2}, "clustering": {"n_clusters": 3}}
    known = {k: v for k, v in sizes.get(kind_of(cls()), {}).items() if k in cls().get_params()}
    return cls(**known | _SETTINGS.get(cls.__name__, {}) | settings)


def hurried(estimator):
    return clone(estimator).set_params(**_FEW_STEPS.get(name_of(estimator), {}))


def _variants(routes):
    return {
        "-".join([name, *(f"{key}={value}" for key, value in list(route.items())[:1])]): usual(
            getattr(lowdim, name), **route
        )
        for name in routes
        for route in routes[name]
    }


USUAL = {cls.__name__: usual(cls) for cls in CLASSES}
VARIANTS = USUAL | _variants(_ROUTES)
ALL_ROUTES = VARIANTS | _variants(_BYWAYS)


def each(where=lambda estimator: True, among=VARIANTS, unless=None):
    """Runs a test for the variants that meet a condition, and have no exception named `unless`."""
    names = [name for name in among if where(among[name]) and not (unless and excuse(unless, name))]
    return pytest.mark.parametrize("variant", names)


def of_kind(*kinds):
    return lambda estimator: kind_of(estimator) in kinds


def transforms(estimator):
    return hasattr(estimator, "transform")


def labelled(n=90, d=6):
    """Three classes that overlap, and differ in the first two columns alone."""
    y = np.arange(n) % 3
    X = rng(0).normal(size=(n, d))
    X[:, :2] += 2.5 * np.c_[np.cos(2 * y), np.sin(2 * y)]
    return X, y


def suited(estimator, X, y=None):
    """The arguments of fit: X without signs if need be, and classes if they are required."""
    X = abs(X) if get_tags(estimator).input_tags.positive_only else X
    if not is_supervised(estimator):
        return X, None
    return X, np.arange(len(X)) % 3 if y is None else y


def usual_data(estimator):
    """Rows on which the estimator has nothing to warn of."""
    if kind_of(estimator) == "embedding":
        return suited(estimator, decaying(700, 20))
    return suited(estimator, *(blobs() if gives_labels(estimator) else labelled()))


def fit_output(estimator, X, y):
    return estimator.fit_predict(X, y) if gives_labels(estimator) else estimator.fit_transform(X, y)


def output(model, X):
    return model.predict(X) if gives_labels(model) else model.transform(X)


# For the files whose fits are hurried, on rows that are a cloud and not a sheet.
with_rough_fits = pytest.mark.filterwarnings(
    "ignore::sklearn.exceptions.ConvergenceWarning",
    "ignore:The patches do not fit together",
    "ignore:.* actions were taken along a single line",
)
# For a test on rows that are meant to be awkward.
with_any_warning = pytest.mark.filterwarnings("ignore::UserWarning")
