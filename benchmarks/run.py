"""Runs lowdim beside its peers, checks the answers, and rewrites the table of docs/benchmarks.md.

    python -m benchmarks.run [WORKLOAD ...]

Each workload replaces its own rows. The others stay, in the table of their own machine.
"""

import argparse
import importlib.metadata
import json
import pickle
import re
import signal
import subprocess
import sys
from pathlib import Path
from typing import NamedTuple

import numpy as np

from benchmarks.harness.inputs import FOLDER, MissingInput
from benchmarks.harness.measure import ANSWER, FIGURES, INPUT, quick_time
from benchmarks.harness.pages import PAGE, machine
from benchmarks.harness.table import WORKLOADS

MARK = "<!-- table -->"
PEERS = (
    "scikit-learn",
    "scipy",
    "scikit-learn-intelex",
    "faiss-cpu",
    "pykdtree",
    "tapkee",
    "pyamg",
    "pynndescent",
    "cvxpy",
    "scs",
    "metric-learn",
    "dcor",
    "celer",
    "hdbscan-rs",
    "fast_hdbscan",
    "dbscan",
    "fastcluster",
    "networkit",
    "igraph",
)
HEADER = [
    "| Workload | Library | Time | Runs | Peak memory | Error | Time over lowdim's |",
    "|---|---|--:|--:|--:|--:|--:|",
]


class Result(NamedTuple):
    seconds: float
    runs: int
    peak: int
    error: float


def run(name: str) -> dict[str, Result]:
    workload = WORKLOADS[name]
    data = workload.make()
    INPUT.write_bytes(pickle.dumps(data))
    measure = workload.judge(data)
    results = {}
    times: dict[str, list[float]] = {library: [] for library in workload.contenders}
    for library in [*workload.contenders] * workload.rounds:
        command = [sys.executable, "-m", "benchmarks.harness.measure", name, library]
        try:
            subprocess.run(command, check=True)
        except subprocess.CalledProcessError as stop:
            if library == "lowdim" or stop.returncode != -signal.SIGALRM:
                raise
            results[library] = Result(workload.patience, 0, 0, np.nan)
            continue
        more, peak = json.loads(FIGURES.read_text())
        times[library] += more
        answer = np.load(ANSWER)
        error = measure(answer) if np.isfinite(answer).all() else np.nan
        results[library] = Result(
            float(np.median(times[library])), len(times[library]), peak, error
        )
        ANSWER.unlink()
    return results


def is_accurate(name: str, results: dict[str, Result]) -> bool:
    """Whether our error is within the tolerance, or no larger than that of the best peer."""
    peers = [result.error for library, result in results.items() if library != "lowdim"]
    best = min((error for error in peers if not np.isnan(error)), default=0)
    return results["lowdim"].error <= max(WORKLOADS[name].tolerance, best)


def rows(name: str, results: dict[str, Result]) -> list[str]:
    ours = results["lowdim"]
    peers = sorted(set(results) - {"lowdim"}, key=lambda library: results[library].seconds)
    lines = []
    for library in ["lowdim", *peers]:
        seconds, runs, peak, error = results[library]
        ratio = f"{seconds / ours.seconds:.1f}" if library in peers else ""
        cells = [
            "" if library in peers else WORKLOADS[name].title,
            library,
            f"{seconds:.3g} s" if seconds >= 0.1 else f"{1000 * seconds:.3g} ms",
            str(runs),
            f"{peak / 1e6:,.0f} MB",
            "fails" if np.isnan(error) else f"{error:.0e}" if error else "0",
            f"**{ratio}**" if peers[:1] == [library] else ratio,
        ]
        if runs == 0:
            cells[2:] = [f"over {seconds:.0f} s", "0", "", "stopped", f"over {cells[-1]}"]
        lines.append(f"| {' | '.join(cells)} |")
    return lines


def setting() -> str:
    installed = {d.name: d.version for d in importlib.metadata.distributions()}
    versions = ", ".join(f"{peer} {installed[peer]}" for peer in PEERS if peer in installed)
    return f"{machine()}\nPeers: {versions}."


def publish(heading: str, title: str, lines: str) -> None:
    before, text, after = PAGE.read_text().split(MARK)
    found = {}
    for old, table in re.findall(r"(Measured on (?:.*\n){5})((?:\|.*\n)*)", text):
        for block, name in re.findall(r"^(\| (\w.*?) \|.*(?:\n\|  \|.*)*)", table, re.MULTILINE):
            found[name] = old.rstrip(), block
    found[title] = heading, lines
    tables: dict[str, list[str]] = {}
    for own, block in (found[w.title] for w in WORKLOADS.values() if w.title in found):
        tables.setdefault(own, [own]).append(block)
    text = "\n\n".join("\n".join(table) for table in tables.values())
    PAGE.write_text(MARK.join([before, f"\n{text}\n", after]))


def time_alone(names: list[str], path: Path) -> None:
    """Adds lowdim's time to each row's list in the file, and prints its ratio to the first."""
    seconds = json.loads(path.read_text()) if path.exists() else {}
    for name in names:
        times = seconds.setdefault(name, [])
        try:
            times.append(quick_time(name))
        except MissingInput as reason:
            print(f"Skipped {name}: {reason}.", file=sys.stderr)
            continue
        print(f"{name:24} {times[-1]:9.4f} s {times[-1] / times[0]:6.2f}", flush=True)
        path.write_text(json.dumps(seconds, indent=1))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("workloads", nargs="*", help=", ".join(WORKLOADS))
    parser.add_argument(
        "--alone",
        type=Path,
        metavar="FILE",
        help="time only lowdim, unjudged, and add the medians to this JSON file, not to the page",
    )
    arguments = parser.parse_args()
    chosen = arguments.workloads or list(WORKLOADS)
    if unknown := set(chosen) - set(WORKLOADS):
        parser.error(f"unknown workload {unknown.pop()}; choose from {', '.join(WORKLOADS)}")
    FOLDER.mkdir(parents=True, exist_ok=True)
    if arguments.alone:
        time_alone(chosen, arguments.alone)
        return
    heading = "\n".join([setting(), "", *HEADER])
    print(heading, flush=True)
    for name in chosen:
        try:
            results = run(name)
        except MissingInput as reason:
            print(f"Skipped {name}: {reason}.", file=sys.stderr)
            continue
        lines = "\n".join(rows(name, results))
        print(lines, flush=True)
        if not is_accurate(name, results):
            raise SystemExit(f"lowdim is less accurate than it must be on {name}.")
        publish(heading, WORKLOADS[name].title, lines)


if __name__ == "__main__":
    main()
