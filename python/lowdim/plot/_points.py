"""Pictures of many points."""

from functools import partial
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from lowdim import _core
from lowdim.core._arrays import MatrixLike, Reals, as_float64, as_samples, shape_of, to_matrix
from lowdim.core._call import call
from lowdim.core._parameters import Options
from lowdim.neighbors._metric import Metric, measured, metric_in
from lowdim.plot._axes import axes_or_new, some_rows
from lowdim.plot._colors import paint

_MOST_DOTS = 30_000
_CELLS = 400


def embedding(
    Y: MatrixLike,
    color: MatrixLike | None = None,
    *,
    kind: str = "auto",
    legend: bool = True,
    ax: Axes | None = None,
) -> Axes:
    """The points of an embedding, coloured by class or by value.

    Above 30,000 points, a flat picture shows small cells with the mean colour of their points,
    paler where there are few, and a three-dimensional one shows a sample.

    Parameters
    ----------
    Y : array of shape (n, k), or a fitted model with ``embedding_``
        Three columns are drawn in space, unless ``ax`` is flat. Of more, the first two are drawn.
    color : array of shape (n,), optional
        Classes of any type, or numbers; NaN is grey. Masked classes are drawn pale, as noise.
    kind : {"auto", "classes", "values"}
        "auto" takes text, and up to 20 distinct whole numbers, for classes.
    legend : bool
        Add a legend or a colour bar.
    ax : Axes, optional
        Where to draw. By default a new figure is made.
    """
    points = _coordinates(Y)
    count, width = points.shape
    axes = axes_or_new(ax, projection="3d" if width == 3 else None)
    if axes.name == "3d" and width < 3:
        raise ValueError(f"Three-dimensional axes need three columns, but Y has {width}.")
    colors = paint(axes, color, count, kind, legend)
    if width == 1:
        points = np.c_[points, np.random.default_rng(0).uniform(size=count)]
        axes.set(xlabel="component 1", ylabel="spread at random", yticks=[])
    else:
        axes.set(xlabel="component 1", ylabel="component 2")

    rows = some_rows(count, _MOST_DOTS)
    style = {"c": colors[rows], "s": np.clip(15_000 / len(rows), 1.5, 28), "linewidths": 0}
    if axes.name == "3d":
        axes.scatter(*points[rows, :3].T, depthshade=False, **style)
        axes.set_zlabel("component 3")
        if count > _MOST_DOTS:
            axes.text2D(0, 0, f"{_MOST_DOTS:,} of {count:,} points", transform=axes.transAxes)
    elif count > _MOST_DOTS:
        _shade(axes, points[:, :2], colors)
    else:
        axes.scatter(*points[rows, :2].T, rasterized=count > 5000, **style)
    if width > 1:
        axes.set_aspect("equal", adjustable="datalim")
    drawn: Axes = axes
    return drawn


def shepard(
    X: MatrixLike,
    Y: MatrixLike,
    *,
    metric: Metric = "euclidean",
    p: float = 2,
    ax: Axes | None = None,
) -> Axes:
    """The distances in an embedding against those in the data. A thin rising band is faithful.

    Parameters
    ----------
    X : array or sparse matrix of shape (n, d), or (n, n) distances
        Above 1,000 rows, the pairs among a sample of that many are drawn.
    Y : array of shape (n, k), or a fitted model with ``embedding_``
        The embedding of the same rows.
    metric, p
        As for :func:`knn`. To judge an unrolled manifold, pass its geodesics as "precomputed".
    ax : Axes, optional
        Where to draw. By default a new figure is made.
    """
    points, (samples, options, _) = _coordinates(Y), measured(X, metric, p)
    if shape_of(samples)[0] != len(points):
        raise ValueError(f"X has {shape_of(samples)[0]} rows, but Y has {len(points)}.")
    if len(points) < 2:
        raise ValueError("A Shepard diagram needs two points or more.")
    rows = some_rows(len(points), 1000)
    part = to_matrix(samples)[rows]
    if metric in ("seuclidean", "mahalanobis", "gower"):  # These learn from all the rows.
        options = metric_in(call(partial(_core.neighbor_index, samples, options, False)).fields())
    if metric != "precomputed":
        given = _distances(part, options)
    elif part.shape[1] == len(points):
        given = as_float64("X", part[:, rows])
    else:
        raise ValueError(f"Precomputed distances must be square, not {shape_of(samples)}.")
    upper = np.triu_indices(len(rows), 1)
    pairs = np.c_[given[upper], _distances(points[rows], {})[upper]]
    pairs = pairs[np.isfinite(pairs[:, 0])]

    axes: Axes = axes_or_new(ax)
    if len(pairs) > _MOST_DOTS:
        _shade(axes, pairs, paint(axes, None, len(pairs), "auto", False))
    else:
        size = np.clip(8000 / (1 + len(pairs)), 1.5, 20)
        axes.scatter(pairs[:, 0], pairs[:, 1], size, alpha=0.6, linewidths=0)
    axes.axline((0, 0), slope=1, color="0.3", linewidth=1, linestyle="--", label="equal")
    axes.set(xlabel="distance in the data", ylabel="distance in the embedding")
    axes.set(xlim=(0, None), ylim=(0, None))
    axes.legend(loc="upper left", frameon=False)
    return axes


def _coordinates(Y: Any) -> Reals:
    if hasattr(Y, "fit") and not hasattr(Y, "embedding_"):
        raise ValueError(f"This {type(Y).__name__} has no embedding_. Pass its transform(X).")
    points = as_float64("Y", getattr(Y, "embedding_", Y))
    for row, column in np.argwhere(~np.isfinite(points))[:1]:
        raise ValueError(f"Y contains NaN or infinity at row {row}, column {column}.")
    return points


def _distances(rows: MatrixLike, metric: Options) -> Reals:
    return call(partial(_core.pairwise_distances, as_samples("X", rows), None, metric))


def _shade(ax: Any, points: Reals, colors: Reals) -> None:
    """Dots would hide each other, and show only those drawn last."""
    low, high = points.min(axis=0), points.max(axis=0)
    reach = np.where(high > low, high - low, 1)
    side = min(_CELLS, round(len(points) ** 0.5 * 0.75))
    across, up = np.minimum((points - low) / reach * side, side - 1).astype(np.int64).T
    cells = up * side + across
    counts = np.bincount(cells, minlength=side**2)
    sums = [np.bincount(cells, channel, side**2) for channel in colors.T]
    means = (np.transpose(sums) / np.maximum(counts, 1)[:, None]).clip(0, 1)
    depth = np.log1p(counts) / np.log1p(np.quantile(counts[counts > 0], 0.98))
    opacity = np.where(counts > 0, np.minimum(1, 0.15 + 0.85 * depth), 0)
    image = ax.imshow(
        np.c_[means, opacity].reshape(side, side, 4),
        origin="lower",
        extent=(low[0], low[0] + reach[0], low[1], low[1] + reach[1]),
        aspect="auto",
    )
    # A margin, as dots would get.
    image.sticky_edges.x[:] = image.sticky_edges.y[:] = []
    ax.autoscale()
