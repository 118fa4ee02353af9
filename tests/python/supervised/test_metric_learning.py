import numpy as np
import pytest
import scipy.sparse as sp
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy.linalg import eigh
from scipy.special import logsumexp, softmax
from sklearn.exceptions import ConvergenceWarning
from sklearn.pipeline import make_pipeline

from lowdim import MCML, ClosedFormMetric, EigenvalueWarning, LinearDiscriminantAnalysis, XingMetric
from support import dist, load_data, rng, span_gap

each_learner = pytest.mark.parametrize("learner", [XingMetric, MCML, ClosedFormMetric])


def groups(n=40, d=4, c=4, seed=0):
    draw = rng(seed)
    y = np.r_[np.arange(2 * c) % c, draw.integers(c, size=n - 2 * c)]
    return (draw.normal(size=(n, d)) + draw.normal(size=(c, d))[y]) * draw.uniform(0.3, 3, d), y


def pairs_of(y, step=1):
    pairs = np.transpose(np.triu_indices(len(y), 1))[::step]
    same = y[pairs[:, 0]] == y[pairs[:, 1]]
    return {"similar": pairs[same], "dissimilar": pairs[~same]}


def differences(X, pairs):
    return X[pairs[:, 0]] - X[pairs[:, 1]]


def moments(X, pairs, shrinkage=0):
    gaps = [differences(X, pairs[kind]) for kind in ("similar", "dissimilar")]
    Ms, Mn = (V.T @ V / len(V) for V in gaps)
    return (1 - shrinkage) * Ms + shrinkage * Ms.diagonal().mean() * np.eye(len(Ms)), Mn


def xing_bounds(X, pairs, A, shrinkage=0):
    """The mean distance, and what concavity allows any other feasible metric."""
    Ms, V = moments(X, pairs, shrinkage)[0], differences(X, pairs["dissimilar"])
    assert_allclose(np.vdot(A, Ms), 1, 1e-9)
    lengths = np.sqrt((V @ A * V).sum(axis=1))
    slopes = (V.T / lengths) @ V / (2 * len(V))
    return lengths.mean(), lengths.mean() / 2 + eigh(slopes, Ms, eigvals_only=True)[-1]


@each_learner
def test_labels_and_all_their_pairs_give_one_metric(learner):
    X, y = groups()
    pairs, expected = pairs_of(y), learner().fit(X, y).matrix_
    repeated = {kind: np.r_[listed[::-1, ::-1], listed[:9]] for kind, listed in pairs.items()}
    for rows, lists in [(X, pairs), (X, repeated), (sp.csr_array(X), pairs)]:
        assert_allclose(learner().fit(rows, **lists).matrix_, expected, atol=1e-6 * expected.max())


@each_learner
def test_the_transform_has_the_distances_of_the_matrix(learner):
    X, y = groups()
    model = learner().fit(X, y)
    V = X[:, None] - X
    assert_allclose(dist(model.transform(X)) ** 2, (V @ model.matrix_ * V).sum(axis=2), atol=1e-10)
    assert model.n_components_ > 1
    assert_allclose(learner(1).fit_transform(X, y), model.transform(X)[:, :1], atol=1e-10)


@each_learner
def test_units_offsets_and_constant_columns_change_no_distance(learner):
    X, y = groups()
    other = np.c_[(X + 1e5) * np.logspace(-30, 30, 4), np.ones(40)]
    assert_allclose(*(dist(learner().fit_transform(Z, y)) for Z in (X, other)), atol=1e-4)


@each_learner
def test_pairs_pass_through_a_pipeline(learner):
    X, y = groups()
    pairs, name = pairs_of(y, 3), learner.__name__.lower()
    routed = {f"{name}__{kind}": listed.tolist() for kind, listed in pairs.items()}
    expected = learner().fit(X, **pairs).transform(X)
    assert_array_equal(make_pipeline(learner()).fit_transform(X, **routed), expected)


