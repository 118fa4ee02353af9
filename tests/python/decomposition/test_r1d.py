import numpy as np
import pytest
import scipy.sparse as sp
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy.linalg import block_diag
from sklearn.exceptions import ConvergenceWarning
from sklearn.feature_extraction.text import TfidfTransformer

from lowdim import R1D, r1d
from support import each_dtype, linux_only, rng, run_python, sparse_counts, term_counts

each_form = pytest.mark.parametrize("form", [np.asarray, sp.csr_array])


def upper_cluster(values):
    splits = values > np.unique(values)[:-1, None]
    means = [side @ values / side.sum(axis=1) for side in (splits, ~splits)]
    centres = np.where(splits, means[0][:, None], means[1][:, None])
    return splits[((values - centres) ** 2).sum(axis=1).argmin()]


def dense_r1d(A, k, gamma_bar=4.0, eta=0.05, membership="objective"):
    """The method as published, on a working copy."""
    A, W, H = A.copy(), [], []

    def side(B, vector, members):
        along = B @ vector / np.linalg.norm(vector)
        if membership == "two_clusters":
            return along * upper_cluster(along)
        return along * (gamma_bar * along**2 - B**2 @ members > penalty * members.sum())

    while len(W) < k and A.any():
        v = A[np.linalg.norm(A, axis=1).argmax()]
        penalty = eta * (gamma_bar - 1) * (v @ v) / A.shape[1]
        w, before = side(A, v, np.ones(len(v))), 0
        while abs(w - before).max() > 1e-12:
            v = side(A.T, w, w > 0)
            w, before = side(A, v, v > 0), w
        W.append(w)
        H.append(v / np.linalg.norm(v))
        A[np.ix_(w > 0, v > 0)] = 0
    return np.transpose(W), np.array(H)


def planted_blocks(noise):
    rows, columns = rng(0).permutation(120) % 4, rng(1).permutation(90) % 5
    inside = rows[:, None] == columns
    strengths = np.outer(rng(2).uniform(1, 1.5, 120), rng(3).uniform(1, 1.5, 90))
    return inside * strengths + noise * rng(4).uniform(size=inside.shape), rows, columns


@each_form
def test_a_worked_example(form):
    W, H = r1d(form(block_diag([[3, 4], [6, 8]], [[1, 2, 2], [1, 2, 2]])), 4)
    assert_allclose(W, [[5, 0], [10, 0], [0, 3], [0, 3]])
    assert_allclose(H, [[0.6, 0.8, 0, 0, 0], [0, 0, 1 / 3, 2 / 3, 2 / 3]])


@each_form
@each_dtype
@pytest.mark.parametrize("membership", ["objective", "two_clusters"])
@pytest.mark.parametrize("noise", [0, 0.05])
def test_planted_blocks_are_recovered_exactly(form, dtype, membership, noise):
    X, rows, columns = planted_blocks(noise)
    model = R1D(4, membership=membership)
    W = model.fit_transform(form(X.astype(dtype)))
    order = rows[model.rows_.argmax(axis=1)]
    assert sorted(order) == [0, 1, 2, 3]
    assert_array_equal(model.rows_, order[:, None] == rows)
    assert_array_equal(model.columns_, order[:, None] == columns)
    assert_array_equal(order[model.labels_], rows)
    assert_allclose(model.inverse_transform(W), X, atol=noise + 1e-6)
    for c in range(4):
        block = model.get_submatrix(c, X)
        assert model.singular_values_[c] == pytest.approx(np.linalg.norm(block, 2))


@given(
    st.integers(0, 999),
    st.sampled_from([{}, {"gamma_bar": 2, "eta": 0.3}, {"eta": 0}, {"membership": "two_clusters"}]),
    st.sampled_from([np.asarray, sp.csr_array]),
)
def test_equals_the_published_method(seed, options, form):
    X = rng(seed).exponential(size=(40, 25)) * (rng(seed + 1).uniform(size=(40, 25)) < 0.25)
    model = R1D(4, tol=1e-12, max_iter=2000, **options)
    W = model.fit_transform(form(X))
    expected = dense_r1d(X, 4, **options)
    assert_allclose(W, expected[0], atol=1e-6)
    assert_allclose(model.components_, expected[1], atol=1e-6)
    assert_array_equal(model.transform(form(X)), W)


