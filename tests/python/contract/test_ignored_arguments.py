"""An argument takes effect, or a warning says what it needs."""

import warnings

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from sklearn.exceptions import ConvergenceWarning
from sklearn.linear_model import Ridge

import lowdim
from support import rng

GROUPS = np.arange(40) % 2
X = rng(0).uniform(size=(40, 4)) + 0.4 * GROUPS[:, None]
INFORMATION = {"criterion": "mutual_information"}
RBF = {"affinity": "rbf"}

# The class, the settings, and the argument that does nothing with them.
IDLE = [
    ("AffineTransformationEmbedding", {"edges": "inequality"}, {"stiffness": 3}),
    ("AffineTransformationEmbedding", {"kernel": "linear"}, {"alpha": 0.5}),
    ("Autoencoder", {"solver": "lbfgs", "max_iter": 3}, {"learning_rate": 0.5}),
    ("Autoencoder", {"solver": "lbfgs", "max_iter": 3}, {"batch_size": 7}),
    ("Autoencoder", {"solver": "lbfgs", "max_iter": 3}, {"validation_fraction": 0.4}),
    ("Autoencoder", {"hidden_layer_sizes": ()}, {"activation": "relu"}),
    ("Autoencoder", {"activation": "identity"}, {"learning_rate": 0.5}),
    ("BairSupervisedPCA", {"n_features_to_select": 3}, {"cv": 3}),
    ("DiffusionMap", RBF, {"n_neighbors": 7}),
    ("FastICA", {"fun": "cube"}, {"fun_args": {"alpha": 2}}),
    ("FastICA", {"whiten": False}, {"eigen_solver": "spectra"}),
    ("FilterSelector", {}, {"ranks": True}),
    ("FilterSelector", {}, {"equal_var": False}),
    ("FilterSelector", {}, {"balanced": True}),
    ("FilterSelector", {}, {"information": "bins"}),
    ("FilterSelector", INFORMATION, {"n_bins": 3}),
    ("FilterSelector", INFORMATION | {"information": "bins"}, {"n_neighbors": 7}),
    ("GeneticSelector", {"estimator": "lda"}, {"size_penalty": 0.9}),
    ("HSICSelector", {"direction": "forward"}, {"step": 0.9}),
    ("Isomap", {"n_neighbors": 9, "metric": "euclidean"}, {"p": 1}),
    ("KernelKMeans", {"n_clusters": 2, "init": GROUPS}, {"n_init": 3}),
    ("KernelPCA", {}, {"gamma": 3}),
    ("KernelPCA", {"kernel": "rbf"}, {"degree": 2}),
    ("KernelPCA", {"kernel": "rbf"}, {"coef0": 2}),
    ("KernelPCA", {}, {"alpha": 0.1}),
    ("KernelPCA", {}, {"sampling": "pivoted"}),
    ("KernelSupervisedPCA", {}, {"sampling": "pivoted"}),
    ("KMeans", {"n_clusters": 3, "init": X[:3]}, {"n_init": 5}),
    ("LassoSelector", {"n_features_to_select": 2}, {"cv": 3}),
    ("LassoSelector", {"alpha": 0.1}, {"one_standard_error": True}),
    ("LassoSelector", {"alpha": 0.1}, {"alphas": 5}),
    ("LassoSelector", {"alpha": 0.1}, {"eps": 0.5}),
    ("LassoSelector", {"alphas": [0.1, 0.01]}, {"eps": 0.5}),
    ("MiniBatchKMeans", {"n_clusters": 3, "init": X[:3]}, {"init_size": 9}),
    ("LocalityPreservingProjection", {"weights": "binary"}, {"gamma": 3}),
    ("LocallyLinearEmbedding", {"n_neighbors": 9}, {"hessian_tol": 0.5}),
    ("LocallyLinearEmbedding", {"n_neighbors": 9}, {"modified_tol": 0.5}),
    ("LocallyLinearEmbedding", {"n_neighbors": 9}, {"include_self": True}),
    ("MaximumVarianceUnfolding", {"edges": "inequality"}, {"stiffness": 3}),
    ("MDS", {}, {"ties": "primary"}),
    ("MDS", {"init": "random"}, {"eigen_solver": "spectra"}),
    ("HDBSCAN", {"cluster_selection_method": "leaf"}, {"max_cluster_size": 9}),
    ("MeanShift", {}, {"min_bin_freq": 9}),
    ("MeanShift", {"seeds": X[:9]}, {"bin_seeding": True}),
    ("NMF", {"n_components": 2}, {"l1_ratio": 0.5}),
    ("NMF", {"n_components": 2, "solver": "mu"}, {"shuffle": True}),
    ("Nystroem", {"landmarks": [1, 5, 9]}, {"sampling": "pivoted"}),
    ("Nystroem", {"landmarks": [1, 5, 9]}, {"n_components": 2}),
    ("OutlierDetector", {}, {"robust": True}),
    ("OutlierDetector", {}, {"n_clusters": 2}),
    ("OutlierDetector", {}, {"alpha": 0.3}),
    ("OutlierDetector", {"method": "mixture", "threshold": 1}, {"alpha": 0.3}),
    ("PCA", {"solver": "svd"}, {"eigen_solver": "spectra"}),
    ("R1D", {"membership": "two_clusters"}, {"gamma_bar": 1.01}),
    ("R1D", {"membership": "two_clusters"}, {"eta": 0.9}),
    ("SequentialSelector", {"estimator": "lda"}, {"n_neighbors": 1}),
    ("SequentialSelector", {"estimator": "knn"}, {"alpha": 9}),
    ("SequentialSelector", {"estimator": Ridge()}, {"target": "real"}),
    ("SlicedInverseRegression", {}, {"n_slices": 3}),
    ("SparsePCA", {"n_nonzero": 2}, {"alpha": 0.1}),
    ("SpectralClustering", {"n_clusters": 3}, {"n_neighbors": 4}),
    ("SpectralClustering", {"n_clusters": 3}, {"max_clusters": 2}),
    ("SpectralClustering", {"n_clusters": 3, "affinity": "nearest_neighbors"}, {"gamma": 9}),
    ("SpectralClustering", {"n_clusters": 3, "assign_labels": "cluster_qr"}, {"n_init": 1}),
    ("SpectralEmbedding", {"n_neighbors": 9}, {"gamma": 3}),
    ("SpectralEmbedding", RBF, {"weights": "binary"}),
    ("SpectralEmbedding", RBF, {"radius": 0.5}),
    ("SupervisedPCA", {"n_components": 1}, {"target_gamma": 3}),
    ("TSNE", {"method": "exact"}, {"angle": 0.1}),
    ("TSNE", {"init": "random"}, {"eigen_solver": "spectra"}),
    ("TSNE", {"learning_rate": 50}, {"tol": 0.1}),
    ("UMAP", {"a": 1, "b": 1}, {"min_dist": 0.5}),
    ("UMAP", {}, {"target_n_neighbors": 5}),
]


