"""Fits, transforms and neighbour searches on Dask arrays. It needs the extra ``dask``.

The work runs on the current ``dask.distributed.Client``, or without one on Dask's local threads.
"""

import importlib
from typing import TYPE_CHECKING, Any

try:
    import dask.array
    import dask.distributed  # noqa: F401
except ImportError as error:
    raise ImportError("lowdim.distributed needs Dask: pip install '.[dask]'") from error

from lowdim.distributed._neighbors import knn, knn_graph

if TYPE_CHECKING:
    from lowdim.distributed._fit import fit
    from lowdim.distributed._transform import transform

__all__ = ["fit", "knn", "knn_graph", "transform"]


def __getattr__(name: str) -> Any:
    # These two import scikit-learn, which a worker does not need for a fit or a search.
    if name in __all__:
        return getattr(importlib.import_module(f"{__name__}._{name}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
