"""Inputs for the density and hierarchy tests, and HDBSCAN from its definition."""

import numpy as np
import pytest
import scipy.sparse as sp
from scipy.cluster import hierarchy
from scipy.sparse.csgraph import connected_components
from scipy.spatial.distance import squareform

from support import dist, rng

# Each takes another search: the columns, the form of X, the metric, and SciPy's name for it.
ROUTES = {
    "tree": (2, np.asarray, "euclidean", "euclidean"),
    "tree, manhattan": (7, np.asarray, "manhattan", "cityblock"),
    "tree, chebyshev": (3, np.asarray, "chebyshev", "chebyshev"),
    "screen": (30, np.asarray, "euclidean", "euclidean"),
    "screen, cosine": (40, np.asarray, "cosine", "cosine"),
    "scan": (20, np.asarray, "canberra", "canberra"),
    "sparse": (12, sp.csr_array, "euclidean", "euclidean"),
    "precomputed": (3, dist, "precomputed", "euclidean"),
}
each_route = pytest.mark.parametrize("route", ROUTES)
with_useless_results = pytest.mark.filterwarnings("ignore::lowdim.DegenerateResultWarning")


def clumps(n, d, seed=0):
    """Five groups of unlike spread, some far apart, and a tenth of the rows scattered."""
    draw, groups = rng(seed), np.arange(n) % 5
    centres, spreads = draw.uniform(-10, 10, (5, d)), np.array([0.2, 0.4, 0.6, 0.9, 1.2])
    X = centres[groups] + spreads[groups, None] * draw.normal(size=(n, d))
    X[: n // 10] = draw.uniform(-12, 12, (n // 10, d))
    return draw.permutation(X)


def on_route(route, n, seed=0, change=np.asarray):
    """X, its metric, and its distances."""
    d, form, metric, peer = ROUTES[route]
    rows = change(clumps(n, d, seed))
    return form(rows), metric, dist(rows, peer=peer)


def by_first_row(labels):
    """Numbers the clusters in the order of their first rows."""
    labels, numbers = np.asarray(labels), {}
    return np.array([c if c < 0 else numbers.setdefault(c, len(numbers)) for c in labels])


def reachability(D, min_samples, alpha=1):
    cores = np.sort(D, axis=1)[:, min_samples - 1]
    return np.maximum(D / alpha, np.maximum.outer(cores, cores))


def tree_weights(M):
    return hierarchy.linkage(squareform(M, checks=False), "single")[:, 2]


def hdbscan_by_definition(M, least, epsilon=0):
    """Labels, probabilities and outlier scores by excess of mass, for reachabilities above 0."""
    exits, deepest = np.zeros(len(M)), np.zeros(len(M))

    def grow(members, birth, depth):
        """The best stability at or below a cluster, and the rows, birth and end of those kept."""
        rows, stability, large = members, 0, [members]
        while len(large) == 1:
            rows, block = large[0], M[np.ix_(large[0], large[0])]
            level = tree_weights(block).max()
            parts = connected_components(block < level)[1]
            large = [rows[parts == p] for p in np.flatnonzero(np.bincount(parts) >= least)]
            leaving = np.setdiff1d(rows, large[0]) if len(large) == 1 else rows
            stability += len(leaving) * (1 / level - 1 / birth)
            exits[leaving] = level
        children = [grow(part, level, depth + 1) for part in large]
        deepest[np.setdiff1d(members, np.concatenate([[], *large]))] = exits[members].min()
        below = sum(child[0] for child in children)
        own, kept = [(members, birth, level)], [one for child in children for one in child[1]]
        if depth > 0 and stability >= below:
            return stability, own
        is_too_fine = any(one[1] < epsilon for one in kept)
        return below, own if is_too_fine and depth > 0 and (birth > epsilon or depth == 1) else kept

    labels, probabilities = np.full(len(M), -1), np.zeros(len(M))
    for label, (rows, _, level) in enumerate(grow(np.arange(len(M)), np.inf, 0)[1]):
        labels[rows], probabilities[rows] = label, np.minimum(1, level / exits[rows])
    return by_first_row(labels), probabilities, 1 - deepest / exits
