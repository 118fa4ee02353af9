from collections.abc import Iterable
from functools import partial
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from lowdim import _core
from lowdim.core._arrays import Reals, Samples, shape_of
from lowdim.core._estimator import Fields
from lowdim.core._parameters import as_flag, as_integer, as_optional_integer, as_optional_real
from lowdim.core._targets import as_targets
from lowdim.manifold._unfolding import Unfolding
from lowdim.neighbors._metric import Metric, metric_of

if TYPE_CHECKING:
    from sklearn.utils import Tags


class Plan(NamedTuple):
    """The result of :meth:`ActionRespectingEmbedding.plan`."""

    actions: list[Any]
    reached: bool
    distance: float


class ActionRespectingEmbedding(Unfolding):
    """Unfolds a sequence of observations so that each action is a rigid motion.

    In ``fit(X, y)``, the action ``y[t]`` led from row t to row t + 1. Actions are labels of any
    type, and None says that the next row begins a new episode. A last action, which leads to no
    row, may be given and is ignored. The method is that of Bowling, Ghodsi and Wilkinson (2005);
    time and memory grow with the square of the number of rows.

    Parameters
    ----------
    n_components : int
        The number of columns of the result.
    window : int
        A row reaches as far as the farthest row within this many steps of it. Two rows that reach
        each other may not move apart.
    n_neighbors : int, optional
        The fitted rows from which a new one is rebuilt; 8 by default, if there are enough.
    allow_reflections : bool
        Whether an action may mirror the embedding.
    tol, max_iter, metric, p
        As for :class:`MaximumVarianceUnfolding`. Precomputed distances must be dense.
    n_jobs, verbose
        As for :func:`knn`.

    Attributes
    ----------
    embedding_ : ndarray of shape (n, n_components)
        The coordinates of the fitted rows.
    actions_ : ndarray of shape (n_actions,)
        The distinct actions of y.
    rotations_ : ndarray of shape (n_actions, n_components, n_components)
        The rotation of each action.
    translations_ : ndarray of shape (n_actions, n_components)
        ``actions_[a]`` takes the point y to ``y @ rotations_[a] + translations_[a]``.
    residuals_ : ndarray of shape (n_actions,)
        The root mean square distance by which each action's motion misses the next point. Large
        ones call for more components.
    violation_ : float
        The largest violation of a constraint in the whole solution. The change in a squared
        distance under an action counts relative to the squared paths through the graph, before plus
        after.
    eigenvalues_, explained_variance_ratio_, objective_, n_iter_
        As for :class:`MaximumVarianceUnfolding`.
    n_features_in_, feature_names_in_
        As in scikit-learn.

    Examples
    --------
    >>> import numpy as np
    >>> places = np.r_[0:13, 10:-1:-2]
    >>> X = np.exp(-((places[:, None] - np.arange(-3, 16)) ** 2) / 30)
    >>> model = ActionRespectingEmbedding(1).fit(X, ["step"] * 12 + ["jump back"] * 6)
    >>> model.plan(X[9], X[5]).actions
    ['jump back', 'jump back']
    """

    def __init__(
        self,
        n_components: int = 2,
        *,
        window: int = 2,
        n_neighbors: int | None = None,
        allow_reflections: bool = False,
        tol: float = 1e-3,
        max_iter: int = 10_000,
        metric: Metric = "minkowski",
        p: float = 2,
        n_jobs: int | None = None,
        verbose: bool = False,
    ) -> None:
        self.n_components = n_components
        self.window = window
        self.n_neighbors = n_neighbors
        self.allow_reflections = allow_reflections
        self.tol = tol
        self.max_iter = max_iter
        self.metric = metric
        self.p = p
        self.n_jobs = n_jobs
        self.verbose = verbose

    def _fit(self, x: Samples, y: object) -> None:
        options = {
            **self._solver_options(),
            **metric_of(self),
            "window": as_integer("window", self.window),
            "n_neighbors": as_optional_integer("n_neighbors", self.n_neighbors),
            "allow_reflections": as_flag("allow_reflections", self.allow_reflections),
        }
        steps, actions = _numbered_actions(y, shape_of(x)[0])
        self._keep(self._call(partial(_core.action_respecting_embedding, x, steps, options)))
        self.actions_ = actions

    def _derive(self, fields: Fields) -> None:
        super()._derive(fields)
        self.translations_ = fields["translations"].copy()
        count, dims = self.translations_.shape
        self.rotations_ = fields["rotations"].reshape(count, dims, dims).copy()
        self.residuals_ = fields["residuals"].copy()
        self.actions_ = np.arange(count)  # Their numbers, until a fit gives their names.

    def predict_path(self, start: ArrayLike, actions: Iterable[object]) -> Reals:
        """The point of the embedding after each action, beginning at the observation ``start``."""
        point = self._locate("start", start)
        known = self.actions_.tolist()
        listed = list(actions)
        for action in listed:
            if action not in known:
                raise ValueError(f"Unknown action {action!r}: the fitted ones are {known}.")
        steps = np.array([known.index(action) for action in listed], np.int64)
        path: Reals = self._model.predict_path(point, steps)
        return path.astype(self._dtype, copy=False)

    def plan(
        self,
        start: ArrayLike,
        goal: ArrayLike,
        *,
        tol: float | None = None,
        max_steps: int = 20,
        max_states: int = 1_000_000,
    ) -> Plan:
        """Search for a shortest sequence of actions from one observation to another.

        Parameters
        ----------
        start, goal : array-like of shape (n_features,)
        tol : float, optional
            How near to the goal the plan must end, in the embedding; by default half the median
            step. Points within about a quarter of it count as one.
        max_steps, max_states : int
            Limits of the length of the plan, and of the points that the search visits.

        Returns
        -------
        actions : list
        reached : bool
            If not, the actions lead to the nearest point that was found.
        distance : float
            From the end of the plan to the goal.
        """
        options = {
            "tol": as_optional_real("tol", tol),
            "max_steps": as_integer("max_steps", max_steps),
            "max_states": as_integer("max_states", max_states),
        }
        ends = self._locate("start", start), self._locate("goal", goal)
        found = self._call(partial(self._model.plan, *ends, options))
        return Plan(self.actions_[found["actions"]].tolist(), found["reached"], found["distance"])

    def _locate(self, name: str, observation: Any) -> Reals:
        if np.ndim(observation) == 1:
            is_series = hasattr(observation, "to_frame")
            observation = observation.to_frame().T if is_series else np.asarray(observation)[None]
        if np.shape(observation)[:-1] != (1,):
            raise ValueError(f"{name} must be one row, but has the shape {np.shape(observation)}.")
        return np.array(self._map("transform", observation)[0], np.float64)

    def __sklearn_tags__(self) -> "Tags":
        tags = super().__sklearn_tags__()
        tags.input_tags.sparse = self.metric != "precomputed"
        tags.target_tags.required = True
        return tags


def _numbered_actions(y: Any, n: int) -> tuple[NDArray[np.int64], NDArray[Any]]:
    """The number of the action between each row and the next, or -1, and the actions' labels."""
    if y is None:
        raise ValueError("This method requires y to be passed, but the target y is None.")
    labels = np.asarray(y, object)
    if labels.shape not in ((n - 1,), (n,), (n - 1, 1), (n, 1)):
        raise ValueError(
            f"y must hold the {n - 1} actions between the {n} rows of X, but has the shape "
            f"{labels.shape}."
        )
    steps = labels.ravel()[: n - 1].tolist()
    taken = [action for action in steps if action is not None]
    if not taken:
        return np.full(n - 1, -1), labels[:0]
    # A stand-in at each break keeps the rows that an error names.
    numbers, actions = as_targets([taken[0] if a is None else a for a in steps], "classes")
    numbers[[action is None for action in steps]] = -1
    return np.asarray(numbers, np.int64), np.asarray(actions)
