"""The semidefinite programs of unfolding, written from their definitions for a general solver."""

from itertools import combinations

import numpy as np
import pytest

from support import brute_knn, dist


def neighbor_pairs(X, k):
    joined = np.zeros((len(X), len(X)), bool)
    np.put_along_axis(joined, brute_knn(X, k)[0], True, axis=1)
    return joined | joined.T


def temporal_pairs(X, window):
    D, times = dist(X), np.arange(len(X))
    reach = np.where(abs(times[:, None] - times) <= window, D, 0).max(axis=1)
    return np.minimum(reach[:, None], reach) >= D


def distant_weights(X, joined):
    with np.errstate(divide="ignore"):
        weights = np.where(joined | np.eye(len(X), dtype=bool), 0, dist(X) ** -2.0)
    return np.diag(weights.sum(axis=1)) - weights


def optimum(X, joined, edges, stiffness=None, C=None, features=None, actions=()):
    """The largest trace(C K), for K = F A F' with centred features F."""
    cp = pytest.importorskip("cvxpy")
    n = len(X)
    F = np.eye(n) if features is None else features
    basis, values, _ = np.linalg.svd(F - F.mean(axis=0), full_matrices=False)
    basis = basis[:, values > 1e-9 * values[0]]
    A = cp.Variable((basis.shape[1],) * 2, PSD=True)

    def squares(i, j):
        gaps = basis[i] - basis[j]
        return (gaps[:, :, None] * gaps[:, None]).reshape(len(gaps), -1)

    i, j = np.nonzero(np.triu(joined, 1))
    lengths = dist(X)[i, j] ** 2
    unit, entries = lengths.mean(), cp.vec(A, "C")
    strain = (squares(i, j) * unit / lengths[:, None]) @ entries - 1
    objective = cp.trace(A if C is None else (unit * basis.T @ C @ basis) @ A)
    goal, rules = objective / n, [strain == 0 if edges == "equality" else strain <= 0]
    if edges == "elastic":
        goal, rules = cp.log(objective) - stiffness * cp.sum_squares(strain) / (2 * len(i)), []
    if twins := [
        (s, t)
        for s, t in combinations(range(n - 1), 2)
        if len(actions) and actions[s] == actions[t]
    ]:
        s, t = np.transpose(twins)
        # An interior-point solver needs independent constraints.
        _, sizes, rows = np.linalg.svd(squares(s, t) - squares(s + 1, t + 1), full_matrices=False)
        rules.append(rows[sizes > 1e-9] @ entries == 0)
    problem = cp.Problem(cp.Maximize(goal), rules)
    problem.solve(solver="CLARABEL")
    # The actions make the program so ill-conditioned that it stops a little short of its 1e-8.
    assert problem.status == "optimal" or (twins and problem.status == "optimal_inaccurate")
    return objective.value * (unit if C is None else 1)
