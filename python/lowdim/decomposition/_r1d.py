from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np
from numpy.typing import NDArray
from sklearn.base import BiclusterMixin

from lowdim import _core
from lowdim.core._arrays import MatrixLike, Reals, Samples, as_samples, dtype_of
from lowdim.core._call import call
from lowdim.core._estimator import Editable, Fields
from lowdim.core._ignored import warn_if_given
from lowdim.core._parameters import Options, as_choice, as_integer, as_real
from lowdim.decomposition._base import Factorization

if TYPE_CHECKING:
    from sklearn.utils import Tags


def r1d(
    A: MatrixLike,
    k: int,
    *,
    gamma_bar: float = 4.0,
    eta: float = 0.05,
    membership: str = "objective",
    tol: float = 1e-8,
    max_iter: int = 100,
    n_jobs: int | None = None,
    verbose: bool = False,
) -> tuple[Reals, Reals]:
    """Sparse non-negative factors W and H of A, by rank-one downdate.

    There are fewer than k components if nothing is left of A. The options are those of
    :class:`R1D`, and errors call A and k by its names, X and n_components.

    Examples
    --------
    >>> W, H = r1d([[3, 4, 0], [6, 8, 0], [0, 0, 2]], 5)
    >>> W
    array([[ 5.,  0.],
           [10.,  0.],
           [ 0.,  2.]])
    >>> H
    array([[0.6, 0.8, 0. ],
           [0. , 0. , 1. ]])
    """
    x = as_samples("A", A)
    options = _options(as_integer("k", k), gamma_bar, eta, membership, tol, max_iter)
    model, W = call(lambda settings: _core.r1d(x, options, settings), n_jobs, verbose)
    _warn_of_idle_test(gamma_bar, eta, membership)
    return W, model.fields()["components"].astype(dtype_of(x), copy=False)


class R1D(BiclusterMixin, Factorization):
    """Rank-one downdate: a greedy NMF, and a biclustering (Biggs, Ghodsi and Vavasis, 2008).

    It finds a large block of X that has nearly rank one, erases it, and repeats. Nothing is random,
    and a block does not depend on how many follow. It does not minimise ``|X - W H|``; for that,
    use ``NMF(init="r1d")``.

    A block starts from the longest row. Among equally long ones, such as normalised documents, it
    starts from the most central, and from up to three more if that gives fewer than ten rows. For
    wider and purer topics, set ``gamma_bar=10, eta=0.9``.

    A block takes 5 to 25 rounds of at most two passes over X. X is only read, so a memory map of
    float32 or float64 in C order is neither changed nor copied. :meth:`transform` puts each row
    through the tests of the blocks in order.

    Parameters
    ----------
    n_components : int
        The number of blocks to find. There are fewer if nothing is left of X.
    gamma_bar : float
        Above 1. A row joins a block if its squared cosine with it exceeds ``1 / gamma_bar``, and a
        column likewise. The default suits text; one block can then swallow dense positive data,
        which needs about 1.005 to 1.2. That draws a ``DegenerateResultWarning``.
    eta : float
        The penalty on a block's size, which keeps out faint rows and columns. It is a share of the
        score of the block's first row, in [0, 1).
    membership : {"objective", "two_clusters"}
        How the rows and columns of a block are chosen.

        - "objective": by the test that ``gamma_bar`` and ``eta`` set.
        - "two_clusters": the entries of each singular vector are split into two clusters, and the
          lower one is dropped (modified power iteration).
    tol : float
        A block is done when its members stay and its unit vector moves less than this.
    max_iter : int
        The most rounds for a block.
    n_jobs, verbose
        As for :func:`knn`.

    Attributes
    ----------
    components_ : ndarray of shape (k, d)
        The factor H, with rows of unit length.
    rows_, columns_ : boolean ndarray of shapes (k, n) and (k, d)
        The members of each block. ``get_indices`` and ``get_submatrix`` read them.
    labels_ : ndarray of shape (n,)
        The block in which each row weighs most; -1 if it is in none.
    singular_values_ : ndarray of shape (k,)
        The singular value of each block. They need not descend.
    n_components_ : int
        The number of components that were found.
    n_iter_ : int
        The most rounds that a block took.

    Examples
    --------
    >>> model = R1D(2).fit([[3, 4, 0], [0, 0, 2], [6, 8, 0]])
    >>> model.get_indices(0), model.labels_
    ((array([0, 2]), array([0, 1])), array([0, 1, 0]))
    """

    _editable: ClassVar[Editable] = {"components_": "components"}

    def __init__(
        self,
        n_components: int = 2,
        *,
        gamma_bar: float = 4.0,
        eta: float = 0.05,
        membership: str = "objective",
        tol: float = 1e-8,
        max_iter: int = 100,
        n_jobs: int | None = None,
        verbose: bool = False,
    ) -> None:
        self.n_components = n_components
        self.gamma_bar = gamma_bar
        self.eta = eta
        self.membership = membership
        self.tol = tol
        self.max_iter = max_iter
        self.n_jobs = n_jobs
        self.verbose = verbose

    def _fit(self, x: Samples, y: object) -> None:
        options = _options(
            self.n_components, self.gamma_bar, self.eta, self.membership, self.tol, self.max_iter
        )
        self._run(_core.r1d, x, options)
        self._assign_rows(self._coordinates)

    def _derive(self, fields: Fields) -> None:
        super()._derive(fields)
        self.columns_: NDArray[np.bool_] = fields["components"] > 0
        if fields["embedding"].size:  # Only a model from C++ keeps it.
            self._assign_rows(fields["embedding"])
        self.singular_values_ = self._typed(fields["singular_values"])
        self.n_iter_ = fields["n_iter"]

    def _assign_rows(self, W: Reals) -> None:
        self.rows_: NDArray[np.bool_] = (W > 0).T
        self.labels_ = np.where(self.rows_.any(axis=0), W.argmax(axis=1), -1)

    def _shapes_beside_model(self) -> dict[str, tuple[int, ...]]:
        rows = np.size(getattr(self, "labels_", ()))
        return super()._shapes_beside_model() | {"rows_": (self.n_components_, rows)}

    def _warn_of_ignored(self) -> None:
        super()._warn_of_ignored()
        _warn_of_idle_test(self.gamma_bar, self.eta, self.membership)

    def __sklearn_tags__(self) -> "Tags":
        tags = super().__sklearn_tags__()
        tags.input_tags.positive_only = True
        return tags


def _warn_of_idle_test(gamma_bar: float, eta: float, membership: str) -> None:
    if membership != "objective":
        warn_if_given("gamma_bar", gamma_bar, 4.0, "with membership='objective'")
        warn_if_given("eta", eta, 0.05, "with membership='objective'")


def _options(
    count: Any, gamma_bar: Any, eta: Any, membership: Any, tol: Any, max_iter: Any
) -> Options:
    return {
        "n_components": as_integer("n_components", count),
        "gamma_bar": as_real("gamma_bar", gamma_bar),
        "eta": as_real("eta", eta),
        "membership": as_choice("membership", membership, ("objective", "two_clusters")),
        "tol": as_real("tol", tol),
        "max_iter": as_integer("max_iter", max_iter),
    }
