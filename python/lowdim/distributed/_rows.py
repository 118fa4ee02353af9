# mypy: disallow-untyped-calls=False
"""A Dask array as blocks of whole rows, and the graphs of tasks that read them."""

import itertools
import uuid
from collections.abc import Callable, Hashable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, TypeAlias

import dask
import dask.array as da
import numpy as np
import scipy.sparse as sp
from dask.base import get_scheduler
from dask.distributed import Client, Future
from numpy.typing import DTypeLike, NDArray

from lowdim import _core
from lowdim.core._arrays import Indices, Reals, as_dense, real_type, require_table
from lowdim.core._errors import ParameterError
from lowdim.core._maps import rows_from

DaskArray: TypeAlias = Any
Graph: TypeAlias = dict[Hashable, Any]

# Dask runs as many tasks at once as a worker has threads, so each task takes one.
TASK_THREADS = 1


def new_name(purpose: str) -> str:
    return f"lowdim-{purpose}-{uuid.uuid4().hex}"


@dataclass(frozen=True)
class Block:
    """What a task knows of a chunk of rows."""

    key: Hashable
    name: str
    first: int
    shape: tuple[int, int]
    dtype: np.dtype[Any]

    def check(self, chunk: Any) -> None:
        if np.shape(chunk) != self.shape:
            raise ValueError(
                f"A chunk of {self.name} has the shape {np.shape(chunk)}, but the Dask array "
                f"declares {self.shape}. Correct its chunks."
            )

    def read(self, chunk: Any) -> Reals:
        self.check(chunk)
        with rows_from(self.first):
            return as_dense(self.name, chunk).astype(self.dtype, copy=False)

    def pick(self, rows: Indices | slice, columns: slice, chunk: Any) -> Reals:
        self.check(chunk)
        # What may fail to convert is converted whole, so that the error names its place.
        plain = type(chunk) is np.ndarray and chunk.dtype.kind in "biuf"
        return np.ascontiguousarray(
            (chunk if plain else self.read(chunk))[rows, columns], self.dtype
        )


class Rows:
    """The chunks that have rows, each joined across the columns."""

    def __init__(self, name: str, array: DaskArray, dtype: DTypeLike | None = None) -> None:
        array = with_known_chunks(name, array)
        require_table(name, array.shape)
        self.shape: tuple[int, int] = array.shape
        self.given_dtype = array.dtype
        self.dtype = np.dtype(dtype or real_type(name, array.dtype))
        self._sizes: tuple[int, ...] = array.chunks[0]
        self._get = get_scheduler(collections=[array])
        keys = array.__dask_keys__()
        given = array.__dask_graph__()
        # Optimising drops the futures of persisted chunks, which keep those on the workers.
        self.graph: Graph = {
            key: value for key, value in given.items() if isinstance(value, Future)
        }
        self.graph.update(array.__dask_optimize__(given, keys))
        joined = new_name("join")
        self.blocks: list[Block] = []
        for i, first in enumerate(itertools.accumulate(self._sizes[:-1], initial=0)):
            if self._sizes[i] == 0:
                continue
            if len(keys[i]) > 1:
                self.graph[joined, i] = (_side_by_side, keys[i])
            key = (joined, i) if len(keys[i]) > 1 else keys[i][0]
            shape = (self._sizes[i], self.shape[1])
            self.blocks.append(Block(key, name, first, shape, self.dtype))
        self.starts = [block.first for block in self.blocks] + [self.shape[0]]

    def threads(self) -> int:
        """How many tasks can run at once."""
        client = getattr(self._get, "__self__", None)
        if isinstance(client, Client):
            return max(1, sum(client.nthreads().values()))
        return _core.default_thread_count()

    def compute(self, tasks: Graph, keys: Sequence[Hashable], payload: int = 0) -> list[Any]:
        """Run tasks that may read the blocks. Of their errors, that of the first key is raised.

        ``payload`` is the bytes that they carry. Those go in the graph, where Dask warns of them,
        because data that is scattered instead would be lost with its worker.
        """
        setting = "distributed.admin.large-graph-warning-threshold"
        limit = dask.utils.parse_bytes(dask.config.get(setting, "10MB")) + payload
        with dask.config.set({setting: limit} if payload > 1e6 else {}):
            results = list(self._get(self.graph | tasks, list(keys)))
        for result in results:
            if isinstance(result, Exception):
                raise result
        return results

    def each(self, purpose: str, function: Callable[[Block, Any], Any]) -> list[Any]:
        name = new_name(purpose)
        tasks: Graph = {
            (name, b): (partial(reporting, partial(function, block)), block.key)
            for b, block in enumerate(self.blocks)
        }
        return self.compute(tasks, list(tasks))

    def picks(self, rows: Indices) -> Iterator[tuple[Any, ...]]:
        """The tasks that fetch these distinct, ascending rows, one for each block concerned."""
        cuts = np.searchsorted(rows, self.starts)
        for block, (begin, end) in zip(self.blocks, itertools.pairwise(cuts), strict=True):
            if end > begin:
                whole = end - begin == block.shape[0]
                own = slice(None) if whole else rows[begin:end] - block.first
                yield partial(reporting, partial(block.pick, own, slice(None))), block.key

    def strips(self, begin: int, end: int) -> Iterator[tuple[Any, ...]]:
        """The same for all the rows in a range of columns."""
        for block in self.blocks:
            yield partial(reporting, partial(block.pick, slice(None), slice(begin, end))), block.key

    def array(
        self, purpose: str, tasks: list[Any], shape: tuple[int, ...], dtype: DTypeLike, more: Graph
    ) -> DaskArray:
        """The array with a task for each block, chunked like the rows; a row has this shape."""
        name, graph, remaining = new_name(purpose), self.graph | more, iter(tasks)
        nothing = np.empty((0, *shape), dtype)
        for i, size in enumerate(self._sizes):
            graph[(name, i) + (0,) * len(shape)] = next(remaining) if size else nothing
        return da.Array(graph, name, (self._sizes, *((width,) for width in shape)), meta=nothing)


def _side_by_side(chunks: list[Any]) -> Any:
    """``np.hstack`` would drop a mask, and take a sparse matrix for one object."""
    if any(map(np.ma.isMaskedArray, chunks)):
        return np.ma.hstack(chunks)
    if any(map(sp.issparse, chunks)):
        return sp.hstack([sp.csr_array(chunk) for chunk in chunks], format="csr")
    return np.hstack(chunks)


def with_known_chunks(name: str, array: DaskArray) -> DaskArray:
    if not isinstance(array, da.Array):
        raise ParameterError(
            f"{name} must be a Dask array, but is of the type {type(array).__name__}. Make one "
            "with dask.array.from_array or from_zarr, or a data frame's to_dask_array."
        )
    return array.copy().compute_chunk_sizes() if np.isnan(array.shape).any() else array


def reporting(function: Callable[..., Any], *inputs: NDArray[Any] | bytes | Exception) -> Any:
    """Return an error in the input as the result, so that timing does not decide which is seen."""
    for given in inputs:
        if isinstance(given, Exception):
            return given
    try:
        return function(*inputs)
    except ValueError as error:
        return error.with_traceback(None)
