import numpy as np
import pytest
import scipy.linalg
import scipy.sparse as sp
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy.sparse.linalg import LinearOperator, aslinearoperator

from lowdim import NotConvergedError, eigsh, knn_graph
from support import path_laplacian, ring, rng

each_form = pytest.mark.parametrize("form", [np.asarray, sp.csr_array, aslinearoperator])
each_matrix_form = pytest.mark.parametrize("form", [np.asarray, sp.csr_array])
each_solver = pytest.mark.parametrize("solver", ["auto", "dense", "iterative", "spectra"])
each_end = pytest.mark.parametrize("which", ["largest", "smallest"])


def with_spectrum(values, seed=0):
    Q = np.linalg.qr(rng(seed).normal(size=(len(values),) * 2))[0]
    A = (Q * values) @ Q.T
    return (A + A.T) / 2


def assert_pairs(A, pairs, expected, B=None, tolerance=1e-10):
    values, V = pairs
    BV = V if B is None else B @ V
    bound = tolerance * max(abs(A).sum(axis=1).max(), 1e-300)
    assert_allclose(values, expected, rtol=0, atol=bound)
    assert_allclose(A @ V, BV * values, rtol=0, atol=bound)
    assert_allclose(V.T @ BV, np.eye(len(values)), rtol=0, atol=tolerance)


def end_of(values, k, which):
    return np.sort(values)[:k] if which == "smallest" else np.sort(values)[::-1][:k]


@each_form
@each_solver
def test_repeated_eigenvalues_of_a_ring(form, solver):
    L = 2 * np.eye(300) - ring(300)
    cosines = np.cos(2 * np.pi * np.array([0, 1, 1, 2, 2]) / 300)
    assert_pairs(L, eigsh(form(L), 5, solver=solver), 2 + 2 * cosines)
    assert_pairs(L, eigsh(form(L), 5, "smallest", solver=solver), 2 - 2 * cosines)


@each_form
@each_solver
def test_a_rank_one_matrix(form, solver):
    A = np.outer(np.arange(1.0, 41), np.arange(1.0, 41))
    assert_pairs(A, eigsh(form(A), 3, solver=solver), [22140, 0, 0], tolerance=1e-11)


@each_form
@each_solver
@each_end
@pytest.mark.parametrize("scale", [1e-20, 1e160, 1e-200])
@pytest.mark.parametrize("n", [40, 260])
def test_extreme_scales(form, solver, which, scale, n):
    diagonal = np.arange(1.0, n + 1)
    values, _ = eigsh(form(scale * np.diag(diagonal)), 3, which, solver=solver)
    assert_allclose(values / scale, end_of(diagonal, 3, which), rtol=0, atol=1e-7)


SPECTRA = {
    "zero": np.zeros(240),
    "identity": np.ones(240),
    "nearly the identity": 1 + 1e-12 * np.arange(240),
    "spike on the identity": np.r_[9, np.ones(239)],
    "large negative": np.r_[5, 2, -9, np.zeros(237)],
    "many copies": np.r_[np.full(9, 3.0), np.linspace(-1, 1, 222), np.full(9, -2.0)],
    "graded": np.logspace(0, -15, 240),
    "negative": -np.linspace(1, 2, 240),
}


@each_form
@each_end
@pytest.mark.parametrize("solver", ["auto", "iterative", "spectra"])
@pytest.mark.parametrize("name", SPECTRA)
def test_awkward_spectra(form, which, solver, name):
    if (name, which) == ("graded", "smallest") and solver != "auto":
        pytest.skip("no polynomial separates these; the automatic choice is tested instead")
    A = with_spectrum(SPECTRA[name])
    assert_pairs(A, eigsh(form(A), 6, which, solver=solver), end_of(SPECTRA[name], 6, which))


@given(st.lists(st.integers(-3, 3), min_size=1, max_size=60), st.integers(0, 999), st.data())
def test_any_multiplicities(values, seed, data):
    A = with_spectrum(np.array(values, float), seed)
    k = data.draw(st.integers(1, len(values)))
    which = data.draw(st.sampled_from(["largest", "smallest"]))
    form = data.draw(st.sampled_from([np.asarray, sp.csr_array]))
    for solver in ("iterative", "spectra"):
        assert_pairs(A, eigsh(form(A), k, which, solver=solver), end_of(values, k, which))


@each_form
@each_solver
@each_end
def test_generalised(form, solver, which):
    W = knn_graph(rng(0).normal(size=(250, 3)), 6).toarray()
    A, B = np.diag(W.sum(axis=1)) - W, np.diag(W.sum(axis=1)) + 0.3 * W
    expected = end_of(scipy.linalg.eigh(A, B, eigvals_only=True), 4, which)
    for mass in (B, sp.csr_array(B)):
        assert_pairs(A, eigsh(form(A), 4, which, mass, solver=solver), expected, B)


