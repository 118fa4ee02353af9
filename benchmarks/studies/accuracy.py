"""Writes the held-out accuracy after each supervised method into docs/supervised.md."""

import re
import warnings
from collections.abc import Iterator
from typing import Any

import numpy as np
from sklearn.base import clone
from sklearn.exceptions import ConvergenceWarning
from sklearn.model_selection import StratifiedGroupKFold, StratifiedKFold
from sklearn.neighbors import KNeighborsClassifier
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer, StandardScaler

import lowdim
from benchmarks.harness.inputs import ROOT, Array, data_set

PAGE = ROOT / "docs" / "supervised.md"
TABLE = re.compile(r"(?<=<!-- accuracy -->\n).*?(?=<!-- end -->)", re.DOTALL)
DATA_SETS = ("sonar", "ionosphere", "heart", "parkinsons", "balance", "srbct", "colon")
FOLDS, REPEATS = 5, 4


def methods(n_classes: int) -> dict[str, Any]:
    few = min(2, n_classes - 1)
    return {
        "no reduction": FunctionTransformer(),
        "`PCA`": lowdim.PCA(2),
        "`LinearDiscriminantAnalysis`": lowdim.LinearDiscriminantAnalysis(few),
        'the same, `shrinkage="auto"`': lowdim.LinearDiscriminantAnalysis(few, shrinkage="auto"),
        "`SlicedInverseRegression`": lowdim.SlicedInverseRegression(few),
        "`KernelDimensionReduction`": lowdim.KernelDimensionReduction(2),
        "`SupervisedPCA`": lowdim.SupervisedPCA(2),
        "`KernelSupervisedPCA`": lowdim.KernelSupervisedPCA(2),
        "`BairSupervisedPCA`": lowdim.BairSupervisedPCA(2),
        "`SupervisedLLE`": lowdim.SupervisedLLE(n_components=2),
        "`XingMetric`": lowdim.XingMetric(2),
        "`MCML`": lowdim.MCML(2),
        "`ClosedFormMetric`": lowdim.ClosedFormMetric(2),
        'the same, `"orthonormal"`': lowdim.ClosedFormMetric(2, constraint="orthonormal"),
        'the same, `"trace"`': lowdim.ClosedFormMetric(constraint="trace"),
    }


def splits(X: Array, y: Array, groups: Array | None) -> Iterator[tuple[Array, Array]]:
    for seed in range(REPEATS):
        kind = StratifiedKFold if groups is None else StratifiedGroupKFold
        yield from kind(FOLDS, shuffle=True, random_state=seed).split(X, y, groups)


def accuracy(method: Any, X: Array, y: Array, groups: Array | None) -> str:
    """In per cent, and marked if a fit stopped unconverged."""
    hits = 0
    with warnings.catch_warnings(record=True, action="always") as caught:
        for fitted, held in splits(X, y, groups):
            model = make_pipeline(StandardScaler(), clone(method), KNeighborsClassifier(1))
            hits += (model.fit(X[fitted], y[fitted]).predict(X[held]) == y[held]).sum()
    unconverged = any(warning.category is ConvergenceWarning for warning in caught)
    return f"{100 * hits / (REPEATS * len(y)):.0f}{'†' * unconverged}"


def column(name: str) -> dict[str, str]:
    data = data_set(name)
    X, y = data["X"].astype(np.float64), data["y"]
    counts = np.bincount(y)
    return {
        "rows × columns": f"{len(X)} × {X.shape[1]}",  # noqa: RUF001
        "classes": str(len(counts)),
        "always the largest class": f"{100 * counts.max() / len(y):.0f}",
        **{
            title: accuracy(method, X, y, data.get("groups"))
            for title, method in methods(len(counts)).items()
        },
    }


def main() -> None:
    columns = [column(name) for name in DATA_SETS]
    rows = [["", *DATA_SETS], ["---", *["--:"] * len(columns)]]
    rows += [[title, *(cells[title] for cells in columns)] for title in columns[0]]
    table = "".join(f"| {' | '.join(row)} |\n" for row in rows)
    print(table)
    PAGE.write_text(TABLE.sub(f"\n{table}\n", PAGE.read_text("utf-8")), "utf-8")


if __name__ == "__main__":
    main()
