"""The base of every estimator. Only this file and its subclasses import scikit-learn."""

import abc
import inspect
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from functools import partial
from typing import TYPE_CHECKING, Any, ClassVar, Self, cast

import numpy as np
from numpy.typing import NDArray
from sklearn.base import BaseEstimator, ClassNamePrefixFeaturesOutMixin, TransformerMixin
from sklearn.exceptions import NotFittedError
from sklearn.utils.validation import check_is_fitted, validate_data

from lowdim import _core
from lowdim.core._arrays import (
    MatrixLike,
    Reals,
    Samples,
    as_dense,
    dtype_of,
    shape_of,
    with_dtype,
)
from lowdim.core._blocks import Blocks, MappedBlocks
from lowdim.core._call import Result, call
from lowdim.core._edits import Snapshot, as_field
from lowdim.core._hints import SEARCH_ALGORITHM, Hints, require_metric_for_tree
from lowdim.core._ignored import warn_if_given, warn_of_idle_kernel_arguments, warn_of_idle_power
from lowdim.core._maps import is_large_map, is_mapped, map_blocks
from lowdim.core._metric_rows import GAP_METRICS, fitted_rows, new_rows
from lowdim.core._mixed import Coding

if TYPE_CHECKING:
    from sklearn.utils import Tags

Fields = dict[str, Any]
Editable = Mapping[str, str]  # For each attribute, the key of the model's field that it shows.


