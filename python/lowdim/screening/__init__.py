"""Outliers and duplicates, to be found before an analysis."""

from lowdim.screening._duplicates import find_duplicates
from lowdim.screening._outliers import OutlierDetector

__all__ = ["OutlierDetector", "find_duplicates"]
