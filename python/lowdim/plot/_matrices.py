"""Pictures of matrices."""

import math
from typing import Any

import numpy as np
import scipy.sparse as sp
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.patches import Rectangle

from lowdim.core._arrays import Indices, MatrixLike, as_float64, as_samples, to_matrix
from lowdim.core._parameters import as_integer
from lowdim.plot._axes import attribute, axes_or_new

_MOST_CELLS = 300


def components(
    model: Any, image_shape: tuple[int, int], *, top: int = 25, ax: Axes | None = None
) -> Axes:
    """Components as a grid of images, in reading order and each on its own scale.

    Signed components are red where positive and blue where negative; others are grey.

    Parameters
    ----------
    model : fitted model with ``components_``, ``cluster_centers_`` or ``means_``, or an array
        The components to draw, one in each row.
    image_shape : (height, width)
        The shape into which each component is folded.
    top : int
        The most images.
    ax : Axes, optional
        Where to draw. By default a new figure is made.
    """
    names = ("components_", "cluster_centers_", "means_")
    rows = as_float64("components", attribute(model, *names) if hasattr(model, "fit") else model)
    height, width = (as_integer("image_shape", side) for side in image_shape)
    if min(height, width) < 1 or height * width != rows.shape[1]:
        raise ValueError(f"image_shape {image_shape} does not fit {rows.shape[1]} features.")
    if as_integer("top", top) < 1:
        raise ValueError(f"top must be 1 or more, but is {top}.")
    rows = rows[:top]
    across = min(len(rows), math.ceil(math.sqrt(1.5 * len(rows) * height / width)))
    gap = 1 + min(height, width) // 24
    shape = math.ceil(len(rows) / across) * (height + gap) - gap, across * (width + gap) - gap
    sheet = np.full(shape, np.nan)
    for number, row in enumerate(rows):
        y, x = number // across * (height + gap), number % across * (width + gap)
        sheet[y : y + height, x : x + width] = row.reshape(height, width) / (abs(row).max() or 1)

    signed = bool((rows < 0).any())
    axes: Axes = axes_or_new(ax)
    colors = colormaps["RdBu_r" if signed else "gray"]
    axes.imshow(sheet, colors, vmin=-1 if signed else 0, vmax=1, interpolation="nearest")
    axes.set_axis_off()
    return axes


def biclusters(model: Any, X: MatrixLike, *, ax: Axes | None = None) -> Axes:
    """X with its rows and columns sorted by bicluster, and a frame around each.

    A row or column of several biclusters goes with the first; those of none come last. A large X
    is averaged over cells, so a sparse one is never made dense.

    Parameters
    ----------
    model : fitted model with ``rows_`` and ``columns_``, such as :class:`R1D`
        The biclusters to draw.
    X : array or sparse matrix
        The matrix that the model was fitted to.
    ax : Axes, optional
        Where to draw. By default a new figure is made.
    """
    members = attribute(model, "rows_"), attribute(model, "columns_")
    matrix = to_matrix(as_samples("X", X))
    height, width = fitted = tuple(side.shape[1] for side in members)
    if matrix.shape != fitted:
        raise ValueError(f"X has the shape {matrix.shape}, but the model was fitted to {fitted}.")
    firsts = [np.r_[side, np.ones((1, side.shape[1]), bool)].argmax(axis=0) for side in members]
    cells = as_float64("X", _averager(firsts[0]) @ matrix @ _averager(firsts[1]).T)

    axes: Axes = axes_or_new(ax)
    darkest = float(np.quantile(cells[cells > 0], 0.97)) if (cells > 0).any() else 1
    extent = (0, width, height, 0)
    axes.imshow(cells, "Greys", vmax=darkest, extent=extent, aspect="auto", interpolation="nearest")
    for number in range(len(members[0])):
        (y, tall), (x, wide) = (((f < number).sum(), (f == number).sum()) for f in firsts)
        axes.add_patch(Rectangle((x, y), wide, tall, fill=False, color=f"C{number}", linewidth=1.5))
    axes.set(xlabel="columns, sorted by bicluster", ylabel="rows, sorted by bicluster")
    return axes


def _averager(groups: Indices) -> Any:
    """The matrix that sorts by group, and takes the means of runs."""
    count = len(groups)
    cells = np.arange(count) * min(count, _MOST_CELLS) // count
    return sp.csr_array((1 / np.bincount(cells)[cells], (cells, np.argsort(groups, kind="stable"))))
