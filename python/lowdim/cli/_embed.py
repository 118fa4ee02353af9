"""lowdim embed"""

from argparse import Namespace
from typing import Any

import numpy as np

import lowdim
from lowdim.cli._messages import say
from lowdim.cli._methods import EMBEDDINGS, build
from lowdim.cli._steps import Fit, coordinates, draw_points


def run(given: Namespace) -> None:
    fit = Fit(given, build(EMBEDDINGS, given.method))
    fit.advise()
    fit.estimator.set_params(n_components=given.components or _usual_count(fit))
    Y = fit.run("fit_transform")
    settings = fit.estimator.get_params()
    if len(Y) > 10 and "precomputed" not in [
        settings.get(k) for k in ("metric", "kernel", "affinity")
    ]:
        say(f"Trustworthiness {_trust(fit, Y):.3f}: 1 keeps all neighbours, and 0.5 is chance.")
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


def _trust(fit: Fit, Y: Any) -> float:
    X = fit.X
    if (scale := getattr(fit.estimator, "scale_", None)) is not None and fit.given.standardize:
        X = X * (1 / scale).astype(X.dtype)
    return lowdim.trustworthiness(X, Y, sample_size=500 if len(Y) > 5000 else None)
