"""AnnData's .h5ad, in the encodings of all its releases: X, with the columns of obs beside it."""

from typing import Any

import numpy as np

from lowdim.reading._messages import Refusal, listed, tell
from lowdim.reading._source import Column, Source, as_cells, matrix_source
from lowdim.reading.formats._hdf5_parts import array, as_text, sparse_matrix


def read(path: str, root: Any, layer: str | None) -> Source:
    layers = _layers(root)
    if (layer or "X") not in layers:
        way_out = f"Pass --layer with one of: {listed(layers)}" if layers else "Export it with X"
        raise Refusal(f"{path} is AnnData with no matrix {layer or 'X'!r}. {way_out}.")
    if layer is None and len(layers) > 1:
        tell(f"Reading X. --layer picks one of: {listed(layers)}.")
    stored, features = layers[layer or "X"]
    (key, keys), *labels = _frame(path, root, "obs")
    names = as_cells(_frame(path, root, features, only_index=True)[0][1]) if features else None
    key = "cell" if key in ("_index", "index") else key
    matrix = _matrix(path, root[stored])
    return matrix_source(path, matrix, names, (key, keys), labels, form="AnnData", has_layers=True)


def _layers(root: Any) -> dict[str, tuple[str, str | None]]:
    """For each matrix with a row for each cell: where it lies, and the frame of its features."""
    layers: dict[str, tuple[str, str | None]] = {"X": ("X", "var")} if "X" in root else {}
    for mark in "/.":
        if f"raw{mark}X" in root:
            layers["raw"] = f"raw{mark}X", f"raw{mark}var"
    for group, features in (("layers", "var"), ("obsm", None)):
        if hasattr(root.get(group), "keys"):
            for name, node in root[group].items():
                if getattr(node, "ndim", 0) == 2 or (hasattr(node, "keys") and "indptr" in node):
                    layers.setdefault(name, (f"{group}/{name}", features))
    return layers


def _matrix(path: str, node: Any) -> Any:
    if not hasattr(node, "keys"):
        return array(path, node)
    layout = as_text(node.attrs.get("encoding-type", node.attrs.get("h5sparse_format")))
    shape = node.attrs.get("shape", node.attrs.get("h5sparse_shape"))
    return sparse_matrix(path, node, shape, layout[:3])


def _frame(path: str, root: Any, name: str, only_index: bool = False) -> list[tuple[str, Column]]:
    """The index first."""
    node = root[name]
    if not hasattr(node, "keys"):  # Before 0.7: records, whose categories lie in uns.
        records = array(path, node)
        return [
            (field, _decoded(path, records[field], root.get(f"uns/{field}_categories")))
            for field in records.dtype.names[: 1 if only_index else None]
        ]
    fields = [node.attrs["_index"], *([] if only_index else node.attrs.get("column-order", []))]
    return [(field, _column(path, node[field])) for field in dict.fromkeys(map(as_text, fields))]


def _column(path: str, node: Any) -> Column:
    if not hasattr(node, "keys"):
        reference = node.attrs.get("categories")  # As in 0.7.
        return _decoded(path, array(path, node), node.file[reference] if reference else None)
    if "codes" in node:
        return _decoded(path, array(path, node["codes"]), node["categories"])
    cells, gaps = as_cells(_column(path, node["values"])), array(path, node["mask"])
    return ["" if is_gap else cell for cell, is_gap in zip(cells, gaps, strict=True)]


def _decoded(path: str, values: Any, categories: Any) -> Column:
    if categories is not None and values.dtype.kind in "iu":
        names = np.array([*as_cells(_column(path, categories)), ""], object)  # -1 is a gap.
        return list(names[values])
    if values.dtype.kind in "iuf":
        return np.asarray(values)
    return [as_text(value) for value in values.tolist()]
