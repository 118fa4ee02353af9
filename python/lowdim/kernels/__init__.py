"""Kernel matrices, and their completion from a few columns."""

from lowdim.kernels._dependence import (
    distance_correlation,
    distance_correlation_test,
    hsic,
    hsic_test,
    mmd,
    mmd_test,
)
from lowdim.kernels._matrix import kernel_matrix, nystrom

__all__ = [
    "distance_correlation",
    "distance_correlation_test",
    "hsic",
    "hsic_test",
    "kernel_matrix",
    "mmd",
    "mmd_test",
    "nystrom",
]
