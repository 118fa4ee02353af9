from functools import partial
from typing import TYPE_CHECKING, Self

import numpy as np

from lowdim import _core
from lowdim.core._arrays import MatrixLike, Reals, Samples, as_dense, with_dtype
from lowdim.core._estimator import Fields
from lowdim.core._parameters import Options, Seed, as_choice, as_flag, as_integer, as_real, as_seed
from lowdim.linalg._options import as_eigen_solver
from lowdim.neighbors._metric import Metric, MetricParams, metric_of
from lowdim.scaling._scaled import DistanceEmbedding

if TYPE_CHECKING:
    from sklearn.utils import Tags

_FLAG = (bool, np.bool_)


class MDS(DistanceEmbedding):
    """Multidimensional scaling by majorisation of the stress (SMACOF; de Leeuw, 1977).

    It fits the embedded distances e to targets t, by lowering sum w (t - e)^2 over the pairs. Each
    step takes O(n^2) time, and it holds one n x n array. Weights or missing entries add O(n^3) time
    once and three arrays of float64; non-metric scaling adds about four.

    Parameters
    ----------
    n_components : int
        The number of columns of the result.
    metric_mds : bool
        If True the targets are the dissimilarities. Otherwise they keep only their order (Kruskal,
        1964), and are scaled to a weighted mean square of 1.
    n_init : int
        The number of starts, of which the best is kept. The first is ``init``, and the others are
        random.
    init : {"classical_mds", "random"}
        The first start. "classical_mds" fills any gaps by shortest paths. ``fit`` also takes an
        array of points to start from.
    max_iter : int
        Reaching it draws a ``ConvergenceWarning``.
    eps : float
        Stop once a step lowers the raw stress by less than this times sum w e^2.
    metric, metric_params
        As for :class:`ClassicalMDS`. A precomputed NaN is a missing entry; a zero is data.
    normalized_stress : bool or "auto"
        Whether ``stress_`` is Kruskal's stress-1 and not the raw stress. "auto" is True only for
        non-metric scaling.
    ties : {"secondary", "primary"}
        In non-metric scaling, "secondary" gives equal dissimilarities equal targets, and "primary"
        lets their targets differ.
    weights : array of shape (n, n) or "sammon", optional
        The weight w of each pair: symmetric and not negative, and those above 0 must connect the
        points. "sammon" is one over each dissimilarity, which favours the small ones (Sammon,
        1969).
    random_state : int, RandomState or Generator, optional
        Draws the random starts. None is the same as 0.
    eigen_solver : {"auto", "dense", "iterative", "spectra"}
        The route to the classical start, as ``solver`` is for :func:`eigsh`.
    n_jobs, verbose
        As for :func:`knn`.
    dissimilarity : {"euclidean", "precomputed"}
        scikit-learn's earlier name for ``metric``. Likewise, True or False as ``metric`` stands for
        ``metric_mds``.

    Attributes
    ----------
    embedding_ : ndarray of shape (n, n_components)
        The coordinates of the fitted rows.
    stress_ : float
        The raw stress, or stress-1, as ``normalized_stress`` says. Stress-1 is sqrt(raw / sum w
        e^2).
    raw_stress_ : float
        The sum w (t - e)^2.
    normalized_stress_ : float
        The raw stress over sum w t^2. With Sammon's weights it is his stress.
    n_iter_ : int
        The number of steps that the fit took.
    dissimilarity_matrix_ : ndarray of shape (n, n)
        The dissimilarities among the fitted rows. They are computed when first read.
    n_features_in_, feature_names_in_
        As in scikit-learn.

    Examples
    --------
    >>> D = [[0, 3, 4], [3, 0, 5], [4, 5, 0]]
    >>> MDS(metric="precomputed").fit(D).stress_ < 1e-20
    True
    """

    def __init__(
        self,
        n_components: int = 2,
        *,
        metric_mds: bool = True,
        n_init: int | str = 1,
        init: str = "classical_mds",
        max_iter: int = 300,
        eps: float = 1e-6,
        metric: Metric | bool = "euclidean",
        metric_params: MetricParams = None,
        normalized_stress: bool | str = "auto",
        ties: str = "secondary",
        weights: MatrixLike | str | None = None,
        random_state: Seed = None,
        eigen_solver: str = "auto",
        dissimilarity: str = "deprecated",
        n_jobs: int | None = None,
        verbose: bool = False,
    ) -> None:
        self.n_components = n_components
        self.metric_mds = metric_mds
        self.n_init = n_init
        self.init = init
        self.max_iter = max_iter
        self.eps = eps
        self.metric = metric  # type: ignore[assignment]
        self.metric_params = metric_params
        self.normalized_stress = normalized_stress
        self.ties = ties
        self.weights = weights
        self.random_state = random_state
        self.eigen_solver = eigen_solver
        self.dissimilarity = dissimilarity
        self.n_jobs = n_jobs
        self.verbose = verbose

    def fit(self, X: MatrixLike, y: object = None, init: MatrixLike | None = None) -> Self:
        """Fit to the rows of X, from the points ``init`` if they are given."""
        return super().fit(X, init)

    def fit_transform(
        self, X: MatrixLike, y: object = None, init: MatrixLike | None = None
    ) -> Reals:
        """Fit as ``fit`` does, and return the embedding."""
        return self.fit(X, y, init).embedding_.copy()

    def _fit(self, x: Samples, start: object) -> None:
        if self.dissimilarity != "deprecated":
            as_choice("dissimilarity", self.dissimilarity, ("euclidean", "precomputed"))
            if not isinstance(self.metric, _FLAG) and self.metric != "euclidean":
                raise ValueError(
                    "You provided both `dissimilarity` and `metric`, its new name. Keep `metric`."
                )
        # "warn" is how scikit-learn marks a default that is about to become ours.
        init = "classical_mds" if isinstance(self.init, str) and self.init == "warn" else self.init
        options = {
            "n_components": as_integer("n_components", self.n_components),
            **metric_of(self),
            "metric_mds": self._is_metric(),
            "ties": as_choice("ties", self.ties, ("primary", "secondary")),
            **self._weighting(),
            "init": as_choice("init", init, ("classical_mds", "random")),
            "n_init": 1 if self.n_init == "warn" else as_integer("n_init", self.n_init),
            "max_iter": as_integer("max_iter", self.max_iter),
            "eps": as_real("eps", self.eps),
            "seed": as_seed(self.random_state),
            "eigen_solver": as_eigen_solver(self.eigen_solver),
        }
        if start is not None:
            options["start"] = with_dtype(as_dense("init", start), np.float64)
        if self.normalized_stress != "auto":
            as_flag("normalized_stress", self.normalized_stress)
        self._keep(self._call(partial(_core.mds, x, options)))
        self._keep_if_given(x)

    def _derive(self, fields: Fields) -> None:
        super()._derive(fields)
        self.raw_stress_ = fields["raw_stress"]
        self.normalized_stress_ = fields["normalized_stress"]
        asked = self.normalized_stress
        normalized = fields["curve"].size > 0 if asked == "auto" else asked
        self.stress_ = fields["kruskal_stress" if normalized else "raw_stress"]
        self.n_iter_ = fields["n_iter"]

    def _settings_in(self, fields: Fields) -> dict[str, object]:
        return {
            "metric_mds": fields["curve"].size == 0,
            "normalized_stress": "auto",
            "weights": "sammon" if fields["sammon"] else None,
        }

    def _warn_of_ignored(self) -> None:
        super()._warn_of_ignored()
        self._only_if(not self._is_metric(), "with metric_mds=False", "ties")
        self._only_if(self.init != "random", "with init='classical_mds'", "eigen_solver")

    @property
    def _distance(self) -> Metric:
        """The metric, in whichever spelling it was given."""
        if self.dissimilarity != "deprecated":
            return self.dissimilarity
        return "euclidean" if isinstance(self.metric, _FLAG) else self.metric

    def _is_metric(self) -> bool:
        is_metric = as_flag("metric_mds", self.metric_mds)
        return is_metric and (not isinstance(self.metric, _FLAG) or bool(self.metric))

    def _weighting(self) -> Options:
        if self.weights is None:
            return {}
        if isinstance(self.weights, str):
            return {as_choice("weights", self.weights, ("sammon",)): True}
        return {"weights": with_dtype(as_dense("weights", self.weights), np.float64)}

    def _core_checks_entries(self) -> bool:
        return True

    def __sklearn_tags__(self) -> "Tags":
        tags = super().__sklearn_tags__()
        if self.dissimilarity == "precomputed":
            tags.input_tags.pairwise = tags.input_tags.positive_only = True
            tags.input_tags.sparse = False
        return tags
