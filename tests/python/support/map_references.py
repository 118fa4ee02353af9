"""The definitions of t-SNE in dense NumPy, and the scores of a map."""

import numpy as np
from scipy.optimize import brentq

from lowdim import TSNE, _core
from lowdim.core._arrays import as_samples, to_csr_array
from support import brute_knn, dist, rng


def tsne_affinities(rows, kind="joint", **settings):
    """Those that lowdim computes."""
    model, function = TSNE(**settings), getattr(_core, f"tsne_{kind}")
    found = model._call(lambda call: function(as_samples("X", rows), model._options(), call))
    return to_csr_array(found).toarray() / (rows.shape[0] if kind == "joint" else 1)


def conditional_probabilities(D, perplexity, k):
    """p(j | i) over each row's k nearest."""
    P = np.zeros_like(D)
    for i, row in enumerate(D + np.diag(np.full(len(D), np.inf))):
        near = np.argsort(row, kind="stable")[:k]
        t = row[near] ** 2 - row[near[0]] ** 2

        def weights(log_rate, t=t):
            return (p := np.exp(-np.exp(log_rate) * t / t.max())) / p.sum()

        root = brentq(lambda r: np.log(perplexity_of(weights(r)) / perplexity), -9, 30, xtol=1e-13)
        P[i, near] = weights(root)
    return P


def perplexity_of(p):
    return np.exp(-(p * np.log(np.where(p > 0, p, 1))).sum(axis=-1))


def joint_probabilities(D, perplexity, k):
    P = conditional_probabilities(D, perplexity, k)
    return (P + P.T) / (2 * len(D))


def kl_divergence(P, Y):
    freedom = max(1, Y.shape[1] - 1)
    W = (1 + dist(Y) ** 2 / freedom) ** (-(freedom + 1) / 2) * (1 - np.eye(len(Y)))
    return (P[P > 0] * np.log(P[P > 0] / W[P > 0] * W.sum())).sum()


def recall(X, Y, peer="euclidean", p=2):
    """The share of a row's 15 nearest that are among its 15 nearest in the map."""
    true, found = brute_knn(X, 15, None, peer, p)[0], brute_knn(Y, 15)[0]
    return (true[:, :, None] == found[:, None, :]).sum() / true.size


def vote(Y, labels, new=None, new_labels=None):
    """The accuracy of a vote of the 10 nearest in the map."""
    votes = np.eye(labels.max() + 1)[labels[brute_knn(Y, 10, new)[0]]].sum(axis=1)
    return (votes.argmax(axis=1) == (labels if new is None else new_labels)).mean()


def triplets(X, Y):
    """How often the nearer of two random rows stays the nearer."""
    i, j, k = rng(0).integers(len(X), size=(3, 20_000))
    nearer = (np.sum((Z[i] - Z[j]) ** 2 - (Z[i] - Z[k]) ** 2, axis=1) < 0 for Z in (X, Y))
    return np.equal(*nearer).mean()


def groups(n, columns=8, count=4, seed=0):
    labels = np.arange(n) % count
    return rng(seed).normal(size=(n, columns)) + 6 * np.eye(columns)[labels], labels
