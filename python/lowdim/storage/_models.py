"""Estimators to and from the header of a saved model."""

import inspect
from functools import partial
from typing import Any, NoReturn

import numpy as np
from sklearn import model_selection
from sklearn.pipeline import Pipeline
from sklearn.utils import all_estimators
from sklearn.utils.validation import check_is_fitted

import lowdim
from lowdim import _core
from lowdim.core._call import call
from lowdim.core._estimator import Estimator
from lowdim.neighbors._estimators import Searcher
from lowdim.storage._container import (
    Sink,
    Source,
    Unreadable,
    name_of,
    read_container,
    write_container,
)
from lowdim.storage._index import decode_index, encode_index
from lowdim.storage._native import settings_in
from lowdim.storage._scalers import FOREIGN_SCALERS, SCALERS, restore_scaler
from lowdim.storage._values import Decoder, Encoder

# These are saved by their names.
_SCORE_FUNCTIONS = (
    "chi2",
    "f_classif",
    "f_regression",
    "mutual_info_classif",
    "mutual_info_regression",
)
_SPLITTERS = (
    *("KFold", "StratifiedKFold", "GroupKFold", "StratifiedGroupKFold", "TimeSeriesSplit"),
    *("ShuffleSplit", "StratifiedShuffleSplit", "GroupShuffleSplit", "PredefinedSplit"),
    *("LeaveOneOut", "LeavePOut", "LeaveOneGroupOut", "LeavePGroupsOut"),
)


def save(model: Any, path: Sink) -> None:
    """Write a fitted estimator to one file of plain arrays and metadata, with no pickle.

    The file is replaced only once the new one is complete. Every later release opens it, in
    Python, C++ and C.

    Parameters
    ----------
    model : estimator
        Any of lowdim's, or a ``Pipeline`` of them. Its steps may also be "passthrough", other
        pipelines, or scikit-learn's ``StandardScaler``, ``MinMaxScaler``, ``MaxAbsScaler``,
        ``RobustScaler`` and ``Normalizer``. A parameter that is a function is refused, as the file
        holds no code. A :class:`NeighborIndex` can be saved too.
    path : str, path or binary file
        By custom a name ends in ``.lowdim``. An open file, such as ``io.BytesIO``, is written where
        it stands, and stays open.

    Examples
    --------
    >>> import tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     save(lowdim.PCA(1).fit([[0, 0], [3, 4]]), f"{folder}/pca.lowdim")
    ...     load(f"{folder}/pca.lowdim").transform([[6, 8]])
    array([[7.5]])
    """
    save_with_notes(model, path, {})


def load(path: Source) -> Any:
    """Read an estimator that :func:`save`, the command line or the C++ library wrote.

    Loading runs no code from the file. One that is truncated, damaged or from a newer release, or
    whose arrays contradict each other, raises ``ValueError``.

    Parameters
    ----------
    path : str, path, binary file or bytes
        The name of the file, the open file, or its content. An open file need not seek, and is
        read up to the end of the model.
    """
    return load_with_notes(path)[0]


def save_with_notes(model: Any, path: Sink, notes: dict[str, Any]) -> None:
    encode = Encoder(_encode_object)
    header = {"lowdim": lowdim.__version__, "content": _encode_model(encode, model)}
    write_container(path, header | {"notes": encode.each(notes)}, encode.arrays)


def load_with_notes(path: Source) -> tuple[Any, dict[str, Any]]:
    name = name_of(path)
    try:
        header, arrays = read_container(path)
        decode = Decoder(arrays, _decode_object)
        return _decode_content(decode, header["content"]), decode.each(header.get("notes", {}))
    except Unreadable as fault:
        raise ValueError(f"{name} {fault}.") from None
    except (LookupError, TypeError, ValueError, AttributeError, ArithmeticError, RuntimeError) as e:
        raise ValueError(f"{name} is damaged: its header makes no model ({e!r}).") from e


def working_steps(model: Any) -> list[Any]:
    """The estimators that rows pass through, whatever the pipelines around them."""
    if isinstance(model, Pipeline):
        return [inner for _, step in model.steps for inner in working_steps(step)]
    return [] if _is_idle(model) else [model]


def _is_idle(step: object) -> bool:
    return step is None or (isinstance(step, str) and step == "passthrough")


def _encode_model(encode: Encoder, model: Any) -> dict[str, Any]:
    if type(model) is lowdim.NeighborIndex:
        return {"estimator": encode_index(encode, model)}
    if type(model) is Pipeline:
        if not working_steps(model):
            raise ValueError("The pipeline has no step that does anything, so it cannot be saved.")
        steps = [[n, s if _is_idle(s) else _encode_model(encode, s)] for n, s in model.steps]
        return {"pipeline": steps}
    kind = type(model)
    label = next((label for label in SCALERS if SCALERS[label] is kind), kind.__name__)
    if _saved_class(label) is not kind:
        raise TypeError(
            f"Only lowdim's own estimators, scikit-learn's {', '.join(FOREIGN_SCALERS)}, and "
            f"pipelines of them can be saved, but this is {kind.__module__}.{kind.__name__}. Use "
            "pickle for it, or save the other steps without it."
        )
    # A Normalizer works without a fit, but then does not know its width.
    check_is_fitted(model, "n_features_in_" if label in SCALERS else None)
    state = dict(vars(model) if label in SCALERS else model.__getstate__())
    parameters = {name: state.pop(name) for name in model.get_params(deep=False)}
    body: dict[str, Any] = {"class": label, "parameters": encode.each(parameters)}
    if "_model" in state:
        name, fields = state.pop("_model")
        body["model"] = {"type": name, "fields": encode.each(fields)}
    return {"estimator": body | {"attributes": encode.each(state)}}