@each_learner
def test_faulty_pairs_are_named(learner):
    X, y = groups()
    X[9] = X[8]
    for arguments, message in [
        ({}, "no similar or dissimilar pairs"),
        ({"similar": [], "dissimilar": []}, "no pairs"),
        ({"dissimilar": [(0, 1)]}, "no similar pairs"),
        ({"y": np.arange(40)}, "each class has one row"),
        ({"y": y, "similar": [(0, 1)]}, "not both"),
        ({"similar": [(0, 1), (2, 40)]}, "Pair 1 of similar names the row 40"),
        ({"dissimilar": [(-1, 1)]}, "Pair 0 of dissimilar names the row -1"),
        ({"similar": [(3, 3)]}, "row 3 twice"),
        ({"similar": [(0, 1)], "dissimilar": [(1, 0)]}, "0 and 1 is both"),
        ({"similar": [(0, 1)], "dissimilar": [(8, 9)]}, "8 and 9 are identical"),
        ({"similar": [(0, 1, 2)]}, "two whole row numbers"),
        ({"similar": [(0, 1), (2,)]}, "two whole row numbers"),
        ({"similar": [(0, 1.5)]}, "two whole row numbers"),
    ]:
        with pytest.raises(ValueError, match=message):
            learner().fit(X, **arguments)
    with pytest.raises(ValueError, match="X is constant"):
        learner().fit(0 * X, y)
    if learner is not MCML:
        with pytest.raises(ValueError, match="no dissimilar pairs"):
            learner().fit(X, similar=[(0, 1)])


@each_learner
def test_a_column_that_separates_perfectly_prevails(learner):
    y = np.arange(80) % 2
    Z = learner().fit_transform(np.c_[y, rng(0).normal(size=(80, 2))], y)
    assert abs(np.corrcoef(Z[:, 0], y)[0, 1]) > 0.9999


@pytest.mark.parametrize("learner", [XingMetric, MCML])
def test_a_short_run_and_a_low_rank_are_reported(learner):
    X, y = groups()
    with pytest.warns(ConvergenceWarning, match="max_iter = 2 "):
        learner(max_iter=2).fit(X, y)
    with pytest.warns(EigenvalueWarning, match="of the 4 components"):
        assert not learner(4).fit_transform(X, y)[:, 3].any()


def test_xing_matches_a_conic_solver():
    cp = pytest.importorskip("cvxpy")
    X, y = groups()
    pairs = pairs_of(y, 7)
    A, V = cp.Variable((4, 4), PSD=True), differences(X, pairs["dissimilar"])
    mean = cp.sum(cp.sqrt(cp.sum(cp.multiply(V @ A, V), axis=1))) / len(V)
    best = cp.Problem(cp.Maximize(mean), [cp.trace(moments(X, pairs)[0] @ A) <= 1]).solve(
        "CLARABEL"
    )
    model = XingMetric().fit(X, **pairs)
    assert_allclose(model.objective_, best, 1e-6)
    assert_allclose(model.matrix_, A.value, atol=1e-3 * A.value.max())


@pytest.mark.slow
@settings(max_examples=40)
@given(st.integers(30, 50), st.integers(1, 60), st.integers(2, 14), st.floats(0.01, 1))
def test_xing_meets_its_upper_bound(n, d, c, shrinkage):
    X, y = groups(n, d, c)
    model = XingMetric(shrinkage=shrinkage).fit(X, y)
    reached, bound = xing_bounds(X, pairs_of(y), model.matrix_, shrinkage)
    assert_allclose(model.objective_, reached, 1e-9)
    assert bound < reached * (1 + 2e-6)


@pytest.mark.slow
def test_xing_meets_its_upper_bound_on_ionosphere():
    data = load_data("ionosphere")
    A, varying = XingMetric().fit(data["X"], data["y"]).matrix_, np.arange(34) != 1
    reached, bound = xing_bounds(data["X"][:, varying], pairs_of(data["y"]), A[varying][:, varying])
    assert bound < reached * (1 + 2e-6)


def test_drawn_pairs_come_near_all_of_them():
    X, y = groups(300)
    y = np.sort(y)
    X[:, :2] += 3 * np.c_[np.cos(y * 1.6), np.sin(y * 1.6)]
    fits = [XingMetric(max_pairs=3000, random_state=seed).fit(X, y) for seed in (0, 1)]
    best = XingMetric().fit(X, y).objective_
    assert fits[0].objective_ != fits[1].objective_
    assert all(xing_bounds(X, pairs_of(y), fit.matrix_)[0] > 0.999 * best for fit in fits)


