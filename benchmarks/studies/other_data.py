"""lowdim beside scikit-learn on data, types and settings that the main benchmarks, and so the
tuning, do not use; rewrites docs/benchmarks.md."""

import importlib
import time
import warnings
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np

import lowdim
from benchmarks.harness.inputs import Array, data_set, weighted_terms
from benchmarks.harness.pages import machine, median_time, rewrite


class Case(NamedTuple):
    data: str
    X: Any
    peer: str  # The module and class in scikit-learn; ours has the same name.
    options: dict[str, Any]
    compared: str  # A fitted attribute.
    peer_options: dict[str, Any]


def cases() -> Iterator[Case]:
    objects = data_set("coil20_32")["X"] / 4080
    faces = data_set("isomap_faces")["X"] / 65280
    bunny = data_set("bunny")["X"].astype(np.float64)
    cells = data_set("pbmc700")["X"]
    news = weighted_terms("bbcsport")
    jobs, arpack = {"n_jobs": -1}, {"eigen_solver": "arpack"}
    for name, X, k in (("COIL-20", objects, 3), ("PBMC", cells, 50), ("bunny", bunny, 30)):
        yield Case(name, X, "neighbors.NearestNeighbors", {"n_neighbors": k}, "distances", jobs)
    three = {"n_neighbors": 6, "n_components": 3}
    yield Case("Isomap faces", faces, "manifold.Isomap", three, "embedding_", jobs)
    wide = {"n_neighbors": 20}
    yield Case("bunny, every 8th", bunny[::8], "manifold.Isomap", wide, "embedding_", jobs)
    for method in ("standard", "ltsa"):
        yield Case(
            "bunny, every 8th",
            bunny[::8],
            "manifold.LocallyLinearEmbedding",
            {**wide, "method": method},
            "embedding_",
            jobs | arpack,
        )
    gaussian = {"n_components": 8, "kernel": "rbf", "gamma": 0.01}
    yield Case("COIL-20", objects, "decomposition.KernelPCA", gaussian, "eigenvalues_", arpack)
    ten = {"n_components": 10}
    exact = {"svd_solver": "arpack"}
    yield Case("COIL-20", objects, "decomposition.PCA", ten, "explained_variance_", exact)
    yield Case(
        "bbcsport",
        news,
        "decomposition.TruncatedSVD",
        ten,
        "singular_values_",
        {"algorithm": "arpack"},
    )
    parts = {"n_components": 7, "init": "nndsvd"}
    yield Case("COIL-20", objects, "decomposition.NMF", parts, "reconstruction_err_", {})
    for name, X, k in (("COIL-20", objects, 20), ("bunny", bunny, 200)):
        start = {"n_clusters": k, "init": X[:: len(X) // k][:k], "n_init": 1, "tol": 0}
        yield Case(name, X, "cluster.KMeans", start, "inertia_", {})
    start = {
        "n_components": 25,
        "weights_init": np.full(25, 1 / 25),
        "means_init": bunny[::1000][:25],
        "precisions_init": np.array([np.diag(1 / bunny.var(axis=0))] * 25),
    }
    yield Case("bunny", bunny, "mixture.GaussianMixture", start, "means_", {})


def contenders(case: Case) -> tuple[Callable[[], Array], Callable[[], Array]]:
    """Ours and theirs."""
    module, name = case.peer.split(".")
    peer = getattr(importlib.import_module(f"sklearn.{module}"), name)

    def theirs() -> Array:
        model = peer(**case.options, **case.peer_options).fit(case.X)
        return np.asarray(
            model.kneighbors()[0] if module == "neighbors" else getattr(model, case.compared)
        )

    def ours() -> Array:
        if module == "neighbors":
            return np.asarray(lowdim.knn(case.X, case.options["n_neighbors"])[1])
        return np.asarray(getattr(getattr(lowdim, name)(**case.options).fit(case.X), case.compared))

    return ours, theirs


def main() -> None:
    warnings.simplefilter("ignore")
    lines = [
        machine(),
        "",
        "| Method | Data | Time | scikit-learn's over it | Compared | Difference |",
        "|---|---|--:|--:|---|--:|",
    ]
    for case in cases():
        ours, theirs = contenders(case)
        found, expected = abs(ours()), abs(theirs())  # The sign of an axis is arbitrary.
        difference = abs(found - expected).max() / expected.max()
        peer_time = median_time(theirs, 3)
        time.sleep(0.3)  # Its threads spin for a while.
        took = median_time(ours, 9)
        shown = [f"{v}" for v in case.options.values() if not isinstance(v, np.ndarray)]
        cells = [
            f"{case.peer.split('.')[1]}: {', '.join(shown[: 1 if 'tol' in case.options else 2])}",
            f"{case.data}, {case.X.shape[0]:,} x {case.X.shape[1]:,} {case.X.dtype}",
            f"{1000 * took:.3g} ms",
            f"{peer_time / took:.1f}",
            f"`{case.compared}`",
            f"{difference:.0e}",
        ]
        lines.append(f"| {' | '.join(cells)} |")
        if not difference < 1e-3:
            raise SystemExit(f"The answers differ: {lines[-1]}")
    rewrite("other data", lines)


if __name__ == "__main__":
    main()