class Estimator(BaseEstimator, abc.ABC):
    """Converts input, calls the core, and keeps the model that it returns.

    A subclass has the parameters ``n_jobs`` and ``verbose``, and implements ``_fit``. Its fitted
    attributes follow from the model in ``_derive``, whether that was fitted, unpickled or loaded.
    Changes to those in ``_editable`` go back into the model before it is next used or stored.
    """

    n_jobs: int | None
    verbose: bool
    _model: _core.Model
    _computed: dict[str, Any]
    _coding: Coding | None = None  # How the mixed columns of X became numbers, for "gower".
    _hints: ClassVar[Hints] = {}  # The parameters that only scikit-learn's solvers need.
    _editable: ClassVar[Editable] = {}
    _snapshots: dict[str, Snapshot]  # Of those attributes, when they last agreed with the model.

    @abc.abstractmethod
    def _fit(self, x: Samples, y: object, /) -> None:
        """Check the parameters, call the core, and give its model to ``_keep``."""

    def _keep(self, model: _core.Model) -> None:
        self._model = model
        self._derive(model.fields())
        self._take_snapshots(vars(self))

    def _derive(self, fields: Fields) -> None:
        """Set the fitted attributes from the model's fields. An override calls this first."""

    def _settings_in(self, fields: Fields) -> dict[str, object]:
        """For a model from C++: the parameters that no field or count of the same name gives."""
        return {}

    def _shapes_beside_model(self) -> dict[str, tuple[int, ...]]:
        """The shapes of the arrays that a fit sets although the model does not hold them."""
        return {"feature_names_in_": (self._model.n_features,)}

    def fit(self, X: MatrixLike, y: object = None) -> Self:
        """Fit to the rows of X. If that fails or is interrupted, the estimator stays as it was."""
        self._check_hints()
        with self._undone_on_failure():
            if is_mapped(X) and not self._obstacle_to_blocks() and self._streams(X, y):
                X = MappedBlocks(X, self.n_jobs)
            self._begin_fit(samples := self._check_input(X, reset=True))
            self._fit(samples, y)
            self._warn_of_ignored()  # Last, so that a bad value gets its error.
        return self

    def _check_hints(self) -> None:
        for name, check in self._hints.items():
            check(name, value := getattr(self, name))
            if check is SEARCH_ALGORITHM:
                require_metric_for_tree(name, value, self._distance, self._metric_params)

    def _warn_of_ignored(self) -> None:
        """A subclass adds the parameters of its own that act only with some settings."""
        given = vars(self)
        if "p" in given:
            warn_of_idle_power(given.get("metric"), given["p"])
        if "coef0" in given and "kernel" in given:
            warn_of_idle_kernel_arguments(given)

    def _only_if(
        self, holds: object, condition: str, *names: str, category: type[Warning] = UserWarning
    ) -> None:
        """Unless the condition holds, warn of those of these parameters that are not defaults."""
        parameters = {} if holds else inspect.signature(type(self)).parameters
        for name in filter(parameters.__contains__, names):
            warn_if_given(name, getattr(self, name), parameters[name].default, condition, category)

    def _only_with(self, *names: str, **settings: object) -> None:
        """The same for other parameters' values; a tuple lists alternatives."""
        for setting, wanted in settings.items():
            choices = wanted if isinstance(wanted, tuple) else (wanted,)
            value = getattr(self, setting)
            if not ((value is None or np.isscalar(value)) and value in choices):
                condition = f"with {setting}={' or '.join(map(repr, choices))}"
                return self._only_if(False, condition, *names)

    def _obstacle_to_blocks(self) -> str | None:
        """The setting, if any, with which a method that takes ``Blocks`` cannot."""
        return None

    def _streams(self, x: NDArray[Any], y: object, /) -> bool:
        """Whether to fit to this memory map in blocks, rather than read it where it lies."""
        return False

    @contextmanager
    def _undone_on_failure(self) -> Iterator[None]:
        before = dict(self.__dict__)
        try:
            yield
        except BaseException:
            self.__dict__ = before
            raise

    def _begin_fit(self, samples: Samples) -> None:
        self._dtype = dtype_of(samples)
        self._computed = {}

    def _check_input(self, X: MatrixLike, reset: bool) -> Samples:
        # The functions of the core that are given blocks take them in place of an array.
        samples = cast(Samples, X) if isinstance(X, Blocks) else self._read(X, reset)
        if (
            not reset
            and self._distance not in GAP_METRICS
            and (not self._core_checks_entries() or shape_of(samples)[1] != self.n_features_in_)
        ):
            # As in scikit-learn, a NaN is reported before a wrong width.
            call(partial(_core.require_finite, samples), self.n_jobs)
        # Only the shape and the column names are looked at.
        is_frame = hasattr(X, "columns") and len(X.columns) == shape_of(samples)[1]
        described = X if is_frame else np.broadcast_to(0, shape_of(samples))
        validate_data(self, described, reset=reset, skip_check_array=True)
        return samples

    def _read(self, X: MatrixLike, reset: bool) -> Samples:
        if not reset:
            if self._coding is not None and hasattr(X, "columns"):
                # Columns in the wrong order are reported as such, not as cells of the wrong type.
                validate_data(self, X, reset=False, skip_check_array=True)
            return new_rows("X", X, self._coding)
        samples, coding = fitted_rows("X", X, self._distance, self._metric_params)
        if coding is not None or self._coding is not None:
            self._coding = coding
        return samples

    @property
    def _distance(self) -> Any:
        """The metric that X is read for, if the estimator has one."""
        if getattr(self, "affinity", None) == "precomputed_nearest_neighbors":
            return "precomputed"
        return getattr(self, "metric", None)

    @property
    def _metric_params(self) -> Any:
        return getattr(self, "metric_params", None)

    def _core_checks_entries(self) -> bool:
        """Whether the model's transform reports a bad entry as one of X, or may accept a NaN."""
        return False

    def _call(self, function: Callable[[_core.Call], Result]) -> Result:
        return call(function, self.n_jobs, self.verbose)

    def _apply(self, method: str, X: MatrixLike) -> Any:
        """Call a method of the model on rows like the fitted ones."""
        if is_large_map(X):
            return map_blocks(partial(self._apply, method), X)
        function, rows, _ = self._bound(method, X)
        return self._call(partial(function, rows))

    def _map(self, method: str, X: MatrixLike, check: bool = False) -> Reals:
        """The same, with the result in the type of X; ``check`` refuses NaN first."""
        if is_large_map(X):
            return map_blocks(partial(self._map, method, check=check), X)
        function, rows, dtype = self._bound(method, X)
        if check:
            call(partial(_core.require_finite, rows), self.n_jobs)
        result: Reals = self._call(partial(function, rows))
        return result.astype(dtype, copy=False)

    def _map_back(self, X: MatrixLike) -> Reals:
        model = self._fitted_model()
        points = as_dense("X", X)
        rows: Reals = self._call(partial(model.inverse_transform, with_dtype(points, self._dtype)))
        return rows.astype(points.dtype, copy=False)

    def _bound(self, method: str, X: MatrixLike) -> tuple[Callable[..., Any], Samples, Any]:
        function = getattr(self._fitted_model(), method)
        samples = self._check_input(X, reset=False)
        return function, with_dtype(samples, self._dtype), dtype_of(samples)

    def _fitted_model(self) -> _core.Model:
        check_is_fitted(self)
        self._take_edits()
        return self._model

    def _take_snapshots(self, attributes: Mapping[str, Any]) -> None:
        fields = self._model.fields() if self._editable else {}
        self._snapshots = {
            name: Snapshot(attributes[name], fields[key])
            for name, key in self._editable.items()
            if name in attributes
        }

    def _take_edits(self) -> None:
        """Make a new model if the user has assigned an editable attribute, or written into it."""
        now = vars(self)
        seen = now.get("_snapshots", {})
        edits = {
            name: now[name]
            for name in self._editable
            if name in now and not (name in seen and seen[name].shows(now[name]))
        }
        if edits:
            with self._undone_on_failure():
                self._rebuild(edits)

    def _rebuild(self, edits: dict[str, Any]) -> None:
        is_fitted = "_model" in vars(self)
        old, before = (self._model, self._derived()) if is_fitted else (self._blank_model(), {})
        fields = self._edited(old.fields(), edits)
        self._model = model = call(partial(_core.Model, old.type, fields), self.n_jobs)
        if not is_fitted:
            self._dtype, self._computed = np.dtype(np.float64), {}
        width = self.__dict__.setdefault("n_features_in_", model.n_features)
        fault = model.fault()
        if fault or model.n_features != width:
            raise ValueError(
                f"The new {' and '.join(edits)} cannot be used: "
                f"{fault or f'the model takes {width} features'}. Keep the shape, or assign the "
                "attributes that go with it too."
            )
        # The user's own arrays stay in place, so that later changes to them count too.
        for name, value in self._derived().items():
            if name not in edits and not (name in before and _is_same(value, before[name])):
                setattr(self, name, value)
        self._take_snapshots(vars(self))

    def _edited(self, fields: Fields, edits: dict[str, Any]) -> Fields:
        """The fields with these attributes in them. An override adjusts what depends on them."""
        keys = self._editable
        return fields | {keys[n]: as_field(n, value, fields[keys[n]]) for n, value in edits.items()}

    def _blank_model(self) -> _core.Model:
        """What assigned attributes go into if there was no fit."""
        raise NotFittedError(f"Fit this {type(self).__name__} before you assign its attributes.")

    def _field(self, name: str) -> Any:
        return self._fitted_model().fields()[name]

    def _on_demand(self, name: str, compute: Callable[[_core.Call], Reals]) -> Reals:
        """A fitted attribute that is costly and often unused is computed when it is first read."""
        check_is_fitted(self)
        if name not in self._computed:
            self._computed[name] = self._call(compute)
        result: Reals = self._computed[name]
        return result

    def __getstate__(self) -> dict[str, Any]:
        """The model as plain values and arrays, and whatever else does not follow from it."""
        if "_model" not in vars(self):
            return dict(super().__getstate__())
        self._take_edits()
        state = dict(super().__getstate__())
        del state["_snapshots"]
        for name, derived in self._derived().items():
            if name in state and _is_same(state[name], derived):
                del state[name]
        fields = self._model.fields()
        if fields.get("index") is not None:
            fields["index"] = fields["index"].fields()
        return state | {"_model": (self._model.type, fields), "_computed": {}}

    def __setstate__(self, state: dict[str, Any]) -> None:
        # A pickle from an earlier release lacks the parameters that were added since.
        parameters = inspect.signature(type(self)).parameters.values()
        defaults = {p.name: p.default for p in parameters if p.default is not p.empty}
        super().__setstate__(defaults | vars(self) | state)
        if "_model" in state:
            self._restore(call(partial(_core.Model, *state["_model"]), self.n_jobs))

    def _restore(self, model: _core.Model) -> dict[str, Any]:
        """Keep a model that was stored, and return the attributes that follow from it.

        One that the user had changed stays changed.
        """
        self._model, self._computed = model, {}
        derived = self._derived()
        for name, value in derived.items():
            if _is_same(vars(self).get(name, value), value):
                setattr(self, name, value)
        self._take_snapshots(derived)
        return derived

    def _derived(self) -> dict[str, Any]:
        """What ``_derive`` makes of the model, whatever the attributes are now."""
        twin: Any = object.__new__(type(self))
        given = {name: value for name, value in vars(self).items() if not name.endswith("_")}
        vars(twin).update(given)
        twin._derive(self._model.fields())
        return {name: value for name, value in vars(twin).items() if name not in given}

    def __sklearn_tags__(self) -> "Tags":
        tags = super().__sklearn_tags__()
        precomputed = getattr(self, "metric", None) == "precomputed"
        tags.input_tags.pairwise = tags.input_tags.positive_only = precomputed
        tags.input_tags.allow_nan = getattr(self, "metric", None) in GAP_METRICS
        return tags


