"""The ``lowdim`` command. Its flags are public; the Python names in this package are not."""

from lowdim.cli._main import main

__all__ = ["main"]
