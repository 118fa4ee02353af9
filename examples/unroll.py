"""Unroll a swiss roll of a million points: python unroll.py [picture.png] [points]"""

import sys

import numpy as np
from matplotlib.figure import Figure

import lowdim
from lowdim import plot


def main(path: str = "unroll.png", count: str = "1000000") -> None:
    turn, height = np.random.default_rng(0).uniform([4.7, 0], [14.1, 30], (int(count), 2)).T
    X = np.c_[turn * np.cos(turn), height, turn * np.sin(turn)]
    model = lowdim.Isomap(n_neighbors=10, n_components=4, n_landmarks=30).fit(X)
    print("residual variance:", *(f"{value:.5f}" for value in model.residual_variance_))

    figure = Figure(figsize=(11, 3.4), layout="constrained")
    grid = figure.add_gridspec(1, 3, width_ratios=[1.2, 1.8, 0.8])
    space = figure.add_subplot(grid[0], projection="3d", elev=12, azim=-72, title="The data")
    plot.embedding(X, turn, legend=False, ax=space).set(xlabel="", ylabel="", zlabel="")
    flat = figure.add_subplot(grid[1], title=f"Isomap of {len(X):,} points")
    plot.embedding(model, turn, legend=False, ax=flat)
    plot.residual_variance(model, ax=figure.add_subplot(grid[2], title="Two suffice"))
    figure.savefig(path, dpi=100)


if __name__ == "__main__":
    main(*sys.argv[1:3])
