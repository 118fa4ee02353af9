import pickle

import numpy as np
import pytest
import scipy.sparse as sp
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy.stats import median_abs_deviation, multivariate_normal
from sklearn.preprocessing import scale

from lowdim import OutlierDetector, find_duplicates
from support import blobs, dist, linux_only, load_table, rng, run_python, with_idle_arguments

each_method = pytest.mark.parametrize("method", ["boxplot", "sigma", "cluster", "mixture"])


@pytest.mark.parametrize("offset", [0, 1.7e9])
@pytest.mark.filterwarnings("ignore:About .* of the rows count as outliers")
def test_the_column_rules(offset):
    X = rng(0).standard_t(4, size=(502, 3))
    low, high = np.quantile(X, [0.25, 0.75], axis=0)
    deviations = 1.4826 * median_abs_deviation(X)
    for model, cells, limit in [
        (OutlierDetector(), np.maximum(low - X, X - high).clip(0) / (high - low), 1.5),
        (OutlierDetector("sigma"), abs(X - X.mean(axis=0)) / X.std(axis=0, ddof=1), 3),
        (
            OutlierDetector("sigma", robust=True, threshold=2),
            abs(X - np.median(X, axis=0)) / deviations,
            2,
        ),
    ]:
        assert_array_equal(model.fit_predict(X + offset) < 0, (cells > limit).any(axis=1))
        assert_array_equal(model.flag_cells(X + offset), cells > limit)
        assert_allclose(
            -model.score_samples(X + offset), cells.max(axis=1), atol=1e-12 + 2e-15 * offset
        )


@with_idle_arguments
@pytest.mark.parametrize(
    ("method", "share"), [("boxplot", 0.007), ("sigma", 0.0027), ("mixture", 0.01)]
)
def test_the_known_false_alarm_rates(method, share):
    fitted, new = rng(0).normal(size=(2, 200000, 1))
    flagged = OutlierDetector(method, n_clusters=1).fit(fitted).predict(new) < 0
    assert flagged.mean() == pytest.approx(share, rel=0.1)


@pytest.mark.parametrize("method", ["cluster", "mixture"])
def test_a_point_between_the_groups_and_one_with_a_cluster_of_its_own(method):
    X = np.r_[blobs()[0], [[4.5, 3], [300, 300]]]
    model = pickle.loads(pickle.dumps(OutlierDetector(method, n_clusters=4).fit(X)))
    flags = model.predict(X) < 0
    assert flags[-2:].all()
    assert flags.sum() < 8
    assert OutlierDetector().fit_predict(X)[-2] == 1
    with pytest.raises(ValueError, match="Only the methods"):
        model.flag_cells(X)


@pytest.mark.parametrize("seed", range(10))
def test_strays_do_not_hide_in_a_small_component(seed):
    X = np.r_[scale(load_table("seeds_dataset.txt")[:, :7]), 6 * rng(seed).normal(size=(2, 7))]
    assert_array_equal(OutlierDetector("mixture").fit_predict(X)[-2:], -1)


def test_the_scores_of_one_cluster():
    X = rng(0).normal(size=(200, 3))
    density = multivariate_normal(X.mean(axis=0), np.cov(X.T, ddof=0)).logpdf(X)
    assert_allclose(
        OutlierDetector("mixture", n_clusters=1).fit(X).score_samples(X), density, atol=1e-4
    )
    distances = np.linalg.norm(X - X.mean(axis=0), axis=1)
    low, high = np.quantile(distances, [0.25, 0.75])
    scores = OutlierDetector("cluster", n_clusters=1).fit(X).score_samples(X)
    assert_allclose(-scores, (distances - high).clip(0) / (high - low), atol=1e-12)


@each_method
def test_equal_rows_are_no_outliers(method):
    assert (OutlierDetector(method).fit_predict(np.full((20, 2), 0.3)) == 1).all()


def test_a_column_without_spread_is_named():
    X = np.c_[np.arange(20), np.eye(20)[7]]
    with pytest.warns(UserWarning, match="Column 1 of X is mostly one value"):
        assert_array_equal(np.flatnonzero(OutlierDetector().fit_predict(X) < 0), [7])


@given(
    st.integers(0, 999),
    st.integers(1, 60),
    st.sampled_from([0, 0.5, 1, 2.5]),
    st.sampled_from([np.asarray, np.float32, sp.csr_array]),
)
def test_duplicates_are_those_of_a_plain_loop(seed, n, tol, form):
    X = rng(seed).integers(-1, 3, (n, 3)).astype(float)
    D, kept, keepers = dist(X), [], []
    for i in range(n):
        near = [j for j in kept if D[i, j] <= tol]
        first = int((X[i] == X).all(axis=1).argmax())
        keepers.append(keepers[first] if first < i else min(near, key=D[i].__getitem__, default=i))
        kept += [] if near else [i]
    found = find_duplicates(form(X), tol)
    assert_array_equal(found.kept, kept)
    assert_array_equal(found.keepers, keepers)
    assert_array_equal(found.counts, np.bincount(keepers)[kept])


@pytest.mark.parametrize("form", [np.asarray, sp.csr_array])
@pytest.mark.parametrize(
    ("d", "metric", "tol"), [(2, "euclidean", 0.16), (12, "euclidean", 2.9), (3, "cosine", 0.02)]
)
def test_crowds_of_near_copies_give_what_a_plain_loop_gives(form, d, metric, tol):
    X = rng(0).normal(size=(3000, d))
    X[::2] = X[1::2][rng(1).integers(150, size=1500) // 4] + 0.03 * tol * X[::2]
    D, kept, keepers = dist(X, peer=metric), [], []
    for i in range(len(X)):
        near = np.array(kept, int)[D[i, kept] <= tol]
        keepers.append(near[D[i, near].argmin()] if len(near) else i)
        kept += [] if len(near) else [i]
    assert_array_equal(find_duplicates(form(X), tol, metric=metric).keepers, keepers)


@linux_only
def test_near_copies_take_linear_memory():
    run_python("""
        from lowdim import find_duplicates
        from support import *
        X = rng(0).integers(3, size=(100_000, 4)) + 1e-6 * rng(1).normal(size=(100_000, 4))
        assert peak_growth(lambda: find_duplicates(X, 1e-3)) < 20 * X.nbytes
        groups = X.round() @ 3 ** np.arange(4)
        firsts = np.unique(groups, return_index=True)[1]
        assert (find_duplicates(X, 1e-3).keepers == firsts[groups.astype(int)]).all()
    """)


def test_what_counts_as_equal():
    X = [[0.0, np.nan], [-0.0, -np.nan], [np.nan, 0.0], [0.0, 5e-324]]
    assert_array_equal(find_duplicates(X).keepers, [0, 0, 2, 3])
    stored_zero = sp.csr_array(([0.0, 1, 1], [0, 1, 1], [0, 2, 3]))
    assert_array_equal(find_duplicates(stored_zero).kept, [0])
    assert_array_equal(
        find_duplicates([[1, 2], [2, 4], [2, 1]], 1e-9, metric="cosine").kept, [0, 2]
    )
    assert_array_equal(
        find_duplicates(1e9 + np.array([[0], [1e-3], [1e-5]]), 1e-4).keepers, [0, 1, 0]
    )
    assert find_duplicates(np.ones((100000, 2)), 1).counts == [100000]
    with pytest.raises(ValueError, match="NaN at row 0"):
        find_duplicates(X, 1)
