"""Linear methods and factorisations, also in the feature space of a kernel."""

from lowdim.decomposition._kernel_pca import KernelPCA
from lowdim.decomposition._nystroem import Nystroem

__all__ = ["KernelPCA", "Nystroem"]
