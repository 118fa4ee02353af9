"""Every estimator takes numbers in any type and layout, and names what it cannot use."""

import tracemalloc

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.utils import get_tags

import lowdim
from contract.estimators import (
    USUAL,
    each,
    fit_output,
    gives_labels,
    is_supervised,
    kind_of,
    of_kind,
    output,
    suited,
    transforms,
    with_any_warning,
    with_rough_fits,
)
from contract.exceptions import excuse
from contract.misfits import GRAPH, accepted, broken_sparse, changed, misfits
from support import decaying, dist, rng
from support.saved_models import fitted, small, training_data

pytestmark = with_rough_fits


@each(transforms)
def test_float32_is_kept_and_integers_become_float64(estimator):
    rows = rng(0).integers(0, 2, size=(100, 20))
    if kind_of(estimator) in ("selector", "supervised"):
        rows = np.c_[rows[:, :9], np.arange(100) % 3 > 0]
    for dtype, expected in (("f4", "f4"), (">f4", "f4"), ("i2", "f8"), ("?", "f8")):
        X, y = suited(estimator, rows.astype(dtype))
        if kind_of(estimator) == "selector":  # It returns the columns as they are.
            expected = dtype
        assert estimator.fit_transform(X.astype(dtype), y).dtype == expected
        assert estimator.transform(X.astype(dtype)).dtype == expected


@each()
def test_layouts_give_one_result_and_stay_untouched(estimator, X, y, tmp_path):
    if kind_of(estimator) == "embedding":
        X = rng(0).uniform(size=(60, 4)) * [4, 3, 2, 1]
    read_only = X.copy()
    read_only.flags.writeable = False
    unaligned = np.frombuffer(b"\0" + X.tobytes(), offset=1).reshape(X.shape)
    np.save(tmp_path / "X.npy", X)
    expected = fit_output(estimator, X.copy(), y)
    mapped = output(estimator, X.copy())
    if not gives_labels(estimator):
        assert_allclose(dist(mapped), dist(expected), rtol=0, atol=1e-6)
    for rows in [
        X.copy(),
        read_only,
        unaligned,
        np.asfortranarray(X),
        np.repeat(X, 2, axis=1)[:, ::2],
        X[::-1].copy()[::-1],
        X.astype(">f8"),
        X.astype(object),
        X.tolist(),
        pd.DataFrame(X),
        np.load(tmp_path / "X.npy", mmap_mode="r"),
    ]:
        assert_array_equal(fit_output(estimator, rows, y), expected)
        assert_array_equal(output(estimator, rows), mapped)
        assert_array_equal(rows, X)


@pytest.mark.slow
@each(of_kind("embedding"))
def test_python_makes_no_copy_of_a_c_ordered_array(estimator):
    wide = suited(estimator, decaying(600, 500).astype(np.float32))[0]
    if hasattr(estimator, "copy_X"):
        estimator.copy_X = False
    estimator.fit(wide[:40])  # So that what is imported on first use does not count.
    tracemalloc.start()
    estimator.fit(wide).transform(wide)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < wide.nbytes / 8


@each(unless="rows that are not finite")
def test_values_that_are_not_finite_are_located(estimator, model, X, y):
    row, column = len(X) * 3 // 5, X.shape[1] // 2
    for value, word in [(np.nan, "NaN"), (np.inf, "infinity"), (-np.inf, "infinity")]:
        if word == "NaN" and get_tags(estimator).input_tags.allow_nan:
            continue
        bad, message = X.copy(), f"X contains {word} at row {row}, column {column}"
        bad[[row, -2], column] = value
        with pytest.raises(ValueError, match=message):
            estimator.fit(bad, y)
        with pytest.raises(ValueError, match=message):
            output(model, bad)


