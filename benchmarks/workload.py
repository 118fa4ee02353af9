"""What a row of the benchmark table consists of."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class Workload:
    title: str
    make: Callable[[], Any]  # Gives rows, a graph, or a tuple of rows and their targets.
    contenders: dict[str, Callable[[Any], Any]]
    judge: str  # Names a function of the judges, which the timed processes must not import.
    tolerance: float  # The error below which answers count as equal: rounding, for exact methods.
    patience: int = 0  # The seconds after which a run of a peer is stopped; 0 for never.
    warm_up: int = 1000  # The rows of a first, untimed run.
    rounds: int = 1  # The contenders take turns this often, as the machine's speed drifts.
