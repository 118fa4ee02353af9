"""Good values that each parameter may take instead, and the settings that it may need to act.

Flags and numbers need no entry. A value that a class refuses is passed over, so one list serves all
the classes that share a name.
"""

import numpy as np
import scipy.sparse as sp
from sklearn.covariance import OAS

from contract.estimators import labelled
from support import brute_knn, decaying, dist, rng

_WORDS = {
    "activation": ["relu"],
    "affinity": ["rbf", "nearest_neighbors", "precomputed"],
    "algorithm": ["deflation"],
    "assign_labels": ["cluster_qr"],
    "beta_loss": ["kullback-leibler"],
    "cluster_selection_method": ["leaf"],
    "compute_full_tree": [False],
    "constraint": ["orthonormal"],
    "correction": ["lingoes"],
    "covariance_type": ["diag"],
    "criterion": ["correlation"],
    "direction": ["forward", "backward"],
    "disconnected": ["raise"],
    "dissimilarity": ["precomputed"],
    "edges": ["inequality"],
    "eigen_solver": ["spectra", "iterative"],
    "estimator": ["knn", "lda"],
    "fun": ["cube"],
    "information": ["bins"],
    "init": ["random"],
    "init_params": ["random"],
    "kernel": ["rbf", "linear", "gaussian"],
    "laplacian": ["symmetric"],
    "linkage": ["average"],
    "membership": ["two_clusters"],
    "method": ["exact", "ltsa", "sparse", "sigma", "probabilities", "tfidf"],
    "metric": ["manhattan", "cosine"],
    "neighbors": ["approximate", "exact"],
    "objective": ["cpm"],
    "penalty": ["l21"],
    "rotation": ["varimax"],
    "sampling": ["pivoted"],
    "scoring": ["balanced_accuracy", "neg_mean_squared_error"],
    "solver": ["em", "mu", "adam", "lbfgs", "dual", "primal", "eigen"],
    "store_centers": ["both"],
    "target": ["real", "classes"],
    "target_kernel": ["rbf", "linear"],
    "target_metric": ["l2"],
    "ties": ["primary"],
    "weights": ["binary", "heat", "sammon"],
    "whiten": ["arbitrary-variance"],
}
_OTHERS = {
    "connectivity": [np.eye(90, k=1)],
    "covariance_estimator": [OAS()],
    "fun_args": [{"alpha": 2}],
    "hidden_layer_sizes": [(3,)],
    "kernel_params": [{"gamma": 0.7}],
    "landmarks": [[1, 5, 9]],
    "priors": [[0.8, 0.1, 0.1]],
    "weights_init": [[0.8, 0.1, 0.1]],
    **{name: [{"p": 1}] for name in ("metric_kwds", "metric_params", "target_metric_kwds")},
}
# Each entry is tried for the classes that have all its parameters, on the data that "on" names.
# One for "Class.name" takes the place of that for the name.
_APPROXIMATE = [{"on": "long", "n_landmarks": 20}, {"on": "long"}]


def _bell(x, z, gamma=0.2):
    return np.exp(-gamma * ((x - z) ** 2).sum())


