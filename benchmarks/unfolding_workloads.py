"""The rows for semidefinite unfolding. The peer takes minutes on 150 points, and gets no more."""

from inputs import roll
from unfolding_contenders import unfolding
from workload import Workload

WORKLOADS = {
    "unfolding": Workload(
        "unfolding, roll 150", lambda: roll(150), unfolding(1e-4), "unfolding", 0, warm_up=20
    ),
    "unfolding-large": Workload(
        "unfolding, roll 2,000 (peer: roll 150)",
        lambda: roll(2000),
        unfolding(1e-3),
        "unfolding",
        1e-3,
        60,
        20,
    ),
}
