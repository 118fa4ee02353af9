"""Separate three mixed signals with FastICA: python separate_signals.py [picture.png]"""

import sys

import numpy as np
from matplotlib.figure import Figure

import lowdim


def main(path: str) -> None:
    time = np.linspace(0, 20, 4000)
    sources = np.column_stack([np.sin(2.3 * time), np.sign(np.sin(3.7 * time)), time * 0.9 % 1])
    mixed = sources @ [[1.0, 0.6, 1.4], [0.8, 1.5, 0.5], [2.0, 3.0, 4.0]]
    panels = {"sources": sources, "what three sensors record": mixed}
    for model in lowdim.PCA(3), lowdim.FastICA(3):
        name = type(model).__name__
        panels[name] = model.fit_transform(mixed)
        matches = abs(np.corrcoef(sources.T, panels[name].T)[:3, 3:]).max(axis=1)
        print(f"{name}: each source has a match with a correlation of at least {matches.min():.3f}")

    figure = Figure(figsize=(9, 6), layout="constrained")
    for axes, (title, signals) in zip(figure.subplots(2, 2).flat, panels.items(), strict=True):
        scaled = (signals - signals.mean(axis=0)) / np.ptp(signals, axis=0)
        axes.plot(time[:1600], scaled[:1600] - 1.3 * np.arange(3))
        axes.set(title=title, xticks=[], yticks=[])
    figure.savefig(path, dpi=120)
    print(f"picture: {path}")


if __name__ == "__main__":
    main(sys.argv[1] if len(sys.argv) > 1 else "signals.png")
