"""Saved models: plain arrays and metadata, with no pickle."""

from lowdim.storage._models import load, save

__all__ = ["load", "save"]
