"""What the tests of streamed and distributed fits share."""

import numpy as np
import scipy.sparse as sp

from support import rng

_ATTRIBUTES = (
    *("components_", "explained_variance_", "mean_", "scale_", "noise_variance_", "solver_"),
    *("component_indices_", "normalization_", "landmarks_", "embedding_", "eigenvalues_"),
    *("dist_matrix_", "affinity_matrix_", "cluster_centers_", "labels_", "inertia_"),
    *("weights_", "means_", "covariances_", "lower_bounds_", "scores_", "pvalues_", "selected_"),
    "n_features_in_",
)


def groups(n, d, seed=0):
    """Four overlapping clusters in turn, so that blocks differ, and their numbers."""
    y = np.arange(n) * 4 // n
    generator = rng(seed)
    spread = generator.normal(size=(n, d)) / np.sqrt(np.arange(1, d + 1))
    return spread + 1.5 * generator.normal(size=(4, d))[y], y


def assert_same_fit(ours, theirs, X, tolerance=1e-9):
    """Signs included, and relative to the largest entry of each attribute."""
    assert type(ours) is type(theirs)
    assert set(vars(ours)) == set(vars(theirs))
    method = "transform" if hasattr(theirs, "transform") else "predict_proba"
    pairs = {
        name: (getattr(ours, name), getattr(theirs, name))
        for name in _ATTRIBUTES
        if hasattr(theirs, name)
    }
    pairs[method] = getattr(ours, method)(X[:20]), getattr(theirs, method)(X[:20])
    for name, pair in pairs.items():
        found, wanted = (np.asarray(x.toarray() if sp.issparse(x) else x) for x in pair)
        assert found.dtype == wanted.dtype, name
        if wanted.dtype.kind == "f":
            bound = tolerance * abs(wanted).max()
            np.testing.assert_allclose(found, wanted, rtol=0, atol=bound, err_msg=name)
        else:
            np.testing.assert_array_equal(found, wanted, err_msg=name)
