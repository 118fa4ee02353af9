"""A result that is formally right but useless draws a warning, and a good one draws none."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.spatial.distance import pdist, squareform
from sklearn.datasets import (
    load_breast_cancer,
    load_digits,
    load_iris,
    load_sample_image,
    load_wine,
    make_swiss_roll,
)
from sklearn.preprocessing import normalize, scale

import lowdim
from lowdim import DegenerateResultWarning
from support import blobs, dist, load_data, load_table, rng, swiss_roll

WINE, CULTIVARS = load_wine(return_X_y=True)
WITH_KERNELS = [
    lowdim.KernelPCA(2, kernel="rbf"),
    lowdim.KernelPCA(2, kernel="rbf", n_landmarks=50),
    lowdim.KernelPCA(2, kernel="laplacian"),
    lowdim.Nystroem(n_components=50),
    lowdim.KernelKMeans(3),
    lowdim.KernelKMeans(3, n_landmarks=50),
    lowdim.KernelSupervisedPCA(2),
    lowdim.SpectralClustering(3),
    lowdim.SpectralClustering(3, n_landmarks=50),
    lowdim.SpectralEmbedding(affinity="rbf"),
    lowdim.DiffusionMap(affinity="rbf"),
]


def complaint(work, *arguments):
    """The message of the one such warning. Warnings of other kinds may come with it."""
    with pytest.warns(UserWarning) as caught:  # noqa: PT030
        work(*arguments)
    [text] = [str(w.message) for w in caught if w.category is DegenerateResultWarning]
    return text


@pytest.mark.parametrize("model", WITH_KERNELS, ids=repr)
@pytest.mark.parametrize(("gamma", "fault"), [(4, "too narrow"), (1e-6, "too wide")])
def test_a_kernel_that_does_not_suit_the_units(model, gamma, fault):
    X = scale(WINE)
    text = complaint(model.set_params(gamma=gamma).fit, X, CULTIVARS)
    assert fault in text
    advised = float(text.split("Try gamma = ")[1].split(",")[0])
    model.set_params(gamma=advised).fit(X, CULTIVARS)


@pytest.mark.parametrize(
    "model", [lowdim.KernelPCA(2, kernel="rbf"), lowdim.KernelKMeans(2)], ids=repr
)
@pytest.mark.parametrize("load", [load_wine, load_breast_cancer, load_digits])
def test_the_default_gamma_suits_only_standardised_columns(model, load):
    X = load().data[:600]
    assert "too narrow" in complaint(model.fit, X)
    model.fit(scale(X))


def test_a_kernel_that_reaches_only_the_nearest_rows():
    X = load_table("penguins.csv", delimiter=",", skiprows=1, usecols=range(2, 6), dtype=str)
    X = X[X[:, 0] != "NA"].astype(float)
    model = lowdim.KernelPCA(2, kernel="laplacian")
    assert "collapsed" in complaint(model.fit, X)
    model.fit(scale(X))


def test_spectral_clustering_in_raw_units():
    assert "too narrow" in complaint(lowdim.SpectralClustering().fit, WINE)
    pixels = load_sample_image("flower.jpg")[::10, ::10].reshape(-1, 3)
    model = lowdim.SpectralClustering(4, n_landmarks=150)
    assert "too narrow" in complaint(model.fit, pixels)
    assert np.bincount(model.fit_predict(pixels / 255)).min() > 50


@pytest.mark.parametrize(
    ("model", "setting"),
    [
        (lowdim.KMeans(3), "n_clusters"),
        (lowdim.KernelKMeans(3, kernel="linear"), "Standardise"),
        (lowdim.GaussianMixture(3), "n_components"),
        (lowdim.SpectralClustering(3, gamma=0.05), "gamma"),
        (lowdim.MeanShift(bandwidth=9), "bandwidth"),
        (lowdim.ISODATA(3, min_distance=20, max_std=20), "min_distance"),
    ],
    ids=repr,
)
def test_nearly_all_rows_in_one_cluster(model, setting):
    strays = [[60, 0], [0, -60]] if setting != "gamma" else [[15, 0], [15, 1], [0, -12], [1, -12]]
    text = complaint(model.fit, np.r_[blobs()[0] / 4, strays])
    assert "One cluster holds 15" in text
    assert setting in text
    model.fit(blobs()[0] * (4 if setting in ("bandwidth", "min_distance") else 1))


@pytest.mark.parametrize(
    ("model", "words"),
    [
        (lowdim.DBSCAN(0.05), "All 150 rows are noise. Raise eps"),
        (lowdim.DBSCAN(9), "One cluster holds 150 of the 150 rows. Either X is one group, or eps"),
        (lowdim.HDBSCAN(60), "Lower min_cluster_size"),
        (lowdim.AgglomerativeClustering(None, distance_threshold=0), "Raise distance_threshold"),
        (lowdim.AgglomerativeClustering(None, distance_threshold=999), "Lower distance_threshold"),
    ],
    ids=repr,
)
def test_a_cut_that_misses_the_clusters(model, words):
    assert words in complaint(model.fit, blobs()[0])


def test_the_eps_that_a_warning_suggests_helps():
    text = complaint(lowdim.DBSCAN().fit, 100 * blobs()[0])
    labels = lowdim.DBSCAN(float(text.split()[-1].rstrip("."))).fit_predict(100 * blobs()[0])
    assert labels.max() == 2
    assert (labels < 0).mean() < 0.1


def test_single_linkage_that_only_peels_off_strays():
    model = lowdim.AgglomerativeClustering(3, linkage="single")
    assert "Use Ward" in complaint(model.fit, rng(0).normal(size=(200, 5)))


def test_a_rare_group_is_no_fault():
    X = np.r_[rng(0).normal(size=(990, 2)), 40 + rng(1).normal(size=(10, 2))]
    assert sorted(np.bincount(lowdim.KMeans(2).fit_predict(X))) == [10, 990]
    assert_allclose(sorted(lowdim.GaussianMixture(2).fit(X).weights_), [0.01, 0.99])
    lowdim.KMeans(1).fit(X)
    lowdim.GaussianMixture(1).fit(X)


def test_one_block_of_everything():
    X = load_data("frey_faces")["X"]
    assert "gamma_bar" in complaint(lowdim.R1D(30).fit, X)
    assert np.bincount(lowdim.R1D(30, gamma_bar=1.005).fit(X).labels_ + 1).max() < 0.8 * len(X)


def test_a_site_that_shares_no_species():
    counts = np.zeros((21, 13))
    counts[:20, :12], counts[20, 12] = rng(0).poisson(3, (20, 12)), 5
    D = squareform(pdist(counts, "braycurtis"))
    model = lowdim.MDS(metric="precomputed", metric_mds=False, max_iter=3000)
    assert "collapsed" in complaint(model.fit, D)
    model.fit(D[:20, :20])
    model.set_params(metric_mds=True).fit(D)


@pytest.mark.parametrize("cls", [lowdim.SpectralEmbedding, lowdim.DiffusionMap])
def test_eigenvectors_that_only_set_strays_apart(cls):
    X = np.r_[rng(0).normal(size=(200, 2)), [[7, 0], [0, -7]]]
    model = cls(affinity="rbf", gamma=0.5)
    if cls is lowdim.SpectralEmbedding:  # Without loops, only strays in company form a group.
        X = np.r_[X, X[-2:] + 0.1]
    assert "collapsed" in complaint(model.fit, X)
    model.fit(X[:200] / 2)


def test_lle_is_quiet_on_a_roll():
    lowdim.LocallyLinearEmbedding(n_neighbors=12).fit(swiss_roll(1000))


def test_a_quarter_of_the_rows_as_outliers():
    X = load_table("winequality-red.csv", delimiter=";", skiprows=1)[:, :11]
    assert "'cluster'" in complaint(lowdim.OutlierDetector().fit, X)
    assert (lowdim.OutlierDetector("cluster").fit_predict(X) < 0).mean() < 0.05
    lowdim.OutlierDetector(threshold=3).fit(X)
    lowdim.OutlierDetector("mixture", alpha=0.3).fit(X)


def test_redundancy_that_drowns_relevance():
    X, y = map(load_data("srbct").get, "Xy")
    assert "beta = 'mean'" in complaint(lowdim.MIFSSelector(30).fit, X, y)
    lowdim.MIFSSelector(30, beta="mean").fit(X, y)
    lowdim.MIFSSelector(3).fit(X, y)


def test_mifs_may_prefer_noise_to_copies():
    X = rng(0).normal(size=(600, 60))
    X[:, 3:9] = np.tile(X[:, :3], 2)
    lowdim.MIFSSelector(20).fit(X, X[:, :3].sum(axis=1) > 0)
    lowdim.MIFSSelector(5).fit(*load_digits(return_X_y=True))


def test_a_gap_that_levels_off_too_early_is_passed_over():
    centres = 10 * np.indices((3, 3)).reshape(2, 9).T
    X = centres.repeat(40, axis=0) + rng(0).normal(size=(360, 2))
    result = lowdim.gap_statistic(X, n_references=10)
    assert result.gaps[0] > result.gaps[1] - result.standard_errors[1]
    assert result.n_clusters == 9
    assert lowdim.gap_statistic(rng(0).uniform(size=(360, 2)), n_references=10).n_clusters == 1


@pytest.mark.slow
def test_patches_are_made_smaller_until_a_roll_unfolds():
    for seed in range(20):
        X, t = make_swiss_roll(1000, random_state=seed)
        truth = dist(np.c_[(t * np.hypot(1, t) + np.arcsinh(t)) / 2, X[:, 1]])
        found = dist(lowdim.PatchAlignment().fit_transform(X))
        assert np.linalg.norm(found - truth) < 0.1 * np.linalg.norm(truth)


def test_patches_that_fold():
    X = make_swiss_roll(1000, random_state=2)[0]
    assert "raise n_clusters" in complaint(lowdim.PatchAlignment(n_clusters=50).fit, X)
    sphere = normalize(rng(0).normal(size=(800, 3)))
    assert "no flat sheet" in complaint(lowdim.PatchAlignment().fit, sphere)


@pytest.mark.filterwarnings("ignore::lowdim.DisconnectedGraphWarning")
def test_thick_patches_are_no_fold():
    for X in load_iris().data, scale(load_table("seeds_dataset.txt")[:, :7]):
        assert lowdim.trustworthiness(X, lowdim.PatchAlignment().fit_transform(X)) > 0.9
