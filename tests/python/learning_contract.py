"""What every supervised transformer and every selector promises.

A test class derives from ``LearningContract``, and gives an ``estimator`` fixture and the bad
values of its own parameters.
"""

import copy
import pickle
from concurrent.futures import ThreadPoolExecutor
from typing import ClassVar

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.base import clone
from sklearn.exceptions import NotFittedError
from sklearn.model_selection import cross_val_score
from sklearn.neighbors import KNeighborsClassifier
from sklearn.pipeline import make_pipeline
from sklearn.utils import estimator_checks, get_tags

from support import each_dtype, rng

COMMON_BAD_VALUES = {
    "max_iter": [0, 1.5],
    "n_components": [0, -1, 2**70, 1.5, True],
    "n_features_to_select": [0, 10**6, 1.5, "many"],
    "n_jobs": [0, 1.5],
    "random_state": [-1, "seed"],
    "standardize": ["yes"],
    "target": ["labels"],
    "tol": [-1, np.nan],
    "verbose": ["yes"],
}


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.ConvergenceWarning")
class LearningContract:
    bad_values: ClassVar = {}
    n_classes = 3
    # Enough rows for the work to be cut into several chunks.
    many_rows = 700

    def expected_failures(self, estimator):
        """Checks of scikit-learn by name, each with its reason."""
        return {}

    def data(self, n=90, d=6):
        y = np.arange(n) % self.n_classes
        X = rng(0).normal(size=(n, d))
        X[:, :2] += 2.5 * np.c_[np.cos(2 * y), np.sin(2 * y)]
        return X, y

    @pytest.mark.filterwarnings("ignore::UserWarning")
    def test_scikit_learn_checks(self, estimator):
        expected = self.expected_failures(estimator)
        estimator_checks.check_estimator(estimator, on_skip=None, expected_failed_checks=expected)

    @each_dtype
    def test_the_type_is_kept_and_transform_agrees(self, estimator, dtype):
        X, y = self.data()
        Z = estimator.fit_transform(X.astype(dtype), y)
        assert Z.dtype == estimator.transform(X.astype(dtype)).dtype == dtype
        assert_allclose(estimator.transform(X.astype(dtype)), Z, atol=1e-4 * abs(Z).max())

    def test_layouts_give_one_result_and_stay_untouched(self, estimator):
        X, y = self.data()
        expected = estimator.fit_transform(X.copy(), y)
        read_only = X.copy()
        read_only.flags.writeable = False
        strided = np.repeat(X, 2, axis=1)[:, ::2]
        for rows in [read_only, np.asfortranarray(X), strided, X.astype(">f8"), X.tolist()]:
            assert_array_equal(estimator.fit_transform(rows, y), expected)
            assert_array_equal(rows, X)

    def test_classes_may_be_of_any_type(self, estimator):
        X, y = self.data()
        expected = estimator.fit_transform(X, y)
        words = np.array(["ash", "birch", "cedar"])[y]
        mixed = [[7, "b", 2.5][label] for label in y]
        for labels in [words, pd.Series(words, dtype="category"), 10.0 * y - 5, mixed]:
            assert_array_equal(estimator.fit_transform(X, labels), expected)

    def test_same_bits_on_any_number_of_threads(self, estimator):
        X, y = self.data(self.many_rows, 9)
        fits = [clone(estimator).set_params(n_jobs=n_jobs).fit(X, y) for n_jobs in (1, 2, 7)]
        for fit in fits[1:]:
            assert_array_equal(fit.transform(X), fits[0].transform(X))
            assert_array_equal(getattr(fit, "scores_", 0), getattr(fits[0], "scores_", 0))

    def test_python_threads_fit_at_once(self, estimator):
        X, y = self.data()
        with ThreadPoolExecutor(4) as pool:
            results = list(pool.map(lambda _: clone(estimator).fit_transform(X, y), range(4)))
        assert_array_equal(results, [estimator.fit_transform(X, y)] * 4)

    def test_pickle_and_copy(self, estimator):
        X, y = self.data()
        expected = estimator.fit(X, y).transform(2 * X)
        for other in [pickle.loads(pickle.dumps(estimator)), copy.deepcopy(estimator)]:
            assert_array_equal(other.transform(2 * X), expected)

    @pytest.mark.parametrize(("value", "word"), [(np.nan, "NaN"), (-np.inf, "infinity")])
    def test_a_bad_entry_is_located_and_changes_nothing(self, estimator, value, word):
        X, y = self.data()
        bad = X.copy()
        bad[[43, 60], 4] = value
        with pytest.raises(ValueError, match=f"X contains {word} at row 43, column 4"):
            estimator.fit(bad, y)
        with pytest.raises(NotFittedError):
            estimator.transform(X)
        expected = estimator.fit(X, y).transform(X)
        with pytest.raises(ValueError, match=word):
            estimator.fit(bad, y)
        assert_array_equal(estimator.transform(X), expected)

    def test_unusable_targets_are_named(self, estimator):
        X, y = self.data()
        if not get_tags(estimator).target_tags.required:
            assert_array_equal(estimator.fit_transform(X), estimator.fit_transform(X, y))
            return
        for labels, message in [
            (None, "requires y|pairs"),
            (np.zeros(90), "one class|constant"),
            (np.full(90, 0.5), "constant|continuous"),
            (y[:-1], "y has 89 rows, but X has 90"),
            (np.where(np.arange(90) == 7, np.nan, y), "y contains NaN.* row 7"),
        ]:
            with pytest.raises(ValueError, match=message):
                estimator.fit(X, labels)

    @pytest.mark.filterwarnings("ignore::UserWarning")
    @each_dtype
    def test_degenerate_data_give_a_finite_result(self, estimator, dtype):
        X, y = self.data()
        for rows in [
            np.c_[X, np.ones(90)],
            np.c_[X, X[:, :2]],
            np.c_[X, y],
            np.tile(X[:30], (3, 1)),
            np.r_[X[:89], X[:1] * 1e4],
            X + 1e4,
            X * 1e-15,
            X * 1e15,
        ]:
            assert np.isfinite(estimator.fit_transform(rows.astype(dtype), y)).all()
            assert not np.isnan(getattr(estimator, "scores_", 0)).any()

    def test_each_parameter_out_of_range_is_named(self, estimator):
        X, y = self.data()
        for name in estimator.get_params(deep=False):
            for value in (COMMON_BAD_VALUES | self.bad_values)[name]:
                with pytest.raises(ValueError, match=rf"\b{name}\b"):
                    clone(estimator).set_params(**{name: value}).fit(X, y)

    def test_pandas_and_pipeline(self, estimator):
        X, y = self.data()
        frame = pd.DataFrame(X, index=range(5, 95)).add_prefix("x")
        output = estimator.set_output(transform="pandas").fit_transform(frame, y)
        assert list(output.columns) == list(estimator.get_feature_names_out())
        assert output.index.equals(frame.index)
        with pytest.raises(ValueError, match="feature names"):
            estimator.transform(frame[frame.columns[::-1]])
        pipeline = make_pipeline(estimator, KNeighborsClassifier())
        assert cross_val_score(pipeline, frame, y, cv=2, error_score="raise").mean() > 0.6

    def test_only_verbose_shows_progress(self, estimator, capfd):
        estimator.fit(*self.data())
        assert capfd.readouterr() == ("", "")
        estimator.set_params(verbose=True).fit(*self.data())
        assert "100%" in capfd.readouterr().err
