"""Every parameter refuses bad values by name."""

import pytest
from sklearn.base import clone

from contract.bad_values import bad_values
from contract.estimators import each, kind_of, with_rough_fits

pytestmark = with_rough_fits


@each()
def test_a_value_out_of_range_is_named(estimator, X, y):
    rows = X[:50] if kind_of(estimator) == "embedding" else X
    # An affinity checks only what it uses, and warns of the rest.
    unused = {"n_neighbors", "radius"} if getattr(estimator, "affinity", "") == "rbf" else set()
    if kind_of(estimator) == "clustering" and hasattr(estimator, "n_neighbors"):
        unused = {"n_neighbors" if estimator.affinity == "rbf" else "gamma"}
    for name in estimator.get_params(deep=False).keys() - unused:
        needs = {"p": {"metric": "minkowski"}, "radius": {"n_neighbors": None}}.get(name, {})
        for value in bad_values(estimator)[name]:
            with pytest.raises(ValueError, match=rf"\b{name}\b"):
                clone(estimator).set_params(**needs, **{name: value}).fit(rows, y)
