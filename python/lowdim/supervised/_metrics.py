from typing import Any

from lowdim import _core
from lowdim.core._arrays import Samples
from lowdim.core._parameters import (
    Options,
    Seed,
    as_choice,
    as_integer,
    as_optional_integer,
    as_real,
    as_seed,
)
from lowdim.linalg._options import as_eigen_solver
from lowdim.supervised._pairs import IterativeMetricLearner, MetricLearner, Pairs


class XingMetric(IterativeMetricLearner):
    """The metric that parts dissimilar pairs most, while similar ones stay near.

    It maximises the mean distance of the dissimilar pairs, where the mean squared distance of the
    similar ones is 1 (Xing, Ng, Jordan and Russell, 2002). The problem is convex, and its answer
    often has a very low rank. ``fit`` takes classes, or pairs of both kinds.

    Parameters
    ----------
    n_components : int, optional
        The columns of ``transform``. None is the rank of the metric; any beyond it are zero, with
        a warning.
    shrinkage : float
        From 0 to 1: how far the mean of vv' over the similar pairs moves toward a multiple of the
        identity. Use it unless there are many more of them than columns.
    max_pairs : int
        So many dissimilar pairs are drawn if the classes imply more.
    max_iter : int
        The most steps to take. Reaching it draws a ``ConvergenceWarning``.
    tol : float
        The fit stops when the objective falls short of its maximum by less than this share.
    random_state : int, RandomState or Generator, optional
        Draws those pairs. None is the same as 0.
    n_jobs, verbose
        As for :func:`knn`.

    Attributes
    ----------
    matrix_ : ndarray of shape (d, d)
        A, for the squared distance v'Av. It is computed when first read.
    factor_ : ndarray of shape (rank, d)
        A is ``factor_.T @ factor_``. The fitted rows are uncorrelated along its rows, and descend
        in variance.
    components_ : ndarray of shape (k, d)
        The first ``n_components`` rows of ``factor_``.
    mean_ : ndarray of shape (d,)
        The mean of each feature.
    objective_ : float
        The mean distance of the dissimilar pairs under the metric.
    n_iter_ : int
        The number of steps that the fit took.

    Examples
    --------
    >>> X = [[0, 0], [1, 9], [5, 9], [6, 0]]
    >>> model = XingMetric().fit(X, similar=[(0, 1), (2, 3)], dissimilar=[(0, 3), (1, 2)])
    >>> model.transform(X).round(2).ravel()
    array([-3., -2.,  2.,  3.])
    """

    def __init__(
        self,
        n_components: int | None = None,
        *,
        shrinkage: float = 0.0,
        max_pairs: int = 200_000,
        max_iter: int = 2000,
        tol: float = 1e-6,
        random_state: Seed = None,
        n_jobs: int | None = None,
        verbose: bool = False,
    ) -> None:
        self.n_components = n_components
        self.shrinkage = shrinkage
        self.max_pairs = max_pairs
        self.max_iter = max_iter
        self.tol = tol
        self.random_state = random_state
        self.n_jobs = n_jobs
        self.verbose = verbose

    def _learn(self, x: Samples, pairs: Pairs, call: _core.Call) -> Any:
        options: Options = {
            "n_components": as_optional_integer("n_components", self.n_components),
            "shrinkage": as_real("shrinkage", self.shrinkage),
            "max_pairs": as_integer("max_pairs", self.max_pairs),
            "max_iter": as_integer("max_iter", self.max_iter),
            "tol": as_real("tol", self.tol),
            "seed": as_seed(self.random_state),
        }
        return _core.xing_metric(x, pairs, options, call)


