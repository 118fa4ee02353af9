"""Pictures of fitted models, on matplotlib.

Each function draws on the axes ``ax``, or on a new figure, and returns those axes.
"""

import importlib.util

if importlib.util.find_spec("matplotlib") is None:
    raise ModuleNotFoundError(
        "Pictures need matplotlib. Install lowdim with its extra: pip install '.[plot]'",
        name="matplotlib",
    )

from lowdim.plot._curves import eigenspectrum, feature_scores, gap_curve, residual_variance
from lowdim.plot._matrices import biclusters, components
from lowdim.plot._points import embedding, shepard

__all__ = [
    "biclusters",
    "components",
    "eigenspectrum",
    "embedding",
    "feature_scores",
    "gap_curve",
    "residual_variance",
    "shepard",
]
