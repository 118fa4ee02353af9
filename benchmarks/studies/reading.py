"""Times lowdim.read beside pyarrow on a large CSV file, for docs/benchmarks.md."""

import json
import re
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pyarrow as pa
from pyarrow import csv

import lowdim
from benchmarks.harness.pages import machine, rewrite

HEIGHT, WIDTH, RUNS = 400_000, 100, 5


def write_table(path: Path) -> None:
    random = np.random.default_rng(0)
    columns = {
        "name": np.char.add("s", np.arange(HEIGHT).astype(str)),
        "kind": random.choice(["ash", "elm", "oak"], HEIGHT),
    }
    columns |= {f"x{at}": random.normal(size=HEIGHT).round(4) for at in range(WIDTH)}
    csv.write_csv(pa.table(columns), path)


def resident(field: str) -> int:
    found = re.search(rf"{field}:\s*(\d+)", Path("/proc/self/status").read_text())
    return 1024 * int(found[1]) if found else 0


def measure(path: str) -> None:
    """In a new process, so that the peak is that of reading. The two then take turns."""
    read = lowdim.read
    before = resident("VmRSS")
    X = read(path, label="kind").X
    peak = resident("VmHWM") - before
    table = csv.read_csv(path)
    if not all(np.array_equal(X[:, at], table[f"x{at}"]) for at in range(WIDTH)):
        raise SystemExit("The two have read different numbers.")
    size = X.nbytes
    del X, table
    ours, theirs = [], []
    for _ in range(RUNS):
        start = time.perf_counter()
        read(path, label="kind")
        middle = time.perf_counter()
        csv.read_csv(path)
        ours.append(middle - start)
        theirs.append(time.perf_counter() - middle)
    print(json.dumps([statistics.median(ours), statistics.median(theirs), peak, size]))


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        write_table(path := Path(folder, "table.csv"))
        command = [sys.executable, "-m", "benchmarks.studies.reading", str(path)]
        ours, theirs, peak, size = json.loads(subprocess.check_output(command))
        megabytes = path.stat().st_size / 1e6
    lines = [
        f"{machine()} pyarrow is {pa.__version__}.",
        "",
        "| File | `lowdim.read` | `read_csv` | Time over pyarrow's | Array | Peak memory |",
        "|--:|--:|--:|--:|--:|--:|",
        f"| {megabytes:.0f} MB | {ours:.2f} s | {theirs:.2f} s | {ours / theirs:.2f} | "
        f"{size / 1e6:.0f} MB | {peak / 1e6:.0f} MB |",
    ]
    rewrite("reading", lines)


if __name__ == "__main__":
    if sys.argv[1:]:
        measure(sys.argv[1])
    else:
        main()