class Transformer(ClassNamePrefixFeaturesOutMixin, TransformerMixin, Estimator):
    """An estimator whose model maps new rows."""

    def transform(self, X: MatrixLike) -> Reals:
        """Map new rows to the coordinates of the fitted model.

        With precomputed input, each row holds the distances, affinities or kernel values to all the
        fitted points. The work is done in the precision of the fit; the result has the type of X.
        """
        return self._map("transform", X)

    def __sklearn_tags__(self) -> "Tags":
        tags = super().__sklearn_tags__()
        tags.transformer_tags.preserves_dtype = ["float64", "float32"]
        return tags


class Embedding(Transformer):
    """A transformer that sets ``embedding_``."""

    embedding_: Reals

    def fit_transform(self, X: MatrixLike, y: object = None) -> Reals:
        """Fit to the rows of X, and return a copy of their embedding."""
        return self.fit(X, y).embedding_.copy()

    def _derive(self, fields: Fields) -> None:
        super()._derive(fields)
        self.embedding_ = fields["embedding"]

    @property
    def _n_features_out(self) -> int:
        return int(self.embedding_.shape[1])


def _is_same(one: object, other: object) -> bool:
    """Whether two fitted attributes are equal, in their types too."""
    if not (isinstance(one, np.ndarray) and isinstance(other, np.ndarray)):
        return type(one) is type(other) and one == other
    is_view = one.__array_interface__ == other.__array_interface__
    return is_view or (one.dtype == other.dtype and np.array_equal(one, other))
