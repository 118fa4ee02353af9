# mypy: disallow-untyped-calls=False
from typing import TypeVar

from dask.base import compute

from lowdim.cluster import GaussianMixture, KMeans
from lowdim.core._arrays import MatrixLike
from lowdim.core._errors import ParameterError
from lowdim.core._estimator import Estimator
from lowdim.decomposition import PCA, KernelPCA, Nystroem
from lowdim.distributed._blocks import DaskBlocks
from lowdim.distributed._rows import DaskArray, Rows
from lowdim.manifold import Isomap, LocallyLinearEmbedding, SpectralEmbedding
from lowdim.scaling import ClassicalMDS
from lowdim.selection import FilterSelector

Fitted = TypeVar("Fitted", bound=Estimator)

_KINDS = (
    ClassicalMDS,
    FilterSelector,
    GaussianMixture,
    Isomap,
    KernelPCA,
    KMeans,
    LocallyLinearEmbedding,
    Nystroem,
    PCA,
    SpectralEmbedding,
)


def fit(estimator: Fitted, X: DaskArray, y: MatrixLike | None = None) -> Fitted:
    """Fit an estimator to the rows of a Dask array, with the result of its own ``fit``.

    The method runs in the calling process, and the workers make its passes over the rows.

    Parameters
    ----------
    estimator
        ``PCA``, ``Nystroem``, ``KernelPCA`` or ``ClassicalMDS`` with landmarks, ``KMeans``,
        ``GaussianMixture``, ``FilterSelector``, ``Isomap``, ``SpectralEmbedding`` or
        ``LocallyLinearEmbedding``. The models of the last three keep X, so it must fit here.
    X : Dask array of shape (n, d)
        In any chunks. Persist it if it fits on the workers, or else each pass reads it again.
    y : array or Dask array of shape (n,), optional
        The targets of ``FilterSelector``.

    Returns
    -------
    estimator
        The same object, fitted. If the fit fails, it stays as it was.

    Examples
    --------
    >>> import dask.array as da
    >>> X = da.from_array([[0, 0], [3, 4], [6, 8]], chunks=2)
    >>> fit(PCA(1), X).components_.round(3)
    array([[0.6, 0.8]])
    """
    name = type(estimator).__name__
    if not isinstance(estimator, _KINDS):
        raise ParameterError(
            f"{name} has no distributed form. Those with one are lowdim's "
            f"{', '.join(kind.__name__ for kind in _KINDS)}. Fit any other to a sample of the "
            "rows, and apply it with lowdim.distributed.transform."
        )
    if obstacle := estimator._obstacle_to_blocks():
        raise ValueError(f"{name} has no distributed form with {obstacle}. Change that setting.")
    blocks = DaskBlocks(Rows("X", X))
    # The other methods ignore y, so it is not computed for them.
    (targets,) = compute(y, traverse=False) if isinstance(estimator, FilterSelector) else (None,)
    estimator.fit(blocks, targets)
    return estimator
