"""Map scikit-learn's handwritten digits with t-SNE and UMAP: python digits.py [picture.png]"""

import sys
import time

from matplotlib.figure import Figure
from numpy import median
from sklearn.datasets import load_digits

import lowdim


def main(path: str) -> None:
    X, digits = load_digits(return_X_y=True)
    lowdim.show_config()
    figure = Figure(figsize=(10, 5), layout="constrained")
    models = {"t-SNE": lowdim.TSNE(), "UMAP": lowdim.UMAP()}
    for axes, (name, model) in zip(figure.subplots(1, 2), models.items(), strict=True):
        start = time.perf_counter()
        Y = model.fit_transform(X)
        seconds = time.perf_counter() - start
        print(f"time: {seconds:.3f} s for {name} on {len(X)} images of {X.shape[1]} pixels")
        print(f"trustworthiness: {lowdim.trustworthiness(X, Y):.3f} (1 is best, 0.5 is chance)")

        lowdim.plot.embedding(Y, digits, legend=False, ax=axes)
        for digit in range(10):
            # The label goes on the most central image of its digit, since some form two groups.
            own = Y[digits == digit]
            x, y = own[abs(own - median(own, axis=0)).sum(axis=1).argmin()]
            label = {"boxstyle": "circle,pad=0.15", "facecolor": "white", "alpha": 0.75}
            axes.text(x, y, str(digit), size=11, ha="center", va="center", bbox=label)
        axes.set(title=f"Handwritten digits by {name}", xticks=[], yticks=[], xlabel="", ylabel="")
    figure.savefig(path, dpi=110)
    print(f"picture: {path}")


if __name__ == "__main__":
    main(sys.argv[1] if len(sys.argv) > 1 else "digits.png")
