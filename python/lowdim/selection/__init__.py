"""Selectors, which keep some of the original columns."""

from lowdim.selection._exhaustive import ExhaustiveSelector
from lowdim.selection._filter import FilterSelector
from lowdim.selection._genetic import GeneticSelector
from lowdim.selection._greedy import GreedySelector
from lowdim.selection._hsic import HSICSelector
from lowdim.selection._k_best import SelectKBest
from lowdim.selection._lasso import LassoPath, LassoSelector, lasso_path
from lowdim.selection._mifs import MIFSSelector
from lowdim.selection._pca import PCASelector
from lowdim.selection._scores import (
    chi2,
    f_classif,
    f_regression,
    mutual_info_classif,
    mutual_info_regression,
)
from lowdim.selection._sequential import SequentialSelector
from lowdim.selection._sequential_feature import SequentialFeatureSelector
from lowdim.selection._supervised_pca import SupervisedPCASelector

__all__ = [
    "ExhaustiveSelector",
    "FilterSelector",
    "GeneticSelector",
    "GreedySelector",
    "HSICSelector",
    "LassoPath",
    "LassoSelector",
    "MIFSSelector",
    "PCASelector",
    "SelectKBest",
    "SequentialFeatureSelector",
    "SequentialSelector",
    "SupervisedPCASelector",
    "chi2",
    "f_classif",
    "f_regression",
    "lasso_path",
    "mutual_info_classif",
    "mutual_info_regression",
]
