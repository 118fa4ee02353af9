"""The path that scikit-learn has for these names."""

from lowdim.supervised import LinearDiscriminantAnalysis

__all__ = ["LinearDiscriminantAnalysis"]