@pytest.mark.parametrize("given", ["classes", "similar", "both"])
@pytest.mark.parametrize(("d", "alpha"), [(4, 0), (4, 5), (55, 0.1)])
def test_mcml_meets_the_conditions_of_the_optimum(given, d, alpha):
    X, y = groups(d=d)
    y[-1] = 4  # It has no partner.
    pairs = pairs_of(y, 1 if given == "classes" else 2)
    if given == "similar":
        del pairs["dissimilar"]
    model = MCML(alpha=alpha, tol=1e-7, max_iter=50_000).fit(
        X, **({"y": y} if given == "classes" else pairs)
    )

    linked = {kind: np.zeros((40, 40), bool) for kind in pairs}
    for kind, (i, j) in ((kind, listed.T) for kind, listed in pairs.items()):
        linked[kind][i, j] = linked[kind][j, i] = True
    allowed = linked["similar"] | linked.get("dissimilar", ~np.eye(40, dtype=bool))
    counts = linked["similar"].sum(axis=1, keepdims=True)
    wanted, squares = linked["similar"] / counts.clip(1), dist(model.transform(X)) ** 2
    odds = np.where(allowed, -squares, -np.inf)
    scaled, A = X / X.std(axis=0), model.matrix_ * np.outer(X.std(axis=0), X.std(axis=0))
    value = np.vdot(wanted, squares) + logsumexp(odds, axis=1) @ (counts[:, 0] > 0)
    assert_allclose(model.objective_, value + alpha * A.trace(), 1e-10)
    E = (wanted - softmax(odds, axis=1)) * (counts > 0)
    slopes = scaled.T @ (np.diag(E.sum(axis=0)) - E - E.T) @ scaled + alpha * np.eye(d)
    assert np.linalg.eigvalsh(slopes)[0] * A.trace() > -1e-5 * value
    assert abs(np.vdot(slopes, A)) < 1e-6 * value


@pytest.mark.slow
@settings(max_examples=30)
@given(st.integers(30, 50), st.integers(3, 60), st.integers(1, 3), st.floats(0.01, 1))
def test_the_closed_forms_are_their_eigenproblems(n, d, step, shrinkage):
    X, y = groups(n, d)
    pairs = pairs_of(y, step)
    lists = {"y": y} if step == 1 else pairs
    Ms, Mn = moments(X, pairs)
    values, vectors = eigh(Ms - Mn)
    for constraint, count in [("trace", 1), ("orthonormal", 2)]:
        model = ClosedFormMetric(count, constraint=constraint).fit(X, **lists)
        assert_allclose(model.objective_, values[:count].sum(), 1e-9)
        assert_allclose(model.matrix_, vectors[:, :count] @ vectors[:, :count].T, atol=1e-8)
    values, vectors = eigh(Mn, moments(X, pairs, shrinkage)[0])
    model = ClosedFormMetric(2, shrinkage=shrinkage).fit(X, **lists)
    assert_allclose(model.objective_, 2 - values[-2:].sum(), 1e-9)
    assert_allclose(model.matrix_, vectors[:, -2:] @ vectors[:, -2:].T, atol=1e-8)


def test_by_default_the_closed_form_keeps_what_lowers_the_objective():
    X, y = groups(d=8)
    Ms, Mn = moments(X, pairs_of(y))
    for constraint, values in [("orthonormal", eigh(Ms - Mn)[0]), ("similar", 1 - eigh(Mn, Ms)[0])]:
        model = ClosedFormMetric(constraint=constraint).fit(X, y)
        assert model.n_components_ == (values < 0).sum() < 8
        assert_allclose(model.objective_, values[values < 0].sum())


def test_for_equal_classes_the_closed_form_spans_fishers_directions():
    y = np.arange(60) % 3
    X = rng(0).normal(size=(60, 5)) + np.eye(3, 5)[y]
    fisher = LinearDiscriminantAnalysis().fit(X, y).scalings_
    assert span_gap(ClosedFormMetric(2).fit(X, y).components_.T, fisher) < 1e-10


def test_similar_pairs_alone_do_not_pick_a_constant_column():
    X, y = groups()
    pairs = pairs_of(y)
    model = ClosedFormMetric(constraint="trace").fit(
        np.c_[X, np.ones(40)], similar=pairs["similar"]
    )
    assert_allclose(model.objective_, eigh(moments(X, pairs)[0])[0][0])


def test_a_constraint_refuses_the_options_that_it_cannot_follow():
    with pytest.raises(ValueError, match="gives rank one"):
        ClosedFormMetric(2, constraint="trace").fit(*groups())
    with pytest.raises(ValueError, match="shrinkage applies only"):
        ClosedFormMetric(constraint="orthonormal", shrinkage=0.1).fit(*groups())
