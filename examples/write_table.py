"""Write a data set that comes with scikit-learn as CSV: python write_table.py wine wine.csv"""

import csv
import sys

from sklearn.datasets import load_breast_cancer, load_digits, load_iris, load_wine

SETS = {"cancer": load_breast_cancer, "digits": load_digits, "iris": load_iris, "wine": load_wine}


def main(name: str, path: str) -> None:
    data = SETS[name]()
    with open(path, "w", newline="") as file:
        writer = csv.writer(file)
        writer.writerow([*data.feature_names, "target"])
        for row, target in zip(data.data, data.target_names[data.target], strict=True):
            writer.writerow([*row, target])


if __name__ == "__main__":
    if len(sys.argv) != 3 or sys.argv[1] not in SETS:
        sys.exit(f"usage: write_table.py {'|'.join(SETS)} PATH")
    main(*sys.argv[1:])
