import numpy as np

from lowdim.core._arrays import MatrixLike, Samples, as_dense, as_samples, with_dtype
from lowdim.core._parameters import Options, Seed, as_optional_integer, as_seed
from lowdim.neighbors._metric import as_metric, metric_options


def compared(X: MatrixLike, X_embedded: MatrixLike, metric: str) -> tuple[Samples, Samples]:
    return as_samples("X", X), with_dtype(as_dense("X_embedded", X_embedded), np.float64)


def score_options(metric: str, p: float, sample_size: int | None, random_state: Seed) -> Options:
    return metric_options(*as_metric(metric, p)) | {
        "sample_size": as_optional_integer("sample_size", sample_size),
        "seed": as_seed(random_state),
    }
