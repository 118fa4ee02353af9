"""What labels add to a projection of wines: python separate_classes.py [picture.png]"""

import sys

from matplotlib.figure import Figure
from sklearn.datasets import load_wine
from sklearn.neighbors import KNeighborsClassifier

import lowdim


def main(path: str) -> None:
    X, y = load_wine(return_X_y=True)  # In their own units, which mislead PCA.
    figure = Figure(figsize=(10, 3.4), layout="constrained")
    models = {
        "PCA": lowdim.PCA(2),
        "Fisher": lowdim.LinearDiscriminantAnalysis(2, shrinkage="auto"),
        "MCML": lowdim.MCML(2),
    }
    for (name, model), axes in zip(models.items(), figure.subplots(1, 3), strict=True):
        known, new = model.fit_transform(X[::2], y[::2]), model.transform(X[1::2])
        accuracy = KNeighborsClassifier(1).fit(known, y[::2]).score(new, y[1::2])
        print(title := f"{name}: {accuracy:.0%} of held-out rows right")
        lowdim.plot.embedding(new, y[1::2], legend=False, ax=axes).set_title(title, size=11)
    figure.savefig(path, dpi=100)


if __name__ == "__main__":
    main(sys.argv[1] if len(sys.argv) > 1 else "separate_classes.png")
