from __future__ import annotations

import threading
from functools import partial
from typing import Any

import numpy as np
import scipy.sparse as sp

from lowdim import _core
from lowdim.core._arrays import (
    Indices,
    MatrixLike,
    Reals,
    Samples,
    to_csr_array,
    with_dtype,
)
from lowdim.core._call import call
from lowdim.core._metric_rows import new_rows
from lowdim.core._mixed import Coding
from lowdim.core._parameters import as_flag, as_integer, as_real
from lowdim.neighbors._metric import Metric, MetricParams, measured, metric_in

_ONE_PART = np.empty(0, np.int64)
_ADDING = threading.Lock()


class NeighborIndex:
    """Rows prepared once for many searches, from any number of threads.

    The parameters are those of :func:`knn`. A C-ordered float array X is shared and not copied,
    so it must not change while the index is in use. Queries are converted to the type of X.
    :func:`save` writes it to a file, and :func:`load` builds it again, with the same answers.

    Examples
    --------
    >>> index = NeighborIndex([[0], [1], [4]])
    >>> index.knn(2, queries=[[3]])
    (array([[2, 1]]), array([[1., 2.]]))
    >>> index.add([[3.5]])
    >>> index.knn(1, queries=[[3]])
    (array([[3]]), array([[0.5]]))
    """

    _coding: Coding | None = None

    def __init__(
        self,
        X: MatrixLike,
        metric: Metric = "euclidean",
        *,
        approximate: bool = False,
        p: float = 2,
        metric_params: MetricParams = None,
        n_jobs: int | None = None,
        verbose: bool = False,
    ) -> None:
        self.n_jobs = n_jobs
        self.verbose = verbose
        rows, options, self._coding = measured(X, metric, p, metric_params)
        build = partial(
            _core.neighbor_index,
            rows,
            options,
            as_flag("approximate", approximate),
            _ONE_PART,
        )
        self._index = call(build, n_jobs, verbose)

    @property
    def n_samples(self) -> int:
        """The number of rows."""
        return self._index.size

    def add(self, X: MatrixLike) -> None:
        """Take in a copy of more rows, which are numbered after the others.

        Over many calls, the time follows the number of rows that are added. The answers are those
        of an index of all the rows, and an approximate one keeps its recall. Other threads may go
        on searching, and a copy of the index does not change. What the metric has learnt from the
        first rows stays as it is.
        """
        rows = self._rows(X, "X")
        while True:
            before = self._index
            grown = call(partial(before.with_rows, rows), self.n_jobs, self.verbose)
            with _ADDING:
                if self._index is before:  # Otherwise another thread has added rows meanwhile.
                    self._index = grown
                    return

    def knn(self, k: int, queries: MatrixLike | None = None) -> tuple[Indices, Reals]:
        """The ``indices, distances`` of the k nearest rows, as from :func:`knn`."""
        search = partial(self._index.knn, self._queries(queries), as_integer("k", k))
        return call(search, self.n_jobs, self.verbose)

    def radius_neighbors(self, radius: float, queries: MatrixLike | None = None) -> sp.csr_array:
        """The distances within the radius, as from :func:`radius_neighbors`."""
        rows, reach = self._queries(queries), as_real("radius", radius)
        search = partial(self._index.radius_neighbors, rows, reach)
        return to_csr_array(call(search, self.n_jobs, self.verbose))

    @classmethod
    def _around(
        cls, index: _core._NeighborIndex, n_jobs: int | None, coding: Coding | None = None
    ) -> NeighborIndex:
        wrapper = cls.__new__(cls)
        wrapper.__dict__.update(_index=index, n_jobs=n_jobs, verbose=False, _coding=coding)
        return wrapper

    def _rows(self, X: MatrixLike, name: str = "queries") -> Samples:
        single = isinstance(self._index, _core.NeighborIndex32)
        return with_dtype(new_rows(name, X, self._coding), np.float32 if single else np.float64)

    def _queries(self, queries: MatrixLike | None) -> Samples | None:
        return None if queries is None else self._rows(queries)

    def __getstate__(self) -> dict[str, Any]:
        return self.__dict__ | {"_index": self._index.fields()}

    def __setstate__(self, state: dict[str, Any]) -> None:
        fields = state["_index"]
        metric, approximate = metric_in(fields), fields.get("approximate", False)
        parts = fields.get("part_rows", _ONE_PART)
        build = partial(_core.neighbor_index, fields["samples"], metric, approximate, parts)
        self.__dict__.update(state, _index=call(build, state["n_jobs"]))
