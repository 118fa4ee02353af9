import pickle

import numpy as np
import pytest
import scipy.sparse as sp
import sklearn.decomposition as peer
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from lowdim import IncrementalPCA
from support import decaying, dense_pca, planted, rng, span_gap, sparse_counts


@pytest.mark.parametrize(("count", "size"), [(None, None), (3, None), (3, 7), (4, 50)])
@pytest.mark.parametrize("form", [np.asarray, sp.csr_array])
def test_equals_scikit_learn(count, size, form):
    X = planted(203, 12, 5, 0.3) + np.linspace(0, 3, 203)[:, None]
    ours = IncrementalPCA(count, batch_size=size, whiten=True).fit(form(X))
    theirs = peer.IncrementalPCA(count, batch_size=size, whiten=True).fit(X)
    for name in (name for name in vars(theirs) if name.endswith("_")):
        assert_allclose(getattr(ours, name), getattr(theirs, name), atol=1e-9, err_msg=name)
    assert_allclose(ours.transform(X), theirs.transform(X), atol=1e-9)


@given(st.lists(st.integers(1, 59), max_size=12, unique=True), st.sampled_from([0, 1e9]))
def test_with_every_component_carried_any_batches_give_pca(cuts, offset):
    X = decaying(60, 6) + offset
    model = IncrementalPCA(2, n_spare=4)
    for batch in np.split(X, sorted(cuts)):
        model.partial_fit(batch)
    variances, axes = dense_pca(X)
    tolerance = 1e-12 + 2e-15 * offset
    assert_allclose(model.explained_variance_, variances[:2], rtol=tolerance)
    assert span_gap(model.components_.T, axes[:2].T) < tolerance
    assert_allclose(model.var_, (X - offset).var(axis=0), rtol=tolerance)


def test_one_sample_at_a_time():
    X = rng(0).normal(size=(1500, 10)) * np.sqrt([9, 4, 2, *[0.25] * 7])
    model = IncrementalPCA(3).partial_fit(X[:1])
    assert model.transform(X).shape == (1500, 3)
    for row in X[1:]:
        model.partial_fit([row])
    variances, axes = dense_pca(X)
    assert span_gap(model.components_.T, axes[:3].T) < 0.01
    assert (model.explained_variance_ <= variances[:3]).all()
    assert_allclose(model.explained_variance_, variances[:3], rtol=0.01)


@pytest.mark.slow
def test_large_sparse_batches():
    X = sparse_counts(1000, 450)
    ours = IncrementalPCA(3, batch_size=500).fit(X)
    theirs = peer.IncrementalPCA(3, batch_size=500).fit(X)
    assert_allclose(ours.components_, theirs.components_, atol=1e-9)


def test_it_goes_on_after_a_pickle_or_a_bad_batch():
    X = decaying(40, 5)
    model = pickle.loads(pickle.dumps(IncrementalPCA(2, n_spare=1).partial_fit(X[:20])))
    with pytest.raises(ValueError, match="NaN"):
        model.partial_fit(X * np.nan)
    with pytest.raises(ValueError, match="changed from 2 to 3"):
        model.set_params(n_components=3).partial_fit(X)
    model.set_params(n_components=2).partial_fit(X[20:])
    whole = IncrementalPCA(2, n_spare=1, batch_size=20).fit(X)
    assert_array_equal(model.components_, whole.components_)
