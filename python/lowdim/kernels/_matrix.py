from functools import partial

import numpy as np
import scipy.sparse as sp

from lowdim import _core
from lowdim.core._arrays import MatrixLike, Reals, as_dense, as_indices, as_samples, in_common_type
from lowdim.core._call import call
from lowdim.core._foreign import as_array
from lowdim.core._ignored import warn_of_idle_kernel_arguments
from lowdim.kernels._options import Kernel, as_kernel


def kernel_matrix(
    X: MatrixLike,
    Y: MatrixLike | None = None,
    kernel: Kernel = "rbf",
    *,
    gamma: float | None = None,
    degree: float = 3,
    coef0: float = 1,
    n_jobs: int | None = None,
    verbose: bool = False,
) -> Reals:
    """The kernel values from each row of X to each row of Y, in O(n m d) time.

    Parameters
    ----------
    X : array or sparse matrix of shape (n, d)
        The samples, one in each row.
    Y : array or sparse matrix of shape (m, d), optional
        Without it, Y is X and the result is exactly symmetric.
    kernel : str or callable
        - "linear": x'y
        - "polynomial" or "poly": (gamma x'y + coef0) ** degree
        - "gaussian" or "rbf": exp(-gamma |x - y|^2), accurate at any offset of the data
        - "laplacian": exp(-gamma |x - y|) in the Manhattan norm
        - "sigmoid": tanh(gamma x'y + coef0)
        - "cosine": x'y / (|x| |y|), and 0 for a row of zeros
        - "delta": 1 for equal rows, else 0; it also takes sequences of labels of any type
        - "chi2": exp(-gamma sum (x - y)^2 / (x + y)), for entries of 0 or more
        - "additive_chi2": -sum (x - y)^2 / (x + y), for the same
        - a symmetric function of two rows
        - "precomputed": X itself, checked
    gamma : float, optional
        The scale in the formulas above; 1 / d by default, but 1 for "chi2".
    degree, coef0 : float
        The power and the constant term in the formulas above.
    n_jobs, verbose
        As for :func:`knn`.

    Examples
    --------
    >>> kernel_matrix([[1, 2], [3, 4]], kernel="linear")
    array([[ 5., 11.],
           [11., 25.]])
    >>> kernel_matrix(["cat", "dog"], ["dog"], "delta")
    array([[0.],
           [1.]])
    """
    options = as_kernel(kernel, gamma, degree, coef0)
    if kernel == "delta" and not sp.issparse(X) and as_array("X", X).ndim == 1:
        codes: dict[object, int] = {}
        X, Y = _label_codes("X", X, codes), None if Y is None else _label_codes("Y", Y, codes)
    x = as_samples("X", X)
    x, y = (x, None) if Y is None else in_common_type(x, as_samples("Y", Y))
    values = call(partial(_core.kernel_matrix, x, y, options), n_jobs, verbose)
    warn_of_idle_kernel_arguments(options)
    return values


def _label_codes(name: str, labels: MatrixLike, codes: dict[object, int]) -> Reals:
    if np.ndim(labels) != 1:
        raise ValueError(f"{name} must be a sequence of labels, as X is.")
    # A label that differs from itself is NaN, which the core reports with its row.
    numbers = [
        codes.setdefault(label, len(codes)) if label == label else np.nan for label in labels
    ]
    return np.array(numbers, np.float64).reshape(-1, 1)


def nystrom(
    C: MatrixLike, landmarks: MatrixLike, *, n_jobs: int | None = None, verbose: bool = False
) -> Reals:
    """Complete a positive semidefinite matrix from m of its columns, in O(n m^2) time.

    The completion is ``C @ pinv(C[landmarks]) @ C.T`` (Williams and Seeger, 2001). It is exact if
    the landmarks' block has the rank of the whole. That block may be singular; negative eigenvalues
    of it are left out, with an ``EigenvalueWarning``.

    Parameters
    ----------
    C : array of shape (n, m)
        The known columns of the matrix.
    landmarks : m integers
        The number of each of those columns in the whole matrix.

    Returns
    -------
    F : ndarray of shape (n, rank)
        The completion is ``F @ F.T``.

    Examples
    --------
    >>> F = nystrom([[4], [6]], [0])
    >>> F @ F.T
    array([[4., 6.],
           [6., 9.]])
    """
    complete = partial(_core.nystrom, as_dense("C", C), as_indices("landmarks", landmarks))
    return call(complete, n_jobs, verbose)
