"""The linear methods, kernel PCA and the factorisations."""

from functools import partial
from importlib import import_module
from typing import Any

import numpy as np
import scipy
import scipy.sparse as sp

from benchmarks.harness.inputs import (
    GAMMA,
    Array,
    data_set,
    frey_faces,
    images,
    term_counts,
    weighted_terms,
)
from benchmarks.harness.libraries import both, lowdim, sklearn
from benchmarks.harness.workload import (
    JUDGED,
    Measure,
    Workload,
    coordinate_error,
    eigenvector_error,
)

SKLEARN = "sklearn.decomposition"


def _fit(module: str, name: str, X: Any, count: int, **options: Any) -> tuple[Any, Array]:
    model = getattr(import_module(module), name)(count, random_state=0, **options)
    return model, model.fit_transform(X)


def _centred(X: Array) -> Array:
    return np.asarray(X - X.mean(axis=0, dtype=np.float64))


def pca(X: Array, module: str) -> Array:
    return np.array(_fit(module, "PCA", X, 50)[1][:JUDGED])


def pca_error(X: Array) -> Measure:
    X = _centred(X)
    truth = X[:JUDGED] @ np.linalg.eigh(X.T @ X)[1][:, :-51:-1]
    return lambda Y: coordinate_error(Y, truth)


def truncated_svd(X: Any, module: str, **options: Any) -> Array:
    model = _fit(module, "TruncatedSVD", X, 100, **options)[0]
    return np.asarray(model.singular_values_[:, None] * model.components_)


def propack_svd(X: Any) -> Array:
    values, axes = sp.linalg.svds(X, 100, solver="propack", rng=0)[1:]
    return np.asarray(values[:, None] * axes)[::-1]


def singular(X: Any) -> Measure:
    """The largest relative error of a singular value, or relative residual of a vector."""
    truth = sp.linalg.svds(X, 100, rng=1, return_singular_vectors=False)[::-1]

    def error(scaled: Array) -> float:
        values = np.linalg.norm(scaled, axis=1)
        residuals = np.linalg.norm(X.T @ (X @ scaled.T) - scaled.T * values**2, axis=0) / values**3
        return float(max(abs(values / truth - 1).max(), residuals.max()))

    return error


def lowdim_kernel_pca(X: Array) -> Array:
    return lowdim.KernelPCA(2, kernel="rbf", gamma=GAMMA).fit_transform(X)


def sklearn_kernel_pca(X: Array, solver: str) -> Array:
    model = sklearn.decomposition.KernelPCA(
        2, kernel="rbf", gamma=GAMMA, eigen_solver=solver, copy_X=False, random_state=0
    )
    return np.asarray(model.fit_transform(X))


def kernel_pca(X: Array) -> Measure:
    return eigenvector_error(sklearn.metrics.pairwise.rbf_kernel(X.astype(np.float64), gamma=GAMMA))


def nmf(X: Array, module: str, **options: Any) -> Array:
    model, W = _fit(module, "NMF", X, 20, **options)
    return np.concatenate([W, model.components_.T])


def nmf_error(X: Array) -> Measure:
    """How far the error is above that of 600 steps of scikit-learn, relatively."""
    X = X.astype(np.float64)
    least = (
        sklearn.decomposition.NMF(20, init="nndsvd", max_iter=600, tol=0, random_state=0)
        .fit(X)
        .reconstruction_err_
    )
    return lambda F: max(0, float(np.linalg.norm(X - F[: len(X)] @ F[len(X) :].T) / least - 1))


def ica(X: Array, module: str, **options: Any) -> Array:
    return _fit(module, "FastICA", X, 20, **options)[1]


def sources(X: Array) -> Measure:
    """One less the cosine of the largest turn in a further step, or the error of the covariance."""

    def error(Y: Array) -> float:
        Y = Y.astype(np.float64)
        bent = np.tanh(Y)
        turn = scipy.linalg.polar(bent.T @ Y / len(Y) - np.diag((1 - bent**2).mean(axis=0)))[0]
        return float(max(1 - abs(np.diag(turn)).min(), abs(Y.T @ Y / len(Y) - np.eye(20)).max()))

    return error


def factors(X: Array, module: str) -> Array:
    model = _fit(module, "FactorAnalysis", X, 20)[0]
    return np.vstack([model.components_, model.noise_variance_])


def factor_likelihood(X: Array) -> Measure:
    """What the log-likelihood of a row lacks, against 60 exact steps."""
    S = np.cov(X.T.astype(np.float64), ddof=0)

    def likelihood(loadings: Array, noise: Array) -> float:
        C = loadings.T @ loadings + np.diag(noise)
        return float(-(np.linalg.slogdet(C)[1] + np.trace(np.linalg.solve(C, S))) / 2)

    noise = np.ones(len(S))
    for _ in range(60):
        values, vectors = scipy.linalg.eigh(
            S / np.sqrt(np.outer(noise, noise)), subset_by_index=(len(S) - 20, len(S) - 1)
        )
        loadings = (vectors * np.sqrt(values - 1)).T * np.sqrt(noise)
        noise = np.diag(S) - (loadings**2).sum(axis=0)
    best = likelihood(loadings, noise)
    return lambda F: max(0, best - likelihood(F[:-1].astype(np.float64), F[-1].astype(np.float64)))


