from functools import partial
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np

from lowdim import _core
from lowdim.cluster._base import CentredClusterer
from lowdim.core._arrays import (
    MatrixLike,
    Reals,
    Samples,
    as_vector,
    dtype_of,
    to_matrix,
    with_dtype,
)
from lowdim.core._errors import ParameterError
from lowdim.core._estimator import Fields
from lowdim.core._hints import Hints
from lowdim.core._parameters import Options, Seed, as_choice, as_flag, as_integer, as_real, as_seed
from lowdim.kernels._matrix import kernel_matrix
from lowdim.kernels._options import Kernel

if TYPE_CHECKING:
    from sklearn.utils import Tags


class AffinityPropagation(CentredClusterer):
    """Clusters around exemplars, which message passing picks (Frey and Dueck, 2007).

    It takes O(n^2 d) time, then at most O(n^2) a step, and one to three n x n arrays of float64.

    Parameters
    ----------
    damping : float
        The share of each old message that a step keeps, in [0.5, 1). Raise it if the fit does not
        converge.
    max_iter : int
        The most steps to take. Reaching it draws a ``ConvergenceWarning``.
    convergence_iter : int
        It stops when the exemplars have held for so many steps.
    preference : float or array-like of shape (n,), optional
        How readily each row becomes an exemplar; higher values give more clusters. The default is
        the median similarity.
    affinity : {"euclidean", "precomputed"} or callable
        How the similarity of two rows is found.

        - "euclidean": it is minus their squared distance.
        - "precomputed": X holds the similarities, which need not be symmetric. ``predict`` then
          takes those of new rows to all the fitted ones.
        - a function of two rows, which is called for each ordered pair.
    random_state : int, RandomState or Generator, optional
        Draws the noise that breaks ties. None is the same as 0.
    n_jobs, verbose
        As for :func:`knn`.
    copy
        For scikit-learn's solvers. Checked, but without effect.

    Attributes
    ----------
    cluster_centers_indices_ : ndarray of shape (k,)
        The row numbers of the exemplars.
    cluster_centers_ : ndarray of shape (k, d)
        The exemplars themselves, unless X is precomputed.
    labels_ : ndarray of shape (n,)
        The cluster of each fitted row.
    affinity_matrix_ : ndarray of shape (n, n)
        The similarities, with the preferences on the diagonal.
    n_iter_ : int
        The number of steps that the fit took.

    Examples
    --------
    >>> AffinityPropagation().fit([[0], [1], [2], [10], [11], [12]]).cluster_centers_indices_
    array([1, 4])
    """

    _rows: Any = None  # The fitted ones, if the affinity is a function.
    _hints: ClassVar[Hints] = {"copy": as_flag}

    def __init__(
        self,
        *,
        damping: float = 0.5,
        max_iter: int = 200,
        convergence_iter: int = 15,
        preference: float | MatrixLike | None = None,
        affinity: Kernel = "euclidean",
        random_state: Seed = None,
        copy: bool = True,
        n_jobs: int | None = None,
        verbose: bool = False,
    ) -> None:
        self.damping = damping
        self.max_iter = max_iter
        self.convergence_iter = convergence_iter
        self.preference = preference
        self.affinity = affinity
        self.random_state = random_state
        self.copy = copy
        self.n_jobs = n_jobs
        self.verbose = verbose

    def _fit(self, x: Samples, y: object) -> None:
        self.__dict__.pop("_rows", None)
        if callable(self.affinity):
            self._rows = to_matrix(x).copy()
            x = self._similarities(x)
        else:
            as_choice("affinity", self.affinity, ("euclidean", "precomputed"))
        if self.affinity == "precomputed" and isinstance(x, tuple):  # A TypeError in scikit-learn.
            raise ParameterError(
                "Precomputed similarities must be dense, as an entry that a sparse X leaves out "
                "has no known value. Fill those in with a low similarity."
            )
        options: Options = {
            "damping": as_real("damping", self.damping),
            "max_iter": as_integer("max_iter", self.max_iter),
            "convergence_iter": as_integer("convergence_iter", self.convergence_iter),
            "precomputed": self.affinity != "euclidean",
            "seed": as_seed(self.random_state),
        }
        if self.preference is not None:
            options["preference"] = as_vector("preference", np.atleast_1d(self.preference))
        self._keep(self._call(partial(_core.affinity_propagation, x, options)))

    def _similarities(self, x: Samples) -> Samples:
        values = kernel_matrix(to_matrix(x), self._rows, self.affinity, verbose=self.verbose)
        return with_dtype(values, dtype_of(x))

    def _check_input(self, X: MatrixLike, reset: bool) -> Samples:
        samples = super()._check_input(X, reset)
        return samples if reset or self._rows is None else self._similarities(samples)

    def _derive(self, fields: Fields) -> None:
        super()._derive(fields)
        self.cluster_centers_indices_ = fields["exemplars"]

    def _settings_in(self, fields: Fields) -> dict[str, object]:
        return {"affinity": "euclidean" if fields["centers"].size else "precomputed"}

    @property
    def affinity_matrix_(self) -> Reals:
        """The similarities."""
        similarities: Reals = self._field("similarities")
        return similarities

    def __sklearn_tags__(self) -> "Tags":
        tags = super().__sklearn_tags__()
        tags.input_tags.pairwise = self.affinity == "precomputed"
        tags.input_tags.sparse = not tags.input_tags.pairwise
        return tags
