# mypy: disallow-untyped-calls=False
"""Carries out the passes of the core as Dask tasks."""

from collections.abc import Hashable
from functools import partial
from typing import Any

import numpy as np
from dask.base import compute

from lowdim.core._arrays import Indices, Reals
from lowdim.core._blocks import Blocks, Task, merge_replies, run_task
from lowdim.distributed._neighbors import search_blocks
from lowdim.distributed._rows import TASK_THREADS, Block, Graph, Rows, new_name, reporting

_FAN_IN = 8
_SMALL_REQUEST = 1 << 16  # Up to so many bytes, each task carries its own copy.


class DaskBlocks(Blocks):
    def __init__(self, rows: Rows) -> None:
        super().__init__(rows.starts, rows.shape[1], rows.dtype, rows.threads())
        self.rows = rows

    def run_pass(self, name: str, shared: bytes, tasks: list[Task], merged: bool) -> list[bytes]:
        graph: Graph = {}
        request: Any = (partial(bytes, shared),)
        if len(shared) > _SMALL_REQUEST:
            graph[request := new_name("request")] = (partial(bytes, shared),)
        label, picked = new_name(name), new_name("pick")
        keys: list[Hashable] = [(label, t) for t in range(len(tasks))]
        for t, (number, rows, columns, own) in enumerate(tasks):
            if number >= 0:
                block = self.rows.blocks[number]
                run, inputs = partial(_run_on_block, name, block, own), [block.key]
            else:
                parts = self.rows.strips(*columns) if columns[1] else self.rows.picks(rows)
                picks = {(picked, t, i): part for i, part in enumerate(parts)}
                graph.update(picks.items())
                run, inputs = partial(_run_on_rows, name, self.dtype, own), list(picks)
            graph[keys[t]] = (partial(reporting, run), request, *inputs)
        while merged and len(keys) > _FAN_IN:
            keys = _add_merges(graph, name, keys)
        payload = len(shared) + sum(rows.nbytes + len(own) for _, rows, _, own in tasks)
        replies = self.rows.compute(graph, keys, payload)
        return [_merge(name, *replies)] if merged else replies

    def take(self, rows: Indices) -> Reals:
        ascending = bool(np.all(rows[1:] > rows[:-1]))
        distinct, places = (
            (rows, slice(None)) if ascending else np.unique(rows, return_inverse=True)
        )
        name = new_name("pick")
        tasks: Graph = {(name, i): pick for i, pick in enumerate(self.rows.picks(distinct))}
        return np.concatenate(self.rows.compute(tasks, list(tasks)))[places]

    def neighbors(self, k: int, metric: tuple[str, float]) -> tuple[Indices, Reals]:
        indices, distances = compute(*search_blocks(self.rows, None, k, metric))
        return np.ascontiguousarray(indices), np.ascontiguousarray(distances)


def _add_merges(graph: Graph, name: str, keys: list[Hashable]) -> list[Hashable]:
    """One level of a tree whose shape depends on the number of blocks alone."""
    label = new_name("merge")
    level: Graph = {
        (label, first): (partial(reporting, partial(_merge, name)), *keys[first : first + _FAN_IN])
        for first in range(0, len(keys), _FAN_IN)
    }
    graph.update(level)
    return list(level)


def _merge(name: str, *replies: bytes) -> bytes:
    return merge_replies(name, replies, TASK_THREADS)


def _run_on_block(name: str, block: Block, own: bytes, shared: bytes, chunk: Any) -> bytes:
    return run_task(name, block.read(chunk), block.first, shared, own, TASK_THREADS)


def _run_on_rows(name: str, dtype: Any, own: bytes, shared: bytes, *picks: Reals) -> bytes:
    x = np.concatenate(picks) if picks else np.empty((0, 0), dtype)
    return run_task(name, x, 0, shared, own, TASK_THREADS)
