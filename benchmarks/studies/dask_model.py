"""The costs of one block, and from them a model of 100 million points on 100 machines."""

import math
import statistics
import time
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import lowdim
from benchmarks.harness.inputs import image_components, roll
from lowdim import distributed

POINTS, COLUMNS, MACHINES, CORES = 10**8, 128, 100, 16
LINK, MEMORY = 1.25e9, 64e9  # Bytes a second, and bytes, of each machine.
BLOCKS = MACHINES * CORES
ROWS = POINTS // BLOCKS
CLUSTERS, STEPS, LANDMARKS, NEIGHBORS = 100, 50, 1000, 10


class Step(NamedTuple):
    name: str
    work: float  # Seconds for each core.
    tasks: float
    traffic: float  # Bytes in all.
    busiest_link: float  # Bytes.
    caller: float  # The bytes that the calling process holds.


def seconds(work: Callable[[], object], patience: float = 20) -> float:
    """The median of three runs, or of as many as start within so many seconds."""
    times: list[float] = []
    while len(times) < 3 and sum(times) < patience:
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return statistics.median(times)


def block_costs(chunked: Callable[[Any, int], Any], rows: int) -> dict[str, float]:
    """Seconds on one thread for a block of ROWS rows, scaled from one of these many."""
    X = image_components(rows, COLUMNS).astype("float32")
    block, scale = chunked(X, rows), ROWS / rows

    def fit(estimator: Any) -> float:
        return scale * seconds(lambda: distributed.fit(estimator.set_params(n_jobs=1), block), 1)

    few, many = (fit(lowdim.KMeans(CLUSTERS, init=X[:CLUSTERS], max_iter=i, tol=0)) for i in (1, 6))
    halves = chunked(X, rows // 2 + 1)
    alone = seconds(lambda: lowdim.knn(X[: rows // 2], NEIGHBORS, n_jobs=1))
    # Two halves meet twice, and the cost of a pair grows with the square of its size.
    pair = 4 * scale**2 * (seconds(lambda: distributed.knn(halves, NEIGHBORS)) / 2 - alone)
    vertices = 4 * rows
    graph = lowdim.knn_graph(roll(vertices), NEIGHBORS)
    paths = [seconds(partial(lowdim.geodesics, graph, range(m), n_jobs=1)) for m in (1, 21)]
    growth = POINTS * math.log(POINTS) / (vertices * math.log(vertices))
    return {
        "PCA": fit(lowdim.PCA(10)),
        "k-means": (many - few) / 5,
        "kernel PCA": fit(lowdim.KernelPCA(10, kernel="rbf", gamma=1e-7, n_landmarks=LANDMARKS)),
        "MDS": fit(lowdim.ClassicalMDS(10, n_landmarks=LANDMARKS)),
        "pair": pair,
        "source": growth * (paths[1] - paths[0]) / 20,
    }


def steps(cost: dict[str, float]) -> list[Step]:
    data, embedding = 4 * POINTS * COLUMNS, 8 * 10 * POINTS
    graph, paths = 12 * NEIGHBORS * POINTS, 4 * LANDMARKS * POINTS
    scatter, centres, kernel = 4 * COLUMNS**2, 12 * CLUSTERS * COLUMNS, 12 * LANDMARKS**2
    # A draw costs at most a step, and there are as many draws as clusters.
    passes = CLUSTERS + STEPS
    return [
        Step("PCA", cost["PCA"], BLOCKS, BLOCKS * scatter, 8 * scatter, 16 * scatter),
        Step(
            f"k-means, {CLUSTERS} draws and {STEPS} steps",
            passes * cost["k-means"],
            passes * BLOCKS,
            passes * BLOCKS * centres + 8 * POINTS,
            passes * BLOCKS * centres / 3 + 8 * POINTS,
            24 * POINTS,
        ),
        Step(
            "landmark kernel PCA",
            cost["kernel PCA"],
            3 * BLOCKS,
            BLOCKS * kernel + embedding,
            embedding,
            4 * embedding,
        ),
        Step("landmark MDS", cost["MDS"], 2 * BLOCKS, embedding, embedding, 4 * embedding),
        Step(
            "neighbours, no pair skipped",
            BLOCKS * cost["pair"],
            BLOCKS**2,
            BLOCKS * data,
            CORES * data,
            0,
        ),
        Step(
            "Isomap, after the neighbours",
            math.ceil(LANDMARKS / BLOCKS) * cost["source"],
            LANDMARKS,
            data + (MACHINES + 2) * graph + paths,
            data + 2 * graph + paths,
            data + 2 * graph + 2 * paths,
        ),
    ]


def duration(value: float) -> str:
    for unit, size in (("h", 3600), ("min", 60), ("s", 1)):
        if value >= 1.5 * size:
            return f"{value / size:.{value < 10 * size:d}f} {unit}"
    return f"{value:.2f} s"


def size(value: float) -> str:
    for unit, power in (("TB", 1e12), ("GB", 1e9), ("MB", 1e6)):
        if value >= power:
            return f"{value / power:.{value < 10 * power:d}f} {unit}"
    return "little"


def describe(cost: dict[str, float], per_task: float) -> str:
    lines = [
        f"Measured on one thread, and scaled to a block of {ROWS:,} rows: PCA "
        f"{duration(cost['PCA'])}, a step of k-means {duration(cost['k-means'])}, landmark kernel "
        f"PCA {duration(cost['kernel PCA'])}, landmark MDS {duration(cost['MDS'])}, a pair of "
        f"blocks of the search {duration(cost['pair'])}. The paths from one landmark, scaled by "
        f"n log n from a swiss roll, take {duration(cost['source'])}. Dask takes "
        f"{1000 * per_task:.1f} ms for each task.",
        "",
        "| Step | Work for each core | Scheduler | Busiest link | Time, at least | Traffic | "
        "Memory of the caller | Limit |",
        "|---|---|---|---|---|---|---|---|",
    ]
    for step in steps(cost):
        times = {
            "the cores": step.work,
            "the scheduler": step.tasks * per_task,
            "the network": step.busiest_link / LINK,
        }
        limit = "**does not fit**" if step.caller > MEMORY else max(times, key=times.__getitem__)
        cells = [step.name, *map(duration, [*times.values(), max(times.values())])]
        lines.append(f"| {' | '.join([*cells, size(step.traffic), size(step.caller), limit])} |")
    most = MEMORY / steps(cost)[-1].caller * POINTS
    lines += [
        "",
        f"**The memory of the calling process gives out first**: Isomap with {LANDMARKS:,} "
        f"landmarks fills it at about {most / 1e6:.0f} million points.",
    ]
    return "\n".join(lines)
