"""What the scripts that write docs/benchmarks.md share."""

import platform
import re
import statistics
import time
from collections.abc import Callable, Iterable
from pathlib import Path

import threadpoolctl

import lowdim
from benchmarks.harness.inputs import ROOT

PAGE = ROOT / "docs" / "benchmarks.md"


def machine() -> str:
    config = lowdim.show_config()
    named = re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())
    blas = {
        pool["architecture"] for pool in threadpoolctl.threadpool_info() if "architecture" in pool
    }
    return (
        f"Measured on {named[1] if named else platform.machine()} with {config['threads']} threads "
        f"and {config['instruction_set']}; OpenBLAS runs its {' and '.join(sorted(blas))} kernels."
    )


def median_time(work: Callable[[], object], runs: int = 5) -> float:
    times = []
    for _ in range(runs):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return statistics.median(times)


def rewrite(section: str, lines: Iterable[str], page: Path = PAGE) -> None:
    """Replace what stands between the two comments of that name."""
    mark, text = f"<!-- {section} -->", "\n".join(lines)
    before, _, after = page.read_text().split(mark)
    print(text)
    page.write_text(mark.join([before, f"\n{text}\n", after]))
