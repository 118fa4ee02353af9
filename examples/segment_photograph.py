"""Segment a photograph at full size through Nyström: python segment_photograph.py [picture.png]

The photograph (CC BY 2.0) ships with scikit-learn; `load_sample_images().DESCR` gives its credit.
"""

import sys
import time

import numpy as np
from matplotlib.figure import Figure
from sklearn.datasets import load_sample_image

import lowdim


def main(path: str) -> None:
    photograph = load_sample_image("flower.jpg")
    height, width = photograph.shape[:2]
    colours = photograph.reshape(-1, 3)
    # Pixels are alike within about 50 levels of colour and 300 pixels.
    places = np.indices((height, width)).reshape(2, -1).T
    X = np.column_stack([colours / 50, places / 300]).astype(np.float32)
    model = lowdim.SpectralClustering(4, gamma=0.5, n_landmarks=150, n_init=3)
    start = time.perf_counter()
    labels = model.fit_predict(X)
    print(f"time: {time.perf_counter() - start:.1f} s for {len(X):,} pixels")
    means = np.array([colours[labels == c].mean(axis=0) for c in range(model.n_clusters_)])
    explained = 1 - (colours - means[labels]).var(axis=0).sum() / colours.var(axis=0).sum()
    print(f"the segments explain {explained:.0%} of the variance in colour")

    figure = Figure(figsize=(10, 3.7), layout="constrained")
    segments = means[labels].reshape(photograph.shape) / 255
    panels = {"photograph": photograph, "segments in their mean colours": segments}
    for axes, (title, picture) in zip(figure.subplots(1, 2), panels.items(), strict=True):
        axes.imshow(picture)
        axes.set(title=title, xticks=[], yticks=[])
    figure.savefig(path, dpi=120)
    print(f"picture: {path}")


if __name__ == "__main__":
    main(sys.argv[1] if len(sys.argv) > 1 else "segments.png")
