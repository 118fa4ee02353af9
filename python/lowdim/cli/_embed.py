"""lowdim embed"""

from argparse import Namespace
from typing import Any

import numpy as np

import lowdim
from lowdim.cli._messages import say
from lowdim.cli._methods import EMBEDDINGS, build
from lowdim.cli._steps import Fit, coordinates, draw_points
from lowdim.core._metric_rows import GAP_METRICS


def run(given: Namespace) -> None:
    fit = Fit(given, build(EMBEDDINGS, given.method))
    fit.advise()
    fit.estimator.set_params(n_components=given.components or _usual_count(fit))
    Y = fit.run("fit_transform")
    _tell_of_quality(fit, Y)
    title = type(fit.estimator).__name__
    fit.finish(
        [*fit.table.carried, *coordinates(Y)],
        lambda figure: draw_points(figure, Y, fit.table.label, title),
    )


def _usual_count(fit: Fit) -> int:
    """Two, unless there is only one to find."""
    most = fit.X.shape[1]
    if type(fit.estimator).__name__ in ("LinearDiscriminantAnalysis", "SlicedInverseRegression"):
        most = min(most, len(np.unique(fit.table.label)) - 1)
    return 2 if most > 1 else 1


def _tell_of_quality(fit: Fit, Y: Any) -> None:
    X, estimator, settings = fit.X, fit.estimator, fit.estimator.get_params()
    if type(estimator).__name__ == "NMDS":
        say(f"Stress {estimator.stress_:.4f}: below 0.1 is good, and above 0.2 is poor.")
    has_gaps = fit.metric not in GAP_METRICS and np.isnan(X.sum())
    is_graph = fit.metric == "precomputed" and not fit.table.distances
    is_affinity = any("precomputed" in str(settings.get(name)) for name in ("kernel", "affinity"))
    if len(Y) <= 10 or has_gaps or is_graph or is_affinity:
        return
    if type(estimator).__name__ == "PCA" and settings["standardize"]:
        X = X * (1 / estimator.scale_).astype(X.dtype)
    sample = 500 if len(Y) > 5000 else None
    p = settings.get("p", 2) if fit.metric == "minkowski" else 2
    trust = lowdim.trustworthiness(X, Y, metric=fit.metric, p=p, sample_size=sample)
    say(f"Trustworthiness {trust:.3f}: 1 keeps all neighbours, and 0.5 is chance.")
