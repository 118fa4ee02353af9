"""Scores of an embedding."""

from lowdim.quality._trustworthiness import trustworthiness

__all__ = ["trustworthiness"]
