"""For the tests of the reader."""

import io
import warnings

import numpy as np
import scipy.sparse as sp

import lowdim


def saved(write):
    write(buffer := io.BytesIO())
    return buffer.getvalue()


def put(path, content):
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return path


def lines(rows, delimiter=","):
    return "".join(delimiter.join(map(str, row)) + "\n" for row in rows)


def heard(path, **options):
    """What was read, and its warnings as one text."""
    with warnings.catch_warnings(record=True) as raised:
        warnings.simplefilter("always", UserWarning)
        data = lowdim.read(path, **options)
    return data, "\n".join(str(warning.message) for warning in raised)


def values(data):
    return data.X.toarray() if sp.issparse(data.X) else np.asarray(data.X)