@each_form
def test_scale_threads_and_count_change_nothing_else(form):
    X = sparse_counts(3000, 300).toarray() * rng(1).uniform(1, 2, (3000, 300))
    W, H = r1d(form(X), 6, n_jobs=1)
    for scale in (2.0**-100, 2.0**100):
        scaled = r1d(form(X * scale), 4, n_jobs=3)
        assert_array_equal(scaled[0] / scale, W[:, :4])
        assert_array_equal(scaled[1], H[:4])


def test_it_stops_when_nothing_is_left():
    W, H = r1d(sp.diags_array(np.arange(1.0, 301)), 10**9)
    assert_allclose(W @ H, np.diag(np.arange(1.0, 301)))
    assert W.shape == (300, 300)
    with pytest.raises(ValueError, match="only zeros"):
        r1d(np.zeros((3, 3)), 1)
    with pytest.warns(ConvergenceWarning, match="R1D, in 2 of its blocks"):
        r1d(sparse_counts(100, 50), 2, max_iter=1)


def weighted_terms(name):
    counts, classes = term_counts(name)
    return TfidfTransformer().fit_transform(counts), classes


@pytest.mark.parametrize(
    ("name", "options", "coverage", "purity"),
    [
        ("classic3", {}, 0.45, 0.9),
        ("bbcsport", {}, 0.45, 0.8),
        ("classic3", {"membership": "two_clusters"}, 0.5, 0.95),
        ("classic3", {"gamma_bar": 6, "eta": 0.8}, 0.5, 0.95),
        ("bbcsport", {"gamma_bar": 6, "eta": 0.8}, 0.5, 0.95),
        ("classic3", {"gamma_bar": 10, "eta": 0.9}, 0.6, 0.95),
        ("bbcsport", {"gamma_bar": 10, "eta": 0.9}, 0.7, 0.95),
    ],
)
def test_ten_topics_are_wide_and_pure(name, options, coverage, purity):
    X, classes = weighted_terms(name)
    labels = R1D(10, **options).fit(X).labels_
    agreeing = sum(np.bincount(classes[labels == c]).max() for c in range(10))
    assert (labels >= 0).mean() > coverage
    assert agreeing / (labels >= 0).sum() > purity


@pytest.mark.parametrize("options", [{}, {"eta": 0}, {"membership": "two_clusters"}])
@pytest.mark.parametrize("name", ["bbcsport", "indicators"])
def test_the_last_bit_decides_no_block(name, options):
    if name == "indicators":
        X = 1.0 * (rng(0).uniform(size=(200, 40)).argsort(axis=1) < 4)
    else:
        X = weighted_terms(name)[0]
    expected = R1D(10, max_iter=2000, **options).fit(X)
    for same in (0.1 * X, 7 * X, X.astype(np.float32), (0.1 * X).astype(np.float32)):
        model = R1D(10, max_iter=2000, **options).fit(same)
        assert_array_equal(model.rows_, expected.rows_)
        assert_array_equal(model.columns_, expected.columns_)


@linux_only
def test_a_memory_map_is_neither_changed_nor_copied(tmp_path):
    X = np.kron(np.eye(4), np.ones((2000, 500))).astype(np.float32)
    np.save(tmp_path / "X.npy", X)
    run_python(f"""
        import lowdim
        from support import *
        X = np.load({str(tmp_path / "X.npy")!r}, mmap_mode="r+")
        assert X.max() == 1  # Its pages now count as resident.
        model = lowdim.R1D(4).fit(X[:9])
        assert peak_growth(lambda: model.fit(X).transform(X)) < 0.05 * X.nbytes
        assert model.get_shape(3) == (2000, 500)
    """)
    assert_array_equal(np.load(tmp_path / "X.npy"), X)
