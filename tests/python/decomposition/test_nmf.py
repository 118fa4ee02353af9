import numpy as np
import pytest
import scipy.sparse as sp
import sklearn.decomposition as peer
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy.optimize import nnls
from scipy.special import kl_div
from sklearn.datasets import load_wine
from sklearn.exceptions import ConvergenceWarning

from lowdim import NMF, R1D, r1d
from support import each_dtype, rng, sparse_counts, with_idle_arguments

X = sparse_counts(150, 70).toarray()
W0, H0 = rng(1).uniform(size=(150, 5)), rng(2).uniform(size=(5, 70))
each_form = pytest.mark.parametrize("form", [np.asarray, sp.csr_array])
ROUTES = [
    {},
    {"accelerate": True},
    {"shuffle": True},
    {"solver": "als"},
    {"solver": "als", "accelerate": True},
    {"solver": "mu"},
    {"solver": "mu", "beta_loss": "kullback-leibler"},
]
each_route = pytest.mark.parametrize("route", ROUTES, ids=str)


def parts(n=120, d=40, k=4):
    W, H = (rng(s).uniform(size=shape) ** 4 for s, shape in enumerate([(n, k), (k, d)]))
    return W @ H


def after(steps, rows, W=W0, H=H0, cls=NMF, **options):
    model = cls(len(H), init="custom", max_iter=steps, tol=0, **options)
    return model.fit(rows, W=W.astype(rows.dtype), H=H.astype(rows.dtype))


def best_rows(rows, H):
    return np.array([nnls(H.T, row)[0] for row in rows])


@each_form
@pytest.mark.parametrize("beta", [None, 2, 1, 1.5, 0.5, 3])
@pytest.mark.parametrize("penalty", [{}, {"alpha_W": 0.002, "alpha_H": 0.001, "l1_ratio": 0.3}])
def test_takes_the_steps_of_scikit_learn(form, beta, penalty):
    options = penalty | ({"solver": "mu", "beta_loss": beta} if beta else {})
    ours, theirs = after(7, form(X), **options), after(7, X, cls=peer.NMF, **options)
    assert_allclose(ours.components_, theirs.components_, rtol=1e-6, atol=1e-6)
    if not penalty:
        assert ours.reconstruction_err_ <= theirs.reconstruction_err_


@pytest.mark.parametrize("options", [{}, {"solver": "mu"}, {"solver": "mu", "beta_loss": 0}])
def test_stops_where_scikit_learn_does(options):
    ours, theirs = (
        cls(5, init="custom", max_iter=2000, **options).fit(X + 1, W=W0.copy(), H=H0.copy())
        for cls in (NMF, peer.NMF)
    )
    assert ours.n_iter_ == theirs.n_iter_
    assert_allclose(ours.components_, theirs.components_, atol=1e-8)


@each_form
@each_dtype
@pytest.mark.parametrize("k", [1, 9, 33])
def test_any_width_in_either_type(form, dtype, k):
    rows = sparse_counts(2100, 37).toarray()
    W, H = rng(1).uniform(size=(2100, k)), rng(2).uniform(size=(k, 37))
    W, H = W / k, H / 3
    ours, theirs = after(2, form(rows.astype(dtype)), W, H), after(2, rows, W, H, peer.NMF)
    assert_allclose(ours.components_, theirs.components_, atol=1e4 * np.finfo(dtype).eps)


@each_form
def test_alternating_least_squares_solves_each_half(form):
    H = H0
    for _ in range(3):
        H = best_rows(X.T, best_rows(X, H).T).T
    assert_allclose(after(3, form(X), solver="als").components_, H, atol=1e-9)


@pytest.mark.parametrize("init", ["nndsvd", "nndsvda"])
def test_the_svd_starts_are_those_of_scikit_learn(init):
    ours, theirs = (
        cls(4, init=init, max_iter=1, tol=0, random_state=0).fit(parts()) for cls in (NMF, peer.NMF)
    )
    assert_allclose(ours.components_, theirs.components_, atol=1e-6)


