from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import numpy as np

from lowdim import _core
from lowdim.core._arrays import Samples
from lowdim.core._estimator import Fields
from lowdim.core._parameters import Options, Seed, as_optional_integer
from lowdim.linalg._options import as_eigen_solver
from lowdim.scaling._callback import CallbackEmbedding, Distance


class MetricMap(CallbackEmbedding):
    """Coordinates that keep non-Euclidean distances, from n m of them (Wang and others, 1999).

    It keeps the negative eigenvalues of its m landmarks too. The squared distance of two points y
    and z of the embedding is therefore ``sum(signs_ * (y - z) ** 2)``, which can be negative.

    Parameters
    ----------
    n_components : int
        The number of columns of the result.
    n_landmarks : int, optional
        The number of landmarks, which must exceed ``n_components``. The default is four times that,
        but at least 32. More give a steadier result; from n on, all points are landmarks.
    eigen_solver : {"auto", "dense", "iterative", "spectra"}
        The route to the eigenvectors, as ``solver`` is for :func:`eigsh`.
    metric, metric_params, n_jobs, verbose
        As for :class:`FastMap`.
    random_state : int, RandomState or Generator, optional
        Draws the landmarks. None is the same as 0.

    Attributes
    ----------
    embedding_ : ndarray of shape (n, n_components)
        The coordinates of the fitted rows.
    eigenvalues_ : ndarray of shape (n_components,)
        Descending in magnitude. One that vanishes has a zero column, with an ``EigenvalueWarning``.
    signs_ : ndarray of shape (n_components,)
        -1 for a negative eigenvalue, and otherwise 1.
    landmarks_ : ndarray of shape (n_landmarks,)
        The row numbers of the landmarks. The first is the origin of the embedding.
    n_features_in_, feature_names_in_
        As in scikit-learn.

    Examples
    --------
    A hub and its three leaves fit in no Euclidean space:

    >>> hub = [[0, 1, 1, 1], [1, 0, 2, 2], [1, 2, 0, 2], [1, 2, 2, 0]]
    >>> MetricMap(3, metric="precomputed").fit(hub).signs_
    array([ 1,  1, -1])
    """

    def __init__(
        self,
        n_components: int = 2,
        *,
        n_landmarks: int | None = None,
        metric: str | Callable[..., float] = "euclidean",
        metric_params: Mapping[str, Any] | None = None,
        random_state: Seed = None,
        eigen_solver: str = "auto",
        n_jobs: int | None = None,
        verbose: bool = False,
    ) -> None:
        self.n_components = n_components
        self.n_landmarks = n_landmarks
        self.metric = metric
        self.metric_params = metric_params
        self.random_state = random_state
        self.eigen_solver = eigen_solver
        self.n_jobs = n_jobs
        self.verbose = verbose

    def _with_own_options(self, options: Options) -> Options:
        return options | {
            "n_landmarks": as_optional_integer("n_landmarks", self.n_landmarks),
            "eigen_solver": as_eigen_solver(self.eigen_solver),
        }

    def _fit_rows(self, x: Samples, options: Options) -> Any:
        return self._call(partial(_core.metric_map, x, self._with_own_options(options)))

    def _fit_callback(self, count: int, distance: Distance, options: Options) -> Any:
        settings = self._with_own_options(options)
        return self._call(partial(_core.metric_map_by_callback, count, distance, settings))

    def _derive(self, fields: Fields) -> None:
        super()._derive(fields)
        self.eigenvalues_ = fields["eigenvalues"].copy()
        self.signs_ = np.where(self.eigenvalues_ < 0, -1, 1)
        self.landmarks_ = fields["landmarks"].copy()
