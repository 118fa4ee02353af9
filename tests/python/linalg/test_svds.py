import numpy as np
import pytest
import scipy.sparse as sp
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy.sparse.linalg import LinearOperator, aslinearoperator

from lowdim import NotConvergedError, svds
from support import load_data, rng

each_form = pytest.mark.parametrize("form", [np.asarray, sp.csr_array, aslinearoperator])


def with_values(shape, values, seed=0):
    U, V = (np.linalg.qr(rng(seed + n).normal(size=(n, len(values))))[0] for n in shape)
    return (U * values) @ V.T


def assert_triplets(A, triplets, expected, tolerance=1e-11):
    U, s, Vt = triplets
    bound = tolerance * np.linalg.norm(A, 2)
    assert_allclose(s, expected, rtol=0, atol=bound)
    assert_allclose(A @ Vt.T, U * s, rtol=0, atol=bound)
    assert_allclose(A.T @ U, Vt.T * s, rtol=0, atol=bound)
    for basis in (U.T, Vt):
        assert_allclose(basis @ basis.T, np.eye(len(s)), rtol=0, atol=tolerance)


@each_form
@pytest.mark.parametrize("shape", [(400, 230), (230, 400), (50, 7), (1, 9)])
@pytest.mark.parametrize("solver", ["auto", "dense", "iterative", "spectra"])
def test_both_ends_match_numpy(form, shape, solver):
    A = rng(0).normal(size=shape)
    k, s = min(4, *shape), np.linalg.svd(A, compute_uv=False)
    assert_triplets(A, svds(form(A), k, solver=solver), s[:k])
    assert_triplets(A, svds(form(A), k, "smallest", solver=solver), s[::-1][:k])


@pytest.mark.parametrize("solver", ["dense", "iterative", "spectra"])
@pytest.mark.parametrize("scale", [1, 1e-170, 1e170])
def test_small_values_are_not_lost_by_squaring(solver, scale):
    values = [1, 1e-3, 1e-6, 1e-9, 1e-12]
    A = with_values((300, 220), values)
    U, s, Vt = svds(scale * A, 7, solver=solver)
    assert_triplets(A, (U, s / scale, Vt), [*values, 0, 0])
    assert_allclose(s[:5] / scale, values, rtol=1e-3)


def test_the_smallest_of_a_singular_matrix():
    A = with_values((300, 220), np.r_[np.linspace(1, 2, 218), 1e-10])
    assert_triplets(A, svds(A, 3, "smallest"), [0, 1e-10, 1], tolerance=1e-13)


@given(st.lists(st.integers(0, 3), min_size=1, max_size=30), st.integers(0, 9), st.data())
def test_any_multiplicities(values, extra, data):
    A = with_values((len(values) + extra, len(values)), values)
    k = data.draw(st.integers(1, len(values)))
    for solver in ("iterative", "spectra"):
        assert_triplets(A, svds(A, k, solver=solver), sorted(values, reverse=True)[:k])


@pytest.mark.slow
def test_term_counts_in_float32_with_fixed_signs_and_bits():
    text = load_data("bbcsport")
    A = sp.csr_array((text["data"], text["indices"], text["indptr"]), shape=text["shape"])
    A, dense = A.astype(np.float32), A.toarray().astype(float)
    U, s, Vt = svds(A, 10)
    assert U.dtype == s.dtype == Vt.dtype == np.float32
    assert_triplets(dense, (U, s, Vt), np.linalg.svd(dense, compute_uv=False)[:10], 1e-6)
    assert (Vt[range(10), abs(Vt).argmax(axis=1)] > 0).all()
    for form in (A, A.toarray()):
        assert_array_equal(svds(form, 3, n_jobs=1)[0], svds(form, 3, n_jobs=7)[0])


def test_bad_input_is_named():
    A = rng(0).normal(size=(5, 3))
    with pytest.raises(ValueError, match="k must be at most 3"):
        svds(A, 4)
    with pytest.raises(TypeError, match="rmatvec"):
        svds(LinearOperator(A.shape, A.dot), 1)
    with pytest.raises(NotConvergedError, match="transposes of each other"):
        svds(LinearOperator(A.shape, A.dot, (2 * A.T).dot), 1)
