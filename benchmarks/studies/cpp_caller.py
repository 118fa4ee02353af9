"""The library called from C++: single rows, and whole fits beside Python; rewrites docs/serving.md.

Takes the folder of the programs of benchmarks/cpp.
"""

import math
import statistics
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numpy as np

import lowdim
from benchmarks.harness.inputs import FOLDER, ROOT, Array, images
from benchmarks.harness.pages import machine, rewrite

PAGE = ROOT / "docs" / "serving.md"
RUNS = 7


def workloads(X: Array) -> dict[str, tuple[str, Callable[[], Any]]]:
    """By their names in caller.cpp. Each gives the figure that it gives there."""
    pca = lowdim.PCA(50).fit(X)

    def transform() -> Any:
        return np.linalg.norm(pca.transform(X)[-1])

    return {
        "pca": ("PCA, 50 components", lambda: lowdim.PCA(50).fit(X).explained_variance_.sum()),
        "transform": ("its `transform`", transform),
        "transform_into": ("its `transform_into` in C++", transform),
        "kmeans": ("k-means, 50 centres", lambda: lowdim.KMeans(50, init=X[:50]).fit(X).inertia_),
        "knn": ("10 neighbours, 5,000 rows", lambda: lowdim.knn(X[:5000], 10)[1].sum()),
        "isomap": (
            "Isomap, 3,000 rows",
            lambda: np.linalg.norm(lowdim.Isomap(n_neighbors=10).fit(X[:3000]).embedding_),
        ),
    }


def beside_python(program: Path) -> Iterator[str]:
    """The two callers take turns, so that a drift of the machine's speed reaches both alike."""
    X = images(20_000)
    FOLDER.mkdir(parents=True, exist_ok=True)
    X.tofile(file := FOLDER / "cpp_caller.f32")
    command = [str(program), str(file), *map(str, X.shape)]
    yield "| 20,000 images | C++ | Python | C++ over Python |\n|---|--:|--:|--:|"
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as cpp:
        assert cpp.stdout
        for name, (title, work) in workloads(X).items():
            times = []
            for _ in range(RUNS):
                print(name, file=cpp.stdin, flush=True)
                seconds, figure = map(float, cpp.stdout.readline().split())
                start = time.perf_counter()
                expected = work()
                times.append((seconds, time.perf_counter() - start))
                if not math.isclose(figure, expected, rel_tol=1e-4):
                    sys.exit(f"{name} gives {figure} in C++, but {expected} in Python.")
            ours, python = (1000 * statistics.median(each) for each in zip(*times, strict=True))
            yield f"| {title} | {ours:.3g} ms | {python:.3g} ms | {ours / python:.2f} |"


if __name__ == "__main__":
    programs = Path(sys.argv[1])
    rewrite("latency", [subprocess.check_output(programs / "latency", text=True).strip()], PAGE)
    table = list(beside_python(programs / "caller"))
    rewrite("caller", [machine(), "", *table], PAGE)
