"""Filters, wrappers, the lasso and greedy selection."""

from functools import partial
from importlib import import_module
from typing import Any

import numpy as np
import scipy
import scipy.sparse as sp

from benchmarks.harness.inputs import (
    Array,
    Labelled,
    data_set,
    labelled,
    labelled_images,
    weighted_terms,
)
from benchmarks.harness.libraries import lowdim, sklearn
from benchmarks.harness.workload import Contender, Measure, Workload

# All three libraries stop at this duality gap, as a share of the variance of y.
GAP = 1e-4
SELECTED = 50


def _filter(data: Labelled, **options: Any) -> Array:
    return np.asarray(lowdim.FilterSelector(**options).fit(*data).scores_)


def _their_anova(data: Labelled) -> Array:
    return np.asarray(sklearn.feature_selection.f_classif(*data)[0])


def anova_f(data: Labelled) -> Measure:
    """The largest relative error, against two passes in float64."""
    X, y = data
    groups = [X[y == label] for label in np.unique(y)]
    mean = X.mean(axis=0, dtype=np.float64)
    between = sum(len(g) * (g.mean(axis=0, dtype=np.float64) - mean) ** 2 for g in groups)
    within = sum(len(g) * g.var(axis=0, dtype=np.float64) for g in groups)
    truth = between / (len(groups) - 1) / (within / (len(X) - len(groups)))
    return lambda found: float(abs(found / truth - 1).max())


def _their_information(data: Labelled, **options: Any) -> Array:
    return np.asarray(
        sklearn.feature_selection.mutual_info_classif(*data, n_jobs=-1, random_state=0, **options)
    )


def counted_information(data: Labelled) -> Measure:
    """The largest error in nats, against the entropies of the counts."""
    X, y = data

    def entropy(codes: Array) -> float:
        shares = np.bincount(codes) / len(codes)
        return float(-scipy.special.xlogy(shares, shares).sum())

    truth = [entropy(x) + entropy(y) - entropy(x * (y.max() + 1) + y) for x in X.T.astype(int)]
    return lambda found: float(abs(found - truth).max())


def neighbor_information(data: Labelled) -> Measure:
    """The root mean square error in nats on every 49th column, against the mean of scikit-learn's
    estimates over 16 other ways to break the ties."""
    X, y = data[0][:, 24::49].astype(np.float64), data[1]
    truth = np.mean(
        [sklearn.feature_selection.mutual_info_classif(X, y, random_state=s) for s in range(1, 17)],
        axis=0,
    )
    return lambda found: float(np.sqrt(np.mean((found[24::49] - truth) ** 2)))


def _size(data: Labelled) -> int:
    """One column is enough for the untimed first run, which has fewer rows."""
    return 10 if len(data[0]) > 200 else 1


def _forward(data: Labelled) -> Array:
    selector = lowdim.SequentialSelector(n_features_to_select=_size(data))
    return np.asarray(selector.fit(*data).get_support())


def their_forward(data: Labelled) -> Array:
    selector = sklearn.feature_selection.SequentialFeatureSelector(
        sklearn.neighbors.KNeighborsClassifier(), n_features_to_select=_size(data)
    )
    return np.asarray(selector.fit(*data).get_support())


def subset_accuracy(data: Labelled) -> Measure:
    """How far scikit-learn's cross-validated accuracy falls short of that of its own selection."""
    X, y = data

    def accuracy(kept: Array) -> float:
        return float(
            sklearn.model_selection.cross_val_score(
                sklearn.neighbors.KNeighborsClassifier(), X[:, kept], y
            ).mean()
        )

    truth = accuracy(their_forward(data))
    return lambda kept: max(0, truth - accuracy(kept))


def _against_the_rest(X: Any, labels: Any) -> tuple[Any, Any]:
    """The target is the first class, centred."""
    y = (labels == 0).astype(float)
    return X, y - y.mean()


def _genes() -> tuple[Any, Any]:
    parts = data_set("srbct")
    X = parts["X"]
    return _against_the_rest((X - X.mean(axis=0)) / X.std(axis=0), parts["y"])


def _abstracts() -> tuple[Any, Any]:
    labels = data_set("classic3")["y"]
    # The classes lie in blocks, and the first rows must hold two for the warm-up.
    order = np.random.default_rng(0).permutation(len(labels))
    return _against_the_rest(weighted_terms("classic3")[order], labels[order])


def penalties(X: Any, y: Array) -> Array:
    return np.asarray(abs(X.T @ (y - y.mean())).max() / len(y) * np.geomspace(1, 1e-3, 100))


def lowdim_lasso(data: tuple[Any, Array]) -> Array:
    X, y = data
    path = lowdim.lasso_path(
        X, y, target="real", alphas=penalties(X, y), standardize=False, tol=GAP
    )
    return np.asarray(path.coefs[:, 0])


def peer_lasso(data: tuple[Any, Array], module: str, name: str, **options: Any) -> Array:
    """Dense columns are centred already. The peers centre sparse ones as their estimators do."""
    X, y = data
    alphas = penalties(X, y)
    if sp.issparse(X):
        X = sp.csc_matrix(X)
        X.indices, X.indptr = X.indices.astype(np.int32), X.indptr.astype(np.int32)
        options |= {"X_offset": np.ravel(X.mean(axis=0)), "X_scale": np.ones(X.shape[1])}
    else:
        X = np.asfortranarray(X)
    path = getattr(import_module(module), name)
    return np.asarray(path(X, y - y.mean(), alphas=alphas, tol=GAP, **options)[1].T)


