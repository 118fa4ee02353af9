"""The rarer distances for presence, and the Euclidean distance of rows with gaps."""

import io

import numpy as np
import pytest
import scipy.sparse as sp
from numpy.testing import assert_allclose, assert_array_equal
from scipy.spatial.distance import cdist, pdist, squareform
from sklearn.metrics.pairwise import nan_euclidean_distances

import lowdim
from support import each_dtype, rng


@pytest.mark.parametrize("form", [np.asarray, sp.csr_array])
@pytest.mark.parametrize(("width", "density"), [(5, 0.5), (700, 0.3), (9000, 0.002)])
@pytest.mark.parametrize("metric", ["rogerstanimoto", "russellrao", "sokalsneath", "yule"])
def test_distances_for_presence_are_scipys(metric, width, density, form):
    present = rng(0).random((50, width)) < density
    present[:, 0] |= ~present.any(axis=1)
    X, Y = np.split(present * rng(1).normal(size=present.shape), [35])
    found = lowdim.pairwise_distances(form(X), metric=metric)
    assert_allclose(found, squareform(pdist(X != 0, metric)))
    expected = cdist(Y != 0, X != 0, metric)
    assert_allclose(lowdim.knn(form(X), 6, form(Y), metric=metric)[1], np.sort(expected)[:, :6])


def with_gaps(n, seed):
    X = rng(seed).normal(size=(n, 11))
    X[:, 1:][rng(seed + 1).random((n, 10)) < 0.1] = np.nan
    return X


@each_dtype
def test_gaps_are_skipped_as_by_scikit_learn(dtype):
    X, Y = with_gaps(60, 0).astype(dtype), with_gaps(20, 5).astype(dtype)
    expected = nan_euclidean_distances(Y.astype("d"), X.astype("d"))
    assert_allclose(lowdim.pairwise_distances(Y, X, "nan_euclidean"), expected, rtol=1e-6)
    squares = lowdim.pairwise_distances(Y, X, "nan_euclidean", squared=True)
    assert_allclose(squares, expected**2, rtol=1e-6)
    assert_array_equal(lowdim.knn(X, 5, Y, metric="nan_euclidean")[0], np.argsort(expected)[:, :5])


@pytest.mark.parametrize("method", [lowdim.Isomap, lowdim.PCoA, lowdim.MDS])
def test_a_method_fits_saves_and_places_rows_with_gaps(method):
    X, Y = with_gaps(60, 0), with_gaps(20, 5)
    lowdim.save(method(metric="nan_euclidean").fit(X), file := io.BytesIO())
    given = method(metric="precomputed").fit(nan_euclidean_distances(X))
    found = lowdim.load(file.getvalue()).transform(Y)
    assert_allclose(found, given.transform(nan_euclidean_distances(Y, X)), atol=1e-5)


def test_undefined_pairs_are_named():
    with pytest.raises(ValueError, match="row 0 and row 2 of X is undefined"):
        lowdim.pairwise_distances([[1, np.nan], [2, 3], [np.nan, 4]], metric="nan_euclidean")
    with pytest.raises(ValueError, match="row 0 and row 2 of X is undefined"):
        lowdim.pairwise_distances([[0, 0], [2, 3], [0, 0]], metric="sokalsneath")
