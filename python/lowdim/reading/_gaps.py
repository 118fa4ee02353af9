"""Missing cells: refused, dropped, filled in, or kept for a method that takes them."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import scipy.sparse as sp

from lowdim.core._arrays import Indices, Reals
from lowdim.reading._messages import Refusal, counted, listed, tell
from lowdim.reading._source import Source


def without_gaps(
    source: Source,
    X: Any,
    features: Sequence[int],
    missing: str | None,
    unlabelled: Sequence[int],
    means: Reals | None,
) -> tuple[Any, Indices, Reals]:
    """X, the rows that it keeps, and the means of its columns unless those are given."""
    kept = np.arange(X.shape[0])
    sums = _column_sums(X)
    if np.isfinite(sums).all() and not unlabelled:
        return X, kept, sums / len(kept) if means is None else means
    rows, columns = _entries(X, np.isinf)
    if len(rows):
        raise Refusal(
            f"{source.place(rows[0], features[columns[0]])}: the number is infinite. "
            "Correct it, or leave its column out with --ignore."
        )
    rows, columns = _entries(X, np.isnan)
    if len(rows) and (missing is None or (missing == "mean" and source.distances)):
        remedy = "--missing drop or --missing mean"
        if source.distances:
            remedy = "--missing drop to leave out such samples, or embed with --method mds"
        elif _is_triangle(X.shape, rows, columns):
            remedy = (
                "--distances if this triangle holds distances, once it has only their names, the "
                "same for its rows and columns, and zeros or nothing on its diagonal"
            )
        raise Refusal(
            f"{source.place(rows[0], features[columns[0]])}: the cell is missing "
            f"({len(rows):,} in all). Pass {remedy}."
        )
    if missing == "drop":
        faulty = _samples_behind(X) if source.distances else rows
        kept = np.setdiff1d(kept, [*faulty, *unlabelled])
        if len(kept) == 0:
            raise Refusal(f"Every row of {source.path} has a missing cell. Try --missing mean.")
        tell(f"Dropped {counted(X.shape[0] - len(kept), 'row')} with missing cells.")
        X = X[np.ix_(kept, kept)] if source.distances else X[kept]
        rows, columns = rows[:0], columns[:0]
    if not len(rows):
        return X, kept, _column_sums(X) / len(kept) if means is None else means
    X[rows, columns] = 0
    if means is None:
        known = X.shape[0] - np.bincount(columns, minlength=X.shape[1])
        if known.min() == 0 and missing == "mean":
            empty = listed(source.title(features[at]) for at in np.flatnonzero(known == 0).tolist())
            raise Refusal(f"{empty} has no number. Leave it out with --ignore.")
        means = _column_sums(X) / np.maximum(known, 1)
    X[rows, columns] = np.nan if missing == "keep" else means[columns]
    gaps = counted(len(rows), "missing cell")
    tell(
        f"Kept {gaps}." if missing == "keep" else f"Filled {gaps} with the means of their columns."
    )
    return X, kept, means


def _is_triangle(shape: tuple[int, int], rows: Indices, columns: Indices) -> bool:
    """Whether the gaps fill about one side of the diagonal of a square."""
    is_square = min(shape) > 3 and abs(shape[0] - shape[1]) <= 2
    side = max((columns >= rows).mean(), (columns <= rows).mean())
    return bool(is_square and side > 0.9 and len(rows) > 0.3 * shape[0] * shape[1])


def _column_sums(X: Any) -> Reals:
    with np.errstate(all="ignore"):
        sums: Reals = X.sum(axis=0, dtype=np.float64)
    return sums


def _samples_behind(D: Reals) -> list[int]:
    """Few samples whose removal leaves no gap: each time, the one with the most."""
    gaps, removed = np.isnan(D), []
    counts = gaps.sum(axis=1)
    while counts.max() > 0:
        removed.append(worst := int(counts.argmax()))
        counts -= gaps[worst]
        counts[worst] = 0
    return removed


def _entries(X: Any, test: Any) -> tuple[Any, Any]:
    """The rows and columns of the entries that pass the test, in reading order."""
    if not sp.issparse(X):
        rows, columns = np.nonzero(test(X))
        return rows, columns
    found = np.flatnonzero(test(X.data))
    return np.searchsorted(X.indptr, found, "right") - 1, X.indices[found]
