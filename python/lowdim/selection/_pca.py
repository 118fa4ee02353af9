from functools import partial
from typing import TYPE_CHECKING

from lowdim import _core
from lowdim.core._arrays import Samples
from lowdim.core._estimator import Fields
from lowdim.core._parameters import Options, as_choice, as_flag, as_optional_integer
from lowdim.linalg._options import as_eigen_solver
from lowdim.selection._base import Selector

if TYPE_CHECKING:
    from sklearn.utils import Tags

_METHODS = ("pivoted", "importance", "per_component", "sparse")


class PCASelector(Selector):
    """Keeps features by their loadings on the principal components, without labels.

    It costs a :class:`PCA`, or a few :class:`SparsePCA`. Constant columns come last.

    Parameters
    ----------
    n_features_to_select : int or float, optional
        A number or a share. None is half of the columns.
    method : {"pivoted", "importance", "per_component", "sparse"}
        How the features are taken. With fewer components than features to select, the rules that go
        by component start again on the features that are left.

        - "pivoted": the column pivots of the components (Golub, Klema and Stewart, 1976), which
          avoids redundant features.
        - "importance": the highest scores, redundant or not.
        - "per_component": each component's largest loading among the features that are left
          (Jolliffe, 1972).
        - "sparse": the same for sparse components that have just enough features in all.
    n_components : int, optional
        The number of components. The default is the number of features to select, or for "sparse"
        its square root. Those beyond the rank of X are left out.
    standardize : bool
        Divide each column by its standard deviation. Without that, large units dominate.
    eigen_solver : {"auto", "dense", "iterative", "spectra"}
        The route to the eigenvectors, as ``solver`` is for :func:`eigsh`.
    n_jobs, verbose
        As for :func:`knn`.

    Attributes
    ----------
    selected_ : ndarray of int
        The kept columns, in the order in which they were taken.
    scores_ : ndarray of shape (d,)
        Each column's share of the variance of the components. Only "importance" selects by it.
    components_ : ndarray of shape (components, d)
        The components whose loadings were used.

    Examples
    --------
    >>> X = [[1, 2, 1], [2, 4, 0], [3, 6, 0], [4, 8, 1]]
    >>> PCASelector(2).fit(X).get_support()
    array([False,  True,  True])
    >>> PCASelector(2, method="importance").fit(X).get_support()
    array([ True,  True, False])
    """

    def __init__(
        self,
        n_features_to_select: int | float | None = None,
        *,
        method: str = "pivoted",
        n_components: int | None = None,
        standardize: bool = False,
        eigen_solver: str = "auto",
        n_jobs: int | None = None,
        verbose: bool = False,
    ) -> None:
        self.n_features_to_select = n_features_to_select
        self.method = method
        self.n_components = n_components
        self.standardize = standardize
        self.eigen_solver = eigen_solver
        self.n_jobs = n_jobs
        self.verbose = verbose

    def _fit(self, x: Samples, y: object) -> None:
        options: Options = {
            "n_features_to_select": self._count(),
            "method": as_choice("method", self.method, _METHODS),
            "n_components": as_optional_integer("n_components", self.n_components),
            "standardize": as_flag("standardize", self.standardize),
            "eigen_solver": as_eigen_solver(self.eigen_solver),
        }
        self._keep(self._call(partial(_core.pca_selector, x, options)))

    def _derive(self, fields: Fields) -> None:
        super()._derive(fields)
        self.components_ = fields["components"]

    def __sklearn_tags__(self) -> "Tags":
        tags = super().__sklearn_tags__()
        tags.input_tags.sparse = True
        return tags
