"""Times the automatic route of the eigensolver beside Spectra; rewrites docs/eigensolvers.md."""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

import lowdim
from benchmarks.harness.inputs import ROOT, Array, noise, roll, term_counts
from benchmarks.harness.pages import machine, median_time, rewrite

Solve = Callable[[str], Array]  # From the name of a route to the values that it finds.


def fitted(kind: type, X: object, values: str = "eigenvalues_", **settings: object) -> Solve:
    return lambda route: getattr(kind(eigen_solver=route, **settings).fit(X), values)


def decaying(n: int, d: int) -> Array:
    """Rows whose variances fall as those of images do."""
    return np.asarray(noise(n, d) / np.sqrt(np.arange(1, d + 1)))


def problems() -> Iterator[tuple[str, str, Solve]]:
    """What is solved, the automatic route, and the call."""
    pca = partial(fitted, lowdim.PCA, values="explained_variance_")
    yield "PCA, 10 of 100, 5,000 rows", "LAPACK", pca(decaying(5000, 100), n_components=10)
    yield "PCA, 50 of 784, 5,000 rows", "blocks", pca(decaying(5000, 784), n_components=50)
    flat = pca(noise(5000, 784).astype(float), n_components=10)
    yield "PCA, 10 of 784, 5,000 rows of noise", "blocks, then LAPACK", flat
    yield "PCA, 10 of 3,000, 4,000 rows", "blocks", pca(decaying(4000, 3000), n_components=10)
    counts = term_counts(20_000, 10_000)
    for k in (2, 50):
        svd = fitted(lowdim.TruncatedSVD, counts, "singular_values_", n_components=k)
        yield f"truncated SVD, {k} of 10,000, sparse counts", "blocks", svd
    yield "Isomap, roll 4,000", "blocks", fitted(lowdim.Isomap, roll(4000), n_neighbors=10)
    kernel = fitted(lowdim.KernelPCA, decaying(4000, 50), n_components=10, kernel="rbf")
    yield "kernel PCA, 10 of 4,000", "blocks", kernel
    surface = roll(50_000)
    lle = fitted(lowdim.LocallyLinearEmbedding, surface, n_neighbors=12)
    yield "LLE, roll 50,000", "blocks on a factor", lle
    for k in (2, 10):
        eigenmap = fitted(lowdim.SpectralEmbedding, surface, n_components=k, n_neighbors=12)
        yield f"eigenmaps, {k} of roll 50,000", "blocks on a factor", eigenmap
    cloud = decaying(20_000, 12)
    eigenmap = fitted(lowdim.SpectralEmbedding, cloud, n_components=5, n_neighbors=12)
    yield "eigenmaps, 5 of a 12-D cloud 20,000", "blocks on a polynomial", eigenmap
    graph = lowdim.knn_graph(cloud, 12)
    yield (
        "`eigsh`, the 5 largest of that cloud's graph",
        "Spectra",
        lambda route: lowdim.eigsh(graph, 5, solver=route)[0],
    )


def main() -> None:
    lines = ["| Problem | Automatic route | `auto` | `spectra` | Ratio |", "|---|---|--:|--:|--:|"]
    for name, route, solve in problems():
        np.testing.assert_allclose(solve("spectra"), solve("auto"), rtol=1e-5, err_msg=name)
        auto, spectra = (median_time(partial(solve, word), 3) for word in ("auto", "spectra"))
        times = f"{1000 * auto:.1f} ms | {1000 * spectra:.1f} ms | {spectra / auto:.1f}"
        lines.append(f"| {name} | {route} | {times} |")
    rewrite("times", [*lines, "", machine()], ROOT / "docs" / "eigensolvers.md")


if __name__ == "__main__":
    main()
