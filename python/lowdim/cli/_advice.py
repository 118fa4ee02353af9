"""What is likely to spoil a picture without the user's knowing."""

from argparse import Namespace
from typing import Any

import numpy as np
import scipy.sparse as sp

from lowdim.reading._table import Table

_ROWS, _VALUES = 2000, 2_000_000
_LEAST_KINDS = 10  # Tables of counts have more columns than those of ages and scores.


def advice_on(table: Table, given: Namespace, metric: Any) -> list[str]:
    if metric not in ("euclidean", "manhattan") or given.normalize or len(table.names) < 2:
        return []
    X = table.X
    rows = _ROWS if sp.issparse(X) else min(_ROWS, max(20, _VALUES // X.shape[1]))
    sample = X[:: -(-X.shape[0] // rows)].astype(np.float64)
    if spread := _spread_of_counts(sample):
        return [
            f"These look like raw counts, whose totals differ {spread:,.1f}-fold between rows, so "
            "distances may show little but that. Pass --normalize log-counts for cells or genes, "
            "tfidf for words, or hellinger for species; after those, --pca 50 often helps."
        ]
    if sp.issparse(X) or given.standardize or len(sample) < 10:
        return []
    spreads = (sample / (abs(sample).max() or 1)).var(axis=0)
    if not spreads.max() > 9 * (spreads.sum() - spreads.max()):
        return []
    name = table.names[widest := int(spreads.argmax())]
    remedy = "If the columns have different units, pass --standardize; if it is an identifier,"
    if widest in table.identifiers:
        remedy = "If it is a measurement in other units, pass --standardize; else only"
    return [
        f"{name} holds {spreads.max() / spreads.sum():.0%} of the variance, so distances show "
        f"little else. {remedy} --ignore."
    ]


def _spread_of_counts(sample: Any) -> float | None:
    """The ratio of the largest total of a row to the smallest, if these are counts."""
    values = sample.data if sp.issparse(sample) else sample.ravel()
    counts = values[values != 0]
    if sample.shape[1] < _LEAST_KINDS or not len(counts) or counts.max() <= 1:
        return None
    if not (counts == np.round(counts)).all() or counts.min() < 0:
        return None
    # Unlike pixels and ratings, counts are mostly small and often 0, or span orders of magnitude.
    zeros = 1 - len(counts) / (sample.shape[0] * sample.shape[1])
    is_small = zeros > 0.3 and np.median(counts) <= 6 and (counts == 1).mean() > 0.05
    is_skewed = np.quantile(counts, 0.99) > 20 * np.median(counts) and sample.shape[1] >= 50
    totals = sample.sum(axis=1)
    spread = float(totals.max() / totals[totals > 0].min())
    return spread if (is_small or is_skewed) and spread >= 1.5 else None