def test_a_start_from_a_sample_does_not_miss_a_rare_part():
    rows = np.c_[parts(20000, 10, 2), np.zeros(20000)]
    rows[12345, -1] = 50
    model = NMF(3, init="nndsvd", max_iter=30, tol=0)
    assert model.fit(rows).reconstruction_err_ < 1
    assert model.set_params(n_components=2).fit(rows[:, :-1]).reconstruction_err_ < 1


@each_form
def test_the_power_start(form):
    rest, W, H = X, np.zeros_like(W0), np.zeros_like(H0)
    for c in range(5):
        U, s, Vt = np.linalg.svd(rest)
        W[:, c], H[c] = abs(U[:, 0]) * s[0] ** 0.5, abs(Vt[0]) * s[0] ** 0.5
        rest = (rest - np.outer(W[:, c], H[c])).clip(0)
    ours = NMF(5, init="power", max_iter=1, tol=0).fit(form(X))
    assert_allclose(ours.components_, after(1, X, W, H).components_, atol=1e-4)


def test_the_r1d_start():
    W, H = r1d(X, 5)
    roots = np.linalg.norm(W, axis=0) ** 0.5
    ours = NMF(5, init="r1d", max_iter=1, tol=0).fit(X)
    assert_allclose(
        ours.components_, after(1, X, W / roots, H * roots[:, None]).components_, atol=1e-2
    )


@each_route
@pytest.mark.parametrize("init", [None, "nndsvdar", "random", "r1d", "power"])
def test_an_exact_product_is_found(route, init):
    model = NMF(4, init=init, max_iter=400, tol=0, **route)
    fitted = model.inverse_transform(model.fit_transform(parts()))
    assert np.linalg.norm(fitted - parts()) < 0.02 * np.linalg.norm(parts())


@pytest.mark.parametrize("route", [r for r in ROUTES if "accelerate" not in r], ids=str)
def test_the_loss_never_rises(route):
    errors = [after(steps, X, **route).reconstruction_err_ for steps in range(1, 12)]
    assert (np.diff(errors) <= 0).all()


def test_acceleration_needs_fewer_steps():
    rows = parts(300, 100, 10) + 0.01 * rng(5).uniform(size=(300, 100))
    plain = NMF(10, max_iter=90, tol=0).fit(rows).reconstruction_err_
    assert NMF(10, max_iter=30, tol=0, accelerate=True).fit(rows).reconstruction_err_ < plain


@pytest.mark.parametrize("solver", ["cd", "als", "mu"])
@pytest.mark.parametrize(("dtype", "scale"), [("d", 1e-30), ("d", 1e30), ("f", 1e6), ("f", 1e30)])
def test_the_scale_does_not_stop_it_early(solver, dtype, scale):
    noisy = parts() + 0.05 * rng(5).uniform(size=(120, 40))
    model = NMF(4, solver=solver, max_iter=5000)
    expected = model.fit(noisy).reconstruction_err_
    assert model.fit((noisy * scale).astype(dtype)).reconstruction_err_ / scale < 1.5 * expected


@each_route
@each_form
def test_zero_rows_and_a_zero_column(route, form):
    rows = rng(0).uniform(size=(20, 1)) * rng(1).uniform(size=8)
    rows[[3, 11]] = 0
    rows[:, 5] = 0
    model = NMF(1, tol=1e-10, max_iter=500, random_state=0, **route)
    assert_allclose(model.fit_transform(form(rows)) @ model.components_, rows, rtol=0, atol=1e-8)


def test_fit_transform_is_the_least_squares_w():
    rows = rng(0).uniform(size=(40, 8))
    model = NMF(4, solver="mu", init="nndsvd", max_iter=2000, random_state=0)
    W = model.fit_transform(rows)
    assert_array_equal(model.transform(rows), W)
    assert_allclose(W, best_rows(rows, model.components_), atol=1e-9)
    assert model.reconstruction_err_ == pytest.approx(np.linalg.norm(rows - W @ model.components_))