_GRAPH = {"affinity": "nearest_neighbors", "gamma": 1.0}
NEEDS = {
    "U_init": [{"U_init": rng(1).uniform(size=(90, 2)), "V_init": np.eye(2, 6)}],
    "V_init": [{"U_init": rng(1).uniform(size=(90, 2)), "V_init": np.eye(2, 6)}],
    "affinity": [{"on": "square"}],
    "allow_reflections": [{"on": "walk"}],
    "beta_loss": [{"solver": "mu"}],
    "force_approximation_algorithm": [{"on": "long", "neighbors": "exact"}],
    "max_merges": [
        {
            "n_clusters": 2,
            "init": labelled()[0][:20],
            "min_size": 1,
            "min_distance": 9,
            "max_iter": 2,
        }
    ],
    "n_iter_without_progress": [{"max_iter": 1000, "learning_rate": 5000}],
    "neighbors": _APPROXIMATE,
    "random_state": [
        {"init": "random"},
        {"max_samples": 30},
        {"max_pairs": 30},
        {"n_partitions": 2},
        {"criterion": "mutual_information", "on": "levels"},
        {"U_init": np.zeros((90, 2)), "V_init": np.zeros((2, 6))},
    ],
    "target": [{"on": "levels"}, {"on": "levels", "criterion": "correlation"}],
    "a": [{"a": 1.0, "b": 1.0}],
    "alpha": [{"fit_inverse_transform": True}, {"method": "mixture"}],
    "b": [{"a": 1.0, "b": 1.0}],
    "balanced": [{"criterion": "error_rate"}],
    "batch_size": [{"solver": "adam"}],
    "coef0": [{"kernel": "poly"}],
    "degree": [{"kernel": "poly"}],
    "disconnected": [{"on": "apart"}],
    "eigen_solver": [{"on": "wide"}],
    "dissimilarity": [{"on": "square"}],
    "equal_var": [{"criterion": "t_test", "on": "two classes"}],
    "gamma": [{"weights": "heat"}],
    "hessian_tol": [{"method": "hessian", "n_neighbors": 9}],
    "l1_ratio": [{"alpha_W": 0.01}],
    "learning_rate": [{"solver": "adam"}],
    "max_clusters": [{"n_clusters": "eigengap"}],
    "metric_kwds": [{"metric": "minkowski"}],
    "metric_params": [{"metric": "minkowski"}],
    "n_iter_no_change": [{"solver": "adam", "max_iter": 300}],
    "p": [
        {"metric": "minkowski", "affinity": "nearest_neighbors", "gamma": 1.0},
        {"metric": "minkowski"},
    ],
    "radius": [
        {"n_neighbors": None, "radius": 4.0},
        {"affinity": "radius", "radius": 4.0, "gamma": 1.0},
        {"affinity": "radius", "radius": 4.0},
    ],
    "ranks": [{"criterion": "correlation"}],
    "sampling": [{"n_landmarks": 15}],
    "size_penalty": [{"n_features_to_select": "best"}],
    "target_gamma": [{"target": "real", "target_kernel": "rbf"}],
    "target_metric_kwds": [{"target_metric": "minkowski", "on": "two targets"}],
    "target_n_neighbors": [{"target_metric": "l2"}],
    "validation_fraction": [{"solver": "adam"}],
    **dict.fromkeys(
        [
            "Isomap.tol",
            "KernelPCA.tol",
            "DiffusionMap.random_state",
            "SpectralEmbedding.random_state",
            "SpectralEmbedding.eigen_tol",
            *(f"LocallyLinearEmbedding.{name}" for name in ("random_state", "tol")),
            "SupervisedLLE.random_state",
            "SupervisedLLE.tol",
        ],
        ({"on": "wide"},),
    ),
    **dict.fromkeys(
        ["TruncatedSVD.random_state", "TruncatedSVD.tol"],
        ({"on": "sparse"},),
    ),
    **dict.fromkeys(["ProbabilisticPCA.max_iter", "ProbabilisticPCA.tol"], ({"on": "gaps"},)),
    **dict.fromkeys(["PCA.max_iter", "PCA.tol"], ({"solver": "em", "on": "wide"},)),
    **dict.fromkeys(
        ["AffineTransformationEmbedding.tol", "MaximumVarianceUnfolding.tol"], ({"max_iter": 300},)
    ),
    **dict.fromkeys(
        [
            f"GeneticSelector.{name}"
            for name in ("method", "random_state", "n_neighbors", "standardize", "target")
        ],
        ({"estimator": "knn", "scoring": None, "population_size": 4, "on": "levels"},),
    ),
    "AgglomerativeClustering.metric_params": [{"metric": "minkowski", "linkage": "average"}],
    "HDBSCAN.allow_single_cluster": [{"min_cluster_size": 50}],
    "HDBSCAN.cluster_all": [{"min_cluster_size": 2, "min_samples": 2}],
    "HDBSCAN.cluster_selection_method": [{"min_cluster_size": 2, "min_samples": 1}],
    "HDBSCAN.max_cluster_size": [{"on": "apart"}],
    "HDBSCAN.cluster_selection_epsilon": [{"min_cluster_size": 2, "min_samples": 1}],
    "compute_full_tree": [{"connectivity": np.eye(90, k=1)}],
    "distance_threshold": [{"n_clusters": None, "distance_threshold": 9.0}],
    "Autoencoder.solver": [{"learning_rate": 0.003}],
    "Autoencoder.tol": [{"max_iter": 300}],
    "FactorAnalysis.random_state": [{"on": "wide"}],
    "Isomap.max_iter": [{"eigen_solver": "spectra", "n_components": 8, "on": "wide"}],
    "LocallyLinearEmbedding.max_iter": [
        {"eigen_solver": "spectra", "n_neighbors": 12, "on": "wide"}
    ],
    "KernelPCA.max_iter": [{"eigen_solver": "spectra", "n_components": 20, "on": "wide"}],
    "R1D.tol": [{"gamma_bar": 4.0}],
    "ActionRespectingEmbedding.tol": [{"max_iter": 300, "on": "walk"}],
    "KernelKMeans.init": [{"n_init": 20, "n_clusters": 7}],
    "KernelPCA.remove_zero_eig": [{"kernel": "linear", "n_components": 9}],
    "LassoSelector.alpha": [{"cv": 5, "alphas": 100, "eps": 0.001}],
    "LassoSelector.n_features_to_select": [{"cv": 5}],
    **dict.fromkeys(["Leiden.init", "Leiden.random_state"], ({"resolution": 2},)),
    "Nystroem.landmarks": [{"n_components": 100}],
    "R1D.membership": [{"gamma_bar": 4.0}],
    "SparsePCA.n_nonzero": [{"alpha": 1}],
    "NMDS.eigen_solver": [{"on": "wide", "n_init": 1, "max_init": 1, "max_iter": 1}],
    "NMDS.random_state": [{"on": "levels", "n_init": 6, "max_init": 6, "max_iter": 300}],
    "NMDS.max_init": [{"n_init": 1, "max_init": 2, "max_iter": 8}],
    "PCoA.correction": [{"metric": "manhattan"}],
    "MDS.n_init": [{"init": "random"}],
    "MDS.ties": [{"metric_mds": False, "on": "levels"}],
    "SpectralClustering.coef0": [{"affinity": "poly", "degree": 2, "gamma": 0.1}],
    "SpectralClustering.degree": [{"affinity": "poly", "degree": 2, "gamma": 0.01}],
    "SpectralClustering.kernel_params": [{"affinity": _bell, "gamma": 1.0}],
    "SpectralClustering.affinity": [{"gamma": 1.0}],
    "SpectralClustering.eigen_tol": [_GRAPH | {"on": "wide"}],
    "SpectralClustering.n_init": [{"n_clusters": 9}],
    "SpectralClustering.neighbors": [_GRAPH | {"on": "long"}],
    "SpectralEmbedding.neighbors": [{"n_neighbors": 15, "on": "long"}],
    "TSNE.n_iter": [{"max_iter": 1000, "learning_rate": 50}],
    "TSNE.neighbors": [{"n_components": 1, "angle": 1, "on": "long"}],
}


