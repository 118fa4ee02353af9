"""The rows of the benchmark table: those below, and those of each file named *_workloads.py."""

import importlib
from pathlib import Path
from typing import Any

import cluster_contenders as cluster
import contenders as by
import linear_contenders as linear
import spectral_contenders as spectral
from inputs import (
    blobs,
    frey_faces,
    image_components,
    images,
    noise,
    roll,
    term_counts,
    tf_idf,
    weighted_terms,
)
from workload import Workload


def _roll_graph() -> Any:
    return importlib.import_module("judges").neighbor_graph(roll(10_000))


WORKLOADS = {
    "knn-images": Workload(
        "exact kNN, images 20,000", lambda: images(20_000), by.BRUTE_KNN, "neighbors", 0
    ),
    "knn-noise": Workload(
        "exact kNN, noise 20,000 x 128", lambda: noise(20_000, 128), by.BRUTE_KNN, "neighbors", 0
    ),
    "knn-roll": Workload(
        "exact kNN, roll 1,000,000", lambda: roll(1_000_000), by.TREE_KNN, "neighbors", 0
    ),
    "geodesics": Workload(
        "all-pairs geodesics, roll 10,000", _roll_graph, by.GEODESICS, "paths", 1e-14
    ),
    "isomap-roll": Workload(
        "Isomap, roll 10,000", lambda: roll(10_000), by.ISOMAP, "isomap", 1e-12
    ),
    "isomap-images": Workload(
        "Isomap, images 10,000", lambda: images(10_000), by.ISOMAP, "isomap", 1e-6
    ),
    "landmark-isomap": Workload(
        "Isomap, 100 landmarks, roll 1,000,000",
        lambda: roll(1_000_000),
        by.LANDMARK_ISOMAP,
        "unrolled",
        0.01,
    ),
    "lle-roll": Workload(
        "LLE, roll 50,000", lambda: roll(50_000), spectral.lle("standard"), "lle", 1e-6
    ),
    "lle-images": Workload(
        "LLE, images 10,000", lambda: images(10_000), spectral.lle("standard"), "lle", 1e-6, 40
    ),
    "hessian": Workload(
        "Hessian LLE, roll 10,000",
        lambda: roll(10_000),
        spectral.lle("hessian"),
        "hessian",
        1e-6,
        20,
        rounds=7,
    ),
    "ltsa": Workload(
        "LTSA, roll 10,000", lambda: roll(10_000), spectral.lle("ltsa"), "ltsa", 1e-6, 20, rounds=7
    ),
    "eigenmaps-roll": Workload(
        "Laplacian eigenmaps, roll 100,000",
        lambda: roll(100_000),
        spectral.eigenmaps("arpack", "amg"),
        "eigenmaps",
        1e-10,
    ),
    "eigenmaps-images": Workload(
        "Laplacian eigenmaps, images 20,000",
        lambda: images(20_000),
        spectral.eigenmaps("lobpcg", "amg"),
        "eigenmaps",
        1e-6,
        40,
    ),
    "large-lle": Workload(
        "LLE, roll 1,000,000",
        lambda: roll(1_000_000),
        {"lowdim": spectral.lowdim_lle},
        "along_roll",
        0.01,
    ),
    "large-eigenmaps": Workload(
        "Laplacian eigenmaps, roll 1,000,000",
        lambda: roll(1_000_000),
        {"lowdim": spectral.lowdim_eigenmaps},
        "along_roll",
        0.02,
    ),
    "kernel-pca": Workload(
        "Gaussian kernel PCA, images 10,000",
        lambda: images(10_000),
        spectral.KERNEL_PCA,
        "kernel_pca",
        1e-6,
        30,
    ),
    "nystroem": Workload(
        "Nyström features, 1,000 landmarks, images 70,000",
        lambda: images(70_000),
        spectral.NYSTROEM,
        "nystroem",
        0,
    ),
    "triangular-nystroem": Workload(
        "Nyström features, the same with `triangular=True`",
        lambda: images(70_000),
        spectral.TRIANGULAR_NYSTROEM,
        "nystroem",
        1e-5,
    ),
    "metric-mds": Workload(
        "metric MDS, images 2,000", lambda: images(2_000), by.METRIC_MDS, "stress", 1e-8
    ),
    "approximate-knn": Workload(
        "approximate kNN, images 70,000", lambda: images(70_000), by.APPROXIMATE_KNN, "recall", 0.05
    ),
    "sparse-approximate-knn": Workload(
        "approximate kNN, tf-idf 50,000 x 50,000",
        lambda: tf_idf(term_counts(50_000, 50_000)),
        by.SPARSE_APPROXIMATE_KNN,
        "recall",
        0.05,
    ),
    "pca": Workload(
        "PCA, 50 components, images 70,000", lambda: images(70_000), linear.PCA, "pca", 0, rounds=3
    ),
    "truncated-svd": Workload(
        "truncated SVD, 100 components, counts 100,000 x 50,000",
        lambda: term_counts(100_000, 50_000),
        linear.TRUNCATED_SVD,
        "singular",
        1e-12,
    ),
    "nmf": Workload(
        "NMF, 20 components, images 10,000 scaled to 0-1",
        lambda: images(10_000) / 255,
        linear.NMF,
        "nmf",
        1e-3,
        rounds=2,
    ),
    "accelerated-nmf": Workload(
        "NMF, the same unscaled, 8 steps with `accelerate=True`",
        lambda: images(10_000),
        linear.ACCELERATED_NMF,
        "nmf",
        0,
    ),
    "ica": Workload(
        "FastICA, 20 components, images 20,000",
        lambda: images(20_000),
        linear.ICA,
        "sources",
        1e-4,
        warm_up=20_000,
    ),
    "factor-analysis": Workload(
        "factor analysis, 20 components, images 20,000",
        lambda: images(20_000),
        linear.FACTORS,
        "factors",
        0,
    ),
    "sparse-pca": Workload(
        "sparse PCA, 10 components, Frey faces",
        frey_faces,
        linear.SPARSE_PCA,
        "sparse_components",
        1e-6,
        60,
    ),
    "r1d": Workload(
        "R1D, 30 components, classic3",
        lambda: weighted_terms("classic3"),
        linear.TOPICS,
        "impurity",
        0.1,
    ),
    "kmeans": Workload(
        "k-means, 50 clusters, images 70,000",
        lambda: images(70_000),
        cluster.KMEANS,
        "inertia",
        1e-6,
        25,
    ),
    "mixture": Workload(
        "full mixture of 10, 30 components of images 70,000",
        lambda: image_components(70_000, 30),
        cluster.MIXTURE,
        "densities",
        1e-6,
    ),
    "affinity-propagation": Workload(
        "affinity propagation, blobs 3,000",
        lambda: blobs(3_000),
        cluster.EXEMPLARS,
        "net_similarity",
        1e-12,
        warm_up=100,
    ),
    "mean-shift": Workload(
        "mean shift, blobs 10,000",
        lambda: blobs(10_000),
        cluster.MODES,
        "modes",
        1e-12,
        warm_up=100,
    ),
    "spectral-clustering": Workload(
        "spectral clustering, 10 clusters, images 20,000",
        lambda: images(20_000),
        cluster.SPECTRAL,
        "spectral_inertia",
        1e-4,
        60,
    ),
    "small-isomap": Workload(
        "Isomap, roll 200", lambda: roll(200), by.SMALL_ISOMAP, "isomap", 1e-12
    ),
    "small-mds": Workload("classical MDS, roll 200", lambda: roll(200), by.MDS, "mds", 1e-12),
    "small-trustworthiness": Workload(
        "trustworthiness, roll 200", lambda: roll(200), by.TRUSTWORTHINESS, "score", 1e-12
    ),
    "small-knn": Workload(
        "exact kNN, images 200",
        lambda: images(200),
        {name: by.BRUTE_KNN[name] for name in ("lowdim", "scikit-learn")},
        "neighbors",
        0,
    ),
}
for _path in sorted(Path(__file__).parent.glob("*_workloads.py")):
    WORKLOADS |= importlib.import_module(_path.stem).WORKLOADS
