from functools import partial

from lowdim import _core
from lowdim.core._arrays import Samples
from lowdim.core._estimator import Fields
from lowdim.core._parameters import Seed, as_flag, as_integer, as_optional_real, as_real, as_seed
from lowdim.kernels._targets import as_kernel_targets
from lowdim.supervised._base import SupervisedProjection


class KernelDimensionReduction(SupervisedProjection):
    """The directions that leave the least of y unexplained, whatever the link.

    With the centred kernels K on the coordinates and B on y, it seeks a minimum of
    trace(B (K + n alpha I)^-1) (Fukumizu, Bach and Jordan, 2009), which may be a local one. For m
    drawn rows a step takes O(m r^2) time. The rank r of K is a few dozen for one component, and
    nears m from about four.

    Parameters
    ----------
    n_components : int
        The number of directions, at most d. The results for different counts are not nested.
    gamma : float, optional
        The scale of the Gaussian kernel on the coordinates. The default is d / (2 k w^2), for the
        median distance w between the rows.
    alpha : float
        The ridge, at least 1e-9.
    target : {"auto", "classes", "real"}
        How to read y. "auto" is as for :class:`SupervisedPCA`.
    target_kernel : {"auto", "delta", "linear", "gaussian"}
        "auto" is "delta" for classes, and "gaussian" for real values.
    target_gamma : float, optional
        The scale of the Gaussian kernel on y. By default its width is the median distance.
    standardize : bool
        Whether the columns get the variance 1 first.
    n_init : int
        The number of starts. The first is inverse regression, and the others are random.
    max_samples : int
        So many rows are drawn if there are more.
    max_iter : int
        The most steps for each start, after a few steps with wider kernels.
    tol : float
        A start ends when two steps in a row lower the objective by less than this share.
    random_state : int, RandomState or Generator, optional
        Draws the starts and the rows. None is the same as 0.
    n_jobs, verbose
        As for :func:`knn`.

    Attributes
    ----------
    components_ : ndarray of shape (k, d)
        The directions, for the columns as they are given. They are orthonormal for the standardised
        columns. The fitted rows are uncorrelated along them, and descend in variance.
    mean_ : ndarray of shape (d,)
        The mean of each feature.
    gamma_, objective_ : float
        The scale of the kernel, and the objective that the best start reached.
    n_iter_ : int
        The number of steps that the best start took.

    Examples
    --------
    >>> import numpy as np
    >>> X = np.random.default_rng(0).normal(size=(500, 3))
    >>> model = KernelDimensionReduction(1).fit(X, (0.6 * X[:, 0] + 0.8 * X[:, 2]) ** 2)
    >>> abs(model.components_).round(1)
    array([[0.6, 0. , 0.8]])
    """

    def __init__(
        self,
        n_components: int = 2,
        *,
        gamma: float | None = None,
        alpha: float = 1e-4,
        target: str = "auto",
        target_kernel: str = "auto",
        target_gamma: float | None = None,
        standardize: bool = True,
        n_init: int = 4,
        max_samples: int = 2000,
        max_iter: int = 1000,
        tol: float = 1e-6,
        random_state: Seed = None,
        n_jobs: int | None = None,
        verbose: bool = False,
    ) -> None:
        self.n_components = n_components
        self.gamma = gamma
        self.alpha = alpha
        self.target = target
        self.target_kernel = target_kernel
        self.target_gamma = target_gamma
        self.standardize = standardize
        self.n_init = n_init
        self.max_samples = max_samples
        self.max_iter = max_iter
        self.tol = tol
        self.random_state = random_state
        self.n_jobs = n_jobs
        self.verbose = verbose

    def _fit(self, x: Samples, y: object) -> None:
        targets, options = as_kernel_targets(y, self.target, self.target_kernel, self.target_gamma)
        options |= {
            "n_components": as_integer("n_components", self.n_components),
            "gamma": as_optional_real("gamma", self.gamma),
            "alpha": as_real("alpha", self.alpha),
            "standardize": as_flag("standardize", self.standardize),
            "n_init": as_integer("n_init", self.n_init),
            "max_samples": as_integer("max_samples", self.max_samples),
            "max_iter": as_integer("max_iter", self.max_iter),
            "tol": as_real("tol", self.tol),
            "seed": as_seed(self.random_state),
        }
        fit = partial(_core.kernel_dimension_reduction, x, targets.values, options)
        self._keep(self._call(fit))

    def _derive(self, fields: Fields) -> None:
        super()._derive(fields)
        self.gamma_, self.objective_ = fields["gamma"], fields["objective"]
        self.n_iter_ = fields["n_iter"]