def _encode_object(encode: Encoder, name: str, value: Any) -> Any:
    """An estimator or splitter that is a parameter is saved as its class and its parameters."""
    if any(value is getattr(lowdim, known) for known in _SCORE_FUNCTIONS):
        return {"function": value.__name__}
    kind = type(value)
    label = f"{kind.__module__.partition('.')[0]}.{kind.__name__}"
    if _named_class(label) is not kind:
        raise TypeError(
            f"{name} cannot be saved, as the file holds no code: it is {value!r}. Use pickle, or "
            f"a plain value."
        )
    parameters = {key: getattr(value, key) for key in inspect.signature(kind).parameters}
    return {"unfitted": [label, encode.each(parameters)]}


def _decode_content(decode: Decoder, content: dict[str, Any]) -> Any:
    if content.keys() - {"estimator", "pipeline"}:
        raise Unreadable("holds no estimator")
    return decode(content)


def _decode_object(decode: Decoder, tag: str, body: Any) -> Any:
    if tag == "estimator" and body["class"] == "NeighborIndex":
        return decode_index(decode, body)
    if tag == "estimator":
        return _decode_estimator(decode, body)
    if tag == "pipeline":
        return Pipeline([(n, s if _is_idle(s) else _decode_content(decode, s)) for n, s in body])
    if tag == "function" and body in _SCORE_FUNCTIONS:
        return getattr(lowdim, body)
    if tag == "unfitted" and (kind := _named_class(body[0])):
        return kind(**decode.each(body[1]))
    raise _unknown(body[0] if tag == "unfitted" else tag)


def _decode_estimator(decode: Decoder, body: dict[str, Any]) -> Any:
    kind = _saved_class(body["class"])
    if kind is None:
        raise _unknown(body["class"])
    parameters = decode.each(body.get("parameters", {}))
    attributes = decode.each(body.get("attributes", {}))
    for name in parameters.keys() - kind._get_param_names():
        # A newer scikit-learn may have added a flag, such as MaxAbsScaler's clip.
        if body["class"] not in SCALERS or parameters.pop(name) is not False:
            raise _unknown(name)
    for name in attributes:
        if name.startswith("__") or name == "_model" or callable(getattr(kind, name, None)):
            raise Unreadable(f"is damaged: {name} is no fitted attribute")
    estimator = kind(**parameters)
    vars(estimator).update(attributes)
    if body["class"] in SCALERS:
        restore_scaler(estimator)
        return estimator
    if isinstance(estimator, Searcher):
        estimator.__setstate__(attributes | {"_index": attributes["_index"]})  # It must have one.
        return estimator
    model = _decode_model(decode, body["model"], estimator)
    if not attributes:  # C++ writes the model alone.
        estimator._dtype = np.dtype(f"float{model.type[-2:]}")
        estimator.n_features_in_ = model.n_features
        estimator.set_params(**settings_in(model, estimator))
    derived = estimator._restore(model) | {"n_features_in_": model.n_features}
    for name in derived.keys() & {"n_features_in_", "n_components_", "n_clusters_"}:
        if getattr(estimator, name) != derived[name]:
            _contradict(f"{name} is {getattr(estimator, name)}, but must be {derived[name]}")
    arrays = {name: x.shape for name, x in derived.items() if isinstance(x, np.ndarray)}
    _require_shapes(attributes, arrays | estimator._shapes_beside_model())
    return estimator


def _decode_model(decode: Decoder, body: dict[str, Any], estimator: Estimator) -> _core.Model:
    fields, empty = decode.each(body["fields"]), _core.Model(body["type"])
    if type(estimator).__name__ not in empty.estimators.split():
        raise Unreadable(f"is damaged: a {type(estimator).__name__} cannot have a {empty.type}")
    for name in fields.keys() - empty.fields().keys():
        raise _unknown(name)
    model = call(partial(_core.Model, empty.type, fields), estimator.n_jobs)
    if fault := model.fault():
        _contradict(fault)
    return model


def _require_shapes(attributes: dict[str, Any], shapes: dict[str, tuple[int, ...]]) -> None:
    for name, shape in shapes.items():
        if attributes.get(name) is not None and np.shape(attributes[name]) != shape:
            _contradict(f"{name} has the shape {np.shape(attributes[name])}, but must be {shape}")


def _contradict(fault: str) -> NoReturn:
    raise Unreadable(f"is damaged, or has arrays that contradict each other: {fault}")


def _saved_class(label: str) -> Any:
    return SCALERS.get(label) or _own_class(label)


def _own_class(name: str) -> Any:
    found = getattr(lowdim, name) if name in lowdim.__all__ else None
    return found if isinstance(found, type) and issubclass(found, Estimator) else None


def _named_class(label: str) -> Any:
    """Classes come from fixed lists: a file never chooses a module to import."""
    package, _, name = label.partition(".")
    if package != "sklearn":
        return _own_class(name) if package == "lowdim" else None
    return (
        getattr(model_selection, name) if name in _SPLITTERS else dict(all_estimators()).get(name)
    )


def _unknown(name: object) -> Unreadable:
    return Unreadable(f"uses {name!r}, which this lowdim does not know. It may be from a newer one")
