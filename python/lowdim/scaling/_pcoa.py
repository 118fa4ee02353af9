from functools import partial

import numpy as np

from lowdim import _core
from lowdim.core._arrays import Reals, Samples
from lowdim.core._estimator import Fields
from lowdim.core._parameters import as_choice, as_integer
from lowdim.linalg._options import as_eigen_solver
from lowdim.neighbors._metric import Metric, MetricParams, metric_of
from lowdim.scaling._scaled import DistanceEmbedding


class PCoA(DistanceEmbedding):
    """Principal coordinates analysis (Gower, 1966), with each axis's share of the whole.

    This is classical scaling as ecologists report it. It takes O(n^2 d) time and one n x n array,
    or two with a correction. For more rows than that allows, use :class:`ClassicalMDS` with
    landmarks.

    Parameters
    ----------
    n_components : int
        The number of columns of the result.
    metric : str or callable
        As for :func:`knn`; "braycurtis" is usual for species counts, and "gower" for mixed columns.
        Precomputed distances are a square matrix or the vector of ``pdist``.
    metric_params : dict, optional
        As for :func:`knn`.
    correction : {"lingoes", "cailliez"}, optional
        Makes the distances d Euclidean, so that no eigenvalue is negative, by the least constant c
        that does so. "lingoes" takes sqrt(d^2 + 2 c) between different rows, and "cailliez" d + c.
        The distances of new rows are corrected too, unless they equal a fitted row.
    eigen_solver : {"auto", "dense", "iterative", "spectra"}
        The route to the eigenvectors, as ``solver`` is for :func:`eigsh`.
    n_jobs : int, optional
        The number of threads; None uses all cores.
    verbose : bool
        Show a progress bar.

    Attributes
    ----------
    embedding_ : ndarray of shape (n, n_components)
        The coordinates of the fitted rows.
    eigenvalues_ : ndarray of shape (n_components,)
        The sum of squares along each axis, descending. One that is not positive is reported as it
        is, with an ``EigenvalueWarning``, and its column is zero.
    explained_variance_ratio_ : ndarray of shape (n_components,)
        Each eigenvalue over the sum of all of them, the negative ones included.
    correction_constant_ : float
        The c of the correction. It is 0 without one, or if the distances are Euclidean.
    negative_eigenvalues_ : ndarray
        Those before any correction, lowest first. Computed when first read, in O(n^3) time.
    dissimilarity_matrix_ : ndarray of shape (n, n)
        The distances before any correction. They are computed when first read.
    n_features_in_, feature_names_in_
        As in scikit-learn.

    Examples
    --------
    >>> corners = [[0, 0], [0, 1], [3, 0], [3, 1]]
    >>> PCoA().fit(corners).explained_variance_ratio_
    array([0.9, 0.1])
    """

    def __init__(
        self,
        n_components: int = 2,
        metric: Metric = "euclidean",
        *,
        metric_params: MetricParams = None,
        correction: str | None = None,
        eigen_solver: str = "auto",
        n_jobs: int | None = None,
        verbose: bool = False,
    ) -> None:
        self.n_components = n_components
        self.metric = metric
        self.metric_params = metric_params
        self.correction = correction
        self.eigen_solver = eigen_solver
        self.n_jobs = n_jobs
        self.verbose = verbose

    def _fit(self, x: Samples, y: object) -> None:
        options = {
            "n_components": as_integer("n_components", self.n_components),
            **metric_of(self),
            "eigen_solver": as_eigen_solver(self.eigen_solver),
        }
        if self.correction is not None:
            options["correction"] = as_choice(
                "correction", self.correction, ("lingoes", "cailliez")
            )
        self._keep(self._call(partial(_core.pcoa, x, options)))
        self._keep_if_given(x)

    def _derive(self, fields: Fields) -> None:
        super()._derive(fields)
        self.eigenvalues_ = fields["eigenvalues"].copy()
        self.explained_variance_ratio_ = self.eigenvalues_ / (fields["total_inertia"] or np.inf)
        self.correction_constant_ = fields["constant"]

    def _settings_in(self, fields: Fields) -> dict[str, object]:
        return {"correction": None if fields["correction"] == "none" else fields["correction"]}

    @property
    def negative_eigenvalues_(self) -> Reals:
        """Those before any correction, lowest first; computed when first read."""
        return self._on_demand(
            "negative_eigenvalues",
            lambda settings: _core.negative_eigenvalues(self.dissimilarity_matrix_, settings),
        )
