import pickle
from contextlib import suppress
from functools import partial
from typing import Any

import cloudpickle
import numpy as np
from numpy.typing import NDArray
from sklearn.feature_selection import SelectorMixin
from sklearn.pipeline import Pipeline
from sklearn.utils.validation import check_is_fitted

from lowdim import _core
from lowdim.core._arrays import as_dense
from lowdim.core._call import call
from lowdim.core._errors import ParameterError
from lowdim.core._estimator import Estimator
from lowdim.core._maps import rows_from
from lowdim.distributed._rows import TASK_THREADS, Block, DaskArray, Graph, Rows, new_name


def transform(model: Any, X: DaskArray) -> DaskArray:
    """Apply a fitted model to the rows of a Dask array, lazily and block by block.

    Parameters
    ----------
    model
        Any fitted estimator, or a pipeline. It is copied now, so a later fit does not change the
        result. One that has no ``transform``, such as a mixture or a pipeline that ends in one,
        gives the labels of its ``predict``. If the last step is not lowdim's, the first row of X
        may be computed at once, to learn the shape of the result.
    X : Dask array of shape (n, d)
        The samples, one in each row.

    Returns
    -------
    Dask array of shape (n, k), or (n,) for labels
        With the chunks of rows that X has.

    Examples
    --------
    >>> import dask.array as da
    >>> import lowdim
    >>> model = lowdim.PCA(1).fit([[0, 0], [6, 8]])
    >>> transform(model, da.from_array([[0, 0], [9, 12]], chunks=1)).compute().round(3)
    array([[-5.],
           [10.]])
    """
    method = _method_of(model)
    rows = Rows("X", X)
    if rows.shape[1] != getattr(model, "n_features_in_", rows.shape[1]):
        raise ValueError(
            f"X has {rows.shape[1]} features, but {type(model).__name__} is expecting "
            f"{model.n_features_in_} features as input."
        )
    shape, dtype = _row_of_result(model, method, rows)
    key = new_name("model")
    loading: Graph = {key: (partial(pickle.loads, cloudpickle.dumps(_for_tasks(model))),)}
    tasks = [(partial(_apply, method, dtype, block), key, block.key) for block in rows.blocks]
    return rows.array(method, tasks, shape, dtype, loading)


def _method_of(model: Any) -> str:
    if not isinstance(model, Estimator | Pipeline):
        raise ParameterError(
            f"model must be a fitted lowdim estimator or a pipeline, not {type(model).__name__}."
        )
    check_is_fitted(model)
    if hasattr(model, "transform"):
        return "transform"
    if hasattr(model, "predict"):
        return "predict"
    raise ParameterError(f"{type(model).__name__} has no transform, so it cannot take new rows.")


def _row_of_result(model: Any, method: str, rows: Rows) -> tuple[tuple[int, ...], Any]:
    """Its shape and its type."""
    last = model
    while isinstance(last, Pipeline):
        last = last[-1]
    if method == "transform":
        dtype = rows.given_dtype if isinstance(model, SelectorMixin) else rows.dtype
        # A pipeline has names only if every step has, and FunctionTransformer has none.
        with suppress(AttributeError):
            named = last if isinstance(last, Estimator) else model
            return (len(named.get_feature_names_out()),), dtype
    elif isinstance(last, Estimator):
        return (), np.int64
    key = new_name("trial")
    trial = (partial(_on_first_row, method, _for_tasks(model)), rows.blocks[0].key)
    (result,) = rows.compute({key: trial}, [key])
    return result.shape[1:], result.dtype


def _on_first_row(method: str, model: Any, chunk: Any) -> NDArray[Any]:
    return _densified(getattr(model, method)(chunk[:1]), None)


def _for_tasks(model: Any) -> Any:
    """A shallow copy that is quiet and keeps to the thread of its task."""
    if isinstance(model, Pipeline):
        return Pipeline([(name, _for_tasks(step)) for name, step in model.steps])
    if not isinstance(model, Estimator):
        return model
    twin = object.__new__(type(model))
    twin.__dict__.update(model.__dict__, n_jobs=TASK_THREADS, verbose=False)
    return twin


def _apply(method: str, dtype: Any, block: Block, model: Any, chunk: Any) -> NDArray[Any]:
    block.check(chunk)
    with rows_from(block.first):
        if isinstance(model, SelectorMixin) and chunk.dtype.kind == "f":
            # Its own check does not name the row.
            call(partial(_core.require_finite, as_dense("X", chunk)), TASK_THREADS)
        result = getattr(model, method)(chunk)
    return _densified(result, dtype)


def _densified(result: Any, dtype: Any) -> NDArray[Any]:
    return np.asarray(result.toarray() if hasattr(result, "toarray") else result, dtype)
