"""Map wines by their chemistry, and check the map: python map_wines.py [picture.png]"""

import sys

from matplotlib.figure import Figure
from sklearn.datasets import load_wine

import lowdim
from lowdim import plot


def main(path: str) -> None:
    wines = load_wine()
    X = wines.data / wines.data.std(axis=0)  # The columns have different units.
    figure = Figure(figsize=(9, 6.5), layout="constrained")
    models = {"Classical MDS": lowdim.ClassicalMDS(), "Metric MDS": lowdim.MDS()}
    for (name, model), (above, below) in zip(models.items(), figure.subplots(2, 2).T, strict=True):
        Y = model.fit_transform(X)
        plot.embedding(Y, wines.target, legend=False, ax=above).set_title(name)
        plot.shepard(X, Y, ax=below)
        print(f"{name}: stress {lowdim.stress(X, Y):.3f}")
    figure.savefig(path, dpi=100)


if __name__ == "__main__":
    main(sys.argv[1] if len(sys.argv) > 1 else "map_wines.png")
