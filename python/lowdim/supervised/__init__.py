"""Projections and metrics that learn from labels, responses or pairs."""

__all__ = []
