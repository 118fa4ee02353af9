"""Fits, transforms and neighbour searches on Dask arrays. It needs the extra ``dask``.

The work runs on the current ``dask.distributed.Client``, or without one on Dask's local threads.
"""

try:
    import dask.array
    import dask.distributed  # noqa: F401
except ImportError as error:
    raise ImportError("lowdim.distributed needs Dask: pip install 'lowdim[dask]'.") from error

from lowdim.distributed._fit import fit
from lowdim.distributed._neighbors import knn, knn_graph
from lowdim.distributed._transform import transform

__all__ = ["fit", "knn", "knn_graph", "transform"]
