from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

from lowdim import _core
from lowdim.core._arrays import Samples
from lowdim.core._estimator import Fields
from lowdim.core._parameters import Options, Seed
from lowdim.scaling._callback import CallbackEmbedding, Distance


class FastMap(CallbackEmbedding):
    """Coordinates from at most 6 n distances for each column (Faloutsos and Lin, 1995).

    Each column projects onto the line through two far points, and takes that out of the distances.
    The columns are neither centred nor ordered by variance. At a similar cost, landmark
    :class:`ClassicalMDS` is usually more accurate.

    Parameters
    ----------
    n_components : int
        The number of columns of the result.
    metric : str or function
        As for :class:`ClassicalMDS`; of precomputed distances, only those that are read are
        checked. With a function of two objects, X may be any sequence of them.
    metric_params : dict, optional
        Keyword arguments of that function, or as for :class:`ClassicalMDS`.
    random_state : int, RandomState or Generator, optional
        Draws where each search for pivots starts. None is the same as 0.
    n_jobs, verbose
        As for :func:`knn`. A function is called on one thread.

    Attributes
    ----------
    embedding_ : ndarray of shape (n, n_components)
        The coordinates of the fitted rows.
    pivots_ : ndarray of shape (n_components, 2)
        The origin and the far end of each column. There are fewer if the distances are used up
        early; the other columns are then zero, with an ``EigenvalueWarning``.
    n_features_in_, feature_names_in_
        As in scikit-learn.

    Examples
    --------
    >>> model = FastMap(1, metric=lambda a, b: abs(len(a) - len(b))).fit(["a", "abc", "abcde"])
    >>> model.transform(["xyz"])
    array([[2.]])
    """

    def __init__(
        self,
        n_components: int = 2,
        *,
        metric: str | Callable[..., float] = "euclidean",
        metric_params: Mapping[str, Any] | None = None,
        random_state: Seed = None,
        n_jobs: int | None = None,
        verbose: bool = False,
    ) -> None:
        self.n_components = n_components
        self.metric = metric
        self.metric_params = metric_params
        self.random_state = random_state
        self.n_jobs = n_jobs
        self.verbose = verbose

    def _fit_rows(self, x: Samples, options: Options) -> Any:
        return self._call(partial(_core.fast_map, x, options))

    def _fit_callback(self, count: int, distance: Distance, options: Options) -> Any:
        return self._call(partial(_core.fast_map_by_callback, count, distance, options))

    def _derive(self, fields: Fields) -> None:
        super()._derive(fields)
        self.pivots_ = fields["landmarks"].reshape(-1, 2).copy()
