"""The distances for counts and sets beside SciPy and scikit-learn, for docs/benchmarks.md.

python -m benchmarks.studies.distances
"""

import os
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import sklearn.metrics
from scipy.spatial.distance import cdist, pdist, squareform
from sklearn.neighbors import NearestNeighbors

import lowdim
from benchmarks.harness.inputs import Array
from benchmarks.harness.pages import machine, median_time, rewrite
from benchmarks.harness.workload import K

ASKED = 200  # The peers search for so many of the rows, and their time is scaled to all.
THREADS = len(os.sched_getaffinity(0))


def species_counts(sites: int, species: int) -> Array:
    """Poisson counts about log-normal rates, which follow three gradients."""
    random = np.random.default_rng(0)
    trends = random.normal(size=(sites, 3)) @ random.normal(size=(3, species)) / 2
    return random.poisson(np.exp(trends + random.normal(size=species))).astype(np.float64)


def fingerprints(rows: int, bits: int) -> Array:
    """Each is one of 500 patterns, with about 5 % of its bits set and 2 % of them flipped."""
    random = np.random.default_rng(0)
    patterns = random.random((500, bits)) < 0.05
    flips = random.random((rows, bits), np.float32) < 0.02
    return np.asarray(patterns[random.integers(500, size=rows)] ^ flips)


def scipy_nearest(X: Array) -> Array:
    def nearest(queries: Array) -> Array:
        return np.sort(np.partition(cdist(queries, X, "jaccard"), K)[:, : K + 1])[:, 1:]

    with ThreadPoolExecutor(THREADS) as pool:
        return np.vstack(list(pool.map(nearest, np.array_split(X[:ASKED], THREADS))))


def sklearn_nearest(X: Array) -> Array:
    search = NearestNeighbors(n_neighbors=K + 1, metric="jaccard", algorithm="brute", n_jobs=-1)
    return np.asarray(search.fit(X).kneighbors(X[:ASKED])[0][:, 1:])


def row(title: str, ours: Callable[[], Array], *peers: Callable[[], Array]) -> str:
    answer, seconds = ours(), median_time(ours)
    times, difference = [], 0.0
    for peer in peers:
        start = time.perf_counter()
        theirs = peer()
        times.append((time.perf_counter() - start) * len(answer) / len(theirs))
        difference = max(difference, abs(answer[: len(theirs)] - theirs).max())
    cells = [f"{value:.3g} s" for value in (seconds, *times)]
    return f"| {title} | {' | '.join(cells)} | **{min(times) / seconds:.0f}** | {difference:.0e} |"


def main() -> None:
    counts, bits = species_counts(5000, 1000), fingerprints(20_000, 2048)
    lines = [
        machine(),
        "",
        "| Workload | lowdim | SciPy | scikit-learn | Ratio to the faster | Difference |",
        "|---|--:|--:|--:|--:|--:|",
        row(
            "Bray-Curtis distances, 5,000 x 1,000 counts",
            lambda: lowdim.pairwise_distances(counts, metric="braycurtis"),
            lambda: squareform(pdist(counts, "braycurtis")),
            lambda: sklearn.metrics.pairwise_distances(counts, metric="braycurtis", n_jobs=-1),
        ),
        row(
            f"{K} Jaccard neighbours, 20,000 x 2,048 bits",
            lambda: lowdim.knn(bits, K, metric="jaccard")[1],
            lambda: scipy_nearest(bits),
            lambda: sklearn_nearest(bits),
        ),
    ]
    rewrite("distances", lines)


if __name__ == "__main__":
    main()
