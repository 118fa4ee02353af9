from functools import partial
from typing import Any, ClassVar

import numpy as np
from numpy.typing import NDArray
from sklearn.base import ClassifierMixin, clone
from sklearn.utils.validation import column_or_1d

from lowdim import _core
from lowdim.core._arrays import MatrixLike, Reals, Samples, as_float64, as_vector, to_matrix
from lowdim.core._edits import as_field
from lowdim.core._errors import ParameterError
from lowdim.core._estimator import Editable, Fields
from lowdim.core._parameters import Options, as_choice, as_flag, as_optional_integer, as_real
from lowdim.core._targets import as_classes
from lowdim.linalg._options import as_eigen_solver
from lowdim.supervised._base import SupervisedProjection


def shrinkage_options(shrinkage: object) -> Options:
    if isinstance(shrinkage, str) and shrinkage == "auto":
        return {"ledoit_wolf": True}
    if shrinkage is None:
        return {}
    return {"shrinkage": as_real("shrinkage, unless 'auto' or None,", shrinkage)}


class LinearDiscriminantAnalysis(ClassifierMixin, SupervisedProjection):
    """Fisher's directions, along which the classes lie farthest apart for their spread.

    It is also the classifier for normal classes that share one covariance. With s the lesser of n
    and d, it takes O(n d s) time and O(d s) memory.

    Parameters
    ----------
    n_components : int, optional
        At most min(d, the number of classes - 1), which is the default. Affects only ``transform``.
    shrinkage : float or "auto", optional
        From 0 to 1: how far the covariance moves toward a multiple of the identity. "auto" moves
        that of each class toward its diagonal, by the amount of Ledoit and Wolf (2004). Use it
        unless there are many more rows than columns.
    priors : array-like of shape (n_classes,), optional
        The probability of each class. The default is its share of the rows.
    store_covariance : bool
        Whether to set ``covariance_``.
    tol : float
        The least deviation within the classes that any direction is taken to have, as a share of
        that of its columns. A direction that separates the classes perfectly thus comes first.
    covariance_estimator : estimator, optional
        Its ``covariance_``, when fitted to each class, serves in place of shrinkage.
    eigen_solver : {"auto", "dense", "iterative", "spectra"}
        The route to the eigenvectors, as ``solver`` is for :func:`eigsh`.
    n_jobs, verbose
        As for :func:`knn`.
    solver : {"svd", "lsqr", "eigen"}
        As in scikit-learn, the last two weigh the covariances of the classes by the priors and
        set ``covariance_``, and with "eigen" ``transform`` is not centred. All take shrinkage.

    Attributes
    ----------
    classes_, priors_ : ndarray of shape (n_classes,)
        The distinct labels of y, and the probability of each.
    means_ : ndarray of shape (n_classes, d)
        The mean of each class.
    xbar_, mean_ : ndarray of shape (d,)
        The average of the class means, weighted by the priors; zero with ``solver="eigen"``.
    scalings_ : ndarray of shape (d, min(d, n_classes - 1))
        All the directions, scaled so that the covariance along them is the identity.
    components_ : ndarray of shape (k, d)
        The first ``n_components`` directions, one in each row.
    eigenvalues_ : ndarray of shape (k,)
        Along each direction, the variance between the classes over that within them.
    explained_variance_ratio_ : ndarray of shape (k,)
        The eigenvalues, as shares of their sum over all the directions.
    coef_, intercept_ : ndarray of shapes (n_classes, d) and (n_classes,)
        The weights and constants of ``decision_function``. Two classes have one row.
    covariance_ : ndarray of shape (d, d)
        The covariance within the classes. It is set only with ``store_covariance``.

    Examples
    --------
    >>> X = [[0, 0], [1, 2], [2, 3], [2, 0], [3, 1], [4, 3]]
    >>> model = LinearDiscriminantAnalysis().fit(X, list("aaabbb"))
    >>> model.predict([[3, 5], [1, -1]]).tolist()
    ['a', 'b']
    >>> model.transform(X).shape
    (6, 1)
    """

    _editable: ClassVar[Editable] = {
        **SupervisedProjection._editable,
        "xbar_": "mean",
        "scalings_": "discriminants",
        "coef_": "coefficients",
        "intercept_": "intercepts",
    }

    def __init__(
        self,
        n_components: int | None = None,
        *,
        shrinkage: float | str | None = None,
        priors: MatrixLike | None = None,
        store_covariance: bool = False,
        tol: float = 1e-4,
        covariance_estimator: Any = None,
        eigen_solver: str = "auto",
        solver: str = "svd",
        n_jobs: int | None = None,
        verbose: bool = False,
    ) -> None:
        self.n_components = n_components
        self.shrinkage = shrinkage
        self.priors = priors
        self.store_covariance = store_covariance
        self.tol = tol
        self.covariance_estimator = covariance_estimator
        self.eigen_solver = eigen_solver
        self.solver = solver
        self.n_jobs = n_jobs
        self.verbose = verbose

    def _fit(self, x: Samples, y: object) -> None:
        numbers, classes = as_classes(y)
        assert classes is not None
        if np.ndim(np.asarray(y, object) if isinstance(y, list | tuple) else np.asarray(y)) == 2:
            column_or_1d(numbers[:, None], warn=True)  # Classifiers warn of a column.
        solver = as_choice("solver", self.solver, ("svd", "lsqr", "eigen"))
        stores = as_flag("store_covariance", self.store_covariance)
        options: Options = {
            "n_components": as_optional_integer("n_components", self.n_components),
            "priors": None if self.priors is None else as_vector("priors", self.priors).tolist(),
            "store_covariance": stores or solver != "svd",
            "center": solver != "eigen",
            "tol": as_real("tol", self.tol),
            "shrinkage": None if solver == "svd" else 0.0,  # Any number weighs by the priors.
            **shrinkage_options(self.shrinkage),
            "eigen_solver": as_eigen_solver(self.eigen_solver),
        }
        if self.covariance_estimator is not None:
            options["class_covariances"] = self._class_covariances(x, numbers)
        self._keep(self._call(partial(_core.linear_discriminant, x, numbers, options)))
        self.classes_ = classes

    def _derive(self, fields: Fields) -> None:
        super()._derive(fields)
        self.classes_ = np.arange(len(fields["priors"]))  # Numbers, until a fit gives the labels.
        self.priors_, self.means_ = fields["priors"], fields["means"]
        # Copies, since a change to them must go through ``_edited``.
        self.mean_, self.xbar_ = fields["mean"].copy(), fields["mean"].copy()
        self.scalings_ = fields["discriminants"].T.copy()
        self.coef_, self.intercept_ = fields["coefficients"].copy(), fields["intercepts"].copy()
        self.eigenvalues_ = fields["eigenvalues"][: self.n_components_]
        self.explained_variance_ratio_ = self.eigenvalues_ / (fields["eigenvalues"].sum() or 1)
        self.__dict__.pop("covariance_", None)
        if fields["covariance"].size:
            self.covariance_ = fields["covariance"]

    def _edited(self, fields: Fields, edits: dict[str, Any]) -> Fields:
        """As in scikit-learn, only ``coef_`` and ``intercept_`` then decide the classes."""
        if "scalings_" in edits:
            axes = as_field("scalings_", edits["scalings_"], fields["discriminants"]).T
            edits = {"components_": axes[: self.n_components_]} | edits | {"scalings_": axes}
        return super()._edited(fields, edits) | {"by_coefficients": True}

    def _settings_in(self, fields: Fields) -> dict[str, object]:
        return {"store_covariance": fields["covariance"].size > 0}

    def _class_covariances(self, x: Samples, numbers: NDArray[Any]) -> Reals:
        if not hasattr(self.covariance_estimator, "fit"):
            raise ParameterError("covariance_estimator must have a fit method.")
        self._call(partial(_core.require_finite, x))
        rows, estimates = to_matrix(x), []
        if len(numbers) != rows.shape[0]:
            raise ValueError(f"y has {len(numbers)} rows, but X has {rows.shape[0]}.")
        for number in range(numbers.max() + 1):
            estimator = clone(self.covariance_estimator, safe=False)
            estimator.fit(rows[numbers == number])
            if not hasattr(estimator, "covariance_"):
                raise ValueError("covariance_estimator does not have a covariance_ attribute.")
            estimates.append(np.atleast_2d(estimator.covariance_))
        return as_float64("The result of covariance_estimator", np.concatenate(estimates))

    def predict(self, X: MatrixLike) -> NDArray[Any]:
        """The most probable class of each row."""
        numbers = self._apply("predict", X)
        labels: NDArray[Any] = self.classes_[numbers]
        return labels

    def predict_proba(self, X: MatrixLike) -> Reals:
        """The probability of each class, in the order of ``classes_``."""
        return self._map("predict_proba", X)

    def predict_log_proba(self, X: MatrixLike) -> Reals:
        """The logarithm of the probability of each class, computed without underflow."""
        logs = self._map("predict_log_proba", X)
        logs[logs > -np.finfo(logs.dtype).epsneg] = 0  # Their probabilities round to 1.
        return logs

    def decision_function(self, X: MatrixLike) -> Reals:
        """``X @ coef_.T + intercept_``; for two classes, a vector of the second one's log odds."""
        scores = self._map("decision_function", X)
        return scores[:, 0] if scores.shape[1] == 1 else scores
