"""The steps between raw data and a method."""

from lowdim.prepare._normalize import Normalize
from lowdim.prepare._read import read

__all__ = ["Normalize", "read"]
