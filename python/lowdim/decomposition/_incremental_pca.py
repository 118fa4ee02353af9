from functools import partial
from typing import ClassVar, Self

from lowdim import _core
from lowdim.core._arrays import MatrixLike, Samples, shape_of, with_dtype
from lowdim.core._estimator import Fields
from lowdim.core._hints import Hints
from lowdim.core._parameters import Options, as_flag, as_integer, as_optional_integer
from lowdim.decomposition._pca import PrincipalComponents
from lowdim.linalg._options import as_eigen_solver


class IncrementalPCA(PrincipalComponents):
    """PCA from one batch of rows after the other (Ross, Lim, Lin and Yang, 2008).

    A batch may be a single row, from the first one on. Between batches it keeps O(k d) numbers.

    Parameters
    ----------
    n_components : int, optional
        The number of components. The default is the lesser side of the first batch.
    whiten : bool
        As for :class:`PCA`.
    batch_size : int, optional
        The number of rows that ``fit`` takes at a time; 5 d by default.
    n_spare : int
        Further components to carry between batches. About 10 make small batches much more
        accurate, and with d in all the result is that of :class:`PCA`.
    eigen_solver : {"auto", "dense", "iterative", "spectra"}
        The route to the components after each batch, as ``solver`` is for :func:`eigsh`.
    n_jobs, verbose
        As for :func:`knn`.
    copy
        For scikit-learn's solvers. Checked, but without effect.

    Attributes
    ----------
    n_samples_seen_ : int
        The number of rows in all batches so far.
    var_ : ndarray of shape (d,)
        The variance of each feature, with the divisor n.
    batch_size_ : int
        The batch size that ``fit`` used.
    components_, explained_variance_, explained_variance_ratio_, singular_values_, mean_
        As for :class:`PCA`, and likewise ``noise_variance_`` and ``feature_importances_``.

    Examples
    --------
    >>> model = IncrementalPCA(1)
    >>> for row in [0, 0], [3, 4], [6, 8]:
    ...     model = model.partial_fit([row])
    >>> model.components_, model.explained_variance_
    (array([[0.6, 0.8]]), array([25.]))
    """

    _hints: ClassVar[Hints] = {"copy": as_flag}

    def __init__(
        self,
        n_components: int | None = None,
        *,
        whiten: bool = False,
        batch_size: int | None = None,
        n_spare: int = 0,
        eigen_solver: str = "auto",
        copy: bool = True,
        n_jobs: int | None = None,
        verbose: bool = False,
    ) -> None:
        self.n_components = n_components
        self.whiten = whiten
        self.batch_size = batch_size
        self.n_spare = n_spare
        self.eigen_solver = eigen_solver
        self.copy = copy
        self.n_jobs = n_jobs
        self.verbose = verbose

    def partial_fit(self, X: MatrixLike, y: object = None, check_input: bool = True) -> Self:
        """Take in more rows. If that fails or is interrupted, the estimator stays as it was.

        The rows are checked whatever ``check_input`` says.
        """
        as_flag("check_input", check_input)
        self._check_hints()
        with self._undone_on_failure():
            first = not hasattr(self, "_model")
            samples = self._check_input(X, reset=first)
            if not first:
                self._take_edits()
            if first:
                self._begin_fit(samples)
                self._model = _core.Model(f"IncrementalPcaModel{8 * self._dtype.itemsize}")
            batch = with_dtype(samples, self._dtype)
            self._keep(self._call(partial(self._model.partial_fit, batch, self._options())))
        return self

    def _fit(self, x: Samples, y: object) -> None:
        options = self._options()
        self._keep(self._call(partial(_core.incremental_pca, x, options)))
        self.batch_size_ = options["batch_size"] or 5 * shape_of(x)[1]

    def _options(self) -> Options:
        return {
            "n_components": as_optional_integer("n_components", self.n_components),
            "n_spare": as_integer("n_spare", self.n_spare),
            "whiten": as_flag("whiten", self.whiten),
            "batch_size": as_optional_integer("batch_size", self.batch_size),
            "eigen_solver": as_eigen_solver(self.eigen_solver),
        }

    def _derive(self, fields: Fields) -> None:
        super()._derive(fields)
        self.n_samples_seen_ = fields["n_samples"]
        self.var_ = self._typed(fields["column_squares"]) / self.n_samples_seen_
