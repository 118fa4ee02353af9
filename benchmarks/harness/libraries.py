"""Libraries that are imported on first use, so that a process loads only the one that it times.

SciPy's and scikit-learn's submodules do so by themselves.
"""

from collections.abc import Callable
from functools import partial
from importlib import import_module
from typing import TYPE_CHECKING, Any

__all__ = ["both", "faiss", "lowdim", "sklearn"]


class _Lazy:
    def __init__(self, name: str) -> None:
        self._name = name

    def __getattr__(self, attribute: str) -> Any:
        return getattr(import_module(self._name), attribute)


faiss, sklearn = _Lazy("faiss"), _Lazy("sklearn")
if TYPE_CHECKING:
    import lowdim
else:
    lowdim = _Lazy("lowdim")


def both(job: Callable[..., Any], module: str) -> dict[str, Callable[[Any], Any]]:
    """The contenders for a job that lowdim and this module of scikit-learn do by the same call."""
    return {"lowdim": partial(job, module="lowdim"), "scikit-learn": partial(job, module=module)}
