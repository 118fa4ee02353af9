"""What all the pictures share."""

from typing import Any

import numpy as np

from lowdim.core._arrays import Indices


def axes_or_new(ax: Any, **options: Any) -> Any:
    if ax is not None:
        return ax
    from matplotlib import pyplot

    return pyplot.figure(layout="constrained").add_subplot(**options)


def as_text(label: object, longest: int = 28) -> str:
    """A user's label as it is: matplotlib would read dollar signs as mathematics."""
    text = " ".join(str(label).split())
    return (text if len(text) <= longest else text[: longest - 1] + "…").replace("$", r"\$")


def attribute(model: Any, *names: str) -> Any:
    for name in names:
        if hasattr(model, name):
            return getattr(model, name)
    raise ValueError(
        f"This picture needs a fitted model with {' or '.join(names)}, but got "
        f"{type(model).__name__} without."
    )


def some_rows(count: int, most: int) -> Indices:
    """A fixed random choice in random order, so that no class is drawn on top of the others."""
    return np.random.default_rng(0).choice(count, min(count, most), replace=False)
