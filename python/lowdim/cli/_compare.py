"""lowdim compare: runs the suitable methods, and scores them."""

import time
import warnings
from argparse import Namespace
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import scipy.sparse as sp

import lowdim
from lowdim.cli._advice import advice_on
from lowdim.cli._messages import say
from lowdim.cli._methods import EMBEDDINGS, build, suit_to_size, takes_distances
from lowdim.cli._preparation import metric_for, prepared
from lowdim.cli._report import Comparison, Trial, page
from lowdim.cli._steps import open_source
from lowdim.core._files import replacing
from lowdim.reading._messages import Refusal, counted
from lowdim.reading._table import prepare, roles_in

_MOST_ROWS = 5000
_MOST_ROWS_FOR_MDS = 2000
_LEAST_ROWS = 6
_FLAGS_WITH_VALUES = (
    *("normalize", "pca", "metric", "label", "missing", "totals", "header", "decimal"),
    *("delimiter", "encoding", "skip", "sheet", "layer"),
)
_CAUTION = "The sizes of groups and of gaps mean little, and noise can look like groups."
# Of equally good pictures, the earlier is shown first, as more can be read from it.
_CANDIDATES = {
    "pca": ("PCA", "Keeps the directions of most variance. Its axes are sums of your columns."),
    "pcoa": ("Principal coordinates", "Keeps large distances well, as PCA does Euclidean ones."),
    "mds": ("Metric MDS", "Keeps all distances as well as a flat picture can."),
    "isomap": ("Isomap", "Keeps distances along the data, so it unrolls curved sheets."),
    "tsne": ("t-SNE", f"Keeps the nearest neighbours, and so shows fine groups. {_CAUTION}"),
    "umap": ("UMAP", f"Keeps neighbours together, and leaves gaps between groups. {_CAUTION}"),
    "lle": ("LLE", "Keeps the shape of each neighbourhood, but not lengths."),
    "spectral": ("Laplacian eigenmaps", "Keeps neighbours together, and so sharpens groups."),
    "kernel-pca": ("Kernel PCA", "PCA on Gaussian similarities; far points count as alike."),
}


class _Scored(NamedTuple):
    """What the pictures are held against: the rows, or the distances among them."""

    X: Any
    metric: str

    def distinct(self) -> Any:
        if self.metric == "precomputed":
            return np.flatnonzero(~np.tril(self.X == 0, -1).any(axis=1))
        is_sparse = sp.issparse(self.X)
        return np.arange(self.X.shape[0]) if is_sparse else lowdim.find_duplicates(self.X).kept

    def dimension(self, rows: Any) -> float | None:
        X = self.X[np.ix_(rows, rows) if self.metric == "precomputed" else rows]
        try:
            return lowdim.intrinsic_dimension(X, min(10, len(rows) - 1), metric=self.metric)
        except ValueError:
            return None

    def principal_axes(self) -> Any:
        if self.metric == "euclidean":
            return lowdim.PCA(min(10, *self.X.shape)).fit(self.X)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", lowdim.EigenvalueWarning)
            return (
                build(EMBEDDINGS, "pcoa")
                .set_params(n_components=min(10, len(self.X) - 1), metric=self.metric)
                .fit(self.X)
            )


