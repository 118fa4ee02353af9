"""Embed scikit-learn's handwritten digits with Isomap: python digits.py [picture.png]"""

import sys
import time

from matplotlib.figure import Figure
from numpy import median
from sklearn.datasets import load_digits

import lowdim


def main(path: str) -> None:
    X, digits = load_digits(return_X_y=True)
    lowdim.show_config()
    model = lowdim.Isomap(n_neighbors=10)
    start = time.perf_counter()
    Y = model.fit_transform(X)
    seconds = time.perf_counter() - start
    print(f"time: {seconds:.3f} s for Isomap on {len(X)} images of {X.shape[1]} pixels")
    print(f"trustworthiness: {lowdim.trustworthiness(X, Y):.3f} (1 is best, 0.5 is chance)")

    figure = Figure(figsize=(7, 6), layout="constrained")
    axes = figure.subplots()
    lowdim.plot.embedding(Y, digits, legend=False, ax=axes)
    for digit in range(10):
        x, y = median(Y[digits == digit], axis=0)
        label = {"boxstyle": "circle", "facecolor": "white", "alpha": 0.85}
        axes.text(x, y, str(digit), size=14, ha="center", va="center", bbox=label)
    axes.set(title="Handwritten digits by Isomap", xticks=[], yticks=[])
    figure.savefig(path, dpi=120)
    print(f"picture: {path}")


if __name__ == "__main__":
    main(sys.argv[1] if len(sys.argv) > 1 else "digits.png")
