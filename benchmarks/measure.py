"""Times one contender on one workload, in a process of its own: measure.py WORKLOAD CONTENDER"""

import json
import pickle
import re
import signal
import sys
import time
import warnings
from pathlib import Path

import numpy as np

from inputs import FOLDER
from workloads import WORKLOADS

INPUT, ANSWER, FIGURES = (FOLDER / name for name in ("input.pickle", "answer.npy", "figures.json"))


def resident_bytes(key: str) -> int:
    found = re.search(rf"{key}:\s+(\d+)", Path("/proc/self/status").read_text())
    assert found
    return 1024 * int(found[1])


def main(workload: str, name: str) -> None:
    contender = WORKLOADS[workload].contenders[name]
    warnings.simplefilter("ignore")
    data = pickle.loads(INPUT.read_bytes())
    few = WORKLOADS[workload].warm_up
    if isinstance(data, tuple):
        contender(tuple(part[:few] for part in data))
    else:
        contender(data[:few] if isinstance(data, np.ndarray) else data[:few, :few])
    Path("/proc/self/clear_refs").write_text("5")  # Resets the peak.
    before = resident_bytes("VmRSS")

    times: list[float] = []
    answer, peak = None, 0
    # At least 7 runs and a second; but 3 runs once 20 s have passed, and no more after 45 s.
    while not (
        (len(times) >= 7 and sum(times) > 1)
        or (len(times) >= 3 and sum(times) > 20)
        or sum(times) > 45
    ):
        del answer
        signal.alarm(WORKLOADS[workload].patience)
        start = time.perf_counter()
        answer = contender(data)
        times.append(time.perf_counter() - start)
        peak = peak or resident_bytes("VmHWM") - before
    signal.alarm(0)
    np.save(ANSWER, np.asarray(answer))
    FIGURES.write_text(json.dumps([times, peak]))


if __name__ == "__main__":
    main(*sys.argv[1:])
