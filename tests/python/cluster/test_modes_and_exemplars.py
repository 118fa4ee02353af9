"""Mean shift and affinity propagation."""

import numpy as np
import pytest
import sklearn.cluster as peer
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.exceptions import ConvergenceWarning

from lowdim import AffinityPropagation, MeanShift, estimate_bandwidth
from support import blobs, dist, linux_only, rng, run_python


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"bandwidth": 1.1, "cluster_all": False},
        {"bandwidth": 2, "bin_seeding": True, "min_bin_freq": 3},
        {"seeds": [[0, 1], [9, 1], [99, 99]]},
    ],
)
def test_mean_shift_equals_scikit_learn(options):
    X = blobs()[0]
    ours, theirs = MeanShift(**options).fit(X), peer.MeanShift(**options).fit(X)
    assert_allclose(ours.cluster_centers_, theirs.cluster_centers_, atol=1e-12)
    assert_array_equal(ours.labels_, theirs.labels_)
    assert ours.n_iter_ == theirs.n_iter_


@given(
    st.sampled_from([1, 31, 33, 700]), st.sampled_from([1, 3, 20]), st.floats(0, 1), st.booleans()
)
def test_the_bandwidth_estimate(n, d, quantile, ties):
    X = rng(n).normal(size=(n, d)).round(0 if ties else 9)
    expected = np.sort(dist(X))[:, max(1, int(n * quantile)) - 1].mean()
    assert estimate_bandwidth(X, quantile=quantile) == pytest.approx(expected)


def test_gaussian_modes_are_stationary():
    X = blobs()[0]
    modes = MeanShift(kernel="gaussian", bandwidth=1.5).fit(X).cluster_centers_
    weights = np.exp(-(dist(modes, X) ** 2) / 4.5)
    assert_allclose(weights @ X / weights.sum(axis=1)[:, None], modes, atol=1.5e-3)
    for a, count in [(0.9, 1), (1.2, 2)]:
        assert (
            len(MeanShift(kernel="gaussian", bandwidth=1).fit([[-a], [a]]).cluster_centers_)
            == count
        )


@pytest.mark.parametrize("kernel", ["flat", "gaussian"])
def test_an_estimated_bandwidth_of_zero(kernel):
    X = np.repeat([[0.0, 1], [4, 2], [9, 7]], 10, axis=0)
    model = MeanShift(bin_seeding=True, kernel=kernel).fit(X)
    assert len(model.cluster_centers_) == 3
    assert_array_equal(model.cluster_centers_[model.labels_], X)


def test_what_mean_shift_cannot_do_is_named():
    with pytest.raises(ValueError, match="No row lies within"):
        MeanShift(bin_seeding=True, min_bin_freq=1000).fit(blobs()[0])
    with pytest.warns(ConvergenceWarning, match="max_iter = 1"):
        MeanShift(max_iter=1).fit(blobs()[0])


@given(
    st.integers(0, 999),
    st.sampled_from([20, 90]),
    st.sampled_from([None, -3, -60]),
    st.sampled_from([0.6, 0.9]),
)
@pytest.mark.filterwarnings("ignore:One cluster holds")
def test_affinity_propagation_equals_scikit_learn(seed, n, preference, damping):
    # Without symmetry there are no ties for the noise to decide.
    S = -(dist(rng(seed).normal(size=(n, 3))) ** 2) - rng(seed).uniform(size=(n, n))
    preference = preference and preference + rng(seed).uniform(size=n)
    options = {
        "affinity": "precomputed",
        "preference": preference,
        "damping": damping,
        "max_iter": 2000,
    }
    ours, theirs = (
        AffinityPropagation(**options).fit(S),
        peer.AffinityPropagation(**options, random_state=0).fit(S),
    )
    assert ours.n_iter_ == theirs.n_iter_
    assert_array_equal(ours.cluster_centers_indices_, theirs.cluster_centers_indices_)
    assert_array_equal(ours.labels_, theirs.labels_)
    assert_array_equal(ours.predict(S), S[:, ours.cluster_centers_indices_].argmax(axis=1))


def test_affinity_propagation_on_points():
    X = rng(0).normal(size=(301, 4))
    ours, theirs = (
        cls(damping=0.8, random_state=0).fit(X)
        for cls in (AffinityPropagation, peer.AffinityPropagation)
    )
    assert_allclose(ours.affinity_matrix_, theirs.affinity_matrix_, atol=1e-12)
    assert_array_equal(ours.cluster_centers_, theirs.cluster_centers_)


@pytest.mark.parametrize(("preference", "count"), [(-9, 1), (-1, 7)])
def test_all_similarities_equal(preference, count):
    model = AffinityPropagation(affinity="precomputed", preference=preference, random_state=0)
    with pytest.warns(ConvergenceWarning, match="All similarities are equal"):
        assert len(set(model.fit_predict(-4.0 * (1 - np.eye(7))))) == count


@linux_only
def test_affinity_propagation_holds_three_square_arrays_at_most():
    run_python("""
        import warnings
        from lowdim import AffinityPropagation
        from support import *
        warnings.simplefilter("ignore")
        X = rng(0).normal(size=(1500, 2))
        model = AffinityPropagation(preference=-1e6, max_iter=30).fit(X[:50])
        assert peak_growth(lambda: model.fit(X)) < 3.2 * 8 * 1500**2
    """)


@pytest.mark.parametrize("bandwidth", [None, 3.5])
def test_bins_whose_centres_reach_no_row(bandwidth):
    signs = np.repeat([1, -1], 40)
    X = rng(0).normal(0, 0.3, (80, 30)) + signs[:, None]
    labels = MeanShift(bandwidth=bandwidth, bin_seeding=True).fit_predict(X)
    assert_array_equal(labels == labels[0], signs == 1)
    assert labels.max() == 1
