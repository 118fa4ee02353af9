import numpy as np
import pytest
import scipy.sparse as sp
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.spatial.distance import pdist

import lowdim
from lowdim import continuity, intrinsic_dimension, neighbor_recall, residual_variance, stress
from support import (
    brute_knn,
    decaying,
    dist,
    each_metric,
    linux_only,
    rng,
    run_python,
    swiss_roll,
    with_idle_arguments,
)

SCORES = [lowdim.trustworthiness, continuity, neighbor_recall, residual_variance, stress]
each_score = pytest.mark.parametrize("score", SCORES)


@given(st.integers(9, 80), st.integers(1, 4), st.booleans())
def test_neighbour_scores_match_dense_ranks(n, k, tied):
    X = np.round(3 * decaying(n, 5)) if tied else decaying(n, 5)
    Y = X[:, :2]
    near = brute_knn(X, k)[0]
    ranks = np.zeros((n, n))
    np.put_along_axis(ranks, brute_knn(Y, n - 1)[0], np.arange(1, n), axis=1)
    kept = np.take_along_axis(ranks, near, axis=1)
    assert_allclose(
        continuity(X, Y, k), 1 - 2 * np.maximum(kept - k, 0).mean() / (2 * n - 3 * k - 1)
    )
    assert_allclose(neighbor_recall(X, Y, k), np.mean(kept <= k))


@with_idle_arguments
@each_metric
def test_distance_scores_match_their_formulas(metric, p, peer):
    X = decaying(150, 6)
    Y = X[:, :2]
    t, e = dist(X, X, peer, p)[np.triu_indices(150, 1)], pdist(Y)
    raw = np.sum((t - e) ** 2)
    expected = {
        "raw": raw,
        "kruskal": np.sqrt(raw / (e @ e)),
        "normalized": raw / (t @ t),
        "sammon": np.sum((t - e) ** 2 / t) / t.sum(),
    }
    for rows, name in [
        (X, metric),
        (sp.csr_array(X), metric),
        (dist(X, X, peer, p), "precomputed"),
    ]:
        assert_allclose(
            residual_variance(rows, Y, metric=name, p=p), 1 - np.corrcoef(t, e)[0, 1] ** 2
        )
        for kind, value in expected.items():
            assert_allclose(stress(rows, Y, kind, metric=name, p=p), value)


def test_stress_agrees_with_mds_where_entries_are_missing():
    D = dist(decaying(40, 5))
    D[3, 9] = D[9, 3] = D[0, 5] = D[5, 0] = np.nan
    model = lowdim.MDS(metric="precomputed").fit(D)
    assert_allclose(stress(D, model.embedding_, "raw", metric="precomputed"), model.raw_stress_)


@each_score
@pytest.mark.parametrize("metric", ["euclidean", "precomputed"])
def test_a_sample_estimates_the_whole(score, metric):
    X = decaying(1500, 8)
    rows, Y = dist(X) if metric == "precomputed" else X, X[:, :3]
    whole = score(rows, Y, metric=metric)
    assert score(rows, Y, metric=metric, sample_size=10**6) == whole
    assert_allclose(score(rows, Y, metric=metric, sample_size=1499), whole, rtol=2e-3)
    parts = [score(rows, Y, metric=metric, sample_size=300, random_state=s) for s in range(12)]
    assert np.std(parts) > 0
    assert abs(np.mean(parts) - whole) < 4 * np.std(parts) / np.sqrt(12)


def test_raw_stress_of_a_sample_is_scaled_up():
    X = decaying(900, 8)
    assert_allclose(
        stress(X, X[:, :2], "raw", sample_size=450), stress(X, X[:, :2], "raw"), rtol=0.1
    )


@each_score
@pytest.mark.parametrize("scale", [1e-200, 1e200])
def test_scale_changes_no_score(score, scale):
    X = decaying(60, 4)
    assert_allclose(score(X * scale, X[:, :2] * scale), score(X, X[:, :2]))


@each_score
def test_bad_input_is_named(score):
    X = decaying(30, 4)
    for arguments, settings, message in [
        ((X, X[:20]), {}, "a row for each of the 30"),
        ((X, X * np.nan), {}, "embedding contains NaN"),
        ((X, X), {"sample_size": 0}, "sample_size"),
    ]:
        with pytest.raises(ValueError, match=message):
            score(*arguments, **settings)


def test_points_that_coincide():
    X, point = decaying(30, 4), np.zeros((30, 2))
    assert stress(point, point) == 0
    assert stress(X, point, "normalized") == residual_variance(X, point) == 1
    with pytest.raises(ValueError, match="coincide"):
        stress(X, point)


@pytest.mark.parametrize("d", [1, 2, 5])
def test_the_dimension_of_a_sphere(d):
    X = rng(0).normal(size=(6000, d + 1))
    X /= np.linalg.norm(X, axis=1, keepdims=True)
    lengths = brute_knn(X[:900], 10)[1]
    assert_allclose(
        intrinsic_dimension(X[:900]), 1 / np.log(lengths[:, -1:] / lengths[:, :-1]).mean()
    )
    assert_allclose(intrinsic_dimension(X), d, rtol=0.04)
    assert_allclose(intrinsic_dimension(X, sample_size=1000), d, rtol=0.06)


def test_copies_do_not_change_the_dimension():
    X = swiss_roll(400)
    copies = np.r_[X, X, X[:50]]
    assert intrinsic_dimension(copies) == intrinsic_dimension(X)
    assert_allclose(intrinsic_dimension(dist(copies), metric="precomputed"), intrinsic_dimension(X))
    with pytest.raises(ValueError, match="equally far"):
        intrinsic_dimension(np.eye(20))
    with pytest.raises(ValueError, match="different rows"):
        intrinsic_dimension(np.repeat(X[:5], 9, axis=0))


@linux_only
def test_no_score_or_graph_method_holds_a_square_array():
    output = run_python("""
        import lowdim
        from support import peak_growth, swiss_roll
        X = swiss_roll(12_000)
        models = [
            getattr(lowdim, name)(n_neighbors=12)
            for name in ("LocallyLinearEmbedding", "SpectralEmbedding", "DiffusionMap",
                         "LocalityPreservingProjection", "PatchAlignment")
        ]
        def work():
            for model in models:
                Y = model.fit_transform(X)
            for name in ("continuity", "neighbor_recall", "residual_variance", "stress"):
                getattr(lowdim, name)(X, Y)
            lowdim.intrinsic_dimension(X)
        print(peak_growth(work))
    """)
    assert int(output) < 12_000**2
