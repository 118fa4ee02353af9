import numpy as np
import pytest
import scipy.sparse as sp
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.exceptions import ConvergenceWarning

import lowdim
from lowdim import AffineTransformationEmbedding, MaximumVarianceUnfolding
from support import (
    dense_pca,
    dist,
    linux_only,
    rng,
    roll_with_hole,
    run_python,
    swiss_roll,
    unexplained,
    with_idle_arguments,
)
from support.conic import distant_weights, neighbor_pairs, optimum

RULES = ["elastic", "equality", "inequality"]
SMALL = {"roll": (swiss_roll(30), 4), "cloud": (rng(1).normal(size=(22, 8)), 5)}
each_method = pytest.mark.parametrize(
    "method", [MaximumVarianceUnfolding, AffineTransformationEmbedding]
)


def flat_roll(X):
    t = np.hypot(X[:, 0], X[:, 2])
    return np.c_[(t * np.hypot(1, t) + np.arcsinh(t)) / 2, X[:, 1]]


def strains(X, Y, joined):
    return (dist(Y)[joined] / dist(X)[joined]) ** 2 - 1


def chain(n, closed=False):
    """Unit links as a precomputed graph."""
    graph = np.roll(np.eye(n), 1, axis=1) if closed else np.eye(n, k=1)
    return sp.csr_array(graph + graph.T)


@each_method
@pytest.mark.parametrize("edges", RULES)
@pytest.mark.parametrize("name", SMALL)
def test_objective_matches_a_general_solver(method, edges, name):
    X, k = SMALL[name]
    joined = neighbor_pairs(X, k)
    C = distant_weights(X, joined) if method is AffineTransformationEmbedding else None
    model = method(n_neighbors=k, edges=edges).fit(X)
    assert_allclose(model.objective_, optimum(X, joined, edges, 1000, C), rtol=1e-3)
    assert edges == "elastic" or model.violation_ < 1e-3


@settings(max_examples=15)
@given(st.integers(0, 999), st.integers(4, 7), st.sampled_from(RULES))
def test_the_report_describes_the_whole_solution(seed, k, edges):
    X = rng(seed).normal(size=(16, 9))
    model = MaximumVarianceUnfolding(16, n_neighbors=k, edges=edges).fit(X)
    strain = strains(X, model.embedding_, neighbor_pairs(X, k))
    worst = strain.max().clip(0) if edges == "inequality" else abs(strain).max()
    assert_allclose(model.violation_, worst, atol=1e-9)
    assert_allclose((model.embedding_**2).sum(axis=0), model.eigenvalues_[:16], atol=1e-9)
    assert_allclose(model.objective_, model.eigenvalues_.sum())
    assert model.objective_ > 16 * X.var(axis=0).sum()


@pytest.mark.parametrize("edges", ["equality", "inequality"])
@pytest.mark.parametrize("n", [5, 60])
def test_a_chain_straightens_and_a_ring_rounds(edges, n):
    model = MaximumVarianceUnfolding(radius=1.5, metric="precomputed", edges=edges, tol=1e-6)
    assert_allclose(model.fit(chain(n)).objective_, n * (n**2 - 1) / 12, rtol=2e-6)
    assert_allclose(
        model.fit(chain(n, True)).objective_, n / (2 * np.sin(np.pi / n)) ** 2, rtol=2e-6
    )
    assert model.violation_ < 1e-6


@pytest.mark.parametrize(("n", "height"), [(500, 10), (1200, 21)])
def test_the_default_unrolls_a_roll_and_keeps_its_width(n, height):
    X = swiss_roll(n, height=height)
    model = MaximumVarianceUnfolding().fit(X)
    assert unexplained(flat_roll(X), model.embedding_) < 2e-3
    assert_allclose(model.embedding_.std(axis=0), flat_roll(X).std(axis=0), rtol=0.03)
    assert model.explained_variance_ratio_[:2].sum() > 0.999


@each_method
def test_new_points_land_on_the_unrolled_sheet(method):
    X, sheet = roll_with_hole(1000)
    model = method().fit(X[100:])
    assert unexplained(sheet, np.r_[model.transform(X[:100]), model.embedding_]) < 0.01
    assert unexplained(sheet[:100], model.transform(X[:100])) < 0.01


def test_joined_neighbours_keep_their_distances():
    X = rng(0).normal(size=(20, 12))
    near = np.eye(20)[lowdim.knn(X, 3)[0]].sum(axis=1)
    joined = neighbor_pairs(X, 3) | ((near.T @ near > 0) & ~np.eye(20, dtype=bool))
    model = MaximumVarianceUnfolding(n_neighbors=3, edges="equality", join_neighbors=True).fit(X)
    assert_allclose(model.objective_, optimum(X, joined, "equality"), rtol=1e-3)


def test_copies_of_a_row_weigh_in_and_stay_together():
    X = np.r_[0, 0, 0, 1:6][:, None] * [0.6, 0.8]
    model = MaximumVarianceUnfolding(1, radius=1.1, edges="equality").fit(X)
    assert_allclose(model.objective_, 8 * X.var(axis=0).sum(), rtol=1e-3)
    assert_array_equal(model.embedding_[:3], model.embedding_[[0, 0, 0]])


