"""Functions as kernels, affinities and metrics, and the chi-squared kernels."""

import threading

import numpy as np
import pytest
import scipy.sparse as sp
import sklearn.cluster
import sklearn.decomposition
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.metrics import adjusted_rand_score
from sklearn.metrics.pairwise import kernel_metrics, pairwise_kernels, rbf_kernel

import lowdim
from support import assert_same_columns, dist, rng, with_idle_arguments
from support.metric_references import rows_for

X, NEW = rows_for("", 45, 6) / 200, rows_for("", 5, 6, seed=1) / 200


def bell(x, z, width=1.0):
    assert threading.current_thread() is threading.main_thread()
    return np.exp(-((x - z) ** 2).sum() / width)


@pytest.mark.parametrize("kernel", kernel_metrics())
def test_every_name_is_scikit_learns(kernel):
    truth = pairwise_kernels(NEW, X, kernel)
    assert_allclose(lowdim.kernel_matrix(NEW, X, kernel), truth, atol=1e-13)
    assert_allclose(
        lowdim.kernel_matrix(sp.csr_array(NEW), sp.csr_array(X), kernel), truth, 0, 1e-13
    )
    ours = lowdim.KernelPCA(2, kernel=kernel).fit(X).transform(NEW)
    peer = sklearn.decomposition.KernelPCA(2, kernel=pairwise_kernel(kernel)).fit(X).transform(NEW)
    assert_same_columns(ours, peer, 1e-8)


def pairwise_kernel(name):
    """scikit-learn's KernelPCA refuses these two by name."""
    if name not in ("chi2", "additive_chi2", "laplacian", "polynomial"):
        return name
    settings = {"gamma": 1 / 6} if name == "chi2" else {}
    return lambda x, z: pairwise_kernels([x], [z], name, **settings)[0, 0]


def test_chi_squared_refuses_negative_entries():
    with pytest.raises(ValueError, match=r"Negative values in data.* in row 1"):
        lowdim.kernel_matrix([[1, 2], [3, -1]], kernel="chi2")


def test_nystroem_calls_a_function_only_for_the_landmarks():
    calls = []

    def counted(x, z, width):
        calls.append(width)
        return bell(x, z, width)

    rows = rng(0).normal(size=(3000, 2))
    model = lowdim.Nystroem(counted, kernel_params={"width": 2}, n_components=4)
    named = lowdim.Nystroem(gamma=0.5, n_components=4)
    assert_allclose(model.fit_transform(rows), named.fit_transform(rows), atol=1e-12)
    assert len(calls) == 3000 * 4 + 10


def test_dependence_and_pivots_call_on_the_calling_thread():
    rows = rng(0).normal(size=(1100, 2))
    picks = [
        lowdim.Nystroem(n_components=3, sampling="pivoted", **given).fit(rows).component_indices_
        for given in ({"kernel": bell}, {"gamma": 1})
    ]
    assert_array_equal(*picks)
    assert_allclose(lowdim.hsic(X, X**2, kernel=bell), lowdim.hsic(X, X**2, gamma=1, gamma_y=1))
    assert_allclose(lowdim.mmd(X, NEW, kernel=bell), lowdim.mmd(X, NEW, gamma=1))


@with_idle_arguments
@pytest.mark.parametrize("affinity", ["chi2", "laplacian", "poly", "cosine", "sigmoid", bell])
def test_spectral_clustering_takes_any_kernel(affinity):
    y = np.arange(45) % 3
    rows = X / 4 + np.eye(3, 6)[y]
    settings = {"affinity": affinity, "gamma": 0.7, "degree": 2, "coef0": 0.1}
    settings["kernel_params"] = {"width": 0.5} if affinity is bell else None
    ours = lowdim.SpectralClustering(3, **settings).fit(rows)
    peer = sklearn.cluster.SpectralClustering(3, random_state=0, **settings).fit(rows)
    assert_allclose(ours.affinity_matrix_, peer.affinity_matrix_, atol=1e-13)
    assert adjusted_rand_score(ours.labels_, peer.labels_) == 1
    assert_array_equal(ours.predict(rows[:6] + 0.01), ours.labels_[:6])


def test_negative_affinities_are_refused():
    with pytest.raises(ValueError, match=r"affinities has -.* must be 0 or more"):
        lowdim.SpectralClustering(2, affinity="additive_chi2").fit(X)


@pytest.mark.parametrize("cls", [lowdim.SpectralEmbedding, lowdim.DiffusionMap])
@pytest.mark.parametrize("form", [np.asarray, sp.csr_array])
def test_an_embedding_takes_a_function_of_all_rows(cls, form):
    ours = cls(affinity=lambda rows: rbf_kernel(rows, gamma=0.8)).fit(form(X))
    named = cls(affinity="rbf", gamma=0.8).fit(X)
    assert_allclose(ours.embedding_, named.embedding_, atol=1e-9)
    assert_allclose(ours.transform(NEW), named.transform(NEW), atol=1e-9)
    with pytest.raises(ValueError, match="affinity must give a square matrix"):
        cls(affinity=lambda rows: rows).fit(X)


def test_affinity_propagation_takes_a_function():
    ours = lowdim.AffinityPropagation(affinity=lambda x, z: -((x - z) ** 2).sum()).fit(X)
    named = lowdim.AffinityPropagation().fit(X)
    assert_array_equal(ours.labels_, named.labels_)
    assert_array_equal(ours.predict(NEW), named.predict(NEW))


def test_a_function_sees_sparse_rows_as_such_and_gets_its_keywords():
    def metric(x, z, times):
        return times * abs(x - z).toarray().sum()

    found = lowdim.knn(sp.csr_array(X), 2, NEW, metric, metric_params={"times": 2})[1]
    assert_allclose(found, 2 * np.sort(dist(NEW, X, "cityblock"))[:, :2])


def test_pairwise_distances_takes_any_objects():
    D = lowdim.pairwise_distances(["a", "abc"], ["ab", ""], lambda a, b: abs(len(a) - len(b)))
    assert_array_equal(D, [[1, 1], [1, 3]])


@pytest.mark.parametrize(
    ("function", "error", "words"),
    [
        (lambda x, z: -1, ValueError, "gave -1 for row 0 and row 1 of X"),
        (lambda x, z: np.nan, ValueError, "gave nan for row 0 and row 1 of X"),
        (lambda x, z: x - z, ValueError, "metric must give one number"),
        (lambda x, z: 1 / 0, ZeroDivisionError, "division"),
    ],
)
def test_the_faults_of_a_function_reach_the_caller(function, error, words):
    with pytest.raises(error, match=words):
        lowdim.Isomap(metric=function).fit(X)
