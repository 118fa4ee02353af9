"""Chunks that are no plain arrays, and pipelines with steps from elsewhere."""

import dask.array as da
import numpy as np
import pytest
import scipy.sparse as sp
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.neighbors import KNeighborsClassifier
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer

import lowdim
from lowdim import distributed
from support import rng

X = rng(0).uniform(size=(200, 6)) + 3 * (np.arange(200) % 2)[:, None]


@pytest.mark.parametrize("width", [3, 6])
def test_a_mask_is_refused_however_the_columns_are_cut(width):
    masked = da.ma.masked_greater(da.from_array(X, chunks=(100, width)), 3.99)
    with pytest.raises(ValueError, match="masked entries"):
        distributed.fit(lowdim.PCA(2), masked)
    with pytest.raises(ValueError, match="masked entries"):
        distributed.transform(lowdim.PCA(2).fit(X), masked).compute()


@pytest.mark.parametrize("form", [sp.csr_matrix, sp.csc_array, np.ma.array])
def test_chunks_that_split_the_columns_are_joined(form):
    chunked = da.from_array(X, chunks=(100, 3)).map_blocks(form, dtype=float)
    found = distributed.transform(distributed.fit(lowdim.PCA(2), chunked), chunked)
    assert_allclose(found.compute(), lowdim.PCA(2).fit_transform(X), atol=1e-12)


@pytest.mark.parametrize(
    ("steps", "method"),
    [
        ([FunctionTransformer(np.log), lowdim.PCA(2)], "transform"),
        ([lowdim.PCA(3), FunctionTransformer(lambda Y: Y[:, 1:])], "transform"),
        ([lowdim.PCA(2), lowdim.GaussianMixture(2)], "predict"),
        ([lowdim.PCA(2), KNeighborsClassifier()], "predict"),
    ],
)
def test_a_pipeline_needs_no_names(steps, method):
    model = make_pipeline(*steps).fit(X, np.array(["ash", "birch"])[np.arange(200) % 2])
    found = distributed.transform(model, da.from_array(X, chunks=(70, 6)))
    expected = getattr(model, method)(X)
    assert (found.shape, found.dtype) == (expected.shape, expected.dtype)
    if method == "predict":
        assert_array_equal(found.compute(), expected)
    else:
        assert_allclose(found.compute(), expected, atol=1e-12)
