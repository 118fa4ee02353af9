"""The judges of the linear methods and the factorisations; see judges.py."""

from typing import Any

import numpy as np
from scipy.linalg import eigh, polar
from scipy.sparse.linalg import svds
from sklearn.decomposition import NMF, SparsePCA

from inputs import Array, data_set
from judges import Measure
from linear_contenders import JUDGED


def _centred(X: Array) -> Array:
    return np.asarray(X - X.mean(axis=0, dtype=np.float64))


def pca(X: Array) -> Measure:
    """The largest error of a coordinate, over the largest coordinate."""
    X = _centred(X)
    truth = X[:JUDGED] @ np.linalg.eigh(X.T @ X)[1][:, :-51:-1]
    return lambda Y: float(
        abs(Y * np.sign((Y * truth).sum(axis=0)) - truth).max() / abs(truth).max()
    )


def singular(X: Any) -> Measure:
    """The largest relative error of a singular value, or relative residual of a vector."""
    truth = svds(X, 100, rng=1, return_singular_vectors=False)[::-1]

    def error(scaled: Array) -> float:
        values = np.linalg.norm(scaled, axis=1)
        residuals = np.linalg.norm(X.T @ (X @ scaled.T) - scaled.T * values**2, axis=0) / values**3
        return float(max(abs(values / truth - 1).max(), residuals.max()))

    return error


def nmf(X: Array) -> Measure:
    """How far the error is above that of 600 steps of scikit-learn, relatively."""
    X = X.astype(np.float64)
    least = NMF(20, init="nndsvd", max_iter=600, tol=0, random_state=0).fit(X).reconstruction_err_
    return lambda F: max(0, float(np.linalg.norm(X - F[: len(X)] @ F[len(X) :].T) / least - 1))


def sources(X: Array) -> Measure:
    """One less the cosine of the largest turn in a further step, or the error of the covariance."""

    def error(Y: Array) -> float:
        Y = Y.astype(np.float64)
        bent = np.tanh(Y)
        turn = polar(bent.T @ Y / len(Y) - np.diag((1 - bent**2).mean(axis=0)))[0]
        return float(max(1 - abs(np.diag(turn)).min(), abs(Y.T @ Y / len(Y) - np.eye(20)).max()))

    return error


def factors(X: Array) -> Measure:
    """What the log-likelihood of a row lacks, against 60 exact steps."""
    S = np.cov(X.T.astype(np.float64), ddof=0)

    def likelihood(loadings: Array, noise: Array) -> float:
        C = loadings.T @ loadings + np.diag(noise)
        return float(-(np.linalg.slogdet(C)[1] + np.trace(np.linalg.solve(C, S))) / 2)

    noise = np.ones(len(S))
    for _ in range(60):
        values, vectors = eigh(
            S / np.sqrt(np.outer(noise, noise)), subset_by_index=(len(S) - 20, len(S) - 1)
        )
        loadings = (vectors * np.sqrt(values - 1)).T * np.sqrt(noise)
        noise = np.diag(S) - (loadings**2).sum(axis=0)
    best = likelihood(loadings, noise)
    return lambda F: max(0, best - likelihood(F[:-1].astype(np.float64), F[-1].astype(np.float64)))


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

    least = objective(SparsePCA(10, method="cd", tol=1e-11).fit(X).components_)
    return lambda V: max(0, objective(V) / least - 1)


def purity_and_coverage(W: Array, classes: Array) -> tuple[float, float]:
    """Each document goes to its heaviest topic, and each topic to its commonest class."""
    covered = W.any(axis=1)
    counts = np.zeros((W.shape[1], classes.max() + 1))
    np.add.at(counts, (W.argmax(axis=1)[covered], classes[covered]), 1)
    return float(counts.max(axis=1).sum() / covered.sum()), float(covered.mean())


def impurity(X: Any) -> Measure:
    return lambda W: 1 - purity_and_coverage(W, data_set("classic3")["y"])[0]