@each_matrix_form
@each_solver
@pytest.mark.parametrize("sigma", [-1, 0, 1.3, 2])
@pytest.mark.parametrize("generalised", [False, True])
def test_shift_and_invert(form, solver, sigma, generalised):
    A = 2 * np.eye(240) - ring(240)
    B = np.diag(rng(0).uniform(1, 2, 240)) if generalised else None
    spectrum = scipy.linalg.eigh(A, B, eigvals_only=True)
    values, V = eigsh(form(A), 5, B=B, sigma=sigma, solver=solver)
    assert_allclose(abs(values - sigma), np.sort(abs(spectrum - sigma))[:5], rtol=0, atol=1e-10)
    assert_pairs(A, (values, V), values, B)


@each_end
def test_tiny_gaps_of_a_long_path(which):
    n = 30_000
    spectrum = 4 * np.sin(np.pi * np.arange(n) / (2 * n)) ** 2
    values, _ = eigsh(path_laplacian(n), 4, which)
    assert_allclose(values, end_of(spectrum, 4, which), rtol=0, atol=1e-14)


def test_the_nearest_among_tiny_eigenvalues():
    diagonal = np.r_[1e-11 * np.arange(20), np.linspace(0.5, 1, 280)]
    values, _ = eigsh(sp.diags_array(diagonal), 3, sigma=0)
    assert_allclose(values, diagonal[:3], rtol=0, atol=1e-15)


def test_one_zero_for_each_component():
    L = sp.block_diag([path_laplacian(n) for n in range(100, 107)])
    assert_pairs(L, eigsh(L, 8, "smallest"), [0] * 7 + [4 * np.sin(np.pi / 212) ** 2])


@pytest.mark.slow
@each_form
@each_end
def test_float32(form, which):
    A = with_spectrum(np.linspace(-1, 3, 300) ** 3).astype(np.float32)
    pairs = eigsh(form(A), 3, which)
    assert pairs[0].dtype == pairs[1].dtype == np.float32
    assert_pairs(A, pairs, end_of(np.linalg.eigvalsh(A.astype(float)), 3, which), tolerance=2e-6)


@pytest.mark.slow
@each_matrix_form
def test_signs_and_bits_are_fixed(form):
    A = with_spectrum(0.9 ** np.arange(700))
    values, V = eigsh(form(A), 4, n_jobs=1)
    assert (V[abs(V).argmax(axis=0), range(4)] > 0).all()
    for n_jobs in (2, 7):
        assert_array_equal(eigsh(form(A), 4, n_jobs=n_jobs)[1], V)
    assert_allclose(values, 0.9 ** np.arange(4), rtol=1e-12)


def test_the_first_of_tied_entries_is_positive():
    for solver in ("dense", "iterative"):
        assert eigsh(path_laplacian(50), 2, "smallest", solver=solver)[1][0, 1] > 0


def test_running_out_of_restarts_is_an_error():
    with pytest.raises(NotConvergedError, match="did not converge in 2 restarts"):
        eigsh(aslinearoperator(path_laplacian(5000)), 2, max_iter=2)


def test_an_error_inside_the_operator_reaches_the_caller():
    calls = iter(range(20))

    def matvec(x):
        if next(calls, None) is None:
            raise KeyError("worn out")
        return np.arange(500) * x

    with pytest.raises(KeyError, match="worn out"):
        eigsh(LinearOperator((500, 500), matvec, dtype=float), 2)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"k": 4}, "k must be at most 3"),
        ({"A": np.ones((2, 3))}, "A must be square"),
        ({"A": np.tri(3)}, "symmetric, but has 1 at row 1, column 0 and 0 at row 0, column 1"),
        ({"A": sp.csr_array(np.tri(3))}, "A must be symmetric"),
        ({"A": aslinearoperator(np.tri(3))}, "operator A must be symmetric"),
        ({"A": aslinearoperator(np.full((3, 3), np.nan))}, "returned NaN"),
        ({"A": np.diag([1, np.inf, 1])}, "infinity at row 1, column 1"),
        ({"A": np.full((3, 3), 3e38, np.float32)}, "overflow"),
        ({"B": -np.eye(3)}, "B must be positive definite"),
        ({"B": sp.csr_array((3, 3))}, "B must be positive definite"),
        ({"B": np.eye(2)}, "B must be as large as A"),
        ({"A": aslinearoperator(np.eye(3)), "sigma": 0}, "sigma needs a matrix"),
        ({"sigma": np.nan}, "sigma must be finite"),
        ({"which": "LM"}, "which must be one of"),
        ({"tol": -1}, "tol"),
        ({"max_iter": 0}, "max_iter"),
    ],
)
def test_bad_input_is_named(arguments, message):
    with pytest.raises(ValueError, match=message):
        eigsh(**({"A": np.eye(3), "k": 1} | arguments))
