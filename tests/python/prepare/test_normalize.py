import numpy as np
import pandas as pd
import pytest
import scipy.sparse as sp
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.feature_extraction.text import TfidfTransformer
from sklearn.metrics import adjusted_rand_score
from sklearn.pipeline import make_pipeline

import lowdim
from support import each_dtype, rng

each_method = pytest.mark.parametrize("method", ["log-counts", "tfidf", "hellinger"])


def counts(seed, n=40, d=25):
    """Small and large counts and fractions, with a row and a column of zeros."""
    generator = rng(seed)
    X = generator.poisson(generator.lognormal(0, 2, d) * generator.lognormal(0, 1, (n, 1))) * 1.0
    X[:, 1] += 0.5
    X[0] = X[:, 0] = 0
    return X


def by_definition(method, fitted, X):
    if method == "tfidf":
        return TfidfTransformer().fit(fitted).transform(X).toarray()
    sums, totals = X.sum(axis=1, keepdims=True), fitted.sum(axis=1)
    shares = X / np.where(sums > 0, sums, 1)
    return (
        shares**0.5 if method == "hellinger" else np.log1p(shares * np.median(totals[totals > 0]))
    )


@each_method
@given(st.integers(0, 10**6), st.integers(2, 30), st.integers(2, 30))
def test_new_rows_follow_the_definition(method, seed, n, d):
    X, new = counts(seed, n, d), counts(seed + 1, 5, d)
    found = lowdim.Normalize(method).fit(X).transform(new)
    assert_allclose(found, by_definition(method, X, new), rtol=1e-13)


@each_method
@each_dtype
def test_sparse_rows_stay_sparse_and_give_what_dense_ones_give(method, dtype):
    X = counts(0, 3000, 60).astype(dtype)
    rows = sp.csr_array(X)
    rows.data[::7] = 0  # A stored zero is no occurrence.
    before = rows.copy()
    found = lowdim.Normalize(method).fit_transform(rows)
    assert (type(found), found.dtype, found.nnz) == (sp.csr_array, dtype, rows.nnz)
    expected = lowdim.Normalize(method).fit_transform(rows.toarray())
    assert_allclose(found.toarray(), expected, rtol=8 * np.finfo(dtype).eps)
    found.data[:] = found.indices[:] = 0
    assert_array_equal(rows.toarray(), before.toarray())


def test_the_columns_of_a_wide_matrix_are_never_made_dense():
    X = sp.eye_array(200_000, 2_000_000, format="csr")
    assert_allclose(lowdim.Normalize("tfidf").fit_transform(X).data, 1)


@pytest.mark.parametrize("method", ["tfidf", "hellinger"])
@pytest.mark.parametrize("unit", [1e-310, 1e300])
def test_squares_do_not_leave_the_range(method, unit):
    found = lowdim.Normalize(method).fit_transform(counts(0) * unit)
    assert_allclose(found, by_definition(method, counts(0), counts(0)), rtol=1e-9)


@each_method
def test_groups_show_in_place_of_the_depth(method):
    groups, depth = np.arange(300) % 3, rng(1).lognormal(0, 1, (300, 1)).clip(0.3)
    X = sp.csr_array(rng(2).poisson(depth * rng(0).lognormal(0, 0.5, (3, 400))[groups]))
    steps = lowdim.PCA(2), lowdim.KMeans(3, n_init=5)
    assert adjusted_rand_score(groups, make_pipeline(*steps).fit_predict(X)) < 0.2
    prepared = make_pipeline(lowdim.Normalize(method), *steps)
    assert adjusted_rand_score(groups, prepared.fit_predict(X)) > 0.95


def test_the_columns_keep_their_names():
    frame = pd.DataFrame([[1, 3], [2, 0], [4, 4]], columns=["oak", "ash"])
    model = lowdim.Normalize().set_output(transform="pandas")
    assert list(model.fit_transform(frame).columns) == ["oak", "ash"]
    assert (model.total_, model.idf_) == (4, None)


@each_method
def test_what_is_no_count_is_named(method):
    model = lowdim.Normalize(method).fit(np.ones((2, 2)))
    for use in (model.fit, model.transform):
        for form in (np.array, sp.csr_array):
            with pytest.raises(ValueError, match="-2 at row 1, column 0, but a count"):
                use(form([[1, 0], [-2, 5]]))
        with pytest.raises(ValueError, match="sum of row 0 of X overflows"):
            use([[1e308, 1e308]])
    with pytest.raises(ValueError, match="only zeros"):
        model.fit(sp.csr_array((3, 2)))
    with pytest.warns(lowdim.DegenerateResultWarning, match="one column"):
        model.fit([[1], [2]])