def lasso_gap(data: tuple[Any, Array]) -> Measure:
    """The largest duality gap on the path, as a share of the variance of y.

    Every answer meets the same dual points. A tight solution proposes them, but they are made
    feasible here, so they bound the minimum from below whatever their source.
    """
    X, y = data[0], data[1] - data[1].mean()
    alphas = penalties(X, y)

    def residuals(coefs: Array) -> Array:
        errors = y[:, None] - X @ coefs.T
        return np.asarray(errors - errors.mean(axis=0))

    tight = lowdim.lasso_path(X, y, target="real", alphas=alphas, standardize=False, tol=1e-7)
    duals = residuals(tight.coefs[:, 0])
    duals /= np.maximum(1, abs(X.T @ duals).max(axis=0) / (len(y) * alphas))
    bounds = (duals * (y[:, None] - duals / 2)).mean(axis=0)

    def judge(coefs: Array) -> float:
        objectives = (residuals(coefs) ** 2).mean(axis=0) / 2 + alphas * abs(coefs).sum(axis=1)
        return float((objectives - bounds).max() / y.var())

    return judge


def lowdim_greedy(X: Array) -> Array:
    return np.asarray(lowdim.GreedySelector(SELECTED).fit(X).selected_)


def numpy_greedy(X: Array) -> Array:
    """The recursion of Farahat, Ghodsi and Kamel, started from the smaller side."""
    X = X - X.mean(axis=0)
    f = np.einsum("ij,ij->j", X, (X @ X.T) @ X)
    g = np.einsum("ij,ij->j", X, X)
    floors = 1e-10 * g
    earlier = np.empty((SELECTED, X.shape[1]))
    selected = np.empty(SELECTED, int)
    for step in range(SELECTED):
        best = selected[step] = np.argmax(np.where(g > floors, f / np.maximum(g, floors), 0))
        delta = X[:, best] @ X - earlier[:step, best] @ earlier[:step]
        w = earlier[step] = delta / np.sqrt(delta[best])
        h = (X @ w) @ X - (earlier[:step] @ w) @ earlier[:step]
        f += w * ((w @ w) * w - 2 * h)
        g -= w * w
    return selected


def greedy_error(X: Array) -> Measure:
    """How far the error of rebuilding X exceeds that of a search on explicit residuals."""
    X = X - X.mean(axis=0)
    rest = X.copy()
    for _ in range(SELECTED):
        products = rest.T @ rest
        squares = np.maximum(products.diagonal(), 1e-10 * (X * X).sum(axis=0))
        best = np.argmax((products**2).sum(axis=0) / squares)
        rest -= np.outer(rest[:, best], products[best] / squares[best])

    def judge(selected: Array) -> float:
        basis = np.linalg.qr(X[:, selected])[0]
        return max(0.0, float(((X - basis @ (basis.T @ X)) ** 2).sum() / (rest**2).sum() - 1))

    return judge


LASSO_PATH: dict[str, Contender] = {
    "lowdim": lowdim_lasso,
    "scikit-learn": partial(
        peer_lasso, module="sklearn.linear_model", name="lasso_path", max_iter=100_000
    ),
    "celer": partial(peer_lasso, module="celer", name="celer_path", pb="lasso", max_iter=100),
}
WORKLOADS = {
    "anova": Workload(
        "ANOVA F, images 70,000",
        lambda: labelled_images(70_000),
        {"lowdim": _filter, "scikit-learn": _their_anova},
        anova_f,
        1e-11,
    ),
    "information-neighbors": Workload(
        "mutual information by neighbours, images 10,000",
        lambda: labelled_images(10_000),
        {
            "lowdim": partial(_filter, criterion="mutual_information"),
            "scikit-learn": _their_information,
        },
        neighbor_information,
        0,
        warm_up=100,
    ),
    "information-discrete": Workload(
        "mutual information of discrete values, images 10,000",
        lambda: labelled_images(10_000),
        {
            "lowdim": partial(_filter, criterion="mutual_information", information="discrete"),
            "scikit-learn": partial(_their_information, discrete_features=True),
        },
        counted_information,
        1e-13,
        warm_up=100,
    ),
    "forward-selection": Workload(
        "forward selection of 10, 5 neighbours, 5 folds, sonar",
        lambda: labelled("sonar"),
        {"lowdim": _forward, "scikit-learn": their_forward},
        subset_accuracy,
        1e-12,
        warm_up=120,
    ),
    "lasso-genes": Workload(
        "lasso path of 100 penalties, srbct", _genes, LASSO_PATH, lasso_gap, GAP, patience=20
    ),
    "lasso-text": Workload(
        "lasso path of 100 penalties, classic3",
        _abstracts,
        LASSO_PATH,
        lasso_gap,
        GAP,
        patience=20,
        warm_up=100,
    ),
    "greedy-faces": Workload(
        "greedy selection of 50, ORL faces",
        lambda: data_set("orl_32")["X"] / 255,
        {"lowdim": lowdim_greedy, "NumPy": numpy_greedy},
        greedy_error,
        1e-12,
    ),
}
