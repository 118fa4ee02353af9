"""What all rooms share: errors, conversion of input, and the way into C++."""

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