def outcome(name, settings):
    model = getattr(lowdim, name)(**settings)
    with warnings.catch_warnings():
        for category in ConvergenceWarning, lowdim.DegenerateResultWarning:
            warnings.simplefilter("ignore", category)
        model.fit(X, GROUPS)
    if hasattr(model, "scores_"):
        return model.scores_
    uses = ("transform", "decision_function", "predict")
    return next(getattr(model, use) for use in uses if hasattr(model, use))(X + 0.01)


@pytest.mark.parametrize(
    ("name", "settings", "argument"), IDLE, ids=[f"{n}-{next(iter(a))}" for n, _, a in IDLE]
)
def test_an_argument_that_changes_nothing_is_warned_of(name, settings, argument):
    with pytest.warns(UserWarning, match=f"^{next(iter(argument))}.* is ignored") as raised:
        found = outcome(name, settings | argument)
    assert [warning.filename for warning in raised] == [__file__]
    assert_array_equal(found, outcome(name, settings))


@pytest.mark.parametrize(
    ("use", "argument"),
    [
        (lambda **given: lowdim.knn(X, 3, **given)[1], {"p": 1}),
        (lambda **given: lowdim.r1d(X, 2, membership="two_clusters", **given)[0], {"eta": 0.9}),
        (lambda **given: lowdim.stress(X, X[:, :2], **given), {"p": 3}),
        (lambda **given: lowdim.kernel_matrix(X, kernel="linear", **given), {"gamma": 2}),
        (lambda **given: lowdim.hsic(X, X, **given), {"degree": 2}),
        (lambda **given: lowdim.hsic(X, GROUPS, **given), {"gamma_y": 2}),
        (lambda **given: lowdim.find_duplicates(X, **given).kept, {"metric": "cosine"}),
        (lambda **given: lowdim.choose_n_mixture_components(X, 4, **given).scores, {"alpha": 0.5}),
    ],
)
def test_so_is_that_of_a_function(use, argument):
    with pytest.warns(UserWarning, match=f"^{next(iter(argument))}.* is ignored"):
        assert_array_equal(use(**argument), use())


def test_what_acts_or_agrees_is_quiet():
    lowdim.FilterSelector(criterion="correlation", ranks=True).fit(X, GROUPS)
    lowdim.hsic(X, X, kernel_y="poly", degree=2)
    lowdim.knn(X, 3, metric="manhattan", p=1)


def test_mds_adds_random_starts_to_the_classical_one():
    rows = rng(5).normal(size=(12, 12))
    stresses = [lowdim.MDS(n_init=count).fit(rows).stress_ for count in (1, 2, 20)]
    assert stresses[0] >= stresses[1] >= stresses[2]
    assert stresses[2] < 0.99 * stresses[0]
    with pytest.warns(UserWarning, match="n_init = 3 is ignored"):
        lowdim.MDS(n_init=3).fit(rows, init=rows[:, :2])
