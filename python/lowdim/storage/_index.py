"""A neighbour index to and from the header of a saved model."""

from typing import Any

from lowdim.neighbors._index import NeighborIndex
from lowdim.storage._container import Unreadable
from lowdim.storage._values import Decoder, Encoder


def encode_index(encode: Encoder, index: NeighborIndex) -> dict[str, Any]:
    state = index.__getstate__()
    fields = encode.each({"index": state.pop("_index")})
    model = {"type": type(index._index).__name__, "fields": fields}
    return {"class": "NeighborIndex", "attributes": encode.each(state), "model": model}


def decode_index(decode: Decoder, body: dict[str, Any]) -> NeighborIndex:
    # C++ writes the model alone.
    state = {"n_jobs": None, "verbose": False} | decode.each(body.get("attributes", {}))
    if any(name.startswith("__") or callable(getattr(NeighborIndex, name, None)) for name in state):
        raise Unreadable("is damaged: an index cannot have such attributes")
    index = NeighborIndex.__new__(NeighborIndex)
    index.__setstate__(state | {"_index": decode(body["model"]["fields"]["index"])})
    return index
