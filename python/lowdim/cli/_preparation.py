"""What stands between the table and the method: --normalize, --standardize and --pca."""

from argparse import Namespace
from typing import Any

import scipy.sparse as sp

import lowdim
from lowdim.cli._messages import say
from lowdim.reading._limits import VALUE, require_room
from lowdim.reading._messages import Refusal
from lowdim.reading._source import Source
from lowdim.storage._standardizer import Standardizer

_MOST_LOG = 25  # The logarithm of a count is below this, even to the base 2.


def dense(X: Any) -> Any:
    if not sp.issparse(X):
        return X
    require_room("The table, made dense,", X.shape[0] * X.shape[1], "cells", VALUE)
    return X.toarray()


def metric_for(source: Source, asked: Any) -> Any:
    if source.distances and asked not in (None, "precomputed"):
        raise Refusal(
            f"{source.path} holds distances already, so leave out the metric. If they are no "
            "distances, pass --no-distances."
        )
    return "precomputed" if source.distances else asked or "euclidean"


def prepared(given: Namespace, X: Any, metric: Any, method: Any = None) -> tuple[list[Any], Any]:
    """The fitted steps, and the rows after them."""
    components = getattr(given, "pca", None)
    flags = {
        "--normalize": given.normalize,
        "--standardize": given.standardize,
        "--pca": components,
    }
    if metric in ("precomputed", "gower") and any(flags.values()):
        cause = "Gower's distance scales the columns itself" if metric == "gower" else None
        raise Refusal(
            f"{next(flag for flag, value in flags.items() if value)} works on features, but "
            f"{cause or 'these are distances'}. Leave it out."
        )
    steps: list[Any] = []
    if given.normalize:
        if X.min() < 0:
            raise Refusal(
                "--normalize takes counts, but some values are negative, as after scaling. Leave "
                "it out, or give the raw counts; in an .h5ad file, --layer may find them."
            )
        values = X[:200].data if sp.issparse(X) else X[:200]
        if (
            given.normalize != "hellinger"
            and values.max(initial=0) < _MOST_LOG
            and (values % 1).any()
        ):
            say(
                "warning: These are small fractions, not counts, so they may have been normalised "
                "already. If so, leave out --normalize."
            )
        steps.append(lowdim.Normalize(given.normalize))
        X = steps[-1].fit_transform(X)
    # PCA standardises by itself, so that sparse rows stay sparse.
    if components:
        if components > min(X.shape):
            say(f"The table has only {min(X.shape)} principal components, so --pca takes those.")
        steps.append(lowdim.PCA(min(components, *X.shape), standardize=given.standardize))
        X = steps[-1].fit_transform(X)
        share = steps[-1].explained_variance_ratio_.sum()
        say(f"The first {X.shape[1]} principal components hold {share:.0%} of the variance.")
    elif given.standardize and type(method).__name__ == "PCA":
        method.set_params(standardize=True)
    elif given.standardize:
        steps.append(Standardizer())
        X = steps[-1].fit_transform(dense(X))
    return steps, X