@with_idle_arguments
@given(st.integers(0, 999), st.integers(1, 14), st.integers(1, 12), st.sampled_from([2, 1, 1.5]))
def test_transform_meets_the_conditions_of_a_minimum(seed, k, d, beta):
    rows = rng(seed).poisson(2, (25, d)) + np.eye(25, d)
    alpha = seed % 2 * 0.05
    model = NMF(k, solver="mu", beta_loss=beta, max_iter=3, tol=0, alpha_W=alpha, l1_ratio=0.5)
    W = model.fit_transform(rows)
    H = model.components_
    fit = (W @ H).clip(1e-100)
    slope = ((fit - rows) * fit ** (beta - 2)) @ H.T + d * alpha * (1 + W) / 2
    size = (rows.max() * H.sum(axis=1)).clip(1e-100)
    assert (W >= 0).all()
    assert (slope / size > -1e-5).all()
    assert abs(slope * W).max() < 1e-5 * rows.max() ** 2


@each_form
def test_the_kullback_leibler_error(form):
    model = NMF(5, solver="mu", beta_loss="kullback-leibler", tol=1e-2)
    fit = model.fit_transform(form(X)) @ model.components_
    assert model.reconstruction_err_ == pytest.approx(np.sqrt(2 * kl_div(X, fit).sum()))
    assert_allclose(fit.sum(axis=1), X.sum(axis=1), atol=1e-8)


@each_form
@pytest.mark.parametrize("cls", [NMF, R1D])
def test_a_negative_entry_is_located(cls, form):
    bad = X.copy()
    bad[[17, 90], 3] = -0.5
    model = cls(2).fit(X)
    for call in (model.fit, model.transform):
        with pytest.raises(ValueError, match=r"Negative values.* -0\.5 at row 17, column 3"):
            call(form(bad))


@pytest.mark.parametrize(
    ("options", "start", "message"),
    [
        ({"beta_loss": 1}, {}, "needs the solver 'mu'"),
        ({"solver": "mu", "accelerate": True}, {}, "accelerate needs"),
        ({"solver": "mu", "beta_loss": 0}, {}, "a zero at row 0"),
        ({"init": "nndsvd", "n_components": 71}, {}, "at most 70"),
        ({"init": "custom"}, {"H": H0}, r"\(150, 5\) and \(5, 70\)"),
        ({"init": "custom"}, {"W": -W0, "H": H0}, "W has -"),
        ({"init": "custom"}, {"W": W0, "H": 0 * H0}, "H holds only zeros"),
        ({"init": "custom"}, {"W": W0, "H": 1e200 * H0}, "overflow"),
    ],
)
def test_options_that_do_not_fit(options, start, message):
    with pytest.raises(ValueError, match=message):
        NMF(**options).fit(X, **start)


def test_edge_cases():
    assert not NMF(2).fit_transform(np.zeros((5, 3))).any()
    with pytest.warns(ConvergenceWarning, match="max_iter = 2"):
        NMF(5, max_iter=2).fit(X)
    with pytest.raises(MemoryError, match="Lower n_components"):
        NMF(10**7).fit(X)


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.ConvergenceWarning")
def test_the_default_start_suits_columns_in_large_units():
    """No factors beat the SVD. From "nndsvda" the error is twice that."""
    wine = load_wine().data
    least = np.linalg.norm(np.linalg.svd(wine, compute_uv=False)[3:])
    assert NMF(3).fit(wine).reconstruction_err_ < 1.01 * least


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.ConvergenceWarning")
@pytest.mark.parametrize("unit", [0.01, 1, 255])
def test_the_default_start_is_otherwise_that_of_scikit_learn(unit):
    X = unit * rng(0).uniform(size=(40, 9))
    assert_array_equal(NMF(3).fit_transform(X), NMF(3, init="nndsvda").fit_transform(X))
