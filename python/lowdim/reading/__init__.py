"""Files to tables, for :func:`lowdim.read` and the command. No name in here is public.

``_open`` tells a file's format and gets a ``Source`` from its reader. ``_table`` then gives each
column its role. Messages name the flags of the command, and ``_read`` respells them for Python.
"""
