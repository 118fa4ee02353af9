"""With its defaults, on data as they come, every estimator gives a useful result or warns.

A result is judged by how well it agrees with the known classes, on a scale from chance (0) to a
plain method of NumPy or scikit-learn on the same data (1).
"""

import functools
import warnings

import numpy as np
import pytest
import scipy.sparse as sp
from scipy.sparse.linalg import svds
from sklearn.cluster import KMeans
from sklearn.datasets import load_breast_cancer, load_wine
from sklearn.metrics import adjusted_mutual_info_score, euclidean_distances
from sklearn.utils import get_tags

import lowdim
from contract.estimators import USUAL, each, is_supervised, kind_of
from contract.exceptions import excuse
from support import dist, load_table, term_counts

# Below the first share of the plain method a result is useless, and above the second it is good.
USELESS, GOOD = 0.5, 0.9


def penguins():
    cells = load_table("penguins.csv", delimiter=",", skiprows=1, dtype=str)
    cells = cells[cells[:, 2] != "NA"]
    return cells[:, 2:6].astype(float), np.unique(cells[:, 0], return_inverse=True)[1]


def commonest_terms(count):
    X, y = term_counts("bbcsport")
    return X[:, np.argsort(-X.sum(axis=0), kind="stable")[:count]], y


DATA = {
    "penguins": penguins,
    "wine": lambda: load_wine(return_X_y=True),
    "breast cancer": lambda: load_breast_cancer(return_X_y=True),
    "bbcsport": lambda: term_counts("bbcsport"),
}


@functools.cache
def load(data, columns=None):
    X, y = commonest_terms(columns) if columns else DATA[data]()
    return X, y.astype(int)


def dense(X):
    return X.toarray() if sp.issparse(X) else X


def votes_above_chance(Y, y, judged):
    """How often the five nearest other rows name the class of the judged rows."""
    D = euclidean_distances(Y[judged], Y) if sp.issparse(Y) else dist(Y[judged], Y)
    D[range(len(D)), judged] = np.inf
    votes = np.eye(y.max() + 1)[y][np.argpartition(D, 5, axis=1)[:, :5]].sum(axis=1)
    return (votes.argmax(axis=1) == y[judged]).mean() - np.bincount(y).max() / len(y)


def judged_rows(y, supervised):
    """Whatever sees the classes is judged on rows that it has not seen."""
    return np.arange(0, len(y), 3 if supervised else 1)


@functools.cache
def plain_score(data, columns, kind):
    X, y = load(data, columns)
    if kind == "clustering":
        return adjusted_mutual_info_score(y, KMeans(8, n_init=3, random_state=0).fit_predict(X))
    centred = dense(X) - dense(X).mean(axis=0)
    left, values, _ = svds(centred, 2, random_state=0)
    return votes_above_chance(left * values, y, judged_rows(y, kind == "supervised"))


def is_collapsed(Y):
    """Whether three quarters of the pairs of rows fall on one spot of a picture."""
    if Y.shape[1] > 3:
        return False
    Y = dense(Y)
    return (dist(Y, peer="chebyshev") <= 0.01 * np.ptp(Y, axis=0).max()).mean() > 0.75


def merit(estimator, data, columns):
    X, y = load(data, columns)
    X = X if get_tags(estimator).input_tags.sparse else dense(X)
    if kind_of(estimator) == "detector":
        # It must find a row that is ten times too large, and leave most others alone.
        flagged = estimator.fit_predict(np.r_[X, 10 * X[:1]]) < 0
        return float(flagged[-1] and flagged.mean() < 0.2)
    if kind_of(estimator) == "clustering":
        score = adjusted_mutual_info_score(y, estimator.fit_predict(X))
        return score / plain_score(data, columns, "clustering")
    judged = judged_rows(y, is_supervised(estimator))
    if is_supervised(estimator):
        seen = np.setdiff1d(range(len(y)), judged)
        Y = estimator.fit(X[seen], y[seen]).transform(X)
    else:
        Y = estimator.fit_transform(X)
    plain = plain_score(data, columns, "supervised" if is_supervised(estimator) else "embedding")
    return 0 if is_collapsed(Y) else votes_above_chance(Y, y, judged) / plain


@pytest.mark.parametrize("data", DATA)
@each(among=USUAL, unless="classes as y")
def test_the_result_is_useful_or_a_warning_says_why_not(variant, data):
    estimator = type(USUAL[variant])()
    is_cut = data == "bbcsport" and excuse("all terms of bbcsport", variant)
    columns = 50 if is_cut else None
    if excuse("the default size", variant):
        estimator.set_params(n_components=load(data)[1].max() + 1)
    if excuse("the default starts", variant):
        estimator.set_params(n_init=1, max_init=1)
    if excuse("many columns", variant) and load(data, columns)[0].shape[1] > 20:
        with pytest.raises(ValueError, match="max_subsets"):
            estimator.fit(*load(data, columns))
        return
    with warnings.catch_warnings(record=True, action="always") as caught:
        share = merit(estimator, data, columns)
    raised = {warning.category for warning in caught}
    if share < USELESS:
        assert lowdim.DegenerateResultWarning in raised, share
    if share > GOOD and not excuse("quiet when the classes are kept", variant):
        assert lowdim.DegenerateResultWarning not in raised, share
