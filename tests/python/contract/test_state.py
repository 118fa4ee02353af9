"""A model can be copied, and nothing but a fit that succeeds changes it."""

import copy
import inspect
import pickle
import signal

import joblib
import numpy as np
import pytest
import scipy.sparse as sp
from numpy.testing import assert_array_equal
from sklearn.base import clone
from sklearn.exceptions import NotFittedError

from contract.estimators import USUAL, each, name_of, output, with_any_warning, with_rough_fits
from contract.exceptions import excuse
from lowdim.core import _call
from support import rng
from support.saved_models import fitted, small, targets, training_data

pytestmark = with_rough_fits


@each()
def test_pickle_and_copy(estimator, X, y, tmp_path):
    expected = output(estimator.fit(X, y), X[:20] * 2)
    joblib.dump(estimator, tmp_path / "model")
    copies = [pickle.loads(pickle.dumps(estimator, protocol)) for protocol in (2, 5)]
    for other in [*copies, copy.deepcopy(estimator), joblib.load(tmp_path / "model", "r")]:
        assert_array_equal(output(other, X[:20] * 2), expected)
        assert_array_equal(getattr(other, "embedding_", 0), getattr(estimator, "embedding_", 0))


@each()
def test_a_failed_fit_changes_nothing(estimator, model, X, y):
    expected = output(model, X)
    for value, word in [(np.nan, "NaN"), (-np.inf, "infinity")]:
        for failing in (estimator, model):
            with pytest.raises(ValueError, match=word):
                failing.fit(np.full((len(X), 3), value), y)
    with pytest.raises(NotFittedError):
        output(estimator, X)
    assert_array_equal(output(model, X), expected)


@each()
def test_only_verbose_shows_progress(estimator, X, y, capfd):
    estimator.fit(X[:150], y)
    assert capfd.readouterr() == ("", "")
    estimator.set_params(verbose=True).fit(X[:150], y)
    shown = capfd.readouterr().err
    assert "100%" in shown
    assert "lowdim" not in shown.splitlines()[-1], "The core reported no stage."


@with_any_warning
@each(among=USUAL)
def test_an_interrupt_at_any_stage_leaves_the_estimator_as_it_was(estimator, monkeypatch):
    class Interrupter:
        """Takes the place of the progress bar, and presses Ctrl-C at one of its reports."""

        def __call__(self, *_):
            if next(countdown) == 0:
                signal.default_int_handler(signal.SIGINT, None)

        close = __call__

    cls, (X, y) = type(estimator), training_data()
    model = fitted(small(cls), X, y).set_params(verbose=True)
    rows, labels = 2 * X[:30, 1:], targets(model, y[:30])
    monkeypatch.setattr(_call, "_ProgressBar", Interrupter)
    stops = 0
    for stopped in (clone(model), model):
        before = pickle.dumps(stopped)
        for report in (0, 1, 2, 3, 5, 8, 13, 40):
            countdown = iter(range(report, -(10**9), -1))
            try:
                stopped.fit(rows, labels)
            except KeyboardInterrupt:
                stops += 1
                assert pickle.dumps(stopped) == before
            else:
                break
    assert stops >= 2
    quiet = small(cls)
    assert_array_equal(output(fitted(quiet, X, y), X), output(fitted(quiet, X, y), X))


def spoil(result):
    if sp.issparse(result):
        spoil((result.data, result.indices, result.indptr))
    elif isinstance(result, tuple):
        for part in result:
            spoil(part)
    elif isinstance(result, np.ndarray):
        result[...] = 7


def calls(model, X, y):
    """Those that take nothing, or the rows alone."""
    for name in dir(type(model)):
        is_method = inspect.isfunction(inspect.getattr_static(model, name)) or "transform" in name
        if is_method and not name.startswith(("_", "set_", "inverse")) and hasattr(model, name):
            parameters = inspect.signature(getattr(model, name)).parameters.values()
            needed = [
                p.name for p in parameters if p.default is p.empty and p.kind < p.VAR_POSITIONAL
            ]
            if "fit" in name.split("_"):
                yield name, (X.copy(), y)
            elif needed in ([], ["X"]):
                yield name, (X.copy(),) * len(needed)


@with_any_warning
@each(among=USUAL)
def test_editing_a_result_never_changes_the_model(estimator):
    y = np.arange(30) % 2
    X = rng(0).uniform(size=(30, 4)) + y[:, None]
    model = (
        estimator if excuse("defaults on a few rows", name_of(estimator)) else type(estimator)()
    ).fit(X, y)
    for name, arguments in calls(model, X, y):
        result = getattr(model, name)(*arguments)
        before = pickle.dumps(model)
        spoil(result)
        assert pickle.dumps(model) == before, name
