"""The steps between raw data and a method."""

from lowdim.prepare._normalize import Normalize

__all__ = ["Normalize"]
