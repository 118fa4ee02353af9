import numpy as np
import pytest
import scipy.optimize
import sklearn.manifold
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy.spatial.distance import pdist, squareform
from sklearn.exceptions import ConvergenceWarning
from sklearn.isotonic import IsotonicRegression

from lowdim import MDS
from support import decaying, dist, each_dtype, load_data, rng

stops_early = pytest.mark.filterwarnings("ignore::sklearn.exceptions.ConvergenceWarning")
TIGHT = {"metric": "precomputed", "max_iter": 3000, "eps": 1e-12}


def distortion(Y, X):
    found, truth = pdist(Y), pdist(X)
    return np.linalg.norm(found * (found @ truth) / (found @ found) - truth) / np.linalg.norm(truth)


@pytest.mark.parametrize(
    ("settings", "published"),
    [
        ({}, 0.0172132),
        ({"metric_mds": False, "ties": "primary"}, 0.0005337),
        ({"metric_mds": False, "ties": "secondary"}, 0.0009977),
    ],
)
def test_ekman_reaches_the_published_stress(settings, published):
    D = 1 - load_data("ekman")["S"]
    model = MDS(**TIGHT, **settings).fit(D)
    given, found = squareform(D), pdist(model.embedding_)
    targets = given
    if settings:
        primary = settings["ties"] == "primary"
        order = np.lexsort((found, given)).argsort() if primary else given
        targets = IsotonicRegression().fit_transform(order, found)
    independent = 1 - (targets @ found) ** 2 / (targets @ targets) / (found @ found)
    assert_allclose([model.normalized_stress_, independent], published, rtol=0, atol=1e-7)


def test_sammon_on_eurodist():
    D = load_data("eurodist")["D"]
    model = MDS(weights="sammon", **TIGHT).fit(D)
    given = squareform(D).astype(float)
    independent = np.sum((given - pdist(model.embedding_)) ** 2 / given) / given.sum()
    assert_allclose(model.normalized_stress_, independent, rtol=1e-12)
    assert independent <= 0.00941


@stops_early
@pytest.mark.parametrize("dims", [1, 2, 3, 5])
@pytest.mark.parametrize("normalized", [False, True])
def test_takes_the_steps_of_scikit_learn(dims, normalized):
    X = decaying(301, 8)
    settings = {"init": "classical_mds", "normalized_stress": normalized}
    peer = sklearn.manifold.MDS(dims, **settings).fit(X)
    model = MDS(dims, **settings).fit(X)
    assert model.n_iter_ == peer.n_iter_
    assert_allclose(model.stress_, peer.stress_, rtol=1e-9)
    assert_allclose(dist(model.embedding_), dist(peer.embedding_), rtol=0, atol=1e-6)
    assert_allclose(model.dissimilarity_matrix_, dist(X), rtol=1e-12)


