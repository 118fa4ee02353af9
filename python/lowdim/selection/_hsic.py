from functools import partial
from typing import TYPE_CHECKING

from lowdim import _core
from lowdim.core._arrays import Samples
from lowdim.core._estimator import Fields
from lowdim.core._parameters import Seed, as_choice, as_optional_integer, as_real, as_seed
from lowdim.kernels._targets import as_kernel_targets
from lowdim.selection._base import Selector

if TYPE_CHECKING:
    from sklearn.utils import Tags


class HSICSelector(Selector):
    """Keeps the features on which y depends most, jointly and in any way (Song et al., 2012).

    A set is judged by its unbiased :func:`hsic` with y, so no model is trained. The time is
    O(n^2 d / step) backward and O(n^2 d k) forward. The rows used are held dense, in float64, and
    there is no n x n array.

    Parameters
    ----------
    n_features_to_select : int or float, optional
        A number or a share; half by default.
    direction : {"backward", "forward"}
        "backward" drops the features that are missed least, and so keeps those that matter only
        together. "forward" adds the best one at a time.
    step : float
        The share of the remaining features that a backward round drops. It drops at least one.
    gamma : float
        The kernel on m standardised features is ``exp(-gamma |x - z|^2 / m)``.
    target, target_kernel, target_gamma
        As for :class:`SupervisedPCA`, without the "identity" kernel.
    max_samples : int or None
        If X has more rows than this, so many are drawn at random. None uses all.
    random_state : int, RandomState or Generator, optional
        Draws those rows. None is the same as 0.
    n_jobs, verbose
        As for :func:`knn`.

    Attributes
    ----------
    selected_ : array of int
        The kept features, the best or the first chosen first.
    scores_ : array of shape (d,)
        Each feature's rank in the search: d for the best, one less for each next, and 0 for a
        constant feature.
    hsic_ : float
        The unbiased HSIC of the kept features with y.

    Examples
    --------
    >>> import numpy as np
    >>> X = np.random.default_rng(0).normal(size=(200, 10))
    >>> HSICSelector(2).fit(X, X[:, 3] * X[:, 7] > 0).get_support(indices=True)
    array([3, 7])
    """

    def __init__(
        self,
        n_features_to_select: int | float | None = None,
        *,
        direction: str = "backward",
        step: float = 0.1,
        gamma: float = 0.5,
        target: str = "auto",
        target_kernel: str = "auto",
        target_gamma: float | None = None,
        max_samples: int | None = 5000,
        random_state: Seed = None,
        n_jobs: int | None = None,
        verbose: bool = False,
    ) -> None:
        self.n_features_to_select = n_features_to_select
        self.direction = direction
        self.step = step
        self.gamma = gamma
        self.target = target
        self.target_kernel = target_kernel
        self.target_gamma = target_gamma
        self.max_samples = max_samples
        self.random_state = random_state
        self.n_jobs = n_jobs
        self.verbose = verbose

    def _fit(self, x: Samples, y: object) -> None:
        targets, options = as_kernel_targets(y, self.target, self.target_kernel, self.target_gamma)
        options |= {
            "n_features_to_select": self._count(),
            "forward": as_choice("direction", self.direction, ("backward", "forward")) == "forward",
            "step": as_real("step", self.step),
            "gamma": as_real("gamma", self.gamma),
            "max_samples": as_optional_integer("max_samples", self.max_samples),
            "seed": as_seed(self.random_state),
        }
        model = self._call(partial(_core.select_by_hsic, x, targets.values, options))
        self._keep(model)

    def _derive(self, fields: Fields) -> None:
        super()._derive(fields)
        self.hsic_ = fields["hsic"]

    def _warn_of_ignored(self) -> None:
        super()._warn_of_ignored()
        self._only_with("step", direction="backward")

    def __sklearn_tags__(self) -> "Tags":
        tags = super().__sklearn_tags__()
        tags.input_tags.sparse = tags.target_tags.required = True
        tags.transformer_tags.preserves_dtype = ["float64", "float32"]
        return tags
