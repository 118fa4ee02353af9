"""The judges of filters and wrappers; see judges.py."""

import numpy as np
from scipy.special import xlogy
from sklearn.feature_selection import mutual_info_classif
from sklearn.model_selection import cross_val_score
from sklearn.neighbors import KNeighborsClassifier

from filter_contenders import Labelled, their_forward
from inputs import Array
from judges import Measure


def anova_f(data: Labelled) -> Measure:
    """The largest relative error, against two passes in float64."""
    X, y = data
    groups = [X[y == label] for label in np.unique(y)]
    mean = X.mean(axis=0, dtype=np.float64)
    between = sum(len(g) * (g.mean(axis=0, dtype=np.float64) - mean) ** 2 for g in groups)
    within = sum(len(g) * g.var(axis=0, dtype=np.float64) for g in groups)
    truth = between / (len(groups) - 1) / (within / (len(X) - len(groups)))
    return lambda found: float(abs(found / truth - 1).max())


def counted_information(data: Labelled) -> Measure:
    """The largest error in nats, against the entropies of the counts."""
    X, y = data

    def entropy(codes: Array) -> float:
        shares = np.bincount(codes) / len(codes)
        return float(-xlogy(shares, shares).sum())

    truth = [entropy(x) + entropy(y) - entropy(x * (y.max() + 1) + y) for x in X.T.astype(int)]
    return lambda found: float(abs(found - truth).max())


def neighbor_information(data: Labelled) -> Measure:
    """The root mean square error in nats on every 49th column, against the mean of scikit-learn's
    estimates over 16 other ways to break the ties."""
    X, y = data[0][:, 24::49].astype(np.float64), data[1]
    truth = np.mean([mutual_info_classif(X, y, random_state=s) for s in range(1, 17)], axis=0)
    return lambda found: float(np.sqrt(np.mean((found[24::49] - truth) ** 2)))


def subset_accuracy(data: Labelled) -> Measure:
    """How far scikit-learn's cross-validated accuracy falls short of that of its own selection."""
    X, y = data

    def accuracy(kept: Array) -> float:
        return float(cross_val_score(KNeighborsClassifier(), X[:, kept], y).mean())

    truth = accuracy(their_forward(data))
    return lambda kept: max(0, truth - accuracy(kept))
