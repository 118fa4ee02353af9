"""What a row of the benchmark table consists of, and what several rows share."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy.sparse as sp

from benchmarks.harness.inputs import Array

K = 10  # Neighbours.
JUDGED = 2000  # Of a large result, only so many rows are kept and judged.

# Does the job, on all cores and at its library's best settings.
Contender = Callable[[Any], Array]
# Gives the error of an answer.
Measure = Callable[[Array], float]


@dataclass(frozen=True)
class Workload:
    title: str
    make: Callable[[], Any]  # Gives rows, a graph, or a tuple of rows and their targets.
    contenders: dict[str, Contender]
    judge: Callable[[Any], Measure]  # Prepares a reference in float64, without lowdim.
    tolerance: float  # The error below which answers count as equal: rounding, for exact methods.
    patience: int = 0  # The seconds after which a run of a peer is stopped; 0 for never.
    warm_up: int = 1000  # The rows of a first, untimed run.
    rounds: int = 1  # The contenders take turns this often, as the machine's speed drifts.


def coordinate_error(Y: Array, truth: Array) -> float:
    """The largest error of a coordinate, over the largest one, up to the sign of each column."""
    return float(abs(Y * np.sign((Y * truth).sum(axis=0)) - truth).max() / abs(truth).max())


def eigenvector_error(gram: Array) -> Measure:
    """Against the two leading components of a Gram matrix, which is centred in place."""
    gram -= gram.mean(axis=0)
    gram -= gram.mean(axis=1, keepdims=True)
    values, vectors = sp.linalg.eigsh(gram, 2, which="LA", v0=np.cos(np.arange(len(gram))))
    truth = (vectors * np.sqrt(values))[:, ::-1]
    return lambda Y: coordinate_error(Y[:, np.argsort(-Y.var(axis=0))], truth)
