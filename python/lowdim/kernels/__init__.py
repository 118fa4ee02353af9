"""Kernel matrices, and their completion from a few columns."""

from lowdim.kernels._matrix import kernel_matrix, nystrom

__all__ = ["kernel_matrix", "nystrom"]
