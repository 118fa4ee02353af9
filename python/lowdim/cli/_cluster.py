"""lowdim cluster"""

import re
import warnings
from argparse import Namespace
from typing import Any

import numpy as np

import lowdim
from lowdim.cli._messages import say
from lowdim.cli._methods import CLUSTERINGS, build, set_flag
from lowdim.cli._preparation import dense
from lowdim.cli._steps import Fit, draw_points
from lowdim.reading._messages import Refusal, counted, listed

_COUNTS = ("n_clusters", "n_components")
_LIMIT = re.compile(r"max_(clusters|components)=[1-9]\d*")
_MOST_CLUSTERS = 10
_SAMPLE = 2000


def run(given: Namespace) -> None:
    estimator = build(CLUSTERINGS, given.method)
    if "max_clusters" in estimator.get_params():
        set_flag(estimator, "--max-clusters", given.max_clusters, "max_clusters")
        given.max_clusters = None
    else:  # The limit of the search goes by these names in Python.
        for setting in filter(_LIMIT.fullmatch, list(given.set)):
            given.set.remove(setting)
            given.max_clusters = int(setting.partition("=")[2])
    fit = Fit(given, estimator)
    fit.advise()
    _suit_to_table(fit)
    name = next((name for name in _COUNTS if name in fit.estimator.get_params()), None)
    count = given.clusters
    if count is None and name is not None and name not in fit.settings:
        count = _likely_count(fit)
    elif given.max_clusters:
        raise Refusal("--max-clusters only limits the search for the count. Leave it out here.")
    set_flag(fit.estimator, "--clusters", count, *_COUNTS)
    labels = fit.run("fit_predict")
    sizes = np.bincount(labels[labels >= 0])
    found = counted(len(sizes), "cluster")
    say(
        f"Found {found}, with these many rows: {listed(sizes)}" if len(sizes) else f"Found {found}."
    )
    if noise := int(np.count_nonzero(labels < 0)):
        say(f"Noise, with the cluster -1: {counted(noise, 'row')}.")
    fit.finish(
        [*fit.table.carried, ("cluster", labels)],
        lambda figure: draw_clusters(figure, fit.X, labels, fit.metric),
    )


def draw_clusters(figure: Any, X: Any, labels: Any, metric: Any) -> None:
    axes = "components" if metric == "euclidean" else "coordinates"
    title = f"Clusters, on the first principal {axes}"
    clusters = np.ma.masked_less(labels, 0)
    draw_points(figure, _principal(X, metric, 2), clusters, title, "classes")


def _suit_to_table(fit: Fit) -> None:
    """Settings whose defaults would miss on most tables, unless ``--set`` gives them."""
    estimator, settings, rows = fit.estimator, fit.settings, fit.X.shape[0]
    if isinstance(estimator, lowdim.AgglomerativeClustering):
        estimator.set_params(linkage="ward" if fit.metric == "euclidean" else "average")
        if settings.get("distance_threshold") is not None and fit.given.clusters is None:
            settings.setdefault("n_clusters", None)
    elif isinstance(estimator, lowdim.HDBSCAN) and "min_cluster_size" not in settings:
        # Clusters of five rows would cut a large table into crumbs.
        size = max(5, rows // 100)
        estimator.set_params(min_cluster_size=size, min_samples=min(size, 10, rows))
    elif isinstance(estimator, lowdim.DBSCAN) and "eps" not in settings and rows > 1:
        count = settings.get("min_samples", estimator.min_samples)
        others = min(max(count - 1, 1), rows - 1) if isinstance(count, int) else 1
        metric = {name: settings[name] for name in ("p", "metric_params") if settings.get(name)}
        reach = np.quantile(lowdim.knn(fit.X, others, metric=fit.metric, **metric)[1][:, -1], 0.9)
        # Three digits, rounded up. Among copies alone, any radius will do.
        estimator.set_params(eps=float(f"{max(1.005 * reach, 1e-300):.3g}"))
        say(f"Nine in ten rows are core rows at eps={estimator.eps}. --set eps=R sets another.")


def _principal(X: Any, metric: Any, most: int) -> Any:
    if metric == "euclidean":
        return lowdim.PCA(min(most, *X.shape)).fit_transform(X)
    scaling = lowdim.ClassicalMDS(min(most, X.shape[0] - 1), metric=metric)
    if X.shape[0] > _SAMPLE and metric != "precomputed":
        scaling.set_params(n_landmarks=_SAMPLE // 4)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", lowdim.EigenvalueWarning)  # Of axes that nobody asked for.
        return scaling.fit_transform(X)


def _likely_count(fit: Fit) -> int | str:
    asked = fit.given.max_clusters
    if isinstance(fit.estimator, lowdim.SpectralClustering):
        return "eigengap"
    rows = np.random.default_rng(0).permutation(fit.X.shape[0])[:_SAMPLE]
    sample = fit.X[np.ix_(rows, rows)] if fit.metric == "precomputed" else fit.X[rows]
    most = max(2, min(asked, len(rows) - 1) if asked else min(_MOST_CLUSTERS, len(rows) // 3))
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".* at max_(clusters|components) = ")
        if isinstance(fit.estimator, lowdim.GaussianMixture):
            kind = fit.settings.get("covariance_type", "full")
            choice = lowdim.choose_n_mixture_components(dense(sample), most, covariance_type=kind)
            count, rule = choice.n_components, "Bayesian information criterion"
        else:
            if fit.metric != "euclidean" or min(sample.shape) > 50:
                sample = _principal(sample, fit.metric, 50 if fit.metric == "euclidean" else 10)
            count = lowdim.gap_statistic(dense(sample), most, n_references=20).n_clusters
            rule = "gap statistic"
    say(f"The {rule} suggests {counted(count, 'cluster')}. --clusters sets another number.")
    if count == most:
        say(f"warning: No more than {most} were tried. Raise --max-clusters to look further.")
    return count
