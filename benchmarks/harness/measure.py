"""Times one contender on one workload, in a process of its own. Both are named as arguments."""

import json
import pickle
import re
import signal
import sys
import time
import warnings
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.harness.inputs import FOLDER
from benchmarks.harness.table import WORKLOADS
from benchmarks.harness.workload import Contender

INPUT, ANSWER, FIGURES = (FOLDER / name for name in ("input.pickle", "answer.npy", "figures.json"))


def resident_bytes(key: str) -> int:
    found = re.search(rf"{key}:\s+(\d+)", Path("/proc/self/status").read_text())
    assert found
    return 1024 * int(found[1])


def warm_up(workload: str, name: str, data: Any) -> Contender:
    """Runs the contender on the first rows of the input, and returns it."""
    contender, few = WORKLOADS[workload].contenders[name], WORKLOADS[workload].warm_up
    warnings.simplefilter("ignore")
    if isinstance(data, tuple):
        contender(tuple(part[:few] for part in data))
    else:
        contender(data[:few] if isinstance(data, np.ndarray) else data[:few, :few])
    return contender


def quick_time(workload: str) -> float:
    """The median of lowdim's runs in this process: three and half a second, or two seconds."""
    data = WORKLOADS[workload].make()
    contender = warm_up(workload, "lowdim", data)
    time.sleep(0.2)  # NumPy's threads spin for a while.
    times: list[float] = []
    while sum(times) < (2 if len(times) < 3 else 0.5):
        start = time.perf_counter()
        contender(data)
        times.append(time.perf_counter() - start)
    return float(np.median(times))


def main(workload: str, name: str) -> None:
    data = pickle.loads(INPUT.read_bytes())
    contender = warm_up(workload, name, data)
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
