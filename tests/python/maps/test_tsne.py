import inspect

import numpy as np
import openTSNE
import pytest
import scipy.sparse as sp
import sklearn.manifold
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.datasets import load_digits, load_iris

from lowdim import TSNE
from support import brute_knn, decaying, dist, each_metric, rng
from support.map_references import (
    conditional_probabilities,
    groups,
    joint_probabilities,
    kl_divergence,
    perplexity_of,
    recall,
    triplets,
    tsne_affinities,
    vote,
)

X = rng(0).normal(size=(150, 6))


def opentsne_affinities(rows, perplexity=30):
    """From ready neighbours, as its own search would spend half a minute compiling."""
    found = openTSNE.nearest_neighbors.PrecomputedNeighbors(*brute_knn(rows, int(3 * perplexity)))
    return openTSNE.affinity.PerplexityBasedNN(perplexity=perplexity, knn_index=found)


@each_metric
def test_affinities_follow_the_definition_for_every_metric(metric, p, peer):
    settings = {"metric": metric, "metric_params": {"p": p} if metric == "minkowski" else None}
    expected = joint_probabilities(dist(X, None, peer, p), 30, 90)
    for rows in (X, sp.csr_array(X)):
        assert_allclose(tsne_affinities(rows, **settings), expected, rtol=1e-5, atol=1e-12)


@pytest.mark.parametrize("perplexity", [4.5, 30])
def test_affinities_are_those_of_opentsne(perplexity):
    theirs = opentsne_affinities(X, perplexity).P.toarray()
    assert_allclose(tsne_affinities(X, perplexity=perplexity), theirs, rtol=1e-4, atol=1e-10)


@settings(max_examples=25)
@given(seed=st.integers(0, 999), perplexity=st.floats(1.5, 35), power=st.floats(0.2, 6))
def test_each_row_has_the_perplexity(seed, perplexity, power):
    rows = rng(seed).exponential(size=(60, 3)) ** power
    P = tsne_affinities(rows, "conditional", perplexity=perplexity)
    assert_allclose(P.sum(axis=1), 1, rtol=1e-6)
    assert_allclose(perplexity_of(P), perplexity, rtol=1e-5)


@pytest.mark.parametrize(("scale", "dtype"), [(1, "d"), (1e-20, "d"), (1e20, "d"), (1, "f")])
def test_an_outlier_has_the_perplexity_too(scale, dtype):
    rows = rng(0).normal(size=(300, 10))
    rows[0] += 1e4
    P = tsne_affinities((rows * scale).astype(dtype), "conditional")
    assert_allclose(P.sum(axis=1), 1, rtol=1e-6)
    assert_allclose(perplexity_of(P), 30, rtol=0, atol=1e-3)
    expected = conditional_probabilities(dist(rows), 30, 90)
    # In float32 the outlier's distances, about 31,623, are known only to 0.001.
    assert_allclose(P[1:], expected[1:], rtol=0, atol=1e-6)
    assert_allclose(P[0], expected[0], rtol=1e-5 if dtype == "d" else 1e-2, atol=1e-12)


def test_precomputed_distances_give_the_same_affinities():
    D = dist(X)
    assert_allclose(
        tsne_affinities(D, metric="precomputed"), tsne_affinities(X), rtol=0, atol=1e-10
    )
    assert_array_equal(D, dist(X))


def test_an_equilateral_triangle_has_no_cost():
    assert_allclose(tsne_affinities(np.eye(3), perplexity=2), (1 - np.eye(3)) / 6, rtol=1e-7)
    model = TSNE(perplexity=2).fit(np.eye(3))
    assert model.kl_divergence_ < 1e-5
    assert_allclose(sides := dist(model.embedding_)[np.triu_indices(3, 1)], sides[0], rtol=1e-2)


@pytest.mark.parametrize("n_components", [1, 2, 3])
@pytest.mark.parametrize(
    ("settings", "k", "bound"),
    [({}, 90, 2e-3), ({"angle": 0}, 90, 1e-5), ({"method": "exact"}, 399, 1e-5)],
)
def test_the_reported_cost_is_that_of_the_map(n_components, settings, k, bound):
    rows = groups(400)[0]
    model = TSNE(n_components, exaggeration=1.5, **settings).fit(rows)
    expected = kl_divergence(joint_probabilities(dist(rows), 30, k), model.embedding_)
    assert model.kl_divergence_ == pytest.approx(expected, abs=bound)
    assert_allclose(model.embedding_.mean(axis=0), 0, atol=1e-9)


