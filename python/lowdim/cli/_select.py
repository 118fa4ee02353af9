"""lowdim select"""

from argparse import Namespace
from typing import Any

import numpy as np

from lowdim.cli._messages import say
from lowdim.cli._methods import SELECTORS, build, set_flag
from lowdim.cli._steps import Fit
from lowdim.core._targets import as_targets
from lowdim.reading._messages import listed


def run(given: Namespace) -> None:
    fit = Fit(given, build(SELECTORS, given.method))
    selector, names, label = fit.estimator, fit.table.names, fit.table.label
    set_flag(selector, "--features", given.features, "n_features_to_select")
    if type(selector).__name__ == "FilterSelector" and "criterion" not in fit.settings:
        # Its default criterion takes classes.
        remedy = "Pass --set target=classes or --set target=real to settle it."
        target = fit.settings.get("target", "auto")
        if as_targets(label[label == label], target, remedy=remedy).classes is None:
            selector.set_params(criterion="correlation")
    fit.run("fit")
    chosen = [names[at] for at in selector.selected_]
    say(f"Selected {len(chosen):,} of {len(names):,}: {listed(chosen)}")

    kept = selector.get_support()
    by_score = np.argsort(-selector.scores_, kind="stable")
    order = np.r_[selector.selected_, by_score[~kept[by_score]]]
    columns = [
        ("rank", np.arange(1, len(order) + 1)),
        ("column", [names[at] for at in order]),
        ("score", selector.scores_[order]),
        ("selected", kept[order].astype(np.int64)),
    ]
    if getattr(selector, "pvalues_", None) is not None:
        columns.append(("p_value", selector.pvalues_[order]))

    def draw(figure: Any) -> None:
        from lowdim import plot

        plot.feature_scores(selector, names, ax=figure.add_subplot(title=type(selector).__name__))

    fit.finish(columns, draw)