@stops_early
@given(st.integers(3, 40), st.integers(1, 5), st.booleans(), st.sampled_from(["f", "d"]))
def test_one_step_is_the_guttman_transform(n, dims, weighted, dtype):
    D = squareform(rng(n).uniform(0.1, 1, n * (n - 1) // 2)).astype(dtype)
    W = squareform(rng(0).uniform(0.1, 2, n * (n - 1) // 2)) if weighted else 1 - np.eye(n)
    start = rng(dims).normal(size=(n, dims))
    B = W * D / (dist(start) + np.eye(n))
    expected = np.linalg.pinv(np.diag(W.sum(1)) - W, 1e-10) @ (np.diag(B.sum(1)) - B) @ start
    model = MDS(metric="precomputed", max_iter=1, weights=W if weighted else None).fit(
        D, init=start
    )
    assert_allclose(model.embedding_, expected, rtol=0, atol=1e-12 if dtype == "d" else 1e-7)
    assert_allclose(model.raw_stress_, np.sum(W * (D - dist(expected)) ** 2) / 2, rtol=1e-11)


@stops_early
@pytest.mark.parametrize(
    "settings", [{}, {"weights": "sammon"}, {"metric_mds": False, "ties": "primary"}]
)
def test_stress_never_rises(settings):
    X = np.round(decaying(60, 6), 1)
    stresses = [
        MDS(max_iter=steps, init="random", **settings).fit(X).raw_stress_ for steps in range(1, 25)
    ]
    assert (np.diff(stresses) < 0).all()


@pytest.mark.parametrize("metric_mds", [True, False])
def test_missing_dissimilarities(metric_mds):
    X = rng(0).normal(size=(20, 2))
    D, gaps = dist(X), np.triu(rng(1).uniform(size=(20, 20)) < 0.2, 1)
    D[gaps | gaps.T] = np.nan
    model = MDS(2, metric_mds=metric_mds, **TIGHT)
    assert distortion(model.fit_transform(D, init=X), X) < 1e-3
    assert distortion(model.fit_transform(D), X) < (1e-3 if metric_mds else 0.05)
    by_weights = MDS(metric_mds=metric_mds, weights=1.0 * ~np.isnan(D), **TIGHT)
    assert_array_equal(by_weights.fit_transform(np.nan_to_num(D, nan=99)), model.embedding_)


@pytest.mark.parametrize("ties", ["primary", "secondary"])
def test_zero_is_a_dissimilarity(ties):
    X = np.repeat(rng(0).normal(size=(10, 2)), 2, axis=0)
    model = MDS(2, metric_mds=False, ties=ties, **TIGHT)
    Y = model.fit_transform(dist(X) ** 3, init=X + 0.05 * rng(1).normal(size=X.shape))
    assert model.stress_ < 1e-3
    # Primary ties ask only that the copies be the closest pairs.
    bound = 1e-3 if ties == "secondary" else pdist(Y[::2]).min()
    assert np.linalg.norm(Y[::2] - Y[1::2], axis=1).max() < bound


def test_primary_ties_leave_a_perfect_order_alone():
    X = rng(0).uniform(size=(20, 2))
    D = np.ceil(4 * dist(X))
    model = MDS(metric_mds=False, ties="primary", **TIGHT)
    given, found = squareform(D), pdist(model.fit_transform(D, init=X))
    assert (found[:, None] - found)[given[:, None] < given].max() < 1e-3
    assert model.stress_ < 1e-6 < MDS(metric_mds=False, **TIGHT).fit(D, init=X).stress_


def test_non_metric_scaling_undoes_a_monotone_map_also_for_new_points():
    X = rng(0).uniform(size=(230, 2))
    model = MDS(metric_mds=False, metric="precomputed", eps=1e-10).fit(dist(X[:200]) ** 3)
    assert model.stress_ < 1e-3
    assert (
        distortion(np.r_[model.embedding_, model.transform(dist(X[200:], X[:200]) ** 3)], X) < 2e-3
    )


@each_dtype
@pytest.mark.parametrize("weights", [None, "sammon"])
def test_new_points_minimise_their_own_stress(weights, dtype):
    X, new = decaying(100, 5).astype(dtype), decaying(5, 5, 1).astype(dtype)
    model = MDS(weights=weights).fit(X)
    for place, targets in zip(model.transform(new), dist(new, X), strict=True):

        def own_stress(y, t=targets):
            return np.sum((t - dist([y], model.embedding_)) ** 2 / (t if weights else 1))

        assert own_stress(place) <= scipy.optimize.minimize(own_stress, place).fun * (1 + 1e-7)


def test_new_points_may_have_gaps():
    X = rng(0).normal(size=(40, 2))
    model = MDS(**TIGHT).fit(dist(X[:30]))
    rows = dist(X[30:], X[:30])
    rows[:, ::3] = np.nan
    assert distortion(np.r_[model.embedding_, model.transform(rows)], X) < 1e-6
    with pytest.raises(ValueError, match="Row 0 of X is all NaN"):
        model.transform(np.full((1, 30), np.nan))


def test_sammon_keeps_copies_together():
    X = np.repeat(decaying(20, 5), 2, axis=0)
    Y = MDS(weights="sammon").fit_transform(X)
    assert_allclose(Y[::2], Y[1::2], rtol=0, atol=1e-8)


@stops_early
def test_more_random_starts_keep_the_best():
    X = decaying(30, 6)
    stresses = [MDS(1, init="random", n_init=count).fit(X).stress_ for count in (1, 3, 20)]
    assert stresses[0] >= stresses[1] >= stresses[2] < stresses[0]


@pytest.mark.parametrize("scale", [1e-100, 1e100])
@pytest.mark.parametrize("weights", [None, "sammon"])
def test_scale_changes_nothing_else(scale, weights):
    X = decaying(50, 5)
    model = MDS(weights=weights)
    assert_allclose(model.fit_transform(X * scale) / scale, model.fit_transform(X), atol=1e-9)


def test_what_is_wrong_is_named():
    D = dist(decaying(8, 5))
    with pytest.warns(ConvergenceWarning, match="max_iter = 2"):
        MDS(metric="precomputed", max_iter=2).fit(D)
    split, lopsided = D.copy(), D.copy()
    split[:3, 3:] = split[3:, :3] = lopsided[0, 1] = np.nan
    for rows, settings, start, message in [
        (split, {}, None, "2 connected components, of sizes 5, 3"),
        (lopsided, {}, None, "symmetric"),
        (-D, {}, None, "Negative"),
        (D, {"weights": -D}, None, "Negative"),
        (D, {"weights": D[:5, :5]}, None, "weights must have 8 columns"),
        (D, {}, D[:5], "init must have a row for each"),
        (D, {}, np.ones((8, 2)), "coincide"),
        (D, {"metric_mds": False}, np.ones((8, 2)), "coincide"),
    ]:
        with pytest.raises(ValueError, match=message):
            MDS(metric="precomputed", **settings).fit(rows, init=start)
