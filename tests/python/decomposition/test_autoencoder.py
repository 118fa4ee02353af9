import numpy as np
import pytest
import scipy.sparse as sp
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.exceptions import ConvergenceWarning

from lowdim import PCA, Autoencoder
from support import decaying, dense_pca, planted, rng, span_gap


def squared_error(model, X):
    return ((model.inverse_transform(model.transform(X)) - X) ** 2).sum(axis=1).mean()


def helix(n, seed):
    t = rng(seed).uniform(-2, 2, n)
    return np.c_[np.cos(t), np.sin(t), t / 3]


@pytest.mark.parametrize(
    ("options", "gap"),
    [
        ({"hidden_layer_sizes": ()}, 1e-4),
        ({"activation": "identity"}, 1e-4),
        ({"hidden_layer_sizes": (), "solver": "adam", "validation_fraction": 0}, 2e-2),
    ],
)
@pytest.mark.parametrize(("scale", "offset"), [(1, 1e9), (1e-30, 0)])
def test_a_linear_network_finds_the_pca_subspace(options, gap, scale, offset):
    X = decaying(1000, 15) * scale + offset
    variances, axes = dense_pca(X)
    model = Autoencoder(3, **options).fit(X)
    decoded = model.inverse_transform(1e3 * np.r_[np.eye(3), np.zeros((1, 3))])
    assert span_gap((decoded[:3] - decoded[3]).T, axes[:3].T) < gap
    assert 1 - 1e-7 < squared_error(model, X) / (variances[3:].sum() * 0.999) < 1 + gap


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.ConvergenceWarning")
@pytest.mark.parametrize("activation", ["tanh", "relu"])
@pytest.mark.parametrize("solver", ["adam", "lbfgs"])
def test_a_curve_needs_one_nonlinear_coordinate(activation, solver):
    model = Autoencoder(1, hidden_layer_sizes=(24,), activation=activation, solver=solver)
    X, new = helix(600, 0), helix(200, 1)
    assert squared_error(model.fit(X), new) < 0.02 * squared_error(PCA(1).fit(X), new)


@pytest.mark.parametrize(("activation", "bend"), [("tanh", np.tanh), ("relu", lambda h: h.clip(0))])
def test_the_weights_give_the_transforms(activation, bend):
    X = planted(50, 6, 2, 0.1) * np.logspace(-2, 2, 6)
    model = Autoencoder(hidden_layer_sizes=(7, 5), activation=activation, standardize=True)
    with pytest.warns(ConvergenceWarning):
        model.set_params(max_iter=5, solver="lbfgs").fit(X)
    assert_allclose(model.scale_, X.std(axis=0, ddof=1))
    values = start = (X - model.mean_) / model.scale_
    for index, (weights, biases) in enumerate(zip(model.coefs_, model.intercepts_, strict=True)):
        values = values @ weights + biases
        values = values if index in (2, 5) else bend(values)
        if index == 2:
            assert_allclose(model.transform(X), values, atol=1e-13)
    decoded = model.inverse_transform(model.transform(X))
    assert_allclose(decoded, values * model.scale_ + model.mean_, atol=1e-11)
    assert model.loss_curve_[-1] == pytest.approx(((values - start) ** 2).sum(axis=1).mean())


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.ConvergenceWarning")
def test_the_seed_decides_and_the_storage_does_not():
    X = helix(100, 0)
    first, again, other = (
        Autoencoder(max_iter=3, random_state=seed).fit_transform(rows)
        for seed, rows in [(1, X), (1, sp.csr_array(X)), (2, X)]
    )
    assert_array_equal(first, again)
    assert abs(first - other).max() > 0.1


def test_divergence_is_named():
    with pytest.raises(ValueError, match=r"diverged\. Lower learning_rate"):
        Autoencoder(activation="relu", learning_rate=1e200).fit(helix(100, 0))
