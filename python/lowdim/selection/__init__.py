"""Selectors, which keep some of the original columns."""

__all__ = []
