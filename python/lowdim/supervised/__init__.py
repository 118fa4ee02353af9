"""Projections and metrics that learn from labels, responses or pairs."""

from lowdim.supervised._bair import BairSupervisedPCA
from lowdim.supervised._kernel_supervised_pca import KernelSupervisedPCA
from lowdim.supervised._supervised_pca import SupervisedPCA

__all__ = ["BairSupervisedPCA", "KernelSupervisedPCA", "SupervisedPCA"]