def run(given: Namespace) -> None:
    source, options = open_source(given, mixed=given.metric == "gower")
    metric = metric_for(source, given.metric)
    missing = given.missing or ("keep" if options.mixed else None)
    table = prepare(source, roles_in(source, options, missing=missing))
    height, width = table.X.shape
    if height < _LEAST_ROWS or width < 2:
        raise Refusal(
            f"A comparison needs {_LEAST_ROWS} rows and 2 columns of numbers, but {source.path} "
            f"has {height} and {width}."
        )
    advice = advice_on(table, given, metric)
    rows = np.sort(np.random.default_rng(0).permutation(height)[:_MOST_ROWS])
    if height > _MOST_ROWS:
        advice.append(
            f"This compares {_MOST_ROWS:,} random rows. lowdim embed uses all {height:,}."
        )
    for text in advice:
        say(f"warning: {text}")
    _, X = prepared(given, table.X[np.ix_(rows, rows) if table.distances else rows], metric)
    # The methods get the metric by its name, and the scores its distances.
    is_euclidean = metric == "euclidean"
    measured = X if is_euclidean or table.distances else lowdim.pairwise_distances(X, metric=metric)
    if (measured.max(axis=0) - measured.min(axis=0)).max() == 0:
        raise Refusal(
            f"All rows of {source.path} are alike, so there is nothing to draw. Check the columns "
            "that are used."
        )
    scored = _Scored(measured, "euclidean" if is_euclidean else "precomputed")

    k = min(10, (len(rows) - 1) // 2)
    distinct = scored.distinct()
    trials = list(_trials(X, metric, scored, distinct, given.neighbors, k))
    if all(trial.Y is None for trial in trials):
        raise Refusal(f"No method works on this table. {trials[0].remarks[0]}")
    comparison = Comparison(
        name=Path(source.path).name,
        table=table,
        X=measured,
        metric=scored.metric,
        label=None if table.label is None else table.label[rows],
        standardized=given.standardize,
        advice=[*table.identifiers.values(), *advice],
        trials=trials,
        neighbors=k,
        dimension=scored.dimension(distinct),
        pca=scored.principal_axes(),
        flags=_flags(given),
    )
    content = page(comparison).encode(errors="replace")
    with replacing("/dev/stdout" if given.output == "-" else given.output) as file:
        file.write(content)
    say(f"Wrote {given.output}, with {counted(len(trials), 'method')}. Open it in a browser.")


def _trials(
    X: Any, metric: str, scored: _Scored, distinct: Any, n_neighbors: int | None, k: int
) -> Iterator[Trial]:
    for method, (title, purpose) in _CANDIDATES.items():
        if (method == "mds" and X.shape[0] > _MOST_ROWS_FOR_MDS) or (
            method == "pcoa" and metric == "euclidean"
        ):
            continue
        estimator = build(EMBEDDINGS, method).set_params(n_components=2)
        if metric != "euclidean":
            if not takes_distances(estimator):
                continue
            estimator.set_params(metric=metric)
        suit_to_size(estimator, X.shape[0])
        trial = Trial(title, purpose, ["--method", method])
        if n_neighbors and "n_neighbors" in estimator.get_params():
            estimator.set_params(n_neighbors=n_neighbors)
            trial.flags += ["--neighbors", str(n_neighbors)]
        if method == "kernel-pca":
            trial.flags += ["--set", f"gamma={(gamma := _gamma(X))}"]
            estimator.set_params(gamma=gamma)
        say(f"Fitting {title}")
        _attempt(trial, estimator, X, scored, k)
        if trial.Y is not None:
            trial.visibility = _visibility(trial.Y[distinct])
        yield trial


def _attempt(trial: Trial, estimator: Any, X: Any, scored: _Scored, k: int) -> None:
    with warnings.catch_warnings(record=True) as raised:
        warnings.simplefilter("always", UserWarning)
        try:
            start = time.perf_counter()
            Y = estimator.fit_transform(X)
            trial.seconds = time.perf_counter() - start
            how: dict[str, Any] = {"metric": scored.metric}
            how["sample_size"] = 1000 if len(Y) > 2000 else None
            trial.trustworthiness = lowdim.trustworthiness(scored.X, Y, k, **how)
            trial.continuity = lowdim.continuity(scored.X, Y, k, **how)
            trial.distances = 1 - lowdim.residual_variance(scored.X, Y, **how)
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


def _flags(given: Namespace) -> list[str]:
    """Those that make lowdim embed read the table in the same way."""
    flags = ["--standardize"] if given.standardize else []
    for name in ("transpose", "distances"):
        if (value := getattr(given, name)) is not None:
            flags.append(f"--{name}" if value else f"--no-{name}")
    for name in _FLAGS_WITH_VALUES:
        flags += [f"--{name}", str(value)] if (value := getattr(given, name)) else []
    return flags + [word for column in given.ignore for word in ("--ignore", column)]
