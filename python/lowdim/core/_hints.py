"""Arguments that only choose or tune one of scikit-learn's solvers. They are checked, and kept."""

from collections.abc import Callable, Mapping
from functools import partial

from lowdim.core._parameters import as_choice, as_integer

# Raises if the value does not suit the parameter of that name. ``as_flag`` is such a function too.
Hint = Callable[[str, object], object]
Hints = Mapping[str, Hint]


def one_of(*choices: str) -> Hint:
    return partial(as_choice, choices=choices)


def count_from(least: int, *words: str) -> Hint:
    """An integer of at least ``least``, or one of the words."""

    def check(name: str, value: object) -> None:
        if words and isinstance(value, str):
            as_choice(f"{name}, unless an integer,", value, words)
        elif as_integer(name, value) < least:
            raise ValueError(f"{name} must be at least {least}, but is {value}.")

    return check


SEARCH_ALGORITHM = one_of("auto", "ball_tree", "kd_tree", "brute")
SEARCH_HINTS: Hints = {"algorithm": SEARCH_ALGORITHM, "leaf_size": count_from(1)}
RANDOMIZED_SVD_HINTS: Hints = {
    "n_oversamples": count_from(1),
    "power_iteration_normalizer": one_of("auto", "QR", "LU", "none"),
}
