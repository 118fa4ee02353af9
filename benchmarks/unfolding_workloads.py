"""The rows for semidefinite unfolding. The peer takes minutes on 150 points, and gets no more."""

from inputs import roll
from unfolding_contenders import UNFOLDING
from workload import Workload

WORKLOADS = {
    "unfolding": Workload(
        "unfolding, roll 150", lambda: roll(150), UNFOLDING, "unfolding", 1e-3, 40, 20
    ),
    "unfolding-large": Workload(
        "unfolding, roll 2,000 (peer: roll 150)",
        lambda: roll(2000),
        UNFOLDING,
        "unfolding",
        1e-3,
        40,
        20,
    ),
}