@each_method
def test_offsets_scales_and_near_copies_change_nothing(method):
    X = swiss_roll(300, height=5)
    expected = method().fit_transform(X)
    for rows, scale in [(X + 1e9, 1), (X * 1e-30, 1e-30), (X * 1e30, 1e30)]:
        assert_allclose(method().fit_transform(rows) / scale, expected, atol=0.1)
    Y = method().fit_transform(np.r_[X, X[:5] + 1e-11])
    assert_allclose(Y[300:], Y[:5], atol=1e-3)


def test_infeasible_equalities_are_refused():
    D = np.array([[0, 1, 3], [1, 0, 1], [3, 1, 0.0]])
    star = 2 - 2 * np.eye(4)
    star[0, 1:] = star[1:, 0] = 1  # A metric, but of no Euclidean points.
    for distances in (D, star, dist(rng(0).normal(size=(60, 2)), peer="cityblock")):
        with pytest.raises(ValueError, match=r"infeasible.*not Euclidean"):
            MaximumVarianceUnfolding(metric="precomputed", edges="equality").fit(distances)
        assert MaximumVarianceUnfolding(metric="precomputed").fit(distances).violation_ > 0.01
    with pytest.raises(ValueError, match=r"infeasible.*too few features"):
        AffineTransformationEmbedding(kernel="cosine", edges="equality").fit(SMALL["roll"][0])


def test_running_out_of_steps_warns_with_the_violation():
    with pytest.warns(ConvergenceWarning, match="max_iter = 3 steps, .* largest violation is"):
        model = MaximumVarianceUnfolding(edges="equality", max_iter=3).fit(swiss_roll(100))
    assert model.n_iter_ == 3
    assert model.violation_ > 1e-3


@linux_only
def test_ten_thousand_points_need_no_square_array():
    run_python("""
        import warnings
        from lowdim import MaximumVarianceUnfolding
        from support import peak_growth, swiss_roll
        warnings.simplefilter("ignore")
        X = swiss_roll(10_000)
        assert peak_growth(lambda: MaximumVarianceUnfolding(max_iter=20).fit(X)) < 10_000**2
    """)


@with_idle_arguments
@pytest.mark.parametrize(("kernel", "columns"), [("linear", 16), ("linear", 40), ("poly", 5)])
def test_few_features_restrict_the_map(kernel, columns):
    X = rng(0).normal(size=(26, columns))
    joined = neighbor_pairs(X, 4)
    features = X if kernel == "linear" else (X @ X.T / columns + 1) ** 2
    C = distant_weights(X, joined)
    model = AffineTransformationEmbedding(
        26, n_neighbors=4, kernel=kernel, degree=2, edges="equality"
    )
    Y = model.fit(X).transform(X)
    assert_allclose(model.objective_, optimum(X, joined, "equality", None, C, features), rtol=1e-3)
    assert_allclose(np.trace(Y.T @ C @ Y), model.objective_)
    assert abs(strains(X, Y, joined)).max() < 1e-3
    assert_allclose((features - features.mean(axis=0)) @ model.components_.T, Y, atol=1e-9)


def test_a_linear_map_of_few_columns_is_pca():
    X = rng(0).normal(size=(200, 3)) * [3, 2, 1] + 1e6
    model = AffineTransformationEmbedding(kernel="linear", edges="equality").fit(X)
    assert_allclose(abs(model.components_), abs(dense_pca(X)[1][:2]), atol=2e-3)


def test_the_gaussian_map_is_the_ridge_interpolant():
    X, k = SMALL["cloud"]
    whole = AffineTransformationEmbedding(22, n_neighbors=k, edges="equality", alpha=0).fit(X)
    assert abs(strains(X, whole.embedding_, neighbor_pairs(X, k))).max() < 1e-3
    lengths = np.sort(dist(X)[np.triu(neighbor_pairs(X, k))])
    assert_allclose(whole.gamma_, 1 / (18 * lengths[len(lengths) // 2] ** 2))
    G = np.exp(-whole.gamma_ * dist(X) ** 2)
    weights = np.linalg.solve(G + 0.01 * np.eye(22), whole.embedding_)
    expected = np.exp(-whole.gamma_ * dist(X + 0.1, X) ** 2) @ weights
    model = whole.set_params(alpha=0.01).fit(X)
    assert_allclose(dist(model.transform(X + 0.1)), dist(expected), atol=1e-8)


def test_sparse_rows_give_the_dense_map():
    X = rng(0).poisson(1, size=(30, 12)) * rng(1).uniform(1, 2, size=(30, 12))
    for kernel in ("linear", "rbf"):
        model = AffineTransformationEmbedding(kernel=kernel).fit(X)
        assert_allclose(model.transform(sp.csr_array(X)), model.embedding_, atol=1e-6)
        objective = model.objective_
        assert_allclose(model.fit(sp.csr_array(X)).objective_, objective, rtol=1e-3)