@each()
def test_unusable_input_is_named(estimator, X, y):
    for rows, message in [
        (np.empty((0, 3)), "X is empty"),
        (np.empty((3, 0)), "X is empty"),
        (np.ones(9), "must be a 2D array"),
        ([[1, 2], [3]], "rows of equal length"),
        (X * 1j, "must be real"),
        ([["1", "2"]], "must hold numbers"),
        (pd.DataFrame({"a": [1, 2], "b": [3, "x"]}), "'x' at row 1, column 1"),
        (np.ma.masked_less(X, 0.5), "masked"),
    ]:
        with pytest.raises(ValueError, match=message):
            estimator.fit(rows, y)


@each(of_kind("embedding"))
def test_one_row_is_too_few_to_embed(variant, estimator):
    if not excuse("one row is refused", variant):
        with pytest.raises(ValueError, match="n_samples = 1"):
            estimator.fit(np.ones((1, 3)))
        return
    Y = estimator.set_params(n_components=1).fit_transform([[2, 2]])
    if hasattr(estimator, "inverse_transform"):
        assert_allclose(estimator.inverse_transform(Y), [[2, 2]])
    else:
        assert Y == 1


@each(is_supervised)
def test_classes_may_be_of_any_type(estimator, model, X, y):
    words = np.array(["ash", "birch", "cedar"])[y]
    mixed = [[7, "b", 2.5][label] for label in y]
    for labels in [words, pd.Series(words, dtype="category"), 10.0 * y - 5, mixed]:
        assert_array_equal(estimator.fit(X, labels).transform(X), model.transform(X))


@each(is_supervised, unless="classes as y")
def test_unusable_targets_are_named(estimator, X, y):
    for labels, message in [
        (None, "requires y|pairs"),
        (np.zeros(90), "one class|constant"),
        (np.full(90, 0.5), "constant|continuous"),
        (y[:-1], "y has 89 rows, but X has 90"),
        (np.where(np.arange(90) == 7, np.nan, y), "y contains NaN.* row 7"),
    ]:
        with pytest.raises(ValueError, match=message):
            estimator.fit(X, labels)


@each(lambda estimator: not is_supervised(estimator), among=USUAL, unless="y is ignored")
def test_a_target_that_is_not_required_is_ignored(estimator, model, X):
    assert_array_equal(output(estimator.fit(X, np.arange(len(X)) % 3), X), output(model, X))


@with_any_warning
@each(among=USUAL)
def test_arrays_that_do_not_fit_are_refused(variant, estimator):
    X, y = training_data()
    takes_gaps = get_tags(estimator).input_tags.allow_nan
    cases = [case for case in misfits("X", X) if not (takes_gaps and case[0] == "NaN")]
    if excuse("rows that are not finite", variant):
        cases = [case for case in cases if case[0] != "negative infinity"]
    estimator = small(type(estimator))
    assert accepted(lambda rows: fitted(estimator, rows, y), cases) == []
    model = fitted(estimator, X, y)
    for use in filter(None, (getattr(model, name, None) for name in ("transform", "predict"))):
        assert accepted(use, [*cases, ("narrow", X[:, :2])]) == []
    if hasattr(model, "inverse_transform"):
        wide = rng(0).uniform(size=(4, 40))
        assert accepted(model.inverse_transform, [("wide", wide), ("flat", wide[0])]) == []


@each(lambda estimator: hasattr(estimator, "metric"), among=USUAL)
def test_precomputed_distances_must_be_distances(variant, estimator):
    X, y = training_data()
    D = dist(X)
    cases = [("negative", -D), ("not square", D[:, 1:])]
    cases += [] if excuse("symmetry of distances", variant) else [("lopsided", changed(D, 9))]
    cases += [("infinite", np.where(D > 2, -np.inf, D)), *broken_sparse(GRAPH)]
    estimator = small(type(estimator), metric="precomputed")
    if isinstance(estimator, lowdim.SpectralClustering):
        estimator.set_params(affinity="nearest_neighbors")
    assert accepted(lambda rows: fitted(estimator, rows, y), cases) == []
