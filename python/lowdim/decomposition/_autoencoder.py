from collections.abc import Sequence
from functools import partial
from itertools import pairwise

import numpy as np

from lowdim import _core
from lowdim.core._arrays import Reals, Samples, as_indices
from lowdim.core._estimator import Fields
from lowdim.core._parameters import (
    Seed,
    as_choice,
    as_flag,
    as_integer,
    as_optional_real,
    as_real,
    as_seed,
)
from lowdim.decomposition._base import Invertible


class Autoencoder(Invertible):
    """A small network that passes each row through a narrow code (Hinton and Salakhutdinov, 2006).

    :meth:`transform` is the encoder, and :meth:`inverse_transform` the decoder. A linear network
    finds the subspace of :class:`PCA`, though not its axes (Baldi and Hornik, 1989). A pass takes
    O(n) times the number of weights, in float64.

    Parameters
    ----------
    n_components : int
        The width of the code.
    hidden_layer_sizes : sequence of int
        The layers between the input and the code; the decoder mirrors them. It may be empty.
    activation : {"tanh", "relu", "identity"}
        The function that the hidden layers apply. The code and the output are linear.
    standardize : bool
        Give each feature unit variance. Otherwise one scale serves all, which keeps distances.
    solver : {"auto", "adam", "lbfgs"}
        "adam" trains on batches, and "lbfgs" on all the rows. "auto" takes "lbfgs" for a linear
        network, and "adam" otherwise.
    max_iter : int
        The most passes over the rows, or steps of L-BFGS.
    tol : float, optional
        Training has stalled when ``n_iter_no_change`` passes lower the loss by less than this
        share. L-BFGS then ends; Adam quarters its rate, and ends at the third stall. The default is
        1e-3 for Adam and 1e-10 for L-BFGS.
    n_iter_no_change : int
        The number of passes over which ``tol`` is judged.
    learning_rate : float
        The rate with which Adam starts.
    batch_size : int
        The number of rows in each step of Adam.
    validation_fraction : float
        Adam judges a stall on this share of the rows, held out, and keeps the weights that were
        best on them. It uses the training loss if they would be fewer than 10.
    random_state : int, RandomState or Generator, optional
        Draws the weights and the batches. None is the same as 0.
    n_jobs, verbose
        As for :func:`knn`.

    Attributes
    ----------
    coefs_, intercepts_ : list of ndarray
        The weights and biases of each layer, which act on ``(X - mean_) / scale_``.
    mean_, scale_ : ndarray of shape (d,)
        What is subtracted from each feature, and what it is then divided by.
    loss_curve_ : list of float
        The mean squared error of a training row in each of the ``n_iter_`` passes, in the units of
        X unless ``standardize``.

    Examples
    --------
    >>> model = Autoencoder(1, hidden_layer_sizes=()).fit([[0, 0], [3, 4], [6, 8]])
    >>> model.inverse_transform(model.transform([[3, 4], [6, 8]])).round(4)
    array([[3., 4.],
           [6., 8.]])
    """

    def __init__(
        self,
        n_components: int = 2,
        *,
        hidden_layer_sizes: Sequence[int] = (64,),
        activation: str = "tanh",
        standardize: bool = False,
        solver: str = "auto",
        max_iter: int = 500,
        tol: float | None = None,
        n_iter_no_change: int = 10,
        learning_rate: float = 3e-3,
        batch_size: int = 64,
        validation_fraction: float = 0.1,
        random_state: Seed = None,
        n_jobs: int | None = None,
        verbose: bool = False,
    ) -> None:
        self.n_components = n_components
        self.hidden_layer_sizes = hidden_layer_sizes
        self.activation = activation
        self.standardize = standardize
        self.solver = solver
        self.max_iter = max_iter
        self.tol = tol
        self.n_iter_no_change = n_iter_no_change
        self.learning_rate = learning_rate
        self.batch_size = batch_size
        self.validation_fraction = validation_fraction
        self.random_state = random_state
        self.n_jobs = n_jobs
        self.verbose = verbose

    def _fit(self, x: Samples, y: object) -> None:
        options = {
            "n_components": as_integer("n_components", self.n_components),
            "hidden_layer_sizes": as_indices("hidden_layer_sizes", self.hidden_layer_sizes),
            "activation": as_choice("activation", self.activation, ("tanh", "relu", "identity")),
            "standardize": as_flag("standardize", self.standardize),
            "solver": as_choice("solver", self.solver, ("auto", "adam", "lbfgs")),
            "max_iter": as_integer("max_iter", self.max_iter),
            "tol": as_optional_real("tol", self.tol),
            "patience": as_integer("n_iter_no_change", self.n_iter_no_change),
            "learning_rate": as_real("learning_rate", self.learning_rate),
            "batch_size": as_integer("batch_size", self.batch_size),
            "validation_fraction": as_real("validation_fraction", self.validation_fraction),
            "seed": as_seed(self.random_state),
        }
        self._keep(self._call(partial(_core.autoencoder, x, options)))

    def _derive(self, fields: Fields) -> None:
        # It has no components_, which the base class would set.
        self.n_components_ = int(fields["widths"][len(fields["widths"]) // 2])
        self.mean_, self.scale_ = fields["mean"], fields["scale"]
        self.loss_curve_ = fields["losses"].tolist()
        self.n_iter_ = len(self.loss_curve_)

    def _settings_in(self, fields: Fields) -> dict[str, object]:
        middle, widths = len(fields["widths"]) // 2, fields["widths"].tolist()
        return {"n_components": widths[middle], "hidden_layer_sizes": tuple(widths[1:middle])}

    def _warn_of_ignored(self) -> None:
        super()._warn_of_ignored()
        self._only_if(
            len(self.hidden_layer_sizes) or self.activation == "identity",
            "with hidden layers",
            "activation",
        )
        is_linear = self.activation == "identity" or not len(self.hidden_layer_sizes)
        self._only_if(
            self.solver == "adam" or (self.solver == "auto" and not is_linear),
            "with solver='adam'",
            *("learning_rate", "batch_size", "validation_fraction"),
        )

    @property
    def coefs_(self) -> list[Reals]:
        """The weights of each layer, with a row for each of its inputs."""
        return [layer[:-1] for layer in self._layers()]

    @property
    def intercepts_(self) -> list[Reals]:
        """The biases of each layer."""
        return [layer[-1] for layer in self._layers()]

    def _layers(self) -> list[Reals]:
        shapes = [(inputs + 1, outputs) for inputs, outputs in pairwise(self._field("widths"))]
        parts = np.split(self._field("parameters"), np.cumsum(np.prod(shapes, axis=1))[:-1])
        return [part.reshape(shape) for part, shape in zip(parts, shapes, strict=True)]