def _sheet():
    flat = rng(0).uniform(size=(4200, 2)) * [1.5, 1]
    return np.sin(flat @ rng(1).normal(size=(2, 60))) + 0.03 * rng(2).normal(size=(4200, 60))


_X, _Y = labelled()
DATA = {
    "classes": (_X, _Y),
    "real target": (_X, _X[:, 0] + _X[:, 2] ** 2),
    "two classes": (_X, _Y > 0),
    "levels": (np.round(_X), np.round(_X[:, 0] + _X[:, 2])),
    "gaps": (np.where(np.eye(90, 6), np.nan, _X), _Y),
    "apart": (_X + 50 * _Y[:, None], _Y),
    "two targets": (_X, _X[:, 2:5]),
    "square": (dist(_X), _Y),
    # The step back and forth is a reflection of the line.
    "walk": (np.array([[0.0], [3], [1], [2], [0.5], [2.5]]) * [1, 1], ["flip", None] * 3),
    # Iterative solvers and approximate searches start only at about these sizes.
    "wide": (decaying(500, 400), np.arange(500) % 3),
    "sparse": (sp.random_array((2000, 2000), density=0.002, format="csr", random_state=0), None),
    "long": (_sheet(), None),
}


def other_values(estimator, name, X):
    n, d = X.shape
    draw = rng(0).uniform
    arrays = {
        "U_init": [draw(size=(n, 2))],
        "V_init": [draw(size=(2, d))],
        "init": [X[:3], np.arange(n) % 3],
        "means_init": [X[:3]],
        "noise_variance_init": [draw(0.1, 1, d)],
        "precisions_init": [np.tile(9 * np.eye(d), (3, 1, 1))],
        "precomputed_knn": [brute_knn(X[:, :2], 9)] if name == "precomputed_knn" else [],
        "seeds": [X[:2]],
        "w_init": [draw(size=(2, 2))],
        "weights": [draw(size=n)],
    }
    listed = [*_WORDS.get(name, []), *_OTHERS.get(name, []), *arrays.get(name, [])]
    value = getattr(estimator, name)
    if isinstance(value, bool):
        return [not value]
    if listed:
        return listed
    return [1, 3, 0.5, 0.01, 20, 300, True, False]
