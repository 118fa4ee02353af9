"""Each spectral method is kernel PCA on a kernel of its own (Ham and others, 2004)."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from lowdim import ClassicalMDS, Isomap, KernelPCA, LocallyLinearEmbedding, SpectralEmbedding
from support import assert_same_columns, rng, span_gap, swiss_roll

X = swiss_roll(400)


@pytest.mark.parametrize(
    "model", [ClassicalMDS(), ClassicalMDS(metric="manhattan"), Isomap(n_neighbors=10)]
)
def test_scaling_gives_the_same_coordinates(model):
    pca = KernelPCA(2, kernel="precomputed").fit(model.fit(X).kernel_matrix())
    assert_allclose(pca.embedding_, model.embedding_, rtol=0, atol=1e-9)
    assert_allclose(pca.eigenvalues_, model.eigenvalues_, rtol=1e-12)


@pytest.mark.parametrize("method", ["standard", "hessian", "ltsa", "modified"])
def test_lle_gives_the_same_unit_columns(method):
    model = LocallyLinearEmbedding(n_neighbors=12, method=method).fit(X)
    pca = KernelPCA(2, kernel="precomputed").fit(model.kernel_matrix())
    assert_same_columns(pca.eigenvectors_, model.embedding_, 1e-6)
    ridge = 1e-10 * model.alignment_matrix().diagonal().mean()
    assert_allclose(1 / pca.eigenvalues_, model.eigenvalues_ + ridge, rtol=1e-5)


def test_the_kernel_of_flat_data_is_finite():
    flat = rng(0).uniform(size=(300, 2))
    kernel = LocallyLinearEmbedding(n_neighbors=12, method="ltsa").fit(flat).kernel_matrix()
    assert (
        span_gap(KernelPCA(2, kernel="precomputed").fit_transform(kernel), flat - flat.mean(0))
        < 1e-6
    )


@pytest.mark.parametrize("normalized", [False, True])
def test_eigenmaps_are_the_components_of_commute_times(normalized):
    model = SpectralEmbedding(n_neighbors=12, normalized=normalized).fit(X)
    W = model.affinity_matrix_.toarray()
    kernel = model.kernel_matrix()
    assert_allclose(kernel, np.linalg.pinv(np.diag(W.sum(axis=1)) - W, 1e-10), rtol=0, atol=1e-10)
    weights = model.degrees_ if normalized else None
    pca = KernelPCA(2, kernel="precomputed", weights=weights).fit(kernel)
    assert_allclose(pca.eigenvectors_, model.embedding_, rtol=0, atol=1e-10)
    assert_allclose(1 / pca.eigenvalues_, model.eigenvalues_, rtol=1e-10)
