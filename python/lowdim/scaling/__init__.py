"""Coordinates from distances."""

from lowdim.scaling._classical_mds import ClassicalMDS
from lowdim.scaling._fast_map import FastMap
from lowdim.scaling._mds import MDS
from lowdim.scaling._metric_map import MetricMap

__all__ = ["MDS", "ClassicalMDS", "FastMap", "MetricMap"]