def sparse_pca(X: Array, module: str, **options: Any) -> Array:
    return np.asarray(_fit(module, "SparsePCA", X, 10, **options)[0].components_)


def sparse_components(X: Array) -> Measure:
    """How far the objective, at the best scores and lengths, is above that of a long run."""
    X = _centred(X)

    def objective(V: Array) -> float:
        images, overlaps = X @ V.T, V @ V.T
        scores, lengths = np.zeros_like(images), np.zeros(len(V))
        for _ in range(500):
            for c in range(len(V)):
                lengths[c] = 0
                pull = images[:, c] - scores @ (lengths * overlaps[c])
                scores[:, c] = pull / np.linalg.norm(pull)
                lengths[c] = max(0, np.linalg.norm(pull) - abs(V[c]).sum())
        V = V * lengths[:, None]
        return float(((X - scores @ V) ** 2).sum() / 2 + abs(V).sum())

    least = objective(
        sklearn.decomposition.SparsePCA(10, method="cd", tol=1e-11).fit(X).components_
    )
    return lambda V: max(0, objective(V) / least - 1)


def r1d_topics(X: Any, count: int = 30) -> Array:
    return lowdim.R1D(count).fit_transform(X)


def nmf_topics(X: Any, count: int = 30, module: str = SKLEARN) -> Array:
    """The weights are those of topics of unit length, as R1D's are."""
    model, W = _fit(module, "NMF", X, count)
    return np.asarray(W * np.linalg.norm(model.components_, axis=1))


def purity_and_coverage(W: Array, classes: Array) -> tuple[float, float]:
    """Each document goes to its heaviest topic, and each topic to its commonest class."""
    covered = W.any(axis=1)
    counts = np.zeros((W.shape[1], classes.max() + 1))
    np.add.at(counts, (W.argmax(axis=1)[covered], classes[covered]), 1)
    return float(counts.max(axis=1).sum() / covered.sum()), float(covered.mean())


def impurity(X: Any) -> Measure:
    return lambda W: 1 - purity_and_coverage(W, data_set("classic3")["y"])[0]


WORKLOADS = {
    "pca": Workload(
        "PCA, 50 components, images 70,000",
        lambda: images(70_000),
        both(pca, SKLEARN)
        | {"scikit-learn-intelex": partial(pca, module="sklearnex.decomposition")},
        pca_error,
        0,
        rounds=3,
    ),
    "truncated-svd": Workload(
        "truncated SVD, 100 components, counts 100,000 x 50,000",
        lambda: term_counts(100_000, 50_000),
        {
            "lowdim": partial(truncated_svd, module="lowdim"),
            "scikit-learn, ARPACK": partial(truncated_svd, module=SKLEARN, algorithm="arpack"),
            "SciPy, PROPACK": propack_svd,
        },
        singular,
        1e-12,
    ),
    "kernel-pca": Workload(
        "Gaussian kernel PCA, images 10,000",
        lambda: images(10_000),
        {
            "lowdim": lowdim_kernel_pca,
            "scikit-learn, arpack": partial(sklearn_kernel_pca, solver="arpack"),
            "scikit-learn, randomized": partial(sklearn_kernel_pca, solver="randomized"),
        },
        kernel_pca,
        1e-6,
        patience=30,
    ),
    "nmf": Workload(
        "NMF, 20 components, images 10,000 scaled to 0-1",
        lambda: images(10_000) / 255,
        both(nmf, SKLEARN),
        nmf_error,
        1e-3,
        rounds=2,
    ),
    "accelerated-nmf": Workload(
        "NMF, the same unscaled, 8 steps with `accelerate=True`",
        lambda: images(10_000),
        both(nmf, SKLEARN) | {"lowdim": partial(nmf, module="lowdim", accelerate=True, max_iter=8)},
        nmf_error,
        0,
    ),
    "ica": Workload(
        "FastICA, 20 components, images 20,000",
        lambda: images(20_000),
        both(ica, SKLEARN)
        | {"scikit-learn, eigh": partial(ica, module=SKLEARN, whiten_solver="eigh")},
        sources,
        1e-4,
        warm_up=20_000,
    ),
    "factor-analysis": Workload(
        "factor analysis, 20 components, images 20,000",
        lambda: images(20_000),
        both(factors, SKLEARN),
        factor_likelihood,
        0,
    ),
    "sparse-pca": Workload(
        "sparse PCA, 10 components, Frey faces",
        frey_faces,
        both(sparse_pca, SKLEARN)
        | {"scikit-learn, cd": partial(sparse_pca, module=SKLEARN, method="cd")},
        sparse_components,
        1e-6,
        patience=60,
    ),
    "r1d": Workload(
        "R1D, 30 components, classic3",
        lambda: weighted_terms("classic3"),
        {"lowdim": r1d_topics, "scikit-learn's NMF": nmf_topics},
        impurity,
        0.1,
    ),
}
