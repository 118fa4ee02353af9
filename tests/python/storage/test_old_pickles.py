"""Pickles of earlier releases open, and give what a new fit gives."""

import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.base import clone

import lowdim
from support import ROOT

pytestmark = pytest.mark.filterwarnings(
    "ignore::sklearn.exceptions.ConvergenceWarning", "ignore:The patches do not fit together"
)


def as_released(model, rows):
    """A fresh copy, with the values of that time where a rule behind None has been corrected."""
    spread = np.sqrt(rows.var(axis=0).mean())
    earlier = {
        lowdim.FactorAnalysis: {"noise_variance_init": np.ones(rows.shape[1])},
        lowdim.NMF: {"init": getattr(model, "init", None) or "nndsvda"},
        lowdim.ISODATA: {"max_std": spread / 2, "min_distance": spread},
        lowdim.MetricMap: {"n_landmarks": 4},
    }
    return clone(model).set_params(**earlier.get(type(model), {}))


@pytest.mark.parametrize("path", sorted((ROOT / "tests" / "saved" / "pickles").iterdir()))
def test_pickles_of_earlier_releases_open(path):
    rows, models = pickle.loads(path.read_bytes())
    for model in models:
        if hasattr(model, "predict"):
            assert_array_equal(model.predict(rows), as_released(model, rows).fit_predict(rows))
            continue
        expected = as_released(model, rows).fit_transform(rows)
        assert_allclose(getattr(model, "embedding_", expected), expected, rtol=0, atol=1e-5)
        assert_allclose(model.transform(rows), expected, rtol=0, atol=1e-5)
