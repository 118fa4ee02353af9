"""Normalising counts."""

from typing import Any

import numpy as np
import scipy.sparse as sp

from benchmarks.harness.inputs import Array, term_counts
from benchmarks.harness.libraries import lowdim, sklearn
from benchmarks.harness.workload import Measure, Workload


def scipy_log_counts(X: Any) -> Array:
    """A new matrix, as lowdim gives, but with no check of the input."""
    sums, Y = X.sum(axis=1), X.copy()
    Y.data *= np.repeat(np.median(sums) / sums, np.diff(X.indptr))
    return np.asarray(np.log1p(Y.data, out=Y.data))


def log_counts(X: Any) -> Measure:
    sums = X.sum(axis=1)
    return largest_error((sp.diags_array(np.median(sums) / sums) @ X).sorted_indices().log1p())


def tfidf(X: Any) -> Measure:
    weighted = X @ sp.diags_array(1 + np.log((1 + X.shape[0]) / (1 + (X > 0).sum(axis=0))))
    return largest_error(sp.diags_array(1 / sp.linalg.norm(weighted, axis=1)) @ weighted)


def largest_error(truth: Any) -> Measure:
    return lambda values: float(abs(values - truth.sorted_indices().data).max())


WORKLOADS = {
    "tfidf": Workload(
        "tf-idf, term counts 100,000",
        lambda: term_counts(100_000, 30_000),
        {
            "lowdim": lambda X: lowdim.Normalize("tfidf").fit_transform(X).data,
            "scikit-learn": lambda X: (
                sklearn.feature_extraction.text.TfidfTransformer().fit_transform(X).data
            ),
        },
        tfidf,
        1e-14,
    ),
    "log-counts": Workload(
        "log-counts, term counts 100,000",
        lambda: term_counts(100_000, 30_000),
        {
            "lowdim": lambda X: lowdim.Normalize().fit_transform(X).data,
            "SciPy": scipy_log_counts,
        },
        log_counts,
        1e-14,
    ),
}
