"""Selectors, which keep some of the original columns."""

from lowdim.selection._hsic import HSICSelector
from lowdim.selection._supervised_pca import SupervisedPCASelector

__all__ = ["HSICSelector", "SupervisedPCASelector"]
