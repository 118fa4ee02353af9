# mypy: disallow-untyped-calls=False
"""The exact neighbour search, one pair of blocks at a time."""

from collections.abc import Hashable
from functools import partial
from operator import itemgetter
from typing import Any, TypeAlias

import numpy as np
import scipy.sparse as sp
from dask.base import compute, persist

from lowdim import _core
from lowdim.core._arrays import Indices, Reals, to_csr_array
from lowdim.core._call import call
from lowdim.core._ignored import warn_of_idle_power
from lowdim.core._maps import rows_from
from lowdim.core._parameters import as_choice, as_integer
from lowdim.distributed._rows import TASK_THREADS, Block, DaskArray, Graph, Rows, new_name
from lowdim.neighbors._metric import metric_options, obstacle_in_metric

_Metric: TypeAlias = tuple[str, float]
_Search: TypeAlias = tuple[_Metric, int, float]  # With k, and the largest magnitude of the points.


def knn(
    X: DaskArray,
    k: int,
    queries: DaskArray | None = None,
    metric: str = "euclidean",
    *,
    p: float = 2,
) -> tuple[DaskArray, DaskArray]:
    """Find the k nearest rows of a Dask array, exactly as :func:`lowdim.knn` does.

    Each block of queries meets the blocks of X in turn, but for those whose box lies beyond the
    neighbours that it has. Rows that are sorted so that each block is compact skip the most.

    Parameters
    ----------
    X : Dask array of shape (n, d)
        The samples, one in each row.
    k : int
        The number of neighbours.
    queries : Dask array of shape (q, d), optional
        Without them each row of X is a query, and is not its own neighbour.
    metric, p
        As for :func:`lowdim.knn`, but only the norms, "cosine" and "correlation".

    Returns
    -------
    indices, distances : Dask arrays of shape (q, k)
        Chunked like the queries and persisted, so they stay on the workers until you ask for them.

    Examples
    --------
    >>> import dask.array as da
    >>> indices, distances = knn(da.from_array([[0], [1], [4]], chunks=2), 1)
    >>> indices.compute().ravel(), distances.compute().ravel()
    (array([1, 0, 1]), array([1., 1., 3.]))
    """
    points, asked = Rows("X", X), None if queries is None else Rows("queries", queries)
    if asked and asked.dtype != points.dtype:
        points, asked = Rows("X", X, np.float64), Rows("queries", queries, np.float64)
    return search_blocks(points, asked, as_integer("k", k), _as_metric(metric, p))


def knn_graph(
    X: DaskArray, k: int, symmetry: str = "union", *, metric: str = "euclidean", p: float = 2
) -> sp.csr_array:
    """Link each row of a Dask array to its k nearest, exactly as :func:`lowdim.knn_graph` does.

    The workers search, and the graph is put together in the calling process.

    Returns
    -------
    csr_array of shape (n, n)
        The distances, with no loops and with zero-length edges stored.

    Examples
    --------
    >>> import dask.array as da
    >>> knn_graph(da.from_array([[0], [1], [4]], chunks=2), 1).toarray()
    array([[0., 1., 0.],
           [1., 0., 3.],
           [0., 3., 0.]])
    """
    kept = as_choice("symmetry", symmetry, ("union", "mutual", "directed"))
    indices, distances = map(np.ascontiguousarray, compute(*knn(X, k, metric=metric, p=p)))
    link = partial(_core.graph_of_neighbors, indices, distances, {"symmetry": kept})
    return to_csr_array(call(link))


