"""What handwritten digits are made of: python digit_parts.py [picture.png]"""

import sys

from matplotlib.figure import Figure
from sklearn.datasets import load_digits

import lowdim
from lowdim import plot


def main(path: str) -> None:
    X = load_digits().data
    figure = Figure(figsize=(9, 5.5), layout="constrained")
    (top_left, top_right), (left, right) = figure.subplots(2, 2)

    pca = lowdim.PCA(15).fit(X)
    nmf = lowdim.NMF(15, accelerate=True).fit(X)
    plot.components(pca, (8, 8), ax=top_left).set_title("PCA: patterns that add and subtract")
    plot.components(nmf, (8, 8), ax=top_right).set_title("NMF: strokes that only add")
    plot.eigenspectrum(pca, ax=left).set_title("The variance of PCA's components")
    blocks = lowdim.R1D(6, gamma_bar=1.2).fit(X)
    plot.biclusters(blocks, X, ax=right).set_title("R1D: blocks of images and pixels")
    figure.savefig(path, dpi=100)

    for model in (pca, nmf):
        print(f"{type(model).__name__}: {(model.components_ == 0).mean():.0%} of the weights are 0")


if __name__ == "__main__":
    main(sys.argv[1] if len(sys.argv) > 1 else "digit_parts.png")
