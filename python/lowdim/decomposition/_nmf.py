from typing import TYPE_CHECKING, Any, ClassVar, Self

from lowdim import _core
from lowdim.core._arrays import MatrixLike, Reals, Samples, as_float64
from lowdim.core._call import warn
from lowdim.core._estimator import Editable, Fields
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
from lowdim.decomposition._base import Factorization

if TYPE_CHECKING:
    from sklearn.utils import Tags

_LOSSES = {"frobenius": 2.0, "kullback-leibler": 1.0, "itakura-saito": 0.0}
_STARTS = ("random", "nndsvd", "nndsvda", "nndsvdar", "r1d", "power", "custom")


class NMF(Factorization):
    """Non-negative matrix factorisation: X as W H, with no negative entry in either.

    It finds a local minimum. A step takes O(k) time for each stored entry of X, and O((n + d) k^2).
    The W that it returns is the best one for the final H, as that of :meth:`transform` is.

    Parameters
    ----------
    n_components : int, "auto" or None
        The number of components. "auto" and None take that of a custom start, or else d.
    init : {"nndsvd", "nndsvda", "nndsvdar", "random", "r1d", "power", "custom"}, optional
        The first factors. The default is "nndsvda", or "random" beyond min(n, d) components. Where
        a few columns in large units set the mean of X, it fills each vector with its own mean.

        - "nndsvd": the larger signed part of each singular pair (Boutsidis and Gallopoulos, 2008).
        - "nndsvda": the same, with its zeros raised to the mean of X.
        - "nndsvdar": the same, with its zeros made small and random.
        - "random": random factors.
        - "r1d": the blocks of :class:`R1D`.
        - "power": the leading singular pair of what is left of X, which is clipped at zero each
          time.
        - "custom": the W and H that are given to ``fit``.
    solver : {"cd", "mu", "als"}
        How the factors are updated.

        - "cd": one column at a time, by hierarchical alternating least squares (Cichocki and Phan,
          2009).
        - "mu": by multiplicative updates (Lee and Seung, 2001), under which a zero stays zero.
        - "als": by exact alternating least squares (Kim and Park, 2008).
    beta_loss : {"frobenius", "kullback-leibler", "itakura-saito"} or float
        The loss. The names stand for the beta divergences 2, 1 and 0. All but "frobenius" need the
        solver "mu". With any but 2 and 1, a step takes O(n d k) time even for sparse X.
    tol : float
        The fit stops when the projected gradient has shrunk to this share of its first size; with
        "mu", when ten steps lower the error by less than this share of the first error. A step must
        also lower the loss by a share of less than ``sqrt(tol)``.
    max_iter : int
        The most steps to take. Reaching it draws a ``ConvergenceWarning``.
    random_state : int, RandomState or Generator, optional
        Draws the start, and the order for ``shuffle``. None is the same as 0.
    alpha_W, alpha_H, l1_ratio : float
        The penalty on W is ``d * alpha_W * (l1_ratio * sum(W) + (1 - l1_ratio) * |W|^2 / 2)``, and
        that on H has n for d. ``alpha_H="same"`` takes ``alpha_W``.
    shuffle : bool
        "cd" takes the components in random order.
    accelerate : bool
        "cd" and "als" extrapolate H (Ang and Gillis, 2019), and "cd" repeats its sweeps. They then
        need several times fewer steps, but may end in another local minimum.
    n_jobs, verbose
        As for :func:`knn`.

    Attributes
    ----------
    components_ : ndarray of shape (k, d)
        The factor H.
    reconstruction_err_ : float
        The root of twice the divergence; for "frobenius", ``|X - W H|``.
    n_components_, n_iter_ : int
        The number of components, and of the steps that the fit took.

    Examples
    --------
    >>> model = NMF(1)
    >>> model.inverse_transform(model.fit_transform([[3, 4], [6, 8]])).round(6)
    array([[3., 4.],
           [6., 8.]])
    """

    _editable: ClassVar[Editable] = {"components_": "components"}

    def __init__(
        self,
        n_components: int | str | None = "auto",
        *,
        init: str | None = None,
        solver: str = "cd",
        beta_loss: str | float = "frobenius",
        tol: float = 1e-4,
        max_iter: int = 200,
        random_state: Seed = None,
        alpha_W: float = 0.0,
        alpha_H: float | str = "same",
        l1_ratio: float = 0.0,
        shuffle: bool = False,
        accelerate: bool = False,
        n_jobs: int | None = None,
        verbose: bool = False,
    ) -> None:
        self.n_components = n_components
        self.init = init
        self.solver = solver
        self.beta_loss = beta_loss
        self.tol = tol
        self.max_iter = max_iter
        self.random_state = random_state
        self.alpha_W = alpha_W
        self.alpha_H = alpha_H
        self.l1_ratio = l1_ratio
        self.shuffle = shuffle
        self.accelerate = accelerate
        self.n_jobs = n_jobs
        self.verbose = verbose

    def fit(
        self,
        X: MatrixLike,
        y: object = None,
        W: MatrixLike | None = None,
        H: MatrixLike | None = None,
    ) -> Self:
        """Fit to the rows of X; with ``init="custom"``, from W and H."""
        self._factorize(X, _custom_start(W, H))
        return self

    def fit_transform(
        self,
        X: MatrixLike,
        y: object = None,
        W: MatrixLike | None = None,
        H: MatrixLike | None = None,
    ) -> Reals:
        """Fit as ``fit`` does, and return the factor W."""
        return self._factorize(X, _custom_start(W, H))

    def _fit(self, x: Samples, start: Any) -> None:
        if start and self.init != "custom":
            warn("W and H are ignored, as they act only with init='custom'.", RuntimeWarning)
            start = {}
        count = None if self.n_components == "auto" else self.n_components
        options = start | {
            "n_components": as_optional_integer("n_components", count),
            "start": "auto" if self.init is None else as_choice("init", self.init, _STARTS),
            "solver": as_choice("solver", self.solver, ("cd", "mu", "als")),
            "beta": _as_beta(self.beta_loss),
            "tol": as_real("tol", self.tol),
            "max_iter": as_integer("max_iter", self.max_iter),
            "alpha_w": as_real("alpha_W", self.alpha_W),
            "alpha_h": None if self.alpha_H == "same" else as_real("alpha_H", self.alpha_H),
            "l1_ratio": as_real("l1_ratio", self.l1_ratio),
            "shuffle": as_flag("shuffle", self.shuffle),
            "accelerate": as_flag("accelerate", self.accelerate),
            "seed": as_seed(self.random_state),
        }
        self._run(_core.nmf, x, options)

    def _derive(self, fields: Fields) -> None:
        super()._derive(fields)
        self.reconstruction_err_ = fields["error"]
        self.n_iter_ = fields["n_iter"]

    def _settings_in(self, fields: Fields) -> dict[str, object]:
        return {} if fields["beta"] == 2 else {"beta_loss": fields["beta"], "solver": "mu"}

    def _warn_of_ignored(self) -> None:
        super()._warn_of_ignored()
        self._only_with("shuffle", solver=("cd", "als"))
        penalized = self.alpha_W or self.alpha_H not in ("same", 0)
        self._only_if(penalized, "with a positive alpha_W or alpha_H", "l1_ratio")

    def __sklearn_tags__(self) -> "Tags":
        tags = super().__sklearn_tags__()
        tags.input_tags.positive_only = True
        return tags


def _as_beta(loss: object) -> float:
    if isinstance(loss, str):
        return _LOSSES[as_choice("beta_loss", loss, _LOSSES)]
    return as_real("beta_loss", loss)


def _custom_start(W: MatrixLike | None, H: MatrixLike | None) -> Options:
    given = {"W": W, "H": H}
    return {
        f"initial_{name.lower()}": as_float64(name, factor)
        for name, factor in given.items()
        if factor is not None
    }
