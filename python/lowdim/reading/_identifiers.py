"""Points out features that are likely to be identifiers. Standardising would only hide them."""

import re
from collections.abc import Iterator
from typing import Any

import numpy as np
import scipy.sparse as sp

_NAME = re.compile(
    r"(?i:(?:.*[\W_])?(?:id|uid|identifier|idx|key|zip|zipcode|postcode|barcode|accession|serial)"
    r"|id[\W_].*|(?:sample|patient|subject|user|customer|record|case|row)[\W_]?(?:id|no|number|code)?"
    r"|index|nr|no|code|#)\.?|.*[a-z](?:ID|Id)"
)
_ROWS, _COLUMNS = 2000, 200


def is_identifier_name(name: str) -> bool:
    return bool(_NAME.fullmatch(name))


def identifiers(X: Any, names: list[str]) -> Iterator[tuple[int, str]]:
    """The place of each such column in X, and what gives it away."""
    height, width = X.shape
    if sp.issparse(X) or width < 2 or height < 3:
        return
    places = range(width) if width <= _COLUMNS else [0, 1, 2, width - 2, width - 1]
    sample = X[:_ROWS, places].astype(np.float64)
    is_whole = ((sample == np.round(sample)) | np.isnan(sample)).all(axis=0)
    is_long = is_whole & (np.fmin.reduce(sample) >= 10_000)
    for at in np.flatnonzero(is_whole):
        place, values = places[at], sample[:, at]
        steps, distinct = np.diff(values), len(np.unique(values))
        is_unique = distinct == len(values)
        if height >= 5 and is_unique and (steps == 1).all():
            yield place, "only counts the rows"
        elif is_identifier_name(names[place]) and distinct > 2:
            yield place, "is named like an identifier, and holds whole numbers"
        elif height >= 8 and is_unique and np.ptp(values) == height - 1:
            yield place, "only numbers the rows"
        elif height >= 8 and place == 0 and (steps > 0).all():
            yield place, "may be an identifier, as its whole numbers rise from row to row"
        elif height >= 8 and is_long[at] and is_long.sum() <= 2 and _is_code(values, place == 0):
            yield place, "may be an identifier, as it holds long whole numbers that differ"


def _is_code(values: Any, is_first: bool) -> bool:
    """Amounts such as incomes are long too, but seldom come first or have one length."""
    share = len(np.unique(values)) / len(values)
    return share > 0.8 if is_first else share == 1 and np.ptp(np.floor(np.log10(values))) == 0
