"""The methods by their names on the command line, with settings that suit a first look."""

import ast
import difflib
from collections.abc import Sequence
from typing import Any

import lowdim
from lowdim.reading._messages import Refusal, listed

_Methods = dict[str, tuple[str, dict[str, Any]]]
_TEN = {"n_neighbors": 10}

EMBEDDINGS: _Methods = {
    "isomap": ("Isomap", _TEN),
    "pca": ("PCA", {}),
    "tsne": ("TSNE", {}),
    "umap": ("UMAP", {}),
    "lle": ("LocallyLinearEmbedding", _TEN),
    "hessian-lle": ("LocallyLinearEmbedding", _TEN | {"method": "hessian"}),
    "ltsa": ("LocallyLinearEmbedding", _TEN | {"method": "ltsa"}),
    "modified-lle": ("LocallyLinearEmbedding", _TEN | {"method": "modified"}),
    "spectral": ("SpectralEmbedding", _TEN),
    "diffusion-map": ("DiffusionMap", _TEN),
    "lpp": ("LocalityPreservingProjection", _TEN),
    "patch-alignment": ("PatchAlignment", {}),
    "mvu": ("MaximumVarianceUnfolding", {}),
    "affine-embedding": ("AffineTransformationEmbedding", {}),
    "classical-mds": ("ClassicalMDS", {}),
    "mds": ("MDS", {}),
    "pcoa": ("PCoA", {}),
    "nmds": ("NMDS", {}),
    "fastmap": ("FastMap", {}),
    "metricmap": ("MetricMap", {}),
    "kernel-pca": ("KernelPCA", {"kernel": "rbf"}),
    "nystroem": ("Nystroem", {}),
    "svd": ("TruncatedSVD", {}),
    "incremental-pca": ("IncrementalPCA", {}),
    "probabilistic-pca": ("ProbabilisticPCA", {}),
    "sparse-pca": ("SparsePCA", {}),
    "factor-analysis": ("FactorAnalysis", {}),
    "ica": ("FastICA", {}),
    "nmf": ("NMF", {}),
    "r1d": ("R1D", {}),
    "autoencoder": ("Autoencoder", {}),
    "lda": ("LinearDiscriminantAnalysis", {}),
    "supervised-pca": ("SupervisedPCA", {}),
    "kernel-supervised-pca": ("KernelSupervisedPCA", {}),
    "bair": ("BairSupervisedPCA", {}),
    "sir": ("SlicedInverseRegression", {}),
    "kdr": ("KernelDimensionReduction", {}),
    "supervised-lle": ("SupervisedLLE", _TEN),
    "xing": ("XingMetric", {}),
    "mcml": ("MCML", {}),
    "closed-form-metric": ("ClosedFormMetric", {}),
}
CLUSTERINGS: _Methods = {
    "kmeans": ("KMeans", {"n_init": 10}),
    "cosine-kmeans": ("KMeans", {"n_init": 10, "metric": "cosine"}),
    "size-weighted-kmeans": ("KMeans", {"n_init": 10, "size_weighted": True}),
    "mini-batch-kmeans": ("MiniBatchKMeans", {"n_init": 10}),
    "leiden": ("Leiden", {}),
    "kernel-kmeans": ("KernelKMeans", {}),
    "isodata": ("ISODATA", {}),
    "mixture": ("GaussianMixture", {}),
    "spectral": ("SpectralClustering", _TEN | {"affinity": "nearest_neighbors"}),
    "mean-shift": ("MeanShift", {}),
    "affinity-propagation": ("AffinityPropagation", {"damping": 0.9}),
    "hdbscan": ("HDBSCAN", {}),
    "dbscan": ("DBSCAN", {}),
    "agglomerative": ("AgglomerativeClustering", {}),
}
SELECTORS: _Methods = {
    "filter": ("FilterSelector", {}),
    "mifs": ("MIFSSelector", {}),
    "sequential": ("SequentialSelector", {}),
    "exhaustive": ("ExhaustiveSelector", {}),
    "genetic": ("GeneticSelector", {}),
    "lasso": ("LassoSelector", {}),
    "hsic": ("HSICSelector", {}),
    "supervised-pca": ("SupervisedPCASelector", {}),
    "pca": ("PCASelector", {}),
    "greedy": ("GreedySelector", {}),
}

# These have a metric, but work on the rows themselves too.
_NEED_FEATURES = ("KMeans", "MiniBatchKMeans", "LocalityPreservingProjection", "PatchAlignment")
_MOST_EXACT_ROWS = 10_000
_LANDMARKS = 300


def build(methods: _Methods, name: str) -> Any:
    """By its short name, or by that of its class."""
    known = {_squeezed(entry[0]): entry for entry in reversed(methods.values())}
    known |= {_squeezed(key): entry for key, entry in methods.items()}
    if _squeezed(name) not in known:
        close = difflib.get_close_matches(name, methods, 1)
        hint = f"Did you mean {close[0]}?" if close else f"Choose from: {listed(methods, 50)}."
        raise Refusal(f"There is no method {name!r} here. {hint}")
    kind, settings = known[_squeezed(name)]
    return getattr(lowdim, kind)(**settings)


def takes_distances(estimator: Any) -> bool:
    return "metric" in estimator.get_params() and type(estimator).__name__ not in _NEED_FEATURES


def suit_to_size(estimator: Any, rows: int) -> None:
    """Fewer neighbours for a tiny table, and landmarks in place of an n x n array."""
    parameters = estimator.get_params()
    if (parameters.get("n_neighbors") or 0) >= rows > 1:
        estimator.set_params(n_neighbors=rows - 1)
    if 3 * parameters.get("perplexity", 0) > rows - 1 > 0:
        estimator.set_params(perplexity=max(1, (rows - 1) / 3))
    is_linear_in_rows = type(estimator).__name__ in ("ClassicalMDS", "SpectralClustering")
    if rows > _MOST_EXACT_ROWS and "n_landmarks" in parameters and not is_linear_in_rows:
        estimator.set_params(n_landmarks=_LANDMARKS)


def set_flag(estimator: Any, flag: str, value: object, *names: str) -> None:
    """Give the value of a flag, if there is one, to the first of the parameters that exists."""
    if value is None:
        return
    name = next((name for name in names if name in estimator.get_params()), None)
    if name is None:
        raise Refusal(f"{flag} means nothing to {type(estimator).__name__}. Leave it out.")
    estimator.set_params(**{name: value})


def parse_settings(estimator: Any, settings: Sequence[str]) -> dict[str, Any]:
    parameters, parsed = estimator.get_params(), {}
    for setting in settings:
        name, equals, text = (part.strip() for part in setting.partition("="))
        if not equals or name not in parameters:
            raise Refusal(
                f"--set takes NAME=VALUE, not {setting!r}. {type(estimator).__name__} has: "
                f"{listed(parameters, 50)}."
            )
        parsed[name] = _value_of(text)
    if parsed.get("radius") is not None and "n_neighbors" in parameters:
        parsed.setdefault("n_neighbors", None)
    return parsed


def _value_of(text: str) -> Any:
    words = {"true": True, "false": False, "none": None, "inf": float("inf")}
    try:
        return words[text.lower()] if text.lower() in words else ast.literal_eval(text)
    except (ValueError, SyntaxError):
        return text


def _squeezed(name: str) -> str:
    return name.lower().replace("-", "").replace("_", "")
