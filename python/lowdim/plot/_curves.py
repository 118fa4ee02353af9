"""Pictures of one number for each dimension, count or feature."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator, PercentFormatter

from lowdim.core._arrays import Reals, as_vector
from lowdim.core._parameters import as_integer
from lowdim.plot._axes import as_text, attribute, axes_or_new


def eigenspectrum(model: Any, *, ax: Axes | None = None) -> Axes:
    """A bar for each eigenvalue. A sharp drop shows the dimension of the data.

    Parameters
    ----------
    model : fitted model, or a sequence of eigenvalues
        Where it knows each component's share of the variance, those are drawn, with their sum.
    ax : Axes, optional
        Where to draw. By default a new figure is made.
    """
    values = _numbers(model, "explained_variance_ratio_", "eigenvalues_", "explained_variance_")
    axes = _counting_axes(ax, "component")
    counts = np.arange(1, len(values) + 1)
    axes.bar(counts, values, color=np.where(values < 0, "C3", "C0").tolist())
    if hasattr(model, "explained_variance_ratio_"):
        axes.plot(counts, np.cumsum(values), ".-", color="C1", label="sum so far")
        axes.set(ylabel="share of the variance", ylim=(0, 1.02))
        axes.yaxis.set_major_formatter(PercentFormatter(1))
        axes.legend(frameon=False)
    else:
        axes.set_ylabel("eigenvalue")
    return axes


def residual_variance(model: Any, *, ax: Axes | None = None) -> Axes:
    """What the first 1, 2, 3, ... components leave unexplained. It levels off at the dimension.

    Parameters
    ----------
    model : fitted :class:`Isomap` or :class:`PCA`, or a sequence of residual variances
        The residual variances to draw.
    ax : Axes, optional
        Where to draw. By default a new figure is made.
    """
    if hasattr(model, "explained_variance_ratio_"):
        model = np.maximum(0, 1 - np.cumsum(model.explained_variance_ratio_))
    values = _numbers(model, "residual_variance_")
    axes = _counting_axes(ax, "components")
    axes.plot(np.arange(1, len(values) + 1), values, "o-", markersize=4, clip_on=False)
    axes.set(ylabel="residual variance", ylim=(0, None))
    return axes


def gap_curve(result: Any, *, ax: Axes | None = None) -> Axes:
    """The gap for each number of clusters, with its standard error and the number chosen.

    Parameters
    ----------
    result : what :func:`gap_statistic` returns
        The gaps to draw.
    ax : Axes, optional
        Where to draw. By default a new figure is made.
    """
    gaps = attribute(result, "gaps")
    axes = _counting_axes(ax, "clusters")
    counts = np.arange(1, len(gaps) + 1)
    axes.errorbar(counts, gaps, result.standard_errors, fmt="o-", markersize=4, capsize=3)
    axes.axvline(result.n_clusters, color="C1", ls="--", label=f"chosen: {result.n_clusters}")
    axes.set_ylabel("gap")
    axes.legend(frameon=False)
    return axes


def feature_scores(
    selector: Any, names: Sequence[str] | None = None, *, top: int = 20, ax: Axes | None = None
) -> Axes:
    """A bar for each of the best features; those that were not selected are grey.

    Parameters
    ----------
    selector : fitted selector, model with ``feature_importances_``, or a sequence of scores
        An infinite score is drawn to the edge, and marked.
    names : sequence of str, optional
        One for each feature. By default those of the fit, or their numbers from 0.
    top : int
        The most bars.
    ax : Axes, optional
        Where to draw. By default a new figure is made.
    """
    scores = _numbers(selector, "scores_", "feature_importances_")
    labels = getattr(selector, "feature_names_in_", range(len(scores))) if names is None else names
    if len(labels) != len(scores):
        raise ValueError(f"names has {len(labels)} entries, but there are {len(scores)} scores.")
    if as_integer("top", top) < 1:
        raise ValueError(f"top must be 1 or more, but is {top}.")
    kept = (
        selector.get_support() if hasattr(selector, "get_support") else np.ones(len(scores), bool)
    )
    best = np.lexsort((-scores, ~kept))[:top]
    finite = np.isfinite(scores[best])
    edge = 1.15 * (abs(scores[best][finite]).max(initial=0) or 1)

    axes: Axes = axes_or_new(ax)
    colors = np.where(kept[best], "C0", "0.75").tolist()
    bars = axes.barh(range(len(best)), scores[best].clip(-edge, edge), color=colors)
    axes.bar_label(bars, ["" if f else f"{s}" for f, s in zip(finite, scores[best], strict=True)])
    axes.set_yticks(range(len(best)), [as_text(label) for label in np.asarray(labels)[best]])
    axes.set(xlabel="score", ylim=(len(best) - 0.4, -0.6))
    return axes


def _numbers(source: Any, *names: str) -> Reals:
    return as_vector(names[0], attribute(source, *names) if hasattr(source, "fit") else source)


def _counting_axes(ax: Axes | None, label: str) -> Axes:
    axes: Axes = axes_or_new(ax)
    axes.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    axes.set_xlabel(label)
    return axes
