from typing import Any

from lowdim import _core
from lowdim.core._arrays import Samples
from lowdim.core._parameters import Seed, as_choice, as_integer, as_real, as_seed
from lowdim.selection._wrapper import Wrapper


class GeneticSelector(Wrapper):
    """Breeds subsets of the columns for a model's cross-validated score, and keeps the best seen.

    Parameters
    ----------
    estimator : estimator or {"knn", "lda", "least_squares"}
        As for :class:`SequentialSelector`.
    n_features_to_select : int, float or "best", optional
        A count, or a share of the columns. None is half of them, and "best" leaves the size free.
    method : {"crossover", "probabilities"}
        How each generation is made from the last.

        - "crossover": children mix two parents and mutate, and the best two subsets pass on
          unchanged (Siedlecki and Sklansky, 1989).
        - "probabilities": subsets are drawn from a chance for each column, which moves toward the
          best fifth (Baluja, 1994).
    population_size : int
        The number of subsets in a generation, at least 4.
    n_generations : int
        The number of generations after the first, which is random.
    size_penalty : float
        With "best", fitness is the score less this times the share of the columns. Otherwise it
        is the score.
    random_state : int, RandomState or Generator, optional
        Draws the subsets. None is the same as 0.
    cv, scoring, n_neighbors, alpha, standardize, target, n_jobs, verbose
        As for :class:`SequentialSelector`.

    Attributes
    ----------
    selected_ : ndarray
        The kept columns.
    best_score_ : float
        Their cross-validated score. It is optimistic, the more so the more subsets were tried.
    scores_ : ndarray of shape (n_features,)
        The fitness of the best subset that held each column, or -inf if none did.
    path_ : ndarray of shape (n_generations + 1,)
        The best fitness so far, after each generation.
    n_subsets_ : int
        The number of subsets that were scored. No subset is scored twice.

    Examples
    --------
    >>> import numpy as np
    >>> X = np.random.default_rng(0).normal(size=(100, 8))
    >>> GeneticSelector(n_features_to_select="best").fit(X, X[:, 1] * X[:, 4] > 0).selected_
    array([1, 4])
    """

    def __init__(
        self,
        estimator: Any = "knn",
        *,
        n_features_to_select: int | float | str | None = None,
        method: str = "crossover",
        population_size: int = 50,
        n_generations: int = 50,
        size_penalty: float = 0.01,
        random_state: Seed = None,
        cv: Any = 5,
        scoring: Any = None,
        n_neighbors: int = 5,
        alpha: float = 0.0,
        standardize: bool = False,
        target: str = "auto",
        n_jobs: int | None = None,
        verbose: bool = False,
    ) -> None:
        self.estimator = estimator
        self.n_features_to_select = n_features_to_select
        self.method = method
        self.population_size = population_size
        self.n_generations = n_generations
        self.size_penalty = size_penalty
        self.random_state = random_state
        self.cv = cv
        self.scoring = scoring
        self.n_neighbors = n_neighbors
        self.alpha = alpha
        self.standardize = standardize
        self.target = target
        self.n_jobs = n_jobs
        self.verbose = verbose

    def _fit(self, x: Samples, y: object) -> None:
        options = {
            "method": as_choice("method", self.method, ("crossover", "probabilities")),
            "population_size": as_integer("population_size", self.population_size),
            "n_generations": as_integer("n_generations", self.n_generations),
            "size_penalty": as_real("size_penalty", self.size_penalty),
            "seed": as_seed(self.random_state),
        }
        self._search(_core.genetic_selector, x, y, options)

    def _warn_of_ignored(self) -> None:
        super()._warn_of_ignored()
        self._only_with("size_penalty", n_features_to_select="best")
