"""A small fit of every estimator. As a program, it adds those that tests/saved lacks."""

import inspect
import warnings

import numpy as np
from sklearn.base import BaseEstimator, clone

import lowdim
from support import ROOT, rng

FOLDER = ROOT / "tests" / "saved" / "format-1"
# Thin layers in scikit-learn's shape, which tests/python/drop_in holds to its checks instead.
LAYERS = {"KNeighborsTransformer", "NearestNeighbors", "SelectKBest", "SequentialFeatureSelector"}
CLASSES = [
    value
    for value in (getattr(lowdim, name) for name in lowdim.__all__ if name not in LAYERS)
    if inspect.isclass(value) and issubclass(value, BaseEstimator)
]
# Their files lie apart, since the C++ tests hold every file of FOLDER to a model's contract.
LAYER_FOLDER = FOLDER / "layers"
_SETTINGS = {
    "Autoencoder": {"hidden_layer_sizes": (4,), "max_iter": 5},
    "DBSCAN": {"eps": 1.2, "min_samples": 3},
    "HDBSCAN": {"min_cluster_size": 3},
    "KernelPCA": {"kernel": "rbf", "fit_inverse_transform": True},
    "GaussianMixture": {"n_components": 3},
    "LocallyLinearEmbedding": {"n_neighbors": 8},
    "Normalize": {"method": "tfidf"},
    "Nystroem": {"n_components": 7},
    "R1D": {"gamma_bar": 1.2},
    "TSNE": {"perplexity": 3},
    "UMAP": {"n_neighbors": 8},
}


def training_data():
    y = np.arange(33) % 3
    return abs(rng(0).normal(size=(33, 5))) + np.eye(3, 5)[y], y


def small(cls, **settings):
    usual = {"n_components": 2, "n_clusters": 3, "n_features_to_select": 2}
    known = {name: value for name, value in usual.items() if name in cls().get_params()}
    return cls(**known | _SETTINGS.get(cls.__name__, {}) | settings)


def small_layers():
    return [
        lowdim.KNeighborsTransformer(n_neighbors=3),
        lowdim.NearestNeighbors(n_neighbors=3, metric="manhattan"),
        lowdim.SelectKBest(k=2),
        lowdim.SequentialFeatureSelector(lowdim.LinearDiscriminantAnalysis(), cv=3),
    ]


def layer_output(model, X):
    if hasattr(model, "kneighbors_graph"):
        return model.kneighbors_graph(X, mode="distance").toarray()
    return model.transform(X)


def targets(estimator, y):
    """Actions lie between the rows, so there is one fewer."""
    return y[:-1] if isinstance(estimator, lowdim.ActionRespectingEmbedding) else y


def fitted(estimator, X, y):
    with warnings.catch_warnings(action="ignore"):
        return clone(estimator).fit(X, targets(estimator, y))


def output(model, X):
    return model.transform(X) if hasattr(model, "transform") else model.predict(X)


def as_text(outputs):
    """For the C++ tests: a line for each array, with its name, rank, shape and entries."""
    lines = ([name, x.ndim, *x.shape, *x.ravel().tolist()] for name, x in outputs.items())
    return "".join(" ".join(map(str, line)) + "\n" for line in lines)


if __name__ == "__main__":
    X, y = training_data()
    path = FOLDER / "outputs.npz"
    outputs = dict(np.load(path)) if path.exists() else {"new_rows": X[:9] + 0.05}
    for cls in CLASSES:
        if cls.__name__ not in outputs:
            model = fitted(small(cls), X, y)
            lowdim.save(model, FOLDER / f"{cls.__name__}.lowdim")
            outputs[cls.__name__] = output(model, outputs["new_rows"])
            np.savez_compressed(path, **outputs)
    path.with_suffix(".txt").write_text(as_text(outputs))
    LAYER_FOLDER.mkdir(exist_ok=True)
    for layer in small_layers():
        if not (path := LAYER_FOLDER / f"{type(layer).__name__}.lowdim").exists():
            lowdim.save(layer.fit(X, y), path)
            np.save(path.with_suffix(".npy"), layer_output(layer, outputs["new_rows"]))
