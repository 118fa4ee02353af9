"""PCoA and NMDS, against their definitions and against figures from vegan 2.7 and R's cluster."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.random import default_rng as rng
from numpy.testing import assert_allclose, assert_array_equal
from scipy.spatial import procrustes
from scipy.spatial.distance import cdist, pdist, squareform
from sklearn.exceptions import ConvergenceWarning
from sklearn.isotonic import isotonic_regression

import lowdim
from support import ROOT


def table(name):
    path = ROOT.parent / "shared" / "data" / "tables" / name
    if not path.exists():
        pytest.skip(f"{path} is absent")
    return pd.read_csv(path, index_col=0 if name == "dune.csv" else None)


def species_counts(n, seed=0):
    """Sites along two gradients, and species that each thrive around one place on them."""
    draw = rng(seed)
    sites, optima = draw.uniform(size=(n, 2)) * [2, 1], draw.uniform(size=(60, 2)) * [2, 1]
    return draw.poisson(12 * np.exp(-cdist(sites, optima, "sqeuclidean") / 0.15)), sites


def gram_of(D):
    H = np.eye(len(D)) - 1 / len(D)
    return -H @ D**2 @ H / 2


def stress_1(d, Y):
    e = pdist(Y)[~np.isnan(d)]
    e = e[np.lexsort((e, d[~np.isnan(d)]))]
    return np.sqrt(np.sum((e - isotonic_regression(e)) ** 2) / np.sum(e**2))


def test_pcoa_of_the_dune_meadows():
    pcoa = lowdim.PCoA(metric="braycurtis").fit(table("dune.csv"))
    assert_allclose(pcoa.eigenvalues_, [1.716266, 1.022398], atol=1e-6)
    assert_allclose(pcoa.explained_variance_ratio_[0], 0.399222, atol=1e-6)


@pytest.mark.parametrize(
    ("correction", "constant", "first"),
    [("lingoes", 0.096785671, 1.813051859), ("cailliez", 0.286337992, 2.600249658)],
)
def test_corrections_of_the_dune_meadows(correction, constant, first):
    pcoa = lowdim.PCoA(metric="braycurtis", correction=correction).fit(table("dune.csv"))
    assert_allclose([pcoa.correction_constant_, pcoa.eigenvalues_[0]], [constant, first], atol=1e-6)


def test_pcoa_of_mixed_columns_with_gaps():
    pcoa = lowdim.PCoA(metric="gower").fit(table("penguins.csv").iloc[:, 1:7])
    assert_allclose(pcoa.eigenvalues_, [15.8987, 10.8398], atol=1e-4)


@pytest.mark.parametrize("n", [25, 400])
@pytest.mark.parametrize("correction", [None, "lingoes", "cailliez"])
def test_pcoa_follows_its_definition(correction, n):
    X, new = np.split(species_counts(n + 5)[0], [n])
    X[3] = X[8]
    D, apart = cdist(X, X, "braycurtis"), 1 - np.eye(n)
    pcoa = lowdim.PCoA(3, "braycurtis", correction=correction).fit(X)
    c = pcoa.correction_constant_
    correct = (lambda d: d + c) if correction == "cailliez" else lambda d: np.sqrt(d**2 + 2 * c)
    G = gram_of(correct(D) * apart)
    values, vectors = np.linalg.eigh(G)
    assert_allclose(pcoa.eigenvalues_, values[:-4:-1])
    assert_allclose(pcoa.explained_variance_ratio_, values[:-4:-1] / values.sum())
    assert_allclose(
        abs(pcoa.embedding_), abs(vectors[:, :-4:-1]) * values[:-4:-1] ** 0.5, atol=1e-7
    )
    # The constant vector gives one zero, and the least constant that suffices a second.
    assert (abs(values[:2]).max() < 1e-9 * values[-1]) == (correction is not None)
    assert_allclose(pcoa.transform(X), pcoa.embedding_, atol=1e-7)
    inner = (np.diag(G) - correct(cdist(new, X, "braycurtis")) ** 2) / 2
    assert_allclose(pcoa.transform(new), inner @ pcoa.embedding_ / pcoa.eigenvalues_, atol=1e-7)


@pytest.mark.parametrize("correction", ["lingoes", "cailliez"])
def test_euclidean_distances_need_no_correction(correction):
    X = rng(0).normal(size=(300, 4)) * [4, 3, 2, 1] + 1e6
    ratios = lowdim.PCA(2).fit(X).explained_variance_ratio_
    for rows, metric in [(X, "euclidean"), (pdist(X), "precomputed")]:
        pcoa = lowdim.PCoA(metric=metric, correction=correction).fit(rows)
        assert pcoa.correction_constant_ == 0
        assert_allclose(pcoa.explained_variance_ratio_, ratios)


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize(("metric", "stress"), [("braycurtis", 0.11832), ("jaccard", 0.10672)])
def test_nmds_of_the_dune_meadows(metric, stress, seed):
    dune = table("dune.csv")
    nmds = lowdim.NMDS(metric=metric, random_state=seed).fit(
        dune > 0 if metric == "jaccard" else dune
    )
    assert_allclose(nmds.stress_, stress, atol=1e-5)
    assert nmds.n_repeats_ > 0


@pytest.mark.parametrize("k", [1, 2, 3, 4])
def test_nmds_is_a_minimum_along_its_principal_axes(k):
    X = species_counts(40)[0]
    d = pdist(X, "braycurtis")
    d[::17] = np.nan
    nmds = lowdim.NMDS(k, "precomputed", n_init=1, max_init=1, max_iter=2000).fit(squareform(d))
    Y = nmds.embedding_
    assert_allclose(nmds.stress_, stress_1(d, Y))
    for step in rng(1).normal(size=(20, *Y.shape)):
        assert stress_1(d, Y + 1e-4 * step) > nmds.stress_
    assert_allclose(Y.T @ Y, np.diag(-np.sort(-np.sum(Y**2, axis=0))), atol=1e-10)
    assert_allclose(np.sum(pdist(Y)[~np.isnan(d)] ** 2), np.nansum(d**2))


def test_nmds_finds_the_gradients_that_pcoa_bends():
    X, sites = species_counts(170)
    nmds = lowdim.NMDS(metric="braycurtis").fit(X[:150])
    Y = np.r_[nmds.embedding_, nmds.transform(X[150:])]
    bent = lowdim.PCoA(metric="braycurtis").fit_transform(X)
    assert procrustes(sites, Y)[2] < min(0.02, procrustes(sites, bent)[2] / 3)


@pytest.mark.slow
def test_starts_on_a_sample_of_the_pairs_end_at_a_minimum_of_them_all():
    X = species_counts(400)[0]
    d = pdist(X, "braycurtis")
    nmds = lowdim.NMDS(metric="braycurtis", n_init=6).fit(X)
    assert nmds.n_repeats_ > 0
    assert_allclose(nmds.stress_, stress_1(d, nmds.embedding_))
    for step in rng(1).normal(size=(5, 400, 2)):
        assert stress_1(d, nmds.embedding_ + 1e-4 * step) > nmds.stress_


def test_nmds_sees_only_the_order():
    d = pdist(species_counts(30)[0], "braycurtis")
    maps = [lowdim.NMDS(metric="precomputed").fit_transform(given) for given in (d, d**3)]
    assert procrustes(*maps)[2] < 1e-8


def test_nmds_goes_on_until_its_best_solution_repeats():
    X = species_counts(30)[0]
    nmds = lowdim.NMDS(metric="braycurtis", n_init=1).fit(X)
    assert nmds.n_repeats_ == 1 < nmds.n_starts_ < 50
    with pytest.warns(ConvergenceWarning, match="Only one of 3 starts.*max_init"):
        lowdim.NMDS(n_init=1, max_init=3).fit(rng(0).normal(size=(40, 30)))


def test_a_perfect_start_ends_the_search():
    X = rng(0).normal(size=(50, 2)) * [2, 1]
    nmds = lowdim.NMDS().fit(X)
    assert nmds.n_starts_ == 1
    assert_allclose(pdist(nmds.embedding_), pdist(X))


def test_nmds_warns_where_order_says_too_little():
    X = np.pad(species_counts(200)[0][:24] + 1, [(0, 1), (0, 1)])
    X[-1, -1] = 5  # A site that shares no species with the others.
    with pytest.warns(lowdim.DegenerateResultWarning, match="PCoA"):
        lowdim.NMDS(metric="braycurtis").fit(X)
    with pytest.warns(lowdim.DegenerateResultWarning, match="are equal"):
        lowdim.NMDS(metric="braycurtis").fit(np.eye(9))


@given(
    seed=st.integers(0, 999),
    n=st.integers(3, 90),
    levels=st.sampled_from([2, 7, 100, 10**9]),
    noise=st.sampled_from([0, 0.05, 1, 100]),
)
def test_nonmetric_stress_is_that_of_a_plain_isotonic_regression(seed, n, levels, noise):
    draw = rng(seed)
    X = draw.uniform(size=(n, 2))
    d = np.minimum(np.ceil(pdist(X) * levels), 0.8 * levels)
    Y = np.round(X + noise * draw.normal(size=X.shape), 1) + np.eye(n, 2)
    found = lowdim.stress(squareform(d), Y, "nonmetric", metric="precomputed")
    assert_allclose(found, stress_1(d, Y), atol=1e-12)


def test_nonmetric_stress_of_a_sample_and_of_any_scale():
    X, sites = species_counts(300)
    whole = lowdim.stress(X, sites, "nonmetric", metric="braycurtis")
    part = lowdim.stress(X, sites, "nonmetric", metric="braycurtis", sample_size=100)
    assert 0 < abs(part - whole) < 0.1 * whole
    assert_array_equal(lowdim.stress(X, sites * 2.0**600, "nonmetric", metric="braycurtis"), whole)
    with pytest.raises(ValueError, match="coincide"):
        lowdim.stress(X, 0 * sites, "nonmetric")
