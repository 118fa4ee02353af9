"""Coordinates from distances."""

from lowdim.scaling._classical_mds import ClassicalMDS

__all__ = ["ClassicalMDS"]
