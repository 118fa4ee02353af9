"""Time and memory at two sizes, ten times apart; rewrites docs/benchmarks.md."""

import math
import multiprocessing
import sys
import time
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from benchmarks.communities import components, labelled_components, neighbor_graph
from benchmarks.harness.inputs import Array, blobs, labelled_images, noise, noisy_blobs, roll
from benchmarks.harness.measure import resident_bytes
from benchmarks.harness.pages import machine, rewrite
from benchmarks.harness.table import WORKLOADS


def labelled(n: int) -> tuple[Array, Array]:
    """Beyond the 70,000 that there are, the images are repeated, moved by a pixel or two."""
    X, y = labelled_images(min(n, 70_000))
    shifts = [0, 1, -1, 28, -28, 29, -29, 27, -27, 2][: math.ceil(n / len(X))]
    return np.concatenate([np.roll(X, s, axis=1) for s in shifts])[:n], np.tile(y, len(shifts))[:n]


def images(n: int) -> Array:
    return labelled(n)[0]


class Job(NamedTuple):
    workload: str
    make: Callable[[int], Any]
    rows: int  # The usual number, or a tenth of it where ten times as many would not fit.
    time: str  # The power of n in the documented cost.
    memory: str


JOBS = [
    Job("knn-roll", roll, 1_000_000, "1, and a logarithm", "1"),
    Job("knn-images", images, 20_000, "at most 2", "1"),
    Job("knn-noise", lambda n: noise(n, 128), 20_000, "2", "1"),
    Job("approximate-knn", images, 70_000, "1.5", "1"),
    Job("isomap-roll", roll, 3000, "2", "2"),
    Job("landmark-isomap", roll, 100_000, "1, and a logarithm", "1"),
    Job("lle-roll", roll, 50_000, "at most 1.5", "1, and a logarithm"),
    Job("ltsa", roll, 10_000, "at most 1.5", "1, and a logarithm"),
    Job("eigenmaps-roll", roll, 100_000, "at most 1.5", "1, and a logarithm"),
    Job("metric-mds", images, 2000, "2", "2"),
    Job("kernel-pca", images, 3000, "2", "2"),
    Job("nystroem", images, 70_000, "1", "1"),
    Job("pca", images, 70_000, "1", "1"),
    Job("ica", images, 20_000, "1", "1"),
    Job("factor-analysis", images, 20_000, "1", "1"),
    Job("accelerated-nmf", images, 10_000, "1", "1"),
    Job("kmeans", images, 7000, "1 for a step", "1"),
    Job("mini-batch-kmeans", components, 70_000, "at most 1", "1"),
    Job("leiden", neighbor_graph, 70_000, "1", "1"),
    Job("silhouette", labelled_components, 20_000, "2", "1"),
    Job("hdbscan-points", noisy_blobs, 200_000, "1, and a logarithm", "1"),
    Job("hdbscan-images", components, 20_000, "at most 2", "1"),
    Job("dbscan", noisy_blobs, 200_000, "1, and a logarithm", "1"),
    Job("ward", components, 20_000, "at most 2", "1"),
    Job("affinity-propagation", blobs, 1000, "2", "2"),
    Job("mean-shift", blobs, 3000, "2", "1"),
    Job("fisher", labelled, 70_000, "1", "1"),
    Job("supervised-pca", labelled, 10_000, "1", "1"),
    Job("anova", labelled, 70_000, "1", "1, for the labels"),
    Job("information-neighbors", labelled, 10_000, "1", "1"),
    Job("distance-correlation", lambda n: (noise(n, 50), noise(n, 50) ** 2), 5000, "2", "1"),
    Job("unfolding-large", roll, 300, "1 for a step", "1"),
]


def measured(number: int, rows: int) -> tuple[float, int]:
    warnings.simplefilter("ignore")
    job = JOBS[number]
    fit = WORKLOADS[job.workload].contenders["lowdim"]
    fit(job.make(1000))
    data = job.make(rows)
    Path("/proc/self/clear_refs").write_text("5")  # Resets the peak.
    before = resident_bytes("VmRSS")
    start = time.perf_counter()
    fit(data)
    return time.perf_counter() - start, max(10**6, resident_bytes("VmHWM") - before)


def main() -> None:
    lines = [
        machine(),
        "",
        "| Workload | Rows | Time | Its power | Documented | Memory | Its power | Documented |",
        "|---|--:|--:|--:|---|--:|--:|---|",
    ]
    for number, job in enumerate(JOBS):
        with multiprocessing.Pool(1, maxtasksperchild=1) as pool:
            small, large = (pool.apply(measured, (number, job.rows * n)) for n in (1, 10))
        powers = np.log10(np.divide(large, small))
        cells = [
            f"`{job.workload}`",
            f"{job.rows:,} and {10 * job.rows:,}",
            f"{small[0]:.2f} and {large[0]:.1f} s",
            f"{powers[0]:.2f}",
            job.time,
            f"{small[1] / 1e6:,.0f} and {large[1] / 1e6:,.0f} MB",
            f"{powers[1]:.2f}",
            job.memory,
        ]
        lines.append(f"| {' | '.join(cells)} |")
        print(lines[-1], file=sys.stderr)
    rewrite("growth", lines)


if __name__ == "__main__":
    main()
