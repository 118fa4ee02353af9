from functools import partial

from lowdim import _core
from lowdim.core._arrays import MatrixLike, Reals, as_samples, in_common_type, with_dtype
from lowdim.core._call import call
from lowdim.core._parameters import as_choice, as_integer, as_real
from lowdim.linalg._operator import Operator, as_matrix_or_operator
from lowdim.linalg._options import as_solver

_ENDS = ("largest", "smallest")


def eigsh(
    A: MatrixLike,
    k: int,
    which: str = "largest",
    B: MatrixLike | None = None,
    *,
    sigma: float | None = None,
    solver: str = "auto",
    tol: float = 0,
    max_iter: int | None = None,
    n_jobs: int | None = None,
    verbose: bool = False,
) -> tuple[Reals, Reals]:
    """Find k eigenpairs of a symmetric matrix, repeated eigenvalues included.

    Parameters
    ----------
    A : array, sparse matrix or operator of shape (n, n)
        An operator is anything with ``shape`` and ``matvec``, such as SciPy's ``LinearOperator``.
    k : int
        From 1 to n.
    which : {"largest", "smallest"}
        The end of the spectrum, by value and not by magnitude.
    B : array or sparse matrix of shape (n, n), optional
        Symmetric and positive definite; solves ``A v = lambda B v``.
    sigma : float, optional
        Replaces ``which``: finds the eigenvalues nearest to it, by shift and invert. A must then
        be a matrix.
    solver : {"auto", "dense", "iterative", "spectra"}
        The route to the pairs. All give the same result, within ``tol``.
        - "auto": the route that should be fastest
        - "dense": LAPACK, in O(n^3) time
        - "iterative": Lanczos, for k up to n - 3, and often on blocks of vectors
        - "spectra": always the Lanczos method of the Spectra library
    tol : float
        The residual allowed, relative to the norm of A; 0 asks for the precision of its type.
    max_iter : int, optional
        The restarts of one Lanczos run, 3000 by default.
    n_jobs : int, optional
        The number of threads; None uses all cores.
    verbose : bool
        Show a progress bar.

    Returns
    -------
    values : ndarray of shape (k,)
        The most extreme, or the nearest to sigma, first.
    vectors : ndarray of shape (n, k)
        With ``vectors.T @ B @ vectors`` the identity. Each column's first entry of the largest
        magnitude is positive.

    Raises
    ------
    NotConvergedError
        Rather than return a pair that fails its residual check.

    Examples
    --------
    >>> values, vectors = eigsh([[2, 1], [1, 2]], 1)
    >>> values.round(6), vectors.T.round(4)
    (array([3.]), array([[0.7071, 0.7071]]))
    """
    a = as_matrix_or_operator(A)
    b = None if B is None else as_samples("B", B)
    if b is not None:
        a, b = (a, with_dtype(b, a.like.dtype)) if isinstance(a, Operator) else in_common_type(a, b)
    solve = partial(
        _core.eigsh,
        a,
        b,
        as_integer("k", k),
        {
            "which": as_choice("which", which, _ENDS),
            "sigma": None if sigma is None else as_real("sigma", sigma),
            **as_solver(solver, tol, max_iter),
        },
    )
    return call(solve, n_jobs, verbose)


def svds(
    A: MatrixLike,
    k: int,
    which: str = "largest",
    *,
    solver: str = "auto",
    tol: float = 0,
    max_iter: int | None = None,
    n_jobs: int | None = None,
    verbose: bool = False,
) -> tuple[Reals, Reals, Reals]:
    """Find k singular triplets of a matrix, each checked by its residual.

    Parameters
    ----------
    A : array, sparse matrix or operator of shape (m, n)
        An operator needs ``shape``, ``matvec`` and ``rmatvec``.
    k : int
        From 1 to min(m, n).
    which, solver, tol, max_iter, n_jobs, verbose
        As for :func:`eigsh`.

    Returns
    -------
    U : ndarray of shape (m, k)
    s : ndarray of shape (k,)
        The most extreme first.
    Vt : ndarray of shape (k, n)
        Each row's first entry of the largest magnitude is positive.

    Examples
    --------
    >>> svds([[3, 0], [0, -4], [0, 0]], 2)[1].round(6)
    array([4., 3.])
    """
    solve = partial(
        _core.svds,
        as_matrix_or_operator(A),
        as_integer("k", k),
        {"which": as_choice("which", which, _ENDS), **as_solver(solver, tol, max_iter)},
    )
    return call(solve, n_jobs, verbose)
