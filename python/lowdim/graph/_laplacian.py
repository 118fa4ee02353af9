from functools import partial

import scipy.sparse as sp

from lowdim import _core
from lowdim.core._arrays import MatrixLike, as_samples, to_csr_array
from lowdim.core._call import call
from lowdim.core._parameters import as_choice


def laplacian(
    affinity: MatrixLike, kind: str = "unnormalized", *, n_jobs: int | None = None
) -> sp.csr_array:
    """The Laplacian of a graph of affinities W, whose row sums are D.

    Parameters
    ----------
    affinity : array or sparse matrix of shape (n, n)
        The affinities W, symmetric and not negative. The diagonal is ignored.
    kind : {"unnormalized", "random_walk", "symmetric"}
        The kind of Laplacian. In each, a vertex with no edge has a row of zeros.

        - "unnormalized": D - W.
        - "random_walk": I - inv(D) W.
        - "symmetric": I - D^(-1/2) W D^(-1/2).

    Examples
    --------
    >>> laplacian([[0, 2], [2, 0]]).toarray()
    array([[ 2., -2.],
           [-2.,  2.]])
    """
    chosen = as_choice("kind", kind, ("unnormalized", "random_walk", "symmetric"))
    weights = as_samples("affinity", affinity)
    return to_csr_array(call(partial(_core.laplacian, weights, chosen), n_jobs))
