import numpy as np
import pytest
import scipy.sparse as sp
import sklearn.decomposition as peer
from numpy.testing import assert_allclose
from scipy.sparse.linalg import svds

from lowdim import TruncatedSVD
from support import assert_same_columns, each_dtype, rng, sparse_counts, term_counts


@pytest.mark.parametrize("shape", [(80, 30), (30, 80), (1100, 450), (450, 1100)])
@pytest.mark.parametrize("dense", [False, True])
def test_equals_scikit_learn(shape, dense):
    X = sparse_counts(*shape)
    X = X.toarray() if dense else X
    ours, theirs = TruncatedSVD(12), peer.TruncatedSVD(12, algorithm="arpack", random_state=0)
    Y = theirs.fit_transform(X)
    assert_allclose(ours.fit_transform(X), Y, atol=1e-10)
    for name in (name for name in vars(theirs) if name.endswith("_")):
        assert_allclose(getattr(ours, name), getattr(theirs, name), atol=1e-10, err_msg=name)
    assert_allclose(ours.transform(X), Y, atol=1e-10)
    assert_allclose(ours.inverse_transform(Y), theirs.inverse_transform(Y), atol=1e-10)


@each_dtype
def test_a_flat_spectrum_needs_restarts(dtype):
    X = sp.csr_array(rng(0).normal(size=(900, 700)) * (rng(1).uniform(size=(900, 700)) < 0.02))
    values = np.linalg.svd(X.astype(dtype).toarray().astype(np.float64), compute_uv=False)
    model = TruncatedSVD(25).fit(X.astype(dtype))
    assert_allclose(model.singular_values_, values[:25], rtol=50 * np.finfo(dtype).eps)


@pytest.mark.parametrize("copies", [2, 8, 9, 20])
def test_repeated_singular_values_are_all_found(copies):
    block = sparse_counts(600 // copies, 500 // copies)
    values = np.linalg.svd(block.toarray(), compute_uv=False).repeat(copies)
    model = TruncatedSVD(24).fit(sp.block_diag([block] * copies))
    assert_allclose(model.singular_values_, values[:24], rtol=1e-12)


@pytest.mark.parametrize("shape", [(50, 5), (5, 50)])
def test_an_offset_does_not_drown_the_small_values(shape):
    X = rng(0).normal(size=shape) + 1e9
    values = np.linalg.svd(X, compute_uv=False)
    assert_allclose(TruncatedSVD(5).fit(X).singular_values_, values, rtol=1e-5)


@each_dtype
@pytest.mark.parametrize("wide", [False, True])
def test_a_large_matrix_with_empty_rows_and_columns(dtype, wide):
    rows, columns = (rng(0).uniform(size=(2, 60000)) ** [[1], [5]] * [[9000], [4500]]).astype(int)
    X = sp.csr_array((rng(1).normal(size=60000).astype(dtype), (rows, columns)), shape=(9100, 4600))
    X = X.T if wide else X
    values = svds(X.astype(np.float64), 11, rng=0)[1][::-1]
    model = TruncatedSVD(11)
    tolerance = 100 * np.finfo(dtype).eps
    assert_allclose(model.fit_transform(X), X @ model.components_.T, atol=tolerance * values[0])
    assert_allclose(model.singular_values_, values, rtol=tolerance)


@pytest.mark.parametrize("k", [1, 10])
def test_long_columns(k):
    rows, columns = (rng(0).uniform(size=(2, 60000)) ** [[1], [3]] * [[50000], [420]]).astype(int)
    X = sp.csr_array((rng(1).normal(size=60000), (rows, columns)))
    values = np.linalg.eigvalsh((X.T @ X).toarray())[::-1] ** 0.5
    assert_allclose(TruncatedSVD(k).fit(X).singular_values_, values[:k], rtol=1e-13)


def test_real_term_counts():
    X = term_counts("bbcsport")[0]
    values, axes = svds(X, 30, rng=0)[1:]
    model = TruncatedSVD(30).fit(X)
    assert_allclose(model.singular_values_, values[::-1], rtol=1e-13)
    assert_same_columns(model.components_.T, axes[::-1].T, 1e-10)
