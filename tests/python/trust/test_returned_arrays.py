"""Editing an array that a call returned never changes the model."""

import inspect
import pickle

import numpy as np
import pytest
import scipy.sparse as sp

import lowdim
from lowdim.core._estimator import Estimator
from support import rng

GROUPS = np.arange(30) % 2
X = rng(0).uniform(size=(30, 4)) + GROUPS[:, None]
KINDS = [
    kind
    for kind in (getattr(lowdim, name) for name in lowdim.__all__)
    if inspect.isclass(kind) and issubclass(kind, Estimator)
]


def spoil(result):
    if sp.issparse(result):
        spoil((result.data, result.indices, result.indptr))
    elif isinstance(result, tuple):
        for part in result:
            spoil(part)
    elif isinstance(result, np.ndarray):
        result[...] = 7


def calls(model):
    """Those that take nothing, or the rows alone."""
    for name in dir(type(model)):
        is_method = inspect.isfunction(inspect.getattr_static(model, name)) or "transform" in name
        if is_method and not name.startswith(("_", "set_", "inverse")) and hasattr(model, name):
            parameters = inspect.signature(getattr(model, name)).parameters.values()
            needed = [
                p.name for p in parameters if p.default is p.empty and p.kind < p.VAR_POSITIONAL
            ]
            if "fit" in name.split("_"):
                yield name, (X.copy(), GROUPS)
            elif needed in ([], ["X"]):
                yield name, (X.copy(),) * len(needed)


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("kind", KINDS, ids=lambda kind: kind.__name__)
def test_a_result_is_the_callers_own(kind):
    model = (kind(perplexity=9) if kind is lowdim.TSNE else kind()).fit(X, GROUPS)
    for name, arguments in calls(model):
        result = getattr(model, name)(*arguments)
        before = pickle.dumps(model)
        spoil(result)
        assert pickle.dumps(model) == before, name
