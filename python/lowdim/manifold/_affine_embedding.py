from functools import partial
from typing import TYPE_CHECKING

from lowdim import _core
from lowdim.core._arrays import Samples
from lowdim.core._estimator import Fields
from lowdim.core._parameters import as_choice, as_optional_integer, as_real
from lowdim.kernels._options import Kernel, as_kernel
from lowdim.manifold._unfolding import Unfolding, edge_options

if TYPE_CHECKING:
    from sklearn.utils import Tags


class AffineTransformationEmbedding(Unfolding):
    """Unfolds by a linear map of kernel features, which then applies to new rows too.

    It keeps the distances between neighbours, and maximises the sum over all other pairs of the
    squared distance in the embedding over that in the data (Khajehpour Tadavani and Ghodsi, 2010).
    It holds n x n arrays.

    Parameters
    ----------
    n_components : int
        The number of columns of the result.
    n_neighbors : int, optional
        The number of neighbours whose distances are kept; 8 by default, if there are enough rows.
    kernel, gamma, degree, coef0
        As for :func:`kernel_matrix`, but not precomputed. Without ``gamma``, a Gaussian or
        Laplacian kernel is three median edges wide. ``"linear"`` maps the rows themselves, and can
        unfold only if there are many columns; with few it comes down to PCA.
    alpha : float
        The ridge by which a Gaussian or Laplacian kernel interpolates the unfolding.
    edges, stiffness, tol, max_iter, disconnected
        As for :class:`MaximumVarianceUnfolding`.
    n_jobs, verbose
        As for :func:`knn`.

    Attributes
    ----------
    embedding_ : ndarray of shape (n, n_components)
        The fitted rows under the map.
    components_ : ndarray of shape (n_components, n), or (n_components, n_features) if linear
        The weights of a row's centred kernel values, or of its centred entries.
    gamma_ : float
        The ``gamma`` of the kernel, as it was given or chosen.
    objective_ : float
        The sum that is maximised, for the whole solution. It is 0 if all pairs are neighbours.
    eigenvalues_, explained_variance_ratio_, violation_, n_iter_
        As for :class:`MaximumVarianceUnfolding`.
    n_features_in_, feature_names_in_
        As in scikit-learn.

    Examples
    --------
    >>> import numpy as np
    >>> def arc(angles):
    ...     return np.c_[np.cos(angles), np.sin(angles)]
    >>> model = AffineTransformationEmbedding(1, n_neighbors=2).fit(arc(np.linspace(0, 5, 40)))
    >>> round(float(np.ptp(model.transform(arc([1.0, 4.0])))), 1)
    3.0
    """

    def __init__(
        self,
        n_components: int = 2,
        *,
        n_neighbors: int | None = None,
        kernel: Kernel = "rbf",
        gamma: float | None = None,
        degree: float = 3,
        coef0: float = 1,
        alpha: float = 1e-6,
        edges: str = "elastic",
        stiffness: float = 1000.0,
        tol: float = 1e-3,
        max_iter: int = 10_000,
        disconnected: str = "connect",
        n_jobs: int | None = None,
        verbose: bool = False,
    ) -> None:
        self.n_components = n_components
        self.n_neighbors = n_neighbors
        self.kernel = kernel
        self.gamma = gamma
        self.degree = degree
        self.coef0 = coef0
        self.alpha = alpha
        self.edges = edges
        self.stiffness = stiffness
        self.tol = tol
        self.max_iter = max_iter
        self.disconnected = disconnected
        self.n_jobs = n_jobs
        self.verbose = verbose

    def _fit(self, x: Samples, _: object) -> None:
        options = {
            **self._solver_options(),
            **edge_options(self.edges, self.stiffness),
            **as_kernel(self.kernel, self.gamma, self.degree, self.coef0),
            "n_neighbors": as_optional_integer("n_neighbors", self.n_neighbors),
            "alpha": as_real("alpha", self.alpha),
            "disconnected": as_choice("disconnected", self.disconnected, ("connect", "raise")),
        }
        self._keep(self._call(partial(_core.affine_transformation_embedding, x, options)))

    def _derive(self, fields: Fields) -> None:
        super()._derive(fields)
        self.components_ = fields["weights"].copy()
        self.gamma_ = fields["gamma"]

    def _warn_of_ignored(self) -> None:
        super()._warn_of_ignored()
        self._only_with("stiffness", edges="elastic")
        self._only_with("alpha", kernel=("rbf", "gaussian", "laplacian"))

    def __sklearn_tags__(self) -> "Tags":
        tags = super().__sklearn_tags__()
        tags.input_tags.sparse = True
        return tags
