import numpy as np
import pytest
import scipy.sparse as sp
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.sparse import csgraph

from lowdim import laplacian
from support import ring, rng


@given(st.integers(1, 30), st.floats(0, 1), st.sampled_from([np.array, sp.csr_array]))
def test_matches_scipy_also_with_loops_and_isolated_vertices(n, density, form):
    W = np.triu(rng(n).uniform(size=(n, n)) * (rng(0).uniform(size=(n, n)) < density))
    W += W.T
    plain = csgraph.laplacian(W)
    degrees = np.where(plain.diagonal() > 0, plain.diagonal(), 1)
    expected = {
        "unnormalized": plain,
        "symmetric": csgraph.laplacian(W, normed=True),
        "random_walk": plain / degrees[:, None],
    }
    for kind, matrix in expected.items():
        assert_allclose(laplacian(form(W), kind).toarray(), matrix, rtol=0, atol=1e-13)


def test_the_type_is_kept_and_bad_input_is_named():
    assert laplacian(ring(5).astype(np.float32)).dtype == np.float32
    for W, message in [
        (-ring(5), "Negative"),
        (np.triu(ring(5)), "symmetric"),
        (np.ones((2, 3)), "square"),
        (ring(5) * 1e308, "overflow"),
    ]:
        with pytest.raises(ValueError, match=message):
            laplacian(W)
