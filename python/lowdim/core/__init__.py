"""The errors and warnings of all methods, and the configuration of the library."""

from lowdim.core._config import show_config
from lowdim.core._errors import (
    DegenerateResultWarning,
    DisconnectedGraphWarning,
    EigenvalueWarning,
    NotConvergedError,
)

__all__ = [
    "DegenerateResultWarning",
    "DisconnectedGraphWarning",
    "EigenvalueWarning",
    "NotConvergedError",
    "show_config",
]
