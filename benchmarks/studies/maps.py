"""Times t-SNE and UMAP beside their peers, scores the maps, and rewrites docs/benchmarks.md.

python -m benchmarks.studies.maps [race] [first-map] [growth]
"""

import importlib.metadata
import os
import pickle
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from benchmarks.harness.inputs import FOLDER, Array, labelled_images, shifted_images
from benchmarks.harness.measure import ANSWER, INPUT, resident_bytes
from benchmarks.studies.map_contenders import CONTENDERS

NEW_ROWS = 10_000
MARGIN = 0.02


def in_new_process(function: Callable[..., Any], *arguments: object, **variables: str) -> Any:
    call = f"maps.{function.__name__}(*{arguments})"
    code = f"import {__package__}.maps as maps; maps.ANSWER.write_bytes(maps.pickle.dumps({call}))"
    command = [sys.executable, "-W", "ignore", "-c", code]
    subprocess.run(command, env=os.environ | variables, check=True)
    return pickle.loads(ANSWER.read_bytes())


def repeated(work: Callable[[], Any]) -> tuple[Any, list[float]]:
    """Seven runs; but three once 6 s have passed, and no more after 20 s."""
    times: list[float] = []
    while True:
        start = time.perf_counter()
        result = work()
        times.append(time.perf_counter() - start)
        if len(times) == 7 or (len(times) >= 3 and sum(times) > 6) or sum(times) > 20:
            return result, times


def contend(method: str, library: str) -> dict[str, tuple[Array, list[float]]]:
    X, new = pickle.loads(INPUT.read_bytes())
    draw = CONTENDERS[method][library]
    # umap-learn compiles its approximate search only for larger input.
    _, transform = draw(X[: 500 if method == "t-SNE" else 12_000])
    if transform and new is not None:
        transform(new[:100])
    (Y, transform), times = repeated(lambda: draw(X))
    results = {"fit": (np.asarray(Y, np.float64), times)}
    if transform and new is not None:
        placed, times = repeated(lambda: transform(new))
        results["transform"] = np.asarray(placed, np.float64), times
    return results


def table_rows(title: str, found: dict[str, tuple[list[float], Any]]) -> Iterator[str]:
    """Refuses to give them if our map is worse than the best peer's by more than the margin."""
    seconds = {library: statistics.median(times) for library, (times, _) in found.items()}
    ours, peers = found["lowdim"][1], sorted(found.keys() - {"lowdim"}, key=seconds.__getitem__)
    for library in ["lowdim", *peers]:
        times, scores = found[library]
        ratio = f"{seconds[library] / seconds['lowdim']:.1f}" if library in peers else ""
        cells = [
            *(
                "" if library in peers else title,
                library,
                f"{seconds[library]:.3g} s",
                str(len(times)),
            ),
            *("" if np.isnan(score) else f"{score:.3f}" for score in scores),
            f"**{ratio}**" if library == peers[0] else ratio,
        ]
        print(line := f"| {' | '.join(cells)} |", file=sys.stderr)
        behind = (
            scores.recall - ours.recall,
            scores.vote - ours.vote,
            ours.divergence - scores.divergence,
        )
        if np.nanmax(behind) > MARGIN:
            raise SystemExit(f"lowdim's map is worse than that of {library}: {title}.")
        yield line


def race() -> Iterator[str]:
    from benchmarks.harness.pages import machine
    from benchmarks.studies.map_scores import Judge

    peers = dict.fromkeys(name for group in CONTENDERS.values() for name in [*group][1:])
    yield machine()
    yield f"Peers: {', '.join(f'{name} {importlib.metadata.version(name)}' for name in peers)}.\n"
    yield "| Workload | Library | Time | Runs | Recall | Vote | Triplets | KL | Time over ours |"
    yield "|---|---|--:|--:|--:|--:|--:|--:|--:|"
    for n, extra in ((20_000, NEW_ROWS), (70_000, 0)):
        rows, labels = components(n, extra)
        X, new = rows[:n], rows[n:] if extra else None
        INPUT.write_bytes(pickle.dumps((X, new)))
        judge = Judge(X, labels[:n])
        for method, libraries in CONTENDERS.items():
            fits, transforms = {}, {}
            for library in libraries:
                results = in_new_process(contend, method, library)
                Y, times = results["fit"]
                fits[library] = times, judge.of_map(Y, method == "t-SNE")
                if "transform" in results:
                    placed, times = results["transform"]
                    transforms[library] = times, judge.of_new_rows(Y, rows[n:], placed, labels[n:])
            yield from table_rows(f"{method}, {n:,}", fits)
            if transforms:
                yield from table_rows(f"{method}, {extra:,} new rows", transforms)


def components(n: int, extra: int = 0) -> tuple[Array, Array]:
    """Images on the 50 principal axes of the first n."""
    images, labels = labelled_images(n + extra)
    images -= images[:n].mean(axis=0)
    return images @ np.linalg.eigh(images[:n].T @ images[:n])[1][:, :-51:-1], labels


def draw_once(method: str, library: str) -> None:
    CONTENDERS[method][library](pickle.loads(INPUT.read_bytes()))


def first_map() -> Iterator[str]:
    """umap-learn keeps what it has compiled, so an empty cache stands for a fresh install."""
    INPUT.write_bytes(pickle.dumps(components(20_000)[0]))
    yield "| Method | Library | After installing | Later |\n|---|---|--:|--:|"
    for method, library in [
        ("t-SNE", "lowdim"),
        ("t-SNE", "manifolds-rs"),
        *(("UMAP", name) for name in CONTENDERS["UMAP"]),
    ]:
        times = []
        with tempfile.TemporaryDirectory() as cache:
            for _ in range(2):
                start = time.perf_counter()
                in_new_process(draw_once, method, library, NUMBA_CACHE_DIR=cache)
                times.append(time.perf_counter() - start)
        yield f"| {method} | {library} | {times[0]:.1f} s | {times[1]:.1f} s |"


def search_and_fit(method: str, n: int) -> tuple[float, float, int]:
    import lowdim

    X = np.load(FOLDER / "shifted.npy", mmap_mode="r")[:n].astype(np.float64)
    fit = statistics.median(repeated(lambda: len(CONTENDERS[method]["lowdim"](X)[0]))[1])
    peak = resident_bytes("VmHWM")
    k = 90 if method == "t-SNE" else 14
    search = statistics.median(repeated(lambda: len(lowdim.knn(X, k, approximate=True)[0]))[1])
    return search, fit, peak


def growth() -> Iterator[str]:
    np.save(FOLDER / "shifted.npy", shifted_images(1_000_000))
    yield "| Method | Rows | Search | All else | Peak of the process |\n|---|--:|--:|--:|--:|"
    for method in CONTENDERS:
        parts = []
        for n in (100_000, 1_000_000):
            search, fit, peak = in_new_process(search_and_fit, method, n)
            parts.append((search, fit - search))
            seconds = " | ".join(f"{part:.3g} s" for part in parts[-1])
            yield f"| {method} | {n:,} | {seconds} | {peak / 1e9:.1f} GB |"
        powers = np.log10(np.divide(parts[1], parts[0]))
        yield f"|  | growth | n^{powers[0]:.2f} | n^{powers[1]:.2f} |  |"


if __name__ == "__main__":
    from benchmarks.harness.pages import rewrite

    FOLDER.mkdir(parents=True, exist_ok=True)
    sections = {"race": race, "first-map": first_map, "growth": growth}
    for name in sys.argv[1:] or sections:
        rewrite(f"maps {name}", sections[name]())
