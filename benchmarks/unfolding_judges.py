"""The error of an unfolding."""

from inputs import Array, roll
from judges import Measure
from unfolding_contenders import PEER_ROWS, by_lowdim, edges_of

# What the peer reaches on its roll if it is given its two minutes, at a violation of 1.6e-4.
PEER_OBJECTIVE = 21963.2


def unfolding(X: Array) -> Measure:
    """The larger of the relative violation and the shortfall of the objective. No peer solves the
    large roll, so there the standard is our own solution at a tenth of the tolerance."""

    def variance(Y: Array) -> float:
        return float(len(Y) * Y.var(axis=0).sum())

    def error(Y: Array) -> float:
        is_small = len(Y) == PEER_ROWS
        i, j, squares = edges_of(roll(PEER_ROWS) if is_small else X)
        best = PEER_OBJECTIVE if is_small else variance(by_lowdim(X, 1e-4))
        violation = (((Y[i] - Y[j]) ** 2).sum(axis=1) / squares).max() - 1
        return float(max(violation, 1 - variance(Y) / best, 0))

    return error
