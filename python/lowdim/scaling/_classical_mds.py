from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from lowdim import _core
from lowdim.core._arrays import Reals, Samples
from lowdim.core._maps import outgrows_a_block
from lowdim.core._parameters import Seed, as_integer, as_optional_integer, as_seed
from lowdim.linalg._options import as_eigen_solver
from lowdim.neighbors._metric import Metric, MetricParams, metric_of, obstacle_in_metric
from lowdim.scaling._scaled import DistanceEmbedding, ScaledEmbedding


class ClassicalMDS(DistanceEmbedding, ScaledEmbedding):
    """Classical multidimensional scaling, also called principal coordinates analysis.

    The embedding is the top eigenvectors of the double-centred squared distances, scaled by the
    roots of their eigenvalues (Torgerson, 1952). It takes O(n^2 d) time and one n x n array, or
    O(n m d) and one m x n array with m landmarks (de Silva and Tenenbaum, 2004). Dense Euclidean
    rows need no distances at all: the result is their principal components.

    Parameters
    ----------
    n_components : int
        The number of columns of the result.
    metric : str or callable
        As for :func:`knn`. Precomputed distances must be dense and symmetric, with a zero diagonal.
    metric_params : dict, optional
        As for :func:`knn`; it may also hold ``p``.
    n_landmarks : int, optional
        Use only the distances to this many random rows. It must exceed ``n_components``; 100 is
        often enough. From n on, the fit is exact.
    random_state : int, RandomState or Generator, optional
        Draws the landmarks. None is the same as 0.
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
        Descending, in float64; those of the landmarks if there are any. One that is not positive
        is reported as it is, with an ``EigenvalueWarning``, and its column is zero.
    negative_eigenvalues_ : ndarray
        All the negative ones, lowest first: empty exactly if the distances are Euclidean.
        Computed when first read, in O(n^3) time.
    dissimilarity_matrix_ : ndarray of shape (n, n)
        The distances; among the landmarks if there are any. Computed when first read.
    landmarks_ : ndarray of shape (n_landmarks,) or None
        The row numbers of the landmarks, or None without them.
    n_features_in_, feature_names_in_
        As in scikit-learn.

    Examples
    --------
    >>> ClassicalMDS(1, metric="precomputed").fit_transform([[0, 1, 5], [1, 0, 4], [5, 4, 0]])
    array([[-2.],
           [-1.],
           [ 3.]])
    """

    def __init__(
        self,
        n_components: int = 2,
        *,
        metric: Metric = "euclidean",
        metric_params: MetricParams = None,
        n_landmarks: int | None = None,
        random_state: Seed = None,
        eigen_solver: str = "auto",
        n_jobs: int | None = None,
        verbose: bool = False,
    ) -> None:
        self.n_components = n_components
        self.metric = metric
        self.metric_params = metric_params
        self.n_landmarks = n_landmarks
        self.random_state = random_state
        self.eigen_solver = eigen_solver
        self.n_jobs = n_jobs
        self.verbose = verbose

    def _fit(self, x: Samples, y: object) -> None:
        options = {
            "n_components": as_integer("n_components", self.n_components),
            **metric_of(self),
            "n_landmarks": as_optional_integer("n_landmarks", self.n_landmarks),
            "seed": as_seed(self.random_state),
            "eigen_solver": as_eigen_solver(self.eigen_solver),
        }
        self._keep(self._call(partial(_core.classical_mds, x, options)))
        self._keep_if_given(x)
        if self._given is not None and self.landmarks_ is not None:
            self._given = self._given[np.ix_(self.landmarks_, self.landmarks_)]

    def _obstacle_to_blocks(self) -> str | None:
        if self.n_landmarks is None:
            return "n_landmarks=None"
        return obstacle_in_metric(self.metric, self.metric_params)

    def _streams(self, x: NDArray[Any], y: object) -> bool:
        return outgrows_a_block(x, as_optional_integer("n_landmarks", self.n_landmarks))

    def _reference_distances(self) -> Reals:
        return self.dissimilarity_matrix_
