"""The path that scikit-learn has for these names."""

from lowdim.selection import (
    SelectKBest,
    SequentialFeatureSelector,
    chi2,
    f_classif,
    f_regression,
    mutual_info_classif,
    mutual_info_regression,
)

__all__ = [
    "SelectKBest",
    "SequentialFeatureSelector",
    "chi2",
    "f_classif",
    "f_regression",
    "mutual_info_classif",
    "mutual_info_regression",
]
