"""All rows of the benchmark table, room by room."""

from importlib import import_module

from benchmarks.harness.workload import Workload

_ROOMS = (
    *("neighbors", "kernels", "graph", "quality", "decomposition"),
    *("scaling", "cluster", "density", "communities", "manifold", "supervised", "selection"),
    "prepare",
)
WORKLOADS: dict[str, Workload] = {}
for _room in _ROOMS:
    WORKLOADS |= import_module(f"benchmarks.{_room}").WORKLOADS
