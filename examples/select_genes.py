"""Select genes that tell four childhood tumours apart: python select_genes.py [srbct.npz]

The data are those of Khan and others (2001): 83 samples of 2,308 genes, in a file with the arrays
X, y and feature_descriptions. Each selector is a step of a pipeline, so it sees only the training
rows of a fold. The end shows what goes wrong otherwise.
"""

import sys
from pathlib import Path
from typing import Any

import numpy as np
from sklearn.model_selection import StratifiedKFold, cross_val_score
from sklearn.neighbors import KNeighborsClassifier
from sklearn.pipeline import make_pipeline

import lowdim

GENES = 10
USUAL_PATH = Path(__file__).resolve().parents[2] / "shared" / "data" / "srbct.npz"


def accuracy(X: Any, y: Any, *selectors: Any) -> float:
    pipeline = make_pipeline(*selectors, KNeighborsClassifier(3))
    folds = StratifiedKFold(5, shuffle=True, random_state=0)
    return float(cross_val_score(pipeline, X, y, cv=folds).mean())


def main(path: Path) -> None:
    if not path.exists():
        sys.exit(f"{path} does not exist. Give the path of srbct.npz.")
    data = np.load(path)
    X, y = np.log(data["X"]), data["y"]
    anova = lowdim.FilterSelector(GENES)
    searches = {
        "ANOVA F": [anova],
        "mutual information": [lowdim.FilterSelector(GENES, criterion="mutual_information")],
        "mRMR": [lowdim.MIFSSelector(GENES, beta="mean")],
        "forward search among the best 100 by F": [
            lowdim.FilterSelector(100),
            lowdim.SequentialSelector(
                "least_squares", n_features_to_select=GENES, scoring="accuracy"
            ),
        ],
    }
    print("Held-out accuracy of 3 nearest neighbours")
    print(f"  on all {X.shape[1]} genes: {accuracy(X, y):.0%}")
    for name, selectors in searches.items():
        print(f"  on {GENES} by {name}: {accuracy(X, y, *selectors):.0%}")

    print("\nThe best genes by F, on all samples:")
    for gene in anova.fit(X, y).selected_:
        print(f"  F = {anova.scores_[gene]:5.1f}  {data['feature_descriptions'][gene]}")

    shuffles = [np.random.default_rng(seed).permutation(y) for seed in range(10)]
    inside = np.mean([accuracy(X, labels, anova) for labels in shuffles])
    before = np.mean([accuracy(anova.fit_transform(X, labels), labels) for labels in shuffles])
    print("\nWith shuffled labels there is nothing to find. Accuracy, if genes are selected")
    print(f"  inside each fold: {inside:.0%}")
    print(f"  once, before the folds: {before:.0%}")


if __name__ == "__main__":
    main(Path(sys.argv[1]) if len(sys.argv) > 1 else USUAL_PATH)
