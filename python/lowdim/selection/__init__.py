"""Selectors, which keep some of the original columns."""

from lowdim.selection._exhaustive import ExhaustiveSelector
from lowdim.selection._filter import FilterSelector
from lowdim.selection._genetic import GeneticSelector
from lowdim.selection._greedy import GreedySelector
from lowdim.selection._hsic import HSICSelector
from lowdim.selection._lasso import LassoPath, LassoSelector, lasso_path
from lowdim.selection._mifs import MIFSSelector
from lowdim.selection._pca import PCASelector
from lowdim.selection._sequential import SequentialSelector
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
    "SequentialSelector",
    "SupervisedPCASelector",
    "lasso_path",
]
