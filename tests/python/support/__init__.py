"""Inputs and independent references that the tests share."""

import os
import re
import subprocess
import sys
import textwrap
from pathlib import Path

import numpy as np
import pytest
import scipy.sparse as sp
from scipy.spatial.distance import cdist

ROOT = Path(__file__).resolve().parents[3]
rng = np.random.default_rng

# Our name, our p, and SciPy's name.
METRICS = [
    ("euclidean", 2, "euclidean"),
    ("manhattan", 2, "cityblock"),
    ("chebyshev", 2, "chebyshev"),
    ("minkowski", 3, "minkowski"),
    ("cosine", 2, "cosine"),
    ("correlation", 2, "correlation"),
]
each_metric = pytest.mark.parametrize(("metric", "p", "peer"), METRICS, ids=[m[0] for m in METRICS])
linux_only = pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")
# For a test that passes the same arguments to every variant, though only some use them.
with_idle_arguments = pytest.mark.filterwarnings("ignore:.* is ignored, as it acts only")
each_dtype = pytest.mark.parametrize("dtype", [np.float64, np.float32])


def load_data(name):
    path = ROOT.parent / "shared" / "data" / f"{name}.npz"
    if not path.exists():
        pytest.skip(f"the data set {path.name} is not in ../shared/data")
    with np.load(path) as data:
        return dict(data)


def load_table(name, **layout):
    path = ROOT.parent / "shared" / "data" / "tables" / name
    if not path.exists():
        pytest.skip(f"the table {name} is not in ../shared/data")
    return np.loadtxt(path, **layout)


def dist(X, Y=None, peer="euclidean", p=2):
    X, Y = (np.asarray(Z, np.float64) for Z in (X, X if Y is None else Y))
    return cdist(X, Y, peer, **({"p": p} if peer == "minkowski" else {}))


def brute_knn(X, k, queries=None, peer="euclidean", p=2):
    D = dist(X if queries is None else queries, X, peer, p)
    if queries is None:
        np.fill_diagonal(D, np.inf)
    indices = np.argsort(D, axis=1, kind="stable")[:, :k]
    return indices, np.take_along_axis(D, indices, axis=1)


def swiss_roll(n, seed=0, height=21):
    u, v = rng(seed).uniform(size=(2, n))
    t = 1.5 * np.pi * (1 + 2 * u)
    return np.c_[t * np.cos(t), height * v, t * np.sin(t)]


def roll_with_hole(n):
    """At most n points, and their true flat coordinates."""
    X = swiss_roll(n)
    t = np.hypot(X[:, 0], X[:, 2])
    sheet = np.c_[(t * np.hypot(1, t) + np.arcsinh(t)) / 2, X[:, 1]]
    kept = ~((abs(t - 10) < 1) & (abs(X[:, 1] - 10.5) < 3.5))
    return X[kept], sheet[kept]


def decaying(n, d, seed=0):
    """Rows whose variance lies mostly in a few oblique directions, as that of images does."""
    turn = np.linalg.qr(rng(99).normal(size=(d, d)))[0]
    return (rng(seed).normal(size=(n, d)) / np.arange(1, d + 1)) @ turn


def ring(n):
    return np.roll(np.eye(n), 1, axis=1) + np.roll(np.eye(n), -1, axis=1)


def path_laplacian(n):
    return sp.diags_array(
        [-np.ones(n - 1), np.r_[1, np.full(n - 2, 2.0), 1], -np.ones(n - 1)], offsets=[-1, 0, 1]
    ).tocsr()


def dense_scaling(D, k):
    """All eigenvalues of classical scaling, descending, and the first k columns."""
    H = np.eye(len(D)) - 1 / len(D)
    values, vectors = np.linalg.eigh(-H @ np.asarray(D, np.float64) ** 2 @ H / 2)
    values, vectors = values[::-1], vectors[:, ::-1]
    return values, vectors[:, :k] * np.sqrt(values[:k].clip(0))


def assert_same_columns(ours, theirs, tolerance):
    """Up to sign, and relative to the largest entry."""
    signs = np.where((ours * theirs).sum(axis=0) < 0, -1, 1)
    np.testing.assert_allclose(ours * signs, theirs, rtol=0, atol=tolerance * np.abs(theirs).max())


def lowest_after_constant(M, count):
    basis = np.linalg.qr(np.ones((len(M), 1)), "complete")[0][:, 1:]
    values, vectors = np.linalg.eigh(basis.T @ M @ basis)
    return values[:count], basis @ vectors[:, :count]


def span_gap(A, B):
    """The sine of the largest principal angle."""
    A, B = (np.linalg.qr(np.asarray(Z, np.float64))[0] for Z in (A, B))
    return np.linalg.norm(A - B @ (B.T @ A), 2)


def unexplained(truth, Y):
    """The largest share of a true coordinate's variance that an affine map of Y leaves."""
    residuals = np.linalg.lstsq(np.c_[np.ones(len(Y)), Y], truth, rcond=None)[1]
    return (residuals / len(Y) / truth.var(axis=0)).max()


def peak_growth(work):
    """How far the resident set rises during the work, in bytes; for a process of its own."""

    def resident(key):
        return 1024 * int(re.search(rf"{key}:\s+(\d+)", Path("/proc/self/status").read_text())[1])

    before = resident("VmRSS")
    work()
    return resident("VmHWM") - before


def run_python(code, timeout=120, **variables):
    environment = os.environ | {"PYTHONPATH": str(Path(__file__).parents[1])} | variables
    command = [sys.executable, "-c", textwrap.dedent(code)]
    done = subprocess.run(command, env=environment, capture_output=True, text=True, timeout=timeout)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def term_counts(name):
    """A text data set as CSR counts, and its classes."""
    parts = load_data(name)
    arrays = parts["data"].astype(np.float64), parts["indices"], parts["indptr"]
    return sp.csr_array(arrays, shape=parts["shape"]), parts["y"]


def dense_pca(X):
    """All the variances, and the axes in rows."""
    X = np.asarray(X, np.float64)
    X = X - X[0]
    values, axes = np.linalg.svd(X - X.mean(axis=0), full_matrices=False)[1:]
    return values**2 / (len(X) - 1), axes


def blobs():
    groups = np.arange(150) // 50
    return rng(0).normal(size=(150, 2)) + np.array([[0, 0], [10, 0], [3, 9]])[groups], groups


def rings(seed=0, n=200):
    groups, angles = np.arange(n) // (n // 2), 4 * np.pi * np.arange(n) / n
    circle = np.c_[np.cos(angles), np.sin(angles)]
    return (0.7 + 2.3 * groups)[:, None] * circle + 0.03 * rng(seed).normal(size=(n, 2)), groups


def planted(n, d, rank, noise, seed=0):
    normal = rng(seed).normal
    return normal(size=(n, rank)) @ normal(size=(rank, d)) + noise * normal(size=(n, d))


def sparse_counts(n, d, seed=0):
    return sp.csr_array(rng(seed).poisson(3 / np.arange(3, d + 3), (n, d)).astype(np.float64))
