"""How each library draws a map, on all cores. Each returns the map, and the means to add rows.

Imports are local, so that a process loads only the library that it times.
"""

from collections.abc import Callable
from typing import Any

from benchmarks.harness.inputs import Array
from benchmarks.harness.libraries import lowdim

Map = tuple[Any, Callable[[Array], Any] | None]


def lowdim_tsne(X: Array) -> Map:
    model = lowdim.TSNE().fit(X)
    return model.embedding_, model.transform


def manifolds_tsne(X: Array) -> Map:
    import manifolds_rs

    return manifolds_rs.TSNE(approx="fft_3k", n_epochs=750).fit_transform(X), None


def intelex_tsne(X: Array) -> Map:
    from sklearnex.manifold import TSNE

    return TSNE(n_jobs=-1).fit_transform(X), None


def open_tsne(X: Array) -> Map:
    import openTSNE

    embedding = openTSNE.TSNE(n_jobs=-1).fit(X)
    return embedding, embedding.transform


def lowdim_umap(X: Array) -> Map:
    model = lowdim.UMAP().fit(X)
    return model.embedding_, model.transform


def manifolds_umap(X: Array) -> Map:
    """Its own default for min_dist is 0.5, which keeps fewer neighbours."""
    import manifolds_rs

    return manifolds_rs.UMAP(min_dist=0.1).fit_transform(X), None


def umap_learn(X: Array) -> Map:
    import umap

    model = umap.UMAP(compatibility_layout=False).fit(X)
    return model.embedding_, model.transform


CONTENDERS: dict[str, dict[str, Callable[[Array], Map]]] = {
    "t-SNE": {
        "lowdim": lowdim_tsne,
        "manifolds-rs": manifolds_tsne,
        "scikit-learn-intelex": intelex_tsne,
        "openTSNE": open_tsne,
    },
    "UMAP": {"lowdim": lowdim_umap, "umap-learn": umap_learn, "manifolds-rs": manifolds_umap},
}
