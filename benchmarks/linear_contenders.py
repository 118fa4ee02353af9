"""The contenders for the linear methods and the factorisations."""

import importlib
from functools import partial
from typing import Any

import numpy as np

from contenders import Contender
from inputs import Array

SKLEARN = "sklearn.decomposition"
JUDGED = 2000


def _fit(module: str, name: str, X: Any, count: int, **options: Any) -> tuple[Any, Array]:
    model = getattr(importlib.import_module(module), name)(count, random_state=0, **options)
    return model, model.fit_transform(X)


def pca(X: Array, module: str) -> Array:
    return np.array(_fit(module, "PCA", X, 50)[1][:JUDGED])


def lowdim_svd(X: Any) -> Array:
    model = _fit("lowdim", "TruncatedSVD", X, 100)[0]
    return np.asarray(model.singular_values_[:, None] * model.components_)


def arpack_svd(X: Any) -> Array:
    model = _fit(SKLEARN, "TruncatedSVD", X, 100, algorithm="arpack")[0]
    return np.asarray(model.singular_values_[:, None] * model.components_)


def propack_svd(X: Any) -> Array:
    from scipy.sparse.linalg import svds

    values, axes = svds(X, 100, solver="propack", rng=0)[1:]
    return np.asarray(values[:, None] * axes)[::-1]


def nmf(X: Array, module: str, **options: Any) -> Array:
    model, W = _fit(module, "NMF", X, 20, **options)
    return np.concatenate([W, model.components_.T])


def ica(X: Array, module: str, **options: Any) -> Array:
    return _fit(module, "FastICA", X, 20, **options)[1]


def factors(X: Array, module: str) -> Array:
    model = _fit(module, "FactorAnalysis", X, 20)[0]
    return np.vstack([model.components_, model.noise_variance_])


def sparse_pca(X: Array, module: str, **options: Any) -> Array:
    return np.asarray(_fit(module, "SparsePCA", X, 10, **options)[0].components_)


def r1d_topics(X: Any, count: int = 30) -> Array:
    import lowdim

    return lowdim.R1D(count).fit_transform(X)


def nmf_topics(X: Any, count: int = 30, module: str = SKLEARN) -> Array:
    """The weights are those of topics of unit length, as R1D's are."""
    model, W = _fit(module, "NMF", X, count)
    return np.asarray(W * np.linalg.norm(model.components_, axis=1))


def both(job: Any) -> dict[str, Contender]:
    return {"lowdim": partial(job, module="lowdim"), "scikit-learn": partial(job, module=SKLEARN)}


PCA = both(pca) | {"scikit-learn-intelex": partial(pca, module="sklearnex.decomposition")}
TRUNCATED_SVD: dict[str, Contender] = {
    "lowdim": lowdim_svd,
    "scikit-learn, ARPACK": arpack_svd,
    "SciPy, PROPACK": propack_svd,
}
NMF = both(nmf)
ACCELERATED_NMF = NMF | {"lowdim": partial(nmf, module="lowdim", accelerate=True, max_iter=8)}
ICA = both(ica) | {"scikit-learn, eigh": partial(ica, module=SKLEARN, whiten_solver="eigh")}
FACTORS = both(factors)
SPARSE_PCA = both(sparse_pca) | {
    "scikit-learn, cd": partial(sparse_pca, module=SKLEARN, method="cd")
}
TOPICS: dict[str, Contender] = {"lowdim": r1d_topics, "scikit-learn's NMF": nmf_topics}
