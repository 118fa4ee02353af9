"""Classes or values as colours, with their legend or colour bar."""

from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize, to_rgb
from matplotlib.lines import Line2D

from lowdim.core._arrays import MatrixLike, Reals
from lowdim.core._parameters import as_choice
from lowdim.plot._axes import as_text

_GREY = to_rgb("0.75")
_NOISE = to_rgb("0.86")
_MOST_CLASSES = 20


def paint(ax: Any, color: MatrixLike | None, count: int, kind: str, legend: bool) -> Reals:
    """The RGB of each point. With ``legend`` the axes also get the key to them."""
    as_choice("kind", kind, ("auto", "classes", "values"))
    if color is None:
        return np.broadcast_to(to_rgb("C0"), (count, 3))
    labels = np.asarray(color)
    if labels.shape != (count,):
        raise ValueError(f"color needs one entry for each of {count} points, not {labels.shape}.")
    title = None if getattr(color, "name", None) is None else as_text(color.name)
    is_noise = np.broadcast_to(color.mask if np.ma.isMaskedArray(color) else False, count)
    if kind == "values" or (kind == "auto" and _are_values(labels)):
        return _by_value(ax, labels.astype(np.float64), title, legend)
    return _by_class(ax, labels, is_noise, title, legend)


def _are_values(labels: Any) -> bool:
    if labels.dtype.kind not in "iuf":
        return False
    distinct = np.unique(labels[np.isfinite(labels)])
    return len(distinct) > _MOST_CLASSES or bool((distinct != np.round(distinct)).any())


def _by_value(ax: Any, values: Reals, title: str | None, legend: bool) -> Reals:
    known = np.isfinite(values)
    limits = (values[known].min(), values[known].max()) if known.any() else (0, 1)
    scale = ScalarMappable(Normalize(*limits), "viridis")
    if legend:
        ax.figure.colorbar(
            scale, ax=ax, label=title, shrink=0.7, pad=0.1 if ax.name == "3d" else 0.03
        )
    return np.where(known[:, None], scale.to_rgba(np.where(known, values, limits[0]))[:, :3], _GREY)


def _by_class(ax: Any, labels: Any, is_noise: Any, title: str | None, legend: bool) -> Reals:
    plain = labels.astype(str) if labels.dtype == object else labels
    names, numbers, sizes = np.unique(plain[~is_noise], return_inverse=True, return_counts=True)
    # More colours could not be told apart, so the smallest classes share grey.
    shown = np.sort(np.argsort(-sizes, kind="stable")[:_MOST_CLASSES])
    palette = np.tile(_GREY, (len(names), 1))
    palette[shown] = colormaps["tab20"](np.r_[0:20:2, 1:20:2][: len(shown)])[:, :3]
    if legend:
        texts = [f"{names[c]:g}" if names.dtype.kind == "f" else as_text(names[c]) for c in shown]
        keys = [*palette[shown]]
        if len(shown) < len(names):
            texts, keys = [*texts, f"{len(names) - len(shown):,} others"], [*keys, _GREY]
        if is_noise.any():
            texts, keys = [*texts, "noise"], [*keys, _NOISE]
        dots = [Line2D([], [], marker="o", linestyle="", color=key) for key in keys]
        box = ax.legend(
            dots,
            ["-"] * len(dots),
            title=title,
            loc="center left",
            bbox_to_anchor=(1.1 if ax.name == "3d" else 1, 0.5),
            frameon=False,
            fontsize="small",
        )
        # Set afterwards, as a legend drops labels that start with an underscore.
        for entry, text in zip(box.get_texts(), texts, strict=True):
            entry.set_text(text)
    painted: Reals = np.tile(_NOISE, (len(labels), 1))
    painted[~is_noise] = palette[numbers]
    return painted
