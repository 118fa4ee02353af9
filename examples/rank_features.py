"""Which measurements tell the kind of a breast tumour: python rank_features.py [picture.png]"""

import sys

from matplotlib.figure import Figure
from sklearn.datasets import load_breast_cancer

import lowdim


def main(path: str) -> None:
    data = load_breast_cancer()
    figure = Figure(figsize=(10, 3.4), layout="constrained")
    selectors = {
        "The F test keeps near-copies": lowdim.FilterSelector(5),
        "The lasso passes over them": lowdim.LassoSelector(5),
    }
    for (title, selector), axes in zip(selectors.items(), figure.subplots(1, 2), strict=True):
        selector.fit(data.data, data.target)
        print(f"{type(selector).__name__}: {', '.join(data.feature_names[selector.selected_])}")
        lowdim.plot.feature_scores(selector, data.feature_names, top=10, ax=axes).set_title(title)
    figure.savefig(path, dpi=100)


if __name__ == "__main__":
    main(sys.argv[1] if len(sys.argv) > 1 else "rank_features.png")
