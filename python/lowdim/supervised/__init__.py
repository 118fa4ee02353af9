"""Projections and metrics that learn from labels, responses or pairs."""

from lowdim.supervised._bair import BairSupervisedPCA
from lowdim.supervised._discriminant import LinearDiscriminantAnalysis
from lowdim.supervised._inverse_regression import SlicedInverseRegression
from lowdim.supervised._kernel_reduction import KernelDimensionReduction
from lowdim.supervised._kernel_supervised_pca import KernelSupervisedPCA
from lowdim.supervised._metrics import MCML, ClosedFormMetric, XingMetric
from lowdim.supervised._supervised_pca import SupervisedPCA

__all__ = [
    "MCML",
    "BairSupervisedPCA",
    "ClosedFormMetric",
    "KernelDimensionReduction",
    "KernelSupervisedPCA",
    "LinearDiscriminantAnalysis",
    "SlicedInverseRegression",
    "SupervisedPCA",
    "XingMetric",
]
