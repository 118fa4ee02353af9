"""The sparse Cholesky and LU factors, seen through the eigenvalues that need them."""

import numpy as np
import pytest
import scipy.linalg
import scipy.sparse as sp
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from lowdim import eigsh
from support import path_laplacian, rng


def pattern(kind, n, seed):
    i = np.arange(n)
    edges = {
        "random": rng(seed).integers(n, size=(2, 3 * n)),
        "band": np.c_[np.array([i[:-1], i[1:]]), np.array([i[:-17], i[17:]])],
        "hubs": np.array([np.r_[i, i, i[:-1]], np.r_[0 * i, 0 * i + n // 2, i[1:]]]),
        "pieces": np.array([i, i // 7 * 7]),
        "tree": np.array([i, i // 2]),
    }[kind]
    upper = sp.csr_array((rng(seed).normal(size=edges.shape[1]), tuple(edges)), shape=(n, n))
    return upper + upper.T


KINDS = st.sampled_from(["random", "band", "hubs", "pieces", "tree"])


@pytest.mark.slow
@settings(max_examples=30)
@given(KINDS, st.integers(210, 600), st.integers(0, 99))
def test_interior_eigenvalues_need_pivots_off_the_diagonal(kind, n, seed):
    A = pattern(kind, n, seed)
    values = np.linalg.eigvalsh(A.toarray())
    sigma = 1e-3 if kind in ("random", "band", "hubs") else 0.7
    expected = values[np.argsort(abs(values - sigma))[:3]]
    assert_allclose(eigsh(A, 3, sigma=sigma, solver="iterative")[0], expected, rtol=0, atol=1e-10)


@pytest.mark.slow
@settings(max_examples=30)
@given(KINDS, st.integers(210, 600), st.integers(0, 99))
def test_a_generalised_problem_uses_both_triangles(kind, n, seed):
    links = pattern(kind, n, seed)
    B = links + sp.diags_array(abs(links).sum(axis=1) + 1)
    A = path_laplacian(n)
    expected = scipy.linalg.eigh(A.toarray(), B.toarray(), eigvals_only=True)[:3]
    values, V = eigsh(A, 3, "smallest", B=B, solver="iterative")
    assert_allclose(values, expected, rtol=0, atol=1e-12)
    assert_allclose(V.T @ B @ V, np.eye(3), rtol=0, atol=1e-10)


@pytest.mark.parametrize("shape", [(400, 60), (24, 25, 26)])
def test_grids_large_enough_for_bands_and_threads(shape):
    L, values = sp.csr_array((1, 1)), np.zeros(1)
    for side in shape:
        L = sp.kronsum(L, path_laplacian(side), "csr")
        values = np.add.outer(values, 2 - 2 * np.cos(np.pi * np.arange(side) / side)).ravel()
    order = rng(0).permutation(len(values))
    L = L[order][:, order]
    assert_allclose(eigsh(L, 4, "smallest")[0], np.sort(values)[:4], rtol=0, atol=1e-13)
    runs = [eigsh(L, 2, sigma=0.3, n_jobs=n_jobs) for n_jobs in (1, 3)]
    assert_allclose(runs[0][0], values[np.argsort(abs(values - 0.3))[:2]], rtol=0, atol=1e-12)
    assert runs[0][1].tobytes() == runs[1][1].tobytes()
