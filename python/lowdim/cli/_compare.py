"""lowdim compare: runs the suitable methods, and scores them."""

import time
import warnings
from argparse import Namespace
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import scipy.sparse as sp

import lowdim
from lowdim.cli._messages import Refusal, counted, say
from lowdim.cli._methods import EMBEDDINGS, build, suit_to_size
from lowdim.cli._report import Comparison, Trial, page
from lowdim.cli._steps import advice_on, dense, open_source, roles_in
from lowdim.cli._table import prepare
from lowdim.core._files import replacing
from lowdim.storage._standardizer import Standardizer

_MOST_ROWS = 5000
_MOST_ROWS_FOR_MDS = 2000
_LEAST_ROWS = 6
_CAUTION = "The sizes of groups and of gaps mean little, and noise can look like groups."
# Of equally good pictures, the earlier is shown first, as more can be read from it.
_CANDIDATES = {
    "pca": ("PCA", "Keeps the directions of most variance. Its axes are sums of your columns."),
    "mds": ("Metric MDS", "Keeps all distances as well as a flat picture can."),
    "isomap": ("Isomap", "Keeps distances along the data, so it unrolls curved sheets."),
    "tsne": ("t-SNE", f"Keeps the nearest neighbours, and so shows fine groups. {_CAUTION}"),
    "umap": ("UMAP", f"Keeps neighbours together, and leaves gaps between groups. {_CAUTION}"),
    "lle": ("LLE", "Keeps the shape of each neighbourhood, but not lengths."),
    "spectral": ("Laplacian eigenmaps", "Keeps neighbours together, and so sharpens groups."),
    "kernel-pca": ("Kernel PCA", "PCA on Gaussian similarities; far points count as alike."),
}


def run(given: Namespace) -> None:
    source = open_source(given)
    table = prepare(source, roles_in(source, given))
    height, width = table.X.shape
    if height < _LEAST_ROWS or width < 2:
        raise Refusal(
            f"A comparison needs {_LEAST_ROWS} rows and 2 columns of numbers, but {source.path} "
            f"has {height} and {width}."
        )
    advice = advice_on(table, given.standardize)
    rows = np.sort(np.random.default_rng(0).permutation(height)[:_MOST_ROWS])
    if height > _MOST_ROWS:
        advice.append(
            f"This compares {_MOST_ROWS:,} random rows. lowdim embed uses all {height:,}."
        )
    for text in advice:
        say(f"warning: {text}")
    X = Standardizer().fit_transform(dense(table.X[rows])) if given.standardize else table.X[rows]
    if (X.max(axis=0) - X.min(axis=0)).max() == 0:
        raise Refusal(f"All rows of {source.path} are alike, so there is nothing to draw.")

    k = min(10, (len(rows) - 1) // 2)
    distinct = np.arange(len(rows)) if sp.issparse(X) else lowdim.find_duplicates(X).kept
    trials = list(_trials(X, distinct, given.neighbors, k))
    if all(trial.Y is None for trial in trials):
        raise Refusal(f"No method works on this table. {trials[0].remarks[0]}")
    comparison = Comparison(
        name=Path(source.path).name,
        table=table,
        X=X,
        label=None if table.label is None else table.label[rows],
        standardized=given.standardize,
        advice=advice,
        trials=trials,
        neighbors=k,
        dimension=_dimension(X[distinct]),
        pca=lowdim.PCA(min(10, *X.shape)).fit(X),
        flags=_flags(given),
    )
    content = page(comparison).encode(errors="replace")
    with replacing("/dev/stdout" if given.output == "-" else given.output) as file:
        file.write(content)
    say(f"Wrote {given.output}, with {counted(len(trials), 'method')}. Open it in a browser.")


def _trials(X: Any, distinct: Any, n_neighbors: int | None, k: int) -> Iterator[Trial]:
    for method, (title, purpose) in _CANDIDATES.items():
        if method == "mds" and X.shape[0] > _MOST_ROWS_FOR_MDS:
            continue
        estimator = build(EMBEDDINGS, method).set_params(n_components=2)
        suit_to_size(estimator, X.shape[0])
        trial = Trial(title, purpose, ["--method", method])
        if n_neighbors and "n_neighbors" in estimator.get_params():
            estimator.set_params(n_neighbors=n_neighbors)
            trial.flags += ["--neighbors", str(n_neighbors)]
        if method == "kernel-pca":
            trial.flags += ["--set", f"gamma={(gamma := _gamma(X))}"]
            estimator.set_params(gamma=gamma)
        say(f"Fitting {title}")
        _attempt(trial, estimator, X, k)
        if trial.Y is not None:
            trial.visibility = _visibility(trial.Y[distinct])
        yield trial


def _attempt(trial: Trial, estimator: Any, X: Any, k: int) -> None:
    with warnings.catch_warnings(record=True) as raised:
        warnings.simplefilter("always", UserWarning)
        try:
            start = time.perf_counter()
            Y = estimator.fit_transform(X)
            trial.seconds = time.perf_counter() - start
            sample = 1000 if len(Y) > 2000 else None
            trial.trustworthiness = lowdim.trustworthiness(X, Y, k, sample_size=sample)
            trial.continuity = lowdim.continuity(X, Y, k, sample_size=sample)
            trial.distances = 1 - lowdim.residual_variance(X, Y, sample_size=sample)
            trial.Y = Y
        except (ValueError, MemoryError, lowdim.NotConvergedError) as fault:
            trial.remarks.append(f"It failed: {fault}")
    trial.remarks += [str(warning.message) for warning in raised]


def _visibility(Y: Any) -> float:
    """1 if the points can be told apart, and near 0 if most lie in a few spots or on a thin line.

    The scores of neighbours cannot tell, since they see differences that are far too small to draw.
    On a grid of nine cells for each point, this counts the cells that hold four fifths of them.
    Readable pictures of varied data needed at least 0.15 cells a point, and collapsed ones fewer.
    """
    side = np.ptp(Y, axis=0).max() / (3 * np.sqrt(len(Y)))
    cells = (Y - Y.min(axis=0)) // (side or 1)
    counts = np.sort(np.unique(cells, axis=0, return_counts=True)[1])[::-1]
    needed = int(np.searchsorted(np.cumsum(counts), 0.8 * len(Y))) + 1
    return min(1.0, needed / (0.15 * len(Y)))


def _gamma(X: Any) -> float:
    """The kernel is as wide as the data, in whatever units they are."""
    spread = lowdim.PCA(1).fit(X)
    total = float(spread.explained_variance_[0]) / float(spread.explained_variance_ratio_[0])
    return float(f"{1 / (2 * total):.2g}")


def _dimension(distinct: Any) -> float | None:
    try:
        return lowdim.intrinsic_dimension(distinct, min(10, distinct.shape[0] - 1))
    except ValueError:
        return None


def _flags(given: Namespace) -> list[str]:
    """Those that make lowdim embed read the table in the same way."""
    flags = ["--standardize"] if given.standardize else []
    for name in ("label", "missing", "header", "decimal", "delimiter", "encoding", "skip", "sheet"):
        flags += [f"--{name}", str(value)] if (value := getattr(given, name)) else []
    return flags + [word for column in given.ignore for word in ("--ignore", column)]
