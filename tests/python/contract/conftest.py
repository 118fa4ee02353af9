"""The fixtures of a test that `estimators.each` runs for several variants."""

import copy
import functools

import pytest

from contract.estimators import VARIANTS, hurried, usual_data


@pytest.fixture
def estimator(variant):
    """Not yet fitted, and set to stop early."""
    return hurried(VARIANTS[variant])


@pytest.fixture
def X(estimator):
    return usual_data(estimator)[0]


@pytest.fixture
def y(estimator):
    return usual_data(estimator)[1]


@functools.cache
def _shared_fit(variant):
    return hurried(VARIANTS[variant]).fit(*usual_data(VARIANTS[variant]))


@pytest.fixture
def model(variant):
    """The estimator fitted to X and y. Each test gets a copy of one fit."""
    return copy.deepcopy(_shared_fit(variant))
