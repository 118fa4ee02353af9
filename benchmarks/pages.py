"""What the scripts that measure lowdim by itself share."""

import statistics
import time
from collections.abc import Callable, Iterable
from pathlib import Path

PAGE = Path(__file__).resolve().parents[1] / "docs" / "benchmarks.md"


def median_time(work: Callable[[], object], runs: int = 5) -> float:
    times = []
    for _ in range(runs):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return statistics.median(times)


def rewrite(section: str, lines: Iterable[str]) -> None:
    """Replace what stands between the two comments of that name."""
    mark, text = f"<!-- {section} -->", "\n".join(lines)
    before, _, after = PAGE.read_text().split(mark)
    print(text)
    PAGE.write_text(mark.join([before, f"\n{text}\n", after]))
