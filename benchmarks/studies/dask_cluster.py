# mypy: disallow-untyped-calls=False
"""Measures lowdim.distributed on a local cluster, and writes the figures in docs/distributed.md."""

import argparse
import importlib.metadata
import logging
import os
import re
import tempfile
import textwrap
import warnings
from collections.abc import Callable
from functools import partial
from pathlib import Path
from time import sleep
from typing import Any

import dask.array as da
import dask.config
import numpy as np
from dask.distributed import Client, wait

import lowdim
from benchmarks.harness.inputs import FOLDER, ROOT, Array, images
from benchmarks.studies.dask_model import block_costs, describe, seconds
from lowdim import distributed

PAGE = ROOT / "docs" / "distributed.md"
WORKER_LIMIT = 500 * 10**6
HEADER = ["| Workload | lowdim | Against | Ratio | Check |", "|---|---|---|---|---|"]


def cluster(memory_limit: int | None = None) -> Any:
    return Client(
        n_workers=2,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address=None,
        memory_limit=memory_limit,
        silence_logs=logging.ERROR,
    )


def spread(client: Any, X: Array, blocks: int) -> Any:
    """X on the workers in turn, without passing through a graph."""
    workers, parts = list(client.nthreads()), np.array_split(X, blocks)
    held = [
        client.scatter(part, workers=workers[i % len(workers)], hash=False)
        for i, part in enumerate(parts)
    ]
    chunks = [da.from_delayed(f, part.shape, X.dtype) for f, part in zip(held, parts, strict=True)]
    array = da.concatenate(chunks).persist()
    wait(array)
    return array


def row(*cells: str) -> str:
    print(line := f"| {' | '.join(cells)} |", flush=True)
    return line


def require(holds: object, what: str) -> None:
    if not holds:
        raise SystemExit(f"The benchmark's check failed: {what}.")


def process_and_peak() -> tuple[int, int]:
    found = re.search(r"VmHWM:\s+(\d+)", Path("/proc/self/status").read_text())
    assert found
    return os.getpid(), 1024 * int(found[1])


def beyond_memory(scale: float) -> str:
    columns, block = 256, 20_000
    n = int(np.ceil(scale * 4 * 2 * WORKER_LIMIT / (4 * columns * block))) * block
    spreads = 1 / np.arange(1, columns + 1, dtype=np.float32)
    with tempfile.TemporaryDirectory(dir=FOLDER) as folder:
        noise = da.random.default_rng(0).random((n, columns), np.float32, chunks=(block, -1))
        da.to_npy_stack(folder, noise * spreads)
        with cluster(WORKER_LIMIT) as client:
            before = client.run(process_and_peak)
            X, model = da.from_npy_stack(folder, mmap_mode=None), lowdim.PCA(10)
            distributed.fit(model, X[: 4 * block])
            time = seconds(lambda: distributed.fit(model, X))
            after = client.run(process_and_peak)
    require(before.keys() == after.keys(), "no worker is restarted")
    peak = max(peak for _, peak in after.values())
    error = abs(12 * model.explained_variance_ / spreads[:10] ** 2 - 1).max()
    require(error < 6 / np.sqrt(n), "PCA finds the planted variances")
    return row(
        f"PCA of {X.nbytes / 1e9:.1f} GB on disk",
        f"{time:.1f} s, peak {peak / 1e6:.0f} MB",
        f"a limit of {WORKER_LIMIT / 1e6:.0f} MB for each worker",
        f"{peak / WORKER_LIMIT:.2f}",
        f"planted variances within {error:.2%}",
    )


def race(title: str, X: Any, ours: Any, peer: Any, judge: Callable[[Any], float], unit: str) -> str:
    """The judge's figure is better when it is lower."""
    time, slower = seconds(partial(distributed.fit, ours, X)), seconds(partial(peer.fit, X))
    mine, theirs = judge(ours), judge(peer)
    require(mine <= 1.02 * theirs, f"{title} is as good as dask-ml's")
    against, ratio = f"dask-ml, {slower:.2f} s", f"{slower / time:.1f}x"
    return row(title, f"{time:.2f} s", against, ratio, f"{unit} {mine:.4f} and {theirs:.4f}")


