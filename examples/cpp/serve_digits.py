"""Fit two models here, have the C++ server answer with them, and compare: serve_digits.py SERVER"""

import subprocess
import sys
import tempfile

import numpy as np
from sklearn.datasets import load_digits

import lowdim


def main(server: str) -> None:
    X = load_digits().data.astype(np.float32)
    fitted, new = X[:1000], X[1000:]
    requests = [f"{i} {' '.join(map(str, row))}" for i, row in enumerate(new)]

    with tempfile.TemporaryDirectory() as folder:
        pca = lowdim.PCA(20).fit(fitted)
        kmeans = lowdim.KMeans(10).fit(pca.transform(fitted))
        files = [f"{folder}/pca.lowdim", f"{folder}/kmeans.lowdim"]
        lowdim.save(pca, files[0])
        lowdim.save(kmeans, files[1])
        text = "\n".join(["short 1 2 3", *requests])
        output = subprocess.check_output([server, *files, "4"], input=text, text=True)

    answers = dict(line.split(" ", 1) for line in output.splitlines())
    served = np.loadtxt([answers[str(i)] for i in range(len(new))])
    np.testing.assert_allclose(served[:, 1:], pca.transform(new), atol=1e-3)
    np.testing.assert_array_equal(served[:, 0], kmeans.predict(pca.transform(new)))
    print(f"The server agrees with Python on all {len(new)} new digits.")
    print(f"To a request that is too short, it says: {answers['short']}")


if __name__ == "__main__":
    main(sys.argv[1])
