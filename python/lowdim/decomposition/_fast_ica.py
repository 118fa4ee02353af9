from collections.abc import Callable, Mapping
from functools import partial
from typing import Any, ClassVar

import numpy as np

from lowdim import _core
from lowdim.core._arrays import MatrixLike, Reals, Samples, as_float64, as_vector
from lowdim.core._errors import ParameterError
from lowdim.core._estimator import Editable, Fields
from lowdim.core._hints import Hints, one_of
from lowdim.core._parameters import (
    Options,
    Seed,
    as_choice,
    as_flag,
    as_integer,
    as_optional_integer,
    as_real,
    as_seed,
)
from lowdim.decomposition._base import Invertible
from lowdim.linalg._options import as_eigen_solver

_ALGORITHMS = ("parallel", "deflation", "likelihood", "infomax")


class FastICA(Invertible):
    """Independent component analysis: the sources behind a linear mixture, in no particular order.

    At most one source may be Gaussian. After a :class:`PCA`, a step takes O(n k^2) time.

    Parameters
    ----------
    n_components : int, optional
        The number of sources. The default is min(n, d), to which a larger count is lowered with a
        warning. Sources beyond the rank of X are zero, with a warning.
    algorithm : {"parallel", "deflation", "likelihood", "infomax"}
        How the sources are found. Maximum likelihood does not force them to be uncorrelated.

        - "parallel": by the fixed-point iteration (Hyvarinen, 1999), on all sources at once.
        - "deflation": by that iteration, on one source after the other.
        - "likelihood": by maximum likelihood, which decides for each source between heavy and light
          tails (Lee, Girolami and Sejnowski, 1999).
        - "infomax": by maximum likelihood, for heavy tails only (Bell and Sejnowski, 1995).
    whiten : {"unit-variance", "arbitrary-variance"} or False
        "unit-variance" gives the sources the variance 1, and "arbitrary-variance" about 1 / n.
        False says that X is centred and white already.
    fun : {"logcosh", "exp", "cube"} or callable
        The function that measures how far a source is from Gaussian. Maximum likelihood takes only
        "logcosh". A callable gets one source in each row, or with "deflation" a single vector. It
        returns the derivative g at each entry, and the mean of g' for each source.
    fun_args : dict, optional
        ``alpha``, the slope of "logcosh", from 1 to 2; or the keyword arguments of a callable.
    max_iter : int
        The most steps to take. Reaching it draws a ``ConvergenceWarning``.
    tol : float
        The fit stops when no direction turns by more than this in a step, measured as one less the
        cosine. Maximum likelihood stops when its gradient is below this.
    w_init : array-like of shape (k, k), optional
        The start, in place of a random one.
    random_state : int, RandomState or Generator, optional
        Draws the start. None is the same as 0.
    eigen_solver : {"auto", "dense", "iterative", "spectra"}
        The route to the whitening, as ``solver`` is for :func:`eigsh`.
    n_jobs, verbose
        As for :func:`knn`.
    whiten_solver
        For scikit-learn's solvers. Checked, but without effect.

    Attributes
    ----------
    components_ : ndarray of shape (k, d)
        The unmixing matrix, which takes centred rows to sources.
    mixing_ : ndarray of shape (d, k)
        The pseudo-inverse of ``components_``, which takes sources to centred rows.
    mean_, whitening_ : ndarray of shapes (d,) and (k, d)
        The mean of each feature, and the matrix that whitens the centred rows. They are set only
        with whitening.
    n_iter_ : int
        The number of steps that the fit took.

    Examples
    --------
    >>> import numpy as np
    >>> sources = np.random.default_rng(0).laplace(size=(5000, 2))
    >>> found = FastICA().fit_transform(sources @ [[1, 2], [3, 1]])
    >>> abs(np.corrcoef(sources.T, found.T)[:2, 2:]).max(axis=1).round(2)
    array([1., 1.])
    """

    _hints: ClassVar[Hints] = {"whiten_solver": one_of("svd", "eigh")}
    _editable: ClassVar[Editable] = {
        "components_": "components",
        "mixing_": "mixing",
        "mean_": "mean",
    }

    def __init__(
        self,
        n_components: int | None = None,
        *,
        algorithm: str = "parallel",
        whiten: str | bool = "unit-variance",
        fun: str | Callable[..., Any] = "logcosh",
        fun_args: Mapping[str, Any] | None = None,
        max_iter: int = 200,
        tol: float = 1e-4,
        w_init: MatrixLike | None = None,
        random_state: Seed = None,
        eigen_solver: str = "auto",
        whiten_solver: str = "svd",
        n_jobs: int | None = None,
        verbose: bool = False,
    ) -> None:
        self.n_components = n_components
        self.algorithm = algorithm
        self.whiten = whiten
        self.fun = fun
        self.fun_args = fun_args
        self.max_iter = max_iter
        self.tol = tol
        self.w_init = w_init
        self.random_state = random_state
        self.eigen_solver = eigen_solver
        self.whiten_solver = whiten_solver
        self.n_jobs = n_jobs
        self.verbose = verbose

    def transform(self, X: MatrixLike, copy: bool = True) -> Reals:
        """The sources in new rows. X is never changed, whatever ``copy`` says."""
        as_flag("copy", copy)
        return self._map("transform", X)

    def inverse_transform(self, X: MatrixLike, copy: bool = True) -> Reals:
        """The rows that these sources mix into. X is never changed, whatever ``copy`` says."""
        as_flag("copy", copy)
        return self._map_back(X)

    def _fit(self, x: Samples, y: object) -> None:
        arguments = {} if self.fun_args is None else self.fun_args
        if not isinstance(arguments, Mapping):
            raise ParameterError(f"fun_args must be a dictionary, but is {arguments!r}.")
        options: Options = {
            "n_components": as_optional_integer("n_components", self.n_components),
            "algorithm": as_choice("algorithm", self.algorithm, _ALGORITHMS),
            "whiten": "none",
            "max_iter": as_integer("max_iter", self.max_iter),
            "tol": as_real("tol", self.tol),
            "seed": as_seed(self.random_state),
            "eigen_solver": as_eigen_solver(self.eigen_solver),
        }
        function = None
        if callable(self.fun):
            function = partial(_evaluate, partial(self.fun, **arguments), self.algorithm)
        else:
            names = ("logcosh", "exp", "cube")
            options["contrast"] = as_choice("fun, unless a function,", self.fun, names)
            options["alpha"] = as_real("The alpha in fun_args", arguments.get("alpha", 1))
            if arguments.keys() - {"alpha"}:
                raise ParameterError(f"fun_args may hold only 'alpha', but is {arguments!r}.")
        if self.whiten is not False:
            choices = ("unit-variance", "arbitrary-variance")
            options["whiten"] = as_choice("whiten, unless False,", self.whiten, choices)
        if self.w_init is not None:
            options["initial_unmixing"] = as_float64("w_init", self.w_init)
        self._keep(self._call(partial(_core.fast_ica, x, options, function)))

    def _derive(self, fields: Fields) -> None:
        super()._derive(fields)
        self.mixing_ = self._typed(fields["mixing"]).T
        self.n_iter_ = fields["n_iter"]
        for name in ("mean", "whitening"):
            self.__dict__.pop(f"{name}_", None)
            if fields[name].size:
                setattr(self, f"{name}_", self._typed(fields[name]))

    def _edited(self, fields: Fields, edits: dict[str, Any]) -> Fields:
        if "mixing_" in edits:
            edits = edits | {"mixing_": np.transpose(edits["mixing_"])}
        return super()._edited(fields, edits)

    def _settings_in(self, fields: Fields) -> dict[str, object]:
        return {} if fields["whitening"].size else {"whiten": False, "n_components": None}

    def _warn_of_ignored(self) -> None:
        super()._warn_of_ignored()
        self._only_if(
            self.fun not in ("exp", "cube"), "with fun='logcosh' or a function", "fun_args"
        )
        self._only_if(self.whiten is not False, "with whitening", "eigen_solver")


def _evaluate(fun: Callable[[Reals], Any], algorithm: str, sources: Reals) -> tuple[Reals, Reals]:
    given = sources[0] if algorithm == "deflation" else sources
    results = fun(given)
    if not isinstance(results, tuple | list) or len(results) != 2:
        raise ParameterError("fun must return a pair: g at each entry, and the means of g'.")
    values, slopes = results
    if np.shape(slopes) == given.shape:  # For one source, scikit-learn takes the mean itself.
        slopes = np.mean(slopes, axis=-1)
    name = "The result of fun"
    return as_float64(name, np.atleast_2d(values)), as_vector(name, np.ravel(slopes))