def against_dask_ml(client: Any, rows: Array) -> list[str]:
    from dask_ml.cluster import KMeans
    from dask_ml.decomposition import PCA

    X, centred = spread(client, rows, 8), rows - rows.mean(axis=0)
    total = np.square(centred).sum(dtype=np.float64)

    def unexplained(model: Any) -> float:
        return float(1 - np.square(centred @ model.components_.T).sum(dtype=np.float64) / total)

    def inertia(model: Any) -> float:
        distances = lowdim.knn(model.cluster_centers_, 1, rows)[1]
        return float(np.square(distances).sum(dtype=np.float64) / total)

    # The first runs import and compile.
    KMeans(10, init=rows[:10], max_iter=1).fit(X)
    distributed.fit(lowdim.PCA(50), X)
    start: dict[str, Any] = {"init": rows[:10], "max_iter": 20, "tol": 0}
    name = f"images {len(rows):,}"
    races = {
        f"PCA, 50 of {name}": (lowdim.PCA(50), PCA(50, random_state=0)),
        "the same, against its exact solver": (lowdim.PCA(50), PCA(50, svd_solver="full")),
        f"k-means, 10 of {name}, 20 steps": (lowdim.KMeans(10, **start), KMeans(10, **start)),
        "the same, with the defaults": (
            lowdim.KMeans(10, random_state=0),
            KMeans(10, random_state=0),
        ),
    }
    judges = {"PCA": (unexplained, "unexplained"), "KMeans": (inertia, "inertia")}
    return [
        race(title, X, ours, peer, *judges[type(ours).__name__])
        for title, (ours, peer) in races.items()
    ]


def task_overhead(client: Any) -> float:
    blocks, steps = 200, 5
    rows = np.random.default_rng(0).normal(size=(4 * blocks, 2))
    X, model = spread(client, rows, blocks), lowdim.KMeans(9, init=rows[:9], max_iter=steps, tol=0)
    # There is one pass before the steps, and one after.
    return seconds(lambda: distributed.fit(model, X)) / (blocks * (int(model.n_iter_) + 2))


def graph_seconds(client: Any, workers: int, rows: Array, wanted: Any) -> float:
    client.cluster.scale(workers)
    while len(client.nthreads()) != workers:
        sleep(0.1)
    X, graphs = spread(client, rows, 8), list[Any]()
    time = seconds(lambda: graphs.append(distributed.knn_graph(X, 10)))
    require((graphs[0] != wanted).nnz == 0, "the graph is exact")
    return time


def two_workers_against_one(client: Any, rows: Array) -> str:
    wanted = lowdim.knn_graph(rows, 10)
    times = [graph_seconds(client, workers, rows, wanted) for workers in (2, 1)]
    return row(
        f"neighbour graph, images {len(rows):,}, 8 blocks",
        f"{times[0]:.2f} s",
        f"one worker, {times[1]:.2f} s",
        f"{times[1] / times[0]:.2f}x",
        "the graph in memory",
    )


def setting() -> str:
    named = re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())
    versions = " and ".join(f"{p} {importlib.metadata.version(p)}" for p in ("dask", "dask-ml"))
    return f"Measured on {named[1] if named else 'this machine'}, with {versions}."


def publish(mark: str, text: str) -> None:
    before, _, after = PAGE.read_text().split(f"<!-- {mark} -->")
    lines = [line if line[:1] == "|" else textwrap.fill(line, 100) for line in text.splitlines()]
    PAGE.write_text(f"<!-- {mark} -->".join([before, "\n".join(["", *lines, ""]), after]))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--scale", type=float, default=1, help="of the sizes; only 1 is published")
    scale = parser.parse_args().scale
    warnings.simplefilter("ignore")
    FOLDER.mkdir(parents=True, exist_ok=True)
    rows = images(int(70_000 * scale))
    lines = [setting(), "", *HEADER, beyond_memory(scale)]
    with cluster() as client:
        lines += against_dask_ml(client, rows)
        per_task = task_overhead(client)
        lines.append(two_workers_against_one(client, rows[: len(rows) * 4 // 7]))
    with dask.config.set(scheduler="sync"):
        costs = block_costs(lambda X, size: da.from_array(X, (size, -1)), int(31_250 * scale))
    print(model := describe(costs, per_task))
    if scale == 1:
        publish("figures", "\n".join(lines))
        publish("model", model)


if __name__ == "__main__":
    main()
