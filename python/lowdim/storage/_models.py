"""Estimators to and from the header of a saved model."""

import inspect
import os
from typing import Any

from sklearn import model_selection
from sklearn.pipeline import Pipeline
from sklearn.utils import all_estimators
from sklearn.utils.validation import check_is_fitted

import lowdim
from lowdim import _core
from lowdim.core._estimator import Estimator
from lowdim.core._files import PathLike
from lowdim.storage._container import Unreadable, read_container, write_container
from lowdim.storage._native import adopt
from lowdim.storage._shapes import model_types, require_agreement
from lowdim.storage._standardizer import Standardizer
from lowdim.storage._values import Decoder, Encoder

_SPLITTERS = (
    *("KFold", "StratifiedKFold", "GroupKFold", "StratifiedGroupKFold", "TimeSeriesSplit"),
    *("ShuffleSplit", "StratifiedShuffleSplit", "GroupShuffleSplit", "PredefinedSplit"),
    *("LeaveOneOut", "LeavePOut", "LeaveOneGroupOut", "LeavePGroupsOut"),
)


def save(model: Any, path: PathLike) -> None:
    """Write a fitted estimator to one file of plain arrays and metadata, with no pickle.

    The file is replaced only once the new one is complete. Every later release opens it, and the
    C++ library opens those of PCA, kernel PCA, Nyström features, Isomap, LLE, t-SNE and UMAP.

    Parameters
    ----------
    model : estimator
        Any of lowdim's, or a ``Pipeline`` of them. A parameter that is a function is refused, as
        the file holds no code.
    path : str or path
        By custom it ends in ``.lowdim``.

    Examples
    --------
    >>> import tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     save(lowdim.PCA(1).fit([[0, 0], [3, 4]]), f"{folder}/pca.lowdim")
    ...     load(f"{folder}/pca.lowdim").transform([[6, 8]])
    array([[7.5]])
    """
    save_with_notes(model, path, {})


def load(path: PathLike) -> Any:
    """Read an estimator that :func:`save`, the command line or the C++ library wrote.

    Loading runs no code from the file. One that is truncated, damaged or from a newer release, or
    whose arrays contradict each other, raises ``ValueError``.
    """
    return load_with_notes(path)[0]


def save_with_notes(model: Any, path: PathLike, notes: dict[str, Any]) -> None:
    encode = Encoder(_encode_object)
    header = {"lowdim": lowdim.__version__, "content": _encode_model(encode, model)}
    write_container(path, header | {"notes": encode.each(notes)}, encode.arrays)


def load_with_notes(path: PathLike) -> tuple[Any, dict[str, Any]]:
    name = os.fspath(path)
    try:
        header, arrays = read_container(path)
        decode = Decoder(arrays, _decode_object)
        if header["content"].keys() - {"estimator", "pipeline"}:
            raise Unreadable("holds no estimator")
        return decode(header["content"]), decode.each(header.get("notes", {}))
    except Unreadable as fault:
        raise ValueError(f"{name} {fault}.") from None
    except (LookupError, TypeError, ValueError, AttributeError, ArithmeticError, RuntimeError) as e:
        raise ValueError(f"{name} is damaged: its header makes no model ({e!r}).") from e


def _encode_model(encode: Encoder, model: Any) -> dict[str, Any]:
    if type(model) is Pipeline:
        return {"pipeline": [[name, _encode_model(encode, step)] for name, step in model.steps]}
    if _own_class(type(model).__name__) is not type(model):
        raise TypeError(
            f"Only lowdim's own estimators, and pipelines of them, can be saved, but this is "
            f"{type(model).__module__}.{type(model).__name__}."
        )
    check_is_fitted(model)
    state = dict(model.__getstate__())
    parameters = {name: state.pop(name) for name in model.get_params(deep=False)}
    body: dict[str, Any] = {"class": type(model).__name__, "parameters": encode.each(parameters)}
    if "_model" in state:
        kind, fields = state.pop("_model")
        body["model"] = {"type": kind, "fields": encode.each(fields)}
    return {"estimator": body | {"attributes": encode.each(state)}}


def _encode_object(encode: Encoder, name: str, value: Any) -> Any:
    """An estimator or splitter that is a parameter is saved as its class and its parameters."""
    kind = type(value)
    label = f"{kind.__module__.partition('.')[0]}.{kind.__name__}"
    if _named_class(label) is not kind:
        raise TypeError(
            f"{name} cannot be saved, as the file holds no code: it is {value!r}. Use pickle, or "
            f"a plain value."
        )
    parameters = {key: getattr(value, key) for key in inspect.signature(kind).parameters}
    return {"unfitted": [label, encode.each(parameters)]}


def _decode_object(decode: Decoder, tag: str, body: Any) -> Any:
    if tag == "estimator":
        return _decode_estimator(decode, body)
    if tag == "pipeline":
        return Pipeline([(name, decode(step)) for name, step in body])
    if tag == "unfitted" and (kind := _named_class(body[0])):
        return kind(**decode.each(body[1]))
    raise _unknown(body[0] if tag == "unfitted" else tag)


def _decode_estimator(decode: Decoder, body: dict[str, Any]) -> Any:
    kind = _own_class(body["class"])
    if kind is None:
        raise _unknown(body["class"])
    parameters = decode.each(body.get("parameters", {}))
    attributes = decode.each(body.get("attributes", {}))
    for name in parameters.keys() - kind._get_param_names():
        raise _unknown(name)
    for name in attributes:
        if name.startswith("__") or name == "_model" or callable(getattr(kind, name, None)):
            raise Unreadable(f"is damaged: {name} is no fitted attribute")
    estimator = kind(**parameters)
    if kind is Standardizer:
        require_agreement("Standardizer", {}, attributes)
        estimator.__dict__.update(attributes)
        return estimator
    model_type, fields = body["model"]["type"], decode.each(body["model"]["fields"])
    if model_type not in model_types(kind.__name__):
        raise Unreadable(f"is damaged: a {kind.__name__} cannot have a {model_type}")
    require_agreement(kind.__name__, fields, attributes)
    for name in fields.keys() - getattr(_core, model_type)({}).fields().keys():
        raise _unknown(name)
    estimator.__setstate__(attributes | {"_model": (model_type, fields)})
    return estimator if attributes else adopt(estimator, model_type, fields)


def _own_class(name: str) -> Any:
    if name == "Standardizer":
        return Standardizer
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
