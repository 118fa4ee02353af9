"""Coordinates from distances."""

from lowdim.scaling._classical_mds import ClassicalMDS
from lowdim.scaling._fast_map import FastMap
from lowdim.scaling._mds import MDS
from lowdim.scaling._metric_map import MetricMap
from lowdim.scaling._nmds import NMDS
from lowdim.scaling._pcoa import PCoA

__all__ = ["MDS", "NMDS", "ClassicalMDS", "FastMap", "MetricMap", "PCoA"]