def search_blocks(
    points: Rows, queries: Rows | None, k: int, metric: _Metric
) -> tuple[DaskArray, DaskArray]:
    _check_search(points, queries, k)
    asked = queries or points
    boxes = _boxes(points, metric)
    search = (metric, k, float(abs(boxes).max()))
    gaps = call(
        partial(_core.box_gaps, _boxes(queries, metric) if queries else boxes, boxes, search)
    )

    # The lists from the nearest block tell how far each block of queries can need to look.
    homes = gaps.argmin(axis=1) if queries else range(len(gaps))
    starts = [
        _meeting(search, block, points.blocks[home], None)
        if queries
        else (partial(_within, search, block), block.key)
        for block, home in zip(asked.blocks, homes, strict=True)
    ]
    lists = Rows("lists", asked.array("lists", starts, (2 * k,), float, points.graph).persist())
    reaches = lists.each("reach", partial(_reach, k))

    graph: Graph = points.graph | lists.graph
    meet, finish = new_name("meet"), new_name("neighbors")
    for a, (block, home) in enumerate(zip(asked.blocks, homes, strict=True)):
        latest: Hashable = lists.blocks[a].key
        for b in _partners(gaps[a], home, reaches[a]):
            graph[meet, a, b] = _meeting(search, block, points.blocks[b], latest)
            latest = (meet, a, b)
        graph[finish, a] = (partial(_finish, search, points.dtype), latest)

    def result(part: int, purpose: str, dtype: Any) -> DaskArray:
        tasks = [(itemgetter(part), (finish, a)) for a in range(len(asked.blocks))]
        return asked.array(purpose, tasks, (k,), dtype, graph)

    indices, distances = persist(
        result(0, "indices", np.int64), result(1, "distances", points.dtype), optimize_graph=False
    )
    return indices, distances


def _as_metric(metric: str, p: float) -> _Metric:
    options = metric_options(metric, p)
    if obstacle := obstacle_in_metric(metric):
        raise ValueError(
            f"{obstacle} has no distributed form. Choose a Minkowski metric, 'cosine' or "
            "'correlation', or pass the rows to lowdim.knn."
        )
    warn_of_idle_power(metric, p)
    return options["metric"], options["p"]


def _check_search(points: Rows, queries: Rows | None, k: int) -> None:
    most = points.shape[0] - (queries is None)
    if not 1 <= k <= most:
        reason = "the number of rows of X" if queries else "a row is not its own neighbour"
        raise ValueError(f"k must be at least 1 and at most {most} ({reason}), but is {k}.")
    if queries and queries.shape[1] != points.shape[1]:
        raise ValueError(
            f"queries must have {points.shape[1]} columns, as X has, but has {queries.shape[1]}."
        )


def _partners(gaps: Reals, home: int, reach: float) -> list[int]:
    """The other blocks within reach, nearest first. Among equals, each starts at another one."""
    others = np.roll(np.arange(len(gaps)), -home)[1:]
    others = others[gaps[others] <= reach]
    return [int(b) for b in others[np.argsort(gaps[others], kind="stable")]]


def _boxes(rows: Rows, metric: _Metric) -> Reals:
    return np.concatenate(rows.each("box", partial(_box, metric)))


def _meeting(search: _Search, queries: Block, points: Block, lists: Hashable) -> tuple[Any, ...]:
    return partial(_across, search, queries, points), queries.key, points.key, lists


def _box(metric: _Metric, block: Block, chunk: Any) -> Reals:
    x = block.read(chunk)
    with rows_from(block.first):
        return call(partial(_core.bounding_box, x, metric, block.name), TASK_THREADS)


def _within(search: _Search, block: Block, chunk: Any) -> Reals:
    return call(partial(_core.lists_within, block.read(chunk), block.first, search), TASK_THREADS)


def _across(
    search: _Search, queries: Block, points: Block, asked: Any, chunk: Any, lists: Reals | None
) -> Reals:
    known = np.empty((0, 0)) if lists is None else lists
    rows = queries.read(asked), points.read(chunk)
    return call(partial(_core.lists_across, known, *rows, points.first, search), TASK_THREADS)


def _reach(k: int, _: Block, lists: Reals) -> float:
    return float(lists[:, k - 1].max())


def _finish(search: _Search, dtype: Any, lists: Reals) -> tuple[Indices, Reals]:
    return call(partial(_core.listed_neighbors, lists, np.empty(0, dtype), search), TASK_THREADS)
