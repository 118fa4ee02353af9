"""Rows in blocks. The core runs a method, and asks for each pass over them by name."""

import abc
from collections.abc import Iterable
from functools import partial, reduce
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from lowdim import _core
from lowdim.core._arrays import Indices, Reals, as_dense, real_type
from lowdim.core._call import call
from lowdim.core._maps import block_starts, rows_from

# The block, rows or range of columns that it reads, and its own part of the request.
Task: TypeAlias = tuple[int, Indices, tuple[int, int], bytes]


class Blocks(abc.ABC):
    """What ``cpp/bindings/blocks.hpp`` needs. No block is empty."""

    def __init__(self, starts: list[int], cols: int, dtype: Any, workers: int) -> None:
        self.starts = starts
        self.shape = (starts[-1], cols)
        self.dtype = np.dtype(dtype)
        self.workers = workers

    @abc.abstractmethod
    def run_pass(self, name: str, shared: bytes, tasks: list[Task], merged: bool) -> list[bytes]:
        """The replies in the order of the tasks, or the one that they merge into."""

    @abc.abstractmethod
    def take(self, rows: Indices) -> Reals:
        """A copy of these rows."""


class MappedBlocks(Blocks):
    """A memory map, of which one block at a time is converted and worked on by all threads.

    The graph methods, whose tasks read listed rows, are not run on it.
    """

    def __init__(self, x: NDArray[Any], n_jobs: int | None) -> None:
        super().__init__(block_starts(x), x.shape[1], real_type("X", x.dtype), workers=1)
        self._x = x
        self._n_jobs = n_jobs

    def run_pass(self, name: str, shared: bytes, tasks: list[Task], merged: bool) -> list[bytes]:
        replies = (self._run(name, shared, task) for task in tasks)
        return [merge_replies(name, replies, self._n_jobs)] if merged else list(replies)

    def take(self, rows: Indices) -> Reals:
        return as_dense("X", self._x[rows])

    def _run(self, name: str, shared: bytes, task: Task) -> bytes:
        block, _, columns, own = task
        first, end = self.starts[block : block + 2] if block >= 0 else (0, self.shape[0])
        x = as_dense("X", self._x[first:end] if block >= 0 else self._x[:, slice(*columns)])
        return run_task(name, x, first, shared, own, self._n_jobs)


def run_task(
    name: str, x: Reals, first: int, shared: bytes, own: bytes, n_jobs: int | None
) -> bytes:
    """One run of a pass, on rows that are numbered from ``first``."""
    with rows_from(first):
        return call(partial(_core.run_pass, name, x, first, shared, own), n_jobs)


def merge_replies(name: str, replies: Iterable[bytes], n_jobs: int | None) -> bytes:
    return reduce(lambda a, b: call(partial(_core.merge_replies, name, a, b), n_jobs), replies)
