"""lowdim cluster"""

from argparse import Namespace
from typing import Any

import numpy as np

import lowdim
from lowdim.cli._messages import counted, listed, say
from lowdim.cli._methods import CLUSTERINGS, build, set_flag
from lowdim.cli._steps import Fit, dense, draw_points

_COUNTS = ("n_clusters", "n_components")
_MOST_CLUSTERS = 10
_SAMPLE = 2000


def run(given: Namespace) -> None:
    fit = Fit(given, build(CLUSTERINGS, given.method))
    fit.advise()
    name = next((name for name in _COUNTS if name in fit.estimator.get_params()), None)
    count = given.clusters
    if count is None and name is not None and name not in fit.settings:
        count = _likely_count(fit)
    set_flag(fit.estimator, "--clusters", count, *_COUNTS)
    labels = fit.run("fit_predict")
    sizes = np.bincount(labels[labels >= 0])
    say(f"Found {counted(len(sizes), 'cluster')}, with these many rows: {listed(sizes)}")
    fit.finish(
        [*fit.table.carried, ("cluster", labels)],
        lambda figure: draw_clusters(figure, fit.X, labels),
    )


def draw_clusters(figure: Any, X: Any, labels: Any) -> None:
    Y = lowdim.PCA(min(2, *X.shape)).fit_transform(X)
    draw_points(figure, Y, labels, "Clusters, on the first principal components", "classes")


def _likely_count(fit: Fit) -> int | str:
    if isinstance(fit.estimator, lowdim.SpectralClustering):
        return "eigengap"
    rows = np.random.default_rng(0).permutation(fit.X.shape[0])[:_SAMPLE]
    sample, most = fit.X[rows], max(2, min(_MOST_CLUSTERS, len(rows) // 3))
    if isinstance(fit.estimator, lowdim.GaussianMixture):
        count = lowdim.choose_n_mixture_components(dense(sample), most).n_components
        rule = "Bayesian information criterion"
    else:
        if min(sample.shape) > 50:
            sample = lowdim.PCA(50).fit_transform(sample)
        count = lowdim.gap_statistic(dense(sample), most, n_references=20).n_clusters
        rule = "gap statistic"
    say(f"The {rule} suggests {counted(count, 'cluster')}. --clusters sets another number.")
    return count
