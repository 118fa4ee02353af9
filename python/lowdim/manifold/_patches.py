from collections.abc import Iterable
from functools import partial

import numpy as np
import scipy.sparse as sp

from lowdim import _core
from lowdim.core._arrays import MatrixLike, Reals, as_dense, as_indices, as_samples, to_csr_array
from lowdim.core._call import call
from lowdim.core._errors import ParameterError
from lowdim.core._parameters import Options, as_integer, as_real
from lowdim.linalg._options import as_eigen_solver


def lle_weights(
    X: MatrixLike,
    indices: MatrixLike,
    reg: float = 1e-3,
    *,
    n_jobs: int | None = None,
    verbose: bool = False,
) -> Reals:
    """The weights that rebuild each row best from its neighbours, in O(n k (d + k) min(k, d)) time.

    Parameters
    ----------
    X : array or sparse matrix of shape (n, d)
        The samples, one in each row.
    indices : integer array of shape (n, k)
        The neighbours of each row, as from :func:`knn`.
    reg : float
        The ridge on the neighbours' inner products, relative to their trace. It must be positive
        if k exceeds d.

    Returns
    -------
    ndarray of shape (n, k)
        Each row sums to 1.

    Examples
    --------
    >>> lle_weights([[0], [1], [4]], [[1, 2], [0, 2], [0, 1]], reg=1e-9)[1].round(6)
    array([0.75, 0.25])
    """
    listed = np.asarray(indices)
    if listed.ndim != 2:
        raise ParameterError(f"indices must be a 2D array, but has the shape {listed.shape}.")
    neighbors = as_indices("indices", listed.ravel()).reshape(listed.shape)
    solve = partial(_core.lle_weights, as_samples("X", X), neighbors, as_real("reg", reg))
    return call(solve, n_jobs, verbose)


def alignment_matrix(
    patches: Iterable[MatrixLike],
    blocks: Iterable[MatrixLike],
    n_samples: int | None = None,
    *,
    n_jobs: int | None = None,
    verbose: bool = False,
) -> sp.csr_array:
    """Sum one small matrix for each patch into the rows and columns of its points.

    This is the assembler behind :class:`LocallyLinearEmbedding` (Zhang, Tao, Li and Yang, 2009).

    Parameters
    ----------
    patches : sequence of sequences of int
        The points of each patch; the sizes may differ.
    blocks : sequence of arrays
        A symmetric matrix for each patch, with a row for each of its points.
    n_samples : int, optional
        By default one more than the highest point.

    Examples
    --------
    >>> edge = [[1, -1], [-1, 1]]
    >>> alignment_matrix([[0, 1], [1, 2]], [edge, edge]).toarray()
    array([[ 1., -1.,  0.],
           [-1.,  2., -1.],
           [ 0., -1.,  1.]])
    """
    assemble = partial(_core.alignment_matrix, *_flattened(patches, blocks, n_samples))
    return to_csr_array(call(assemble, n_jobs, verbose))


def align_patches(
    patches: Iterable[MatrixLike],
    blocks: Iterable[MatrixLike],
    n_components: int = 2,
    *,
    eigen_solver: str = "auto",
    n_jobs: int | None = None,
    verbose: bool = False,
) -> tuple[Reals, Reals]:
    """Find the embedding that your own blocks cost least, by a sparse factorisation.

    The patches and blocks are those of :func:`alignment_matrix`. Each block must be positive
    semidefinite with rows that sum to zero, and every point must lie in a patch. If they leave the
    result undetermined, there is an ``EigenvalueWarning``. ``eigen_solver`` is as ``solver`` is for
    :func:`eigsh`.

    Returns
    -------
    costs : ndarray of shape (n_components,)
        Ascending.
    embedding : ndarray of shape (n, n_components)
        Unit columns, orthogonal to the constant.

    Examples
    --------
    >>> edge = [[1, -1], [-1, 1]]
    >>> align_patches([[0, 1], [1, 2]], [edge, edge], 2)[0].round(12)
    array([1., 3.])
    """
    count = as_integer("n_components", n_components)
    method = as_eigen_solver(eigen_solver)
    solve = partial(_core.align_patches, *_flattened(patches, blocks, None), count, (method,))
    return call(solve, n_jobs, verbose)


def _flattened(
    patches: Iterable[MatrixLike], blocks: Iterable[MatrixLike], n_samples: int | None
) -> tuple[Options, Reals]:
    groups = [as_indices("Each patch", patch) for patch in patches]
    squares = [as_dense("Each block", block) for block in blocks]
    if not groups or len(groups) != len(squares):
        raise ValueError(
            f"There must be patches, and a block for each, but there are {len(groups)} patches "
            f"and {len(squares)} blocks."
        )
    for number, (group, square) in enumerate(zip(groups, squares, strict=True)):
        if square.shape != (len(group), len(group)):
            raise ValueError(
                f"Patch {number} has {len(group)} points, but a block of shape {square.shape}."
            )
    members = np.concatenate(groups)
    count = max(0, int(members.max())) + 1 if n_samples is None else n_samples
    fields = {
        "n_points": as_integer("n_samples", count),
        "offsets": np.cumsum([0, *map(len, groups)], dtype=np.int64),
        "members": members,
    }
    return fields, np.concatenate(squares, axis=None, dtype=np.float64)
