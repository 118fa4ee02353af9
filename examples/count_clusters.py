"""Find the groups among wines, unaided by labels: python count_clusters.py [picture.png]"""

import sys

from matplotlib.figure import Figure
from sklearn.datasets import load_wine
from sklearn.metrics import adjusted_rand_score

import lowdim
from lowdim import plot


def main(path: str) -> None:
    X, cultivars = load_wine(return_X_y=True)
    X /= X.std(axis=0)
    gap = lowdim.gap_statistic(X, 8)
    labels = lowdim.KMeans(gap.n_clusters, n_init=10).fit_predict(X)
    agreement = adjusted_rand_score(cultivars, labels)
    print(f"{gap.n_clusters} clusters; adjusted Rand index with the cultivars {agreement:.2f}")

    figure = Figure(figsize=(9, 3.6), layout="constrained")
    left, right = figure.subplots(1, 2)
    plot.gap_curve(gap, ax=left).set_title("The gap statistic")
    plot.embedding(lowdim.PCA(2).fit_transform(X), labels, ax=right).set_title("k-means, on PCA")
    figure.savefig(path, dpi=100)


if __name__ == "__main__":
    main(sys.argv[1] if len(sys.argv) > 1 else "count_clusters.png")
