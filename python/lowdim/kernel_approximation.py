"""The path that scikit-learn has for these names."""

from lowdim.decomposition import Nystroem

__all__ = ["Nystroem"]
