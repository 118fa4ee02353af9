"""How near the central kernels come to what the machine can do; rewrites docs/benchmarks.md."""

import os
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor

import numpy as np

import lowdim
from benchmarks.harness.inputs import GAMMA, Array, images, noise, roll
from benchmarks.harness.pages import machine, median_time, rewrite

THREADS = len(os.sched_getaffinity(0))


def product_rate() -> float:
    """Operations in a second, for float32."""
    A = noise(4000, 4000)
    B = A.copy()
    return 2 * 4000**3 / median_time(lambda: A @ B, 7)


def read_rate() -> float:
    A, x = np.ones((10_000, 10_000)), np.ones(10_000)
    return A.nbytes / median_time(lambda: A @ x, 15)


def fill_rate() -> float:
    """Bytes in a second for new memory, which the system must clear first."""
    with ThreadPoolExecutor(THREADS) as pool:
        return 8e8 / median_time(lambda: list(pool.map(np.ones, [10**8 // THREADS] * THREADS)))


def passes_needed(A: Array, k: int) -> int:
    """The products with a block of 8 vectors after which a Krylov space holds k exact pairs."""
    basis = np.linalg.qr(np.random.default_rng(0).normal(size=(len(A), 8)))[0]
    products = A @ basis
    while True:
        values, turn = (part[..., -k:] for part in np.linalg.eigh(basis.T @ products))
        if np.linalg.norm(products @ turn - basis @ turn * values) < 1e-13 * values[-1]:
            return int(basis.shape[1]) // 8
        basis = np.c_[basis, np.linalg.qr(np.c_[basis, products[:, -8:]])[0][:, -8:]]
        products = np.c_[products, A @ basis[:, -8:]]


def kernels(
    operations: float, read: float, fill: float
) -> Iterator[tuple[str, str, float, Callable[[], object]]]:
    """The job, what it cannot avoid, the seconds that this takes, and the call."""
    X = noise(20_000, 128)
    least = len(X) ** 2 * 128 / operations
    yield (
        "kNN, noise 20,000 x 128",
        "the products of half the pairs",
        least,
        lambda: lowdim.knn(X, 10),
    )
    graph = lowdim.knn_graph(roll(10_000), 10)
    yield (
        "geodesics, roll 10,000",
        "filling the result",
        8e8 / fill,
        lambda: lowdim.geodesics(graph),
    )
    A = lowdim.Isomap(n_neighbors=10).fit(roll(10_000)).kernel_matrix()
    passes = passes_needed(A, 2)
    yield (
        "`eigsh`, 2 pairs of that roll's Isomap kernel",
        f"reading it once for the checks, and {passes} times a triangle",
        A.nbytes * (1 + passes / 2) / read,
        lambda: lowdim.eigsh(A, 2),
    )
    X = images(70_000)
    nearest = lowdim.knn(X, 10, approximate=True)[0]
    yield (
        "LLE weights, images 70,000",
        "reading 11 rows for each",
        11 * X.nbytes / read,
        lambda: lowdim.lle_weights(X, nearest),
    )
    features = lowdim.Nystroem(gamma=GAMMA, n_components=1000)
    least = 2 * len(X) * 1000 * (784 + 1000) / operations
    yield (
        "Nyström features, images 70,000",
        "two products",
        least,
        lambda: features.fit_transform(X),
    )
    blocks = lowdim.R1D(1, gamma_bar=1.5).fit(X)
    rounds = int(np.sum(blocks.n_iter_))
    yield (
        "R1D, the first block of images 70,000",
        f"reading X once, and the block's rows in each of {rounds} rounds",
        X.nbytes * (1 + rounds * blocks.rows_.mean()) / read,
        lambda: blocks.fit(X),
    )


def main() -> None:
    rates = product_rate(), read_rate(), fill_rate()
    lines = [
        f"{machine()} NumPy multiplies float32 matrices there at {rates[0] / 1e9:.0f} billion",
        f"operations a second, reads {rates[1] / 1e9:.0f} GB a second, and fills new memory at "
        f"{rates[2] / 1e9:.0f} GB.",
        "",
        "| Kernel | Cannot avoid | Limit | Time | Share reached |",
        "|---|---|--:|--:|--:|",
    ]
    for job, work, least, call in kernels(*rates):
        time.sleep(0.3)  # NumPy's threads spin for a while.
        took = median_time(call)
        lines.append(f"| {job} | {work} | {least:.3f} s | {took:.3f} s | {least / took:.0%} |")
    rewrite("limits", lines)


if __name__ == "__main__":
    main()
