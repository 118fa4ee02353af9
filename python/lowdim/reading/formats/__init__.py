"""A reader for each format that describes itself. Each gives a ``Source``, as the file lies."""