@pytest.mark.parametrize("rows", [load_iris().data, load_digits().data[:600]], ids=len)
def test_the_map_is_as_good_as_opentsnes(rows):
    peer = openTSNE.TSNE(negative_gradient_method="bh", random_state=0)
    ours, theirs = TSNE().fit_transform(rows), np.asarray(peer.fit(rows, opentsne_affinities(rows)))
    P = joint_probabilities(dist(rows), 30, 90)
    assert kl_divergence(P, ours) < kl_divergence(P, theirs) + 0.02
    assert recall(rows, ours) > recall(rows, theirs) - 0.02


@pytest.mark.parametrize("settings", [{}, {"learning_rate": 200}, {"init": "spectral"}], ids=str)
def test_the_digits_lie_apart(settings):
    rows, labels = load_digits(return_X_y=True)
    Y = TSNE(**settings).fit_transform(rows)
    assert recall(rows, Y) > 0.58
    assert vote(Y, labels) > 0.975
    assert triplets(rows, Y) > 0.6


def test_a_late_exaggeration_tightens_the_groups():
    rows = load_digits().data

    def looseness(Y):
        return np.median(brute_knn(Y, 30)[1]) / Y.std()

    loose, tight = (looseness(TSNE(exaggeration=e).fit_transform(rows)) for e in (1, 4))
    assert tight < loose / 2


def test_each_rule_for_stopping_acts():
    rows = decaying(300, 10)
    assert TSNE(tol=0, max_iter=263).fit(rows).n_iter_ == 262
    assert TSNE(learning_rate=0.5, max_iter=400, min_grad_norm=0).fit(rows).n_iter_ == 399
    assert TSNE(min_grad_norm=1).fit(rows).n_iter_ == 124
    assert TSNE(min_grad_norm=1, learning_rate=50).fit(rows).n_iter_ == 274
    assert TSNE(tol=20).fit(rows).n_iter_ < TSNE().fit(rows).n_iter_ < 9999
    patient, hasty = (
        TSNE(tol=0, min_grad_norm=0, max_iter=3000, n_iter_without_progress=steps).fit(rows).n_iter_
        for steps in (3000, 0)
    )
    assert hasty < patient == 2999


def test_it_has_the_parameters_and_attributes_of_scikit_learn():
    ours, theirs = (inspect.signature(cls).parameters for cls in (TSNE, sklearn.manifold.TSNE))
    for name in theirs.keys() - {"n_iter"}:  # Deprecated in 1.5.
        assert ours[name].default == theirs[name].default or name == "max_iter"
    peer = sklearn.manifold.TSNE(max_iter=250).fit(X[:40])
    model = TSNE(max_iter=250).fit(X[:40])
    assert {name for name in vars(peer) if name.endswith("_")} <= vars(model).keys()
    assert model.learning_rate_ == peer.learning_rate_
    assert TSNE(early_exaggeration=2).fit(decaying(480, 4)).learning_rate_ == 60


def test_a_given_start_decides_the_layout_and_stays_untouched():
    rows, labels = groups(400)
    corners = np.array([[0.0, 0], [0, 1], [1, 1], [1, 0]])
    start = 1e-4 * corners[labels]
    Y = TSNE(init=start).fit_transform(rows)
    assert_array_equal(Y > 0, corners[labels] > 0)
    assert_array_equal(start, 1e-4 * corners[labels])


@pytest.mark.parametrize("n_components", [4, 40])
def test_more_than_three_components_are_refused(n_components):
    with pytest.raises(ValueError, match=r"n_components must be at most 3.*UMAP"):
        TSNE(n_components).fit(rng(0).uniform(size=(120, 60)))


def test_a_perplexity_beyond_the_rows_is_refused():
    with pytest.raises(ValueError, match=r"perplexity \(30\) must be less than n_samples \(30\)"):
        TSNE().fit(X[:30])
