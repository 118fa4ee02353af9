"""Eigenpairs and singular triplets, each checked by its residual."""

from lowdim.linalg._solvers import eigsh, svds

__all__ = ["eigsh", "svds"]
