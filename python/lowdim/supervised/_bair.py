from functools import partial

from lowdim import _core
from lowdim.core._arrays import Samples
from lowdim.core._estimator import Fields
from lowdim.core._parameters import Seed, as_integer, as_optional_integer, as_optional_real, as_seed
from lowdim.core._targets import as_targets
from lowdim.linalg._options import as_eigen_solver
from lowdim.supervised._base import SupervisedProjection


class BairSupervisedPCA(SupervisedProjection):
    """PCA on the features that are most related to y (Bair, Hastie, Paul and Tibshirani, 2006).

    It is meant for far more features than rows. Features that matter only jointly are missed. To
    predict, put a regression after it in a pipeline.

    Parameters
    ----------
    n_components : int
        The number of columns of the result.
    threshold : float, optional
        Keep the features whose ``scores_`` reach it.
    n_features_to_select : int, optional
        Keep this many features, in place of ``threshold``. With neither, it takes the best of 20
        counts for the cross-validated regression of y, or of the indicators of its classes, on the
        components.
    cv : int
        The number of folds for that choice. Each screens the features afresh.
    target : {"auto", "classes", "real"}
        As for :class:`SupervisedPCA`.
    random_state : int, RandomState or Generator, optional
        Draws the folds.
    eigen_solver : {"auto", "dense", "iterative", "spectra"}
        The route to the eigenvectors, as ``solver`` is for :func:`eigsh`.
    n_jobs, verbose
        As for :func:`knn`.

    Attributes
    ----------
    components_ : array of shape (n_components, d)
        Orthonormal, and zero in the features that were not kept.
    mean_ : array of shape (d,)
        The mean of each feature.
    explained_variance_ : array of shape (n_components,)
        The variance along each component.
    scores_ : array of shape (d,)
        The magnitude of each feature's correlation with y, as a root mean square if y has several
        columns. For classes it is the correlation ratio, which ranks as the F statistic does.
    selected_ : array of int
        The kept features, the best first.
    threshold_ : float
        The lowest score of a kept feature.

    Examples
    --------
    >>> X = [[9, 0.0, 1], [-9, 1, 2], [-9, 2, 3], [9, 3, 5]]
    >>> BairSupervisedPCA(1, threshold=0.5).fit(X, [0.5, 1.5, 2.5, 3.5]).selected_
    array([1, 2])
    """

    def __init__(
        self,
        n_components: int = 2,
        *,
        threshold: float | None = None,
        n_features_to_select: int | None = None,
        cv: int = 5,
        target: str = "auto",
        random_state: Seed = None,
        eigen_solver: str = "auto",
        n_jobs: int | None = None,
        verbose: bool = False,
    ) -> None:
        self.n_components = n_components
        self.threshold = threshold
        self.n_features_to_select = n_features_to_select
        self.cv = cv
        self.target = target
        self.random_state = random_state
        self.eigen_solver = eigen_solver
        self.n_jobs = n_jobs
        self.verbose = verbose

    def _fit(self, x: Samples, y: object) -> None:
        options = {
            "n_components": as_integer("n_components", self.n_components),
            "threshold": as_optional_real("threshold", self.threshold),
            "n_features_to_select": as_optional_integer(
                "n_features_to_select", self.n_features_to_select
            ),
            "folds": as_integer("cv", self.cv),
            "seed": as_seed(self.random_state),
            "eigen_solver": as_eigen_solver(self.eigen_solver),
        }
        targets = as_targets(y, self.target).values
        self._keep(self._call(partial(_core.bair_pca, x, targets, options)))

    def _derive(self, fields: Fields) -> None:
        super()._derive(fields)
        self.scores_, self.selected_ = fields["scores"], fields["selected"]
        self.explained_variance_ = fields["variances"]
        self.threshold_ = float(self.scores_[self.selected_[-1]])

    def _warn_of_ignored(self) -> None:
        super()._warn_of_ignored()
        self._only_with("cv", n_features_to_select=None, threshold=None)
