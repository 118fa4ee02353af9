from functools import partial

from lowdim import _core
from lowdim.core._arrays import Samples
from lowdim.core._estimator import Fields
from lowdim.core._parameters import Options, as_integer, as_optional_integer
from lowdim.core._targets import as_targets
from lowdim.linalg._options import as_eigen_solver
from lowdim.supervised._base import SupervisedProjection
from lowdim.supervised._discriminant import shrinkage_options


class SlicedInverseRegression(SupervisedProjection):
    """The directions through which a response depends on the rows (Li, 1991).

    It sorts the rows into slices by y, and finds where their means differ. So it cannot see a link
    that is symmetric about the mean, as :class:`KernelDimensionReduction` can. Its cost is that of
    :class:`LinearDiscriminantAnalysis`.

    Parameters
    ----------
    n_components : int, optional
        At most min(d, the number of slices - 1), which is the default.
    n_slices : int
        The number of slices of a real y. Equal values stay together, so there may be fewer. Classes
        are a slice each.
    shrinkage : float or "auto", optional
        Shrinks the covariance within the slices, as in :class:`LinearDiscriminantAnalysis`.
    target : {"auto", "classes", "real"}
        How to read y, which has one column. "auto" is as for :class:`SupervisedPCA`.
    eigen_solver : {"auto", "dense", "iterative", "spectra"}
        The route to the eigenvectors, as ``solver`` is for :func:`eigsh`.
    n_jobs, verbose
        As for :func:`knn`.

    Attributes
    ----------
    components_ : ndarray of shape (k, d)
        The directions. Without shrinkage, the fitted rows are uncorrelated along them and have the
        variance 1.
    mean_ : ndarray of shape (d,)
        The mean of each feature.
    eigenvalues_ : ndarray of shape (k,)
        Along each direction, the share of the variance that lies between the slices.
    n_slices_ : int
        The number of slices that were made.

    Examples
    --------
    >>> import numpy as np
    >>> X = np.random.default_rng(0).normal(size=(5000, 3))
    >>> model = SlicedInverseRegression(1).fit(X, (0.6 * X[:, 0] + 0.8 * X[:, 2]) ** 3)
    >>> abs(model.components_).round(1)
    array([[0.6, 0. , 0.8]])
    """

    def __init__(
        self,
        n_components: int | None = None,
        *,
        n_slices: int = 10,
        shrinkage: float | str | None = None,
        target: str = "auto",
        eigen_solver: str = "auto",
        n_jobs: int | None = None,
        verbose: bool = False,
    ) -> None:
        self.n_components = n_components
        self.n_slices = n_slices
        self.shrinkage = shrinkage
        self.target = target
        self.eigen_solver = eigen_solver
        self.n_jobs = n_jobs
        self.verbose = verbose

    def _fit(self, x: Samples, y: object) -> None:
        options: Options = {
            "n_components": as_optional_integer("n_components", self.n_components),
            "n_slices": as_integer("n_slices", self.n_slices),
            **shrinkage_options(self.shrinkage),
            "eigen_solver": as_eigen_solver(self.eigen_solver),
        }
        targets, classes = as_targets(y, self.target)
        fit = partial(_core.sliced_inverse_regression, x, targets, options)
        self._keep(self._call(fit))
        self._only_if(classes is None, "with a real y", "n_slices")

    def _derive(self, fields: Fields) -> None:
        super()._derive(fields)
        self.eigenvalues_, self.n_slices_ = fields["eigenvalues"], fields["n_slices"]
