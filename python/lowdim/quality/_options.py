import numpy as np

from lowdim.core._arrays import MatrixLike, Samples, as_dense, with_dtype
from lowdim.core._parameters import Options, Seed, as_optional_integer, as_seed
from lowdim.neighbors._metric import Metric, measured


def as_embedding(X_embedded: MatrixLike) -> Samples:
    return with_dtype(as_dense("X_embedded", X_embedded), np.float64)


def scored(
    X: MatrixLike, metric: Metric, p: float, sample_size: int | None, random_state: Seed
) -> tuple[Samples, Options]:
    """The rows, and the options that all scores share."""
    x = measured(X, metric, p)
    return x.rows, x.options | {
        "sample_size": as_optional_integer("sample_size", sample_size),
        "seed": as_seed(random_state),
    }