class MCML(IterativeMetricLearner):
    """Maximally collapsing metric learning (Globerson and Roweis, 2005).

    Each row picks another with the odds exp(-v'Av), and A makes it pick its similar rows as evenly
    as can be. The problem is convex. ``fit`` takes classes, or similar pairs. If dissimilar pairs
    are listed too, a row picks among its listed partners only. A step takes O(n^2) time for each
    unit of the rank, and no n x n array.

    Parameters
    ----------
    n_components : int, optional
        As for :class:`XingMetric`.
    alpha : float
        The weight of a penalty on the trace of A for standardised columns. It keeps A finite where
        the classes can be collapsed, and larger values lower the rank.
    max_iter : int
        The most steps to take. Reaching it draws a ``ConvergenceWarning``.
    tol : float
        The fit stops when the objective is estimated to exceed its minimum by less than this share.
    n_jobs, verbose
        As for :func:`knn`.

    Attributes
    ----------
    matrix_, factor_, components_, mean_, n_iter_
        As for :class:`XingMetric`.
    objective_ : float
        The sum of the rows' cross-entropies, and the penalty.

    Examples
    --------
    >>> X = [[0, 0], [1, 9], [5, 9], [6, 0]]
    >>> MCML().fit(X, list("aabb")).components_.round(1) != 0
    array([[ True, False]])
    """

    def __init__(
        self,
        n_components: int | None = None,
        *,
        alpha: float = 0.01,
        max_iter: int = 2000,
        tol: float = 1e-5,
        n_jobs: int | None = None,
        verbose: bool = False,
    ) -> None:
        self.n_components = n_components
        self.alpha = alpha
        self.max_iter = max_iter
        self.tol = tol
        self.n_jobs = n_jobs
        self.verbose = verbose

    def _learn(self, x: Samples, pairs: Pairs, call: _core.Call) -> Any:
        options: Options = {
            "n_components": as_optional_integer("n_components", self.n_components),
            "alpha": as_real("alpha", self.alpha),
            "max_iter": as_integer("max_iter", self.max_iter),
            "tol": as_real("tol", self.tol),
        }
        return _core.mcml(x, pairs, options, call)


class ClosedFormMetric(MetricLearner):
    """A metric from one eigenproblem.

    It minimises the mean squared distance of the similar pairs less that of the dissimilar ones
    (Ghodsi, Wilkinson and Southey, 2007; Alipanahi, Biggs and Ghodsi, 2008). ``fit`` takes classes
    or pairs. With classes its cost is linear in n.

    Parameters
    ----------
    n_components : int, optional
        The rank of the metric. None takes all that lower the objective, and at least one.
    constraint : {"similar", "orthonormal", "trace"}
        What fixes the scale of the metric.

        - "similar": the similar pairs differ by the mean square 1 along each component, with no
          correlation. This needs pairs of both kinds, and ignores the units of the columns.
        - "orthonormal": the components are orthonormal.
        - "trace": the trace of A is 1, which gives one component.
    shrinkage : float
        As for :class:`XingMetric`; only with the constraint "similar".
    eigen_solver : {"auto", "dense", "iterative", "spectra"}
        The route to the eigenvectors, as ``solver`` is for :func:`eigsh`.
    n_jobs, verbose
        As for :func:`knn`.

    Attributes
    ----------
    matrix_ : ndarray of shape (d, d)
        A, for the squared distance v'Av. It is computed when first read.
    components_, factor_ : ndarray of shape (k, d)
        A is ``factor_.T @ factor_``. The row that lowers the objective most comes first.
    mean_ : ndarray of shape (d,)
        The mean of each feature.
    objective_ : float
        The mean squared distance of the similar pairs, less that of the dissimilar ones.

    Examples
    --------
    >>> X = [[0, 0], [1, 9], [5, 9], [6, 0]]
    >>> abs(ClosedFormMetric(constraint="trace").fit(X, list("aabb")).matrix_).round(2)
    array([[1., 0.],
           [0., 0.]])
    """

    def __init__(
        self,
        n_components: int | None = None,
        *,
        constraint: str = "similar",
        shrinkage: float = 0.0,
        eigen_solver: str = "auto",
        n_jobs: int | None = None,
        verbose: bool = False,
    ) -> None:
        self.n_components = n_components
        self.constraint = constraint
        self.shrinkage = shrinkage
        self.eigen_solver = eigen_solver
        self.n_jobs = n_jobs
        self.verbose = verbose

    def _learn(self, x: Samples, pairs: Pairs, call: _core.Call) -> Any:
        choices = ("similar", "orthonormal", "trace")
        options: Options = {
            "n_components": as_optional_integer("n_components", self.n_components),
            "constraint": as_choice("constraint", self.constraint, choices),
            "shrinkage": as_real("shrinkage", self.shrinkage),
            "eigen_solver": as_eigen_solver(self.eigen_solver),
        }
        return _core.closed_form_metric(x, pairs, options, call)
