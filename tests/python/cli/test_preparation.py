"""What stands between the file and the method: counts, components, metrics, distances and gaps."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import scipy.sparse as sp
from numpy.testing import assert_allclose
from scipy.spatial.distance import cdist, pdist, squareform
from sklearn.decomposition import PCA
from sklearn.feature_extraction.text import TfidfTransformer
from sklearn.metrics import adjusted_rand_score

import lowdim
from lowdim.cli import _preparation
from lowdim.cli._methods import CLUSTERINGS, EMBEDDINGS, build, takes_distances
from support import assert_same_columns, rng
from support.command_line import refusal, run, shared_table

GROUPS = np.arange(45) % 3
RATES = rng(0).gamma(0.5, 2, (3, 30))[GROUPS] * rng(1).uniform(0.5, 5, (45, 1))
COUNTS = rng(2).poisson(RATES).astype(float)
X = rng(0).uniform(size=(45, 4)) + 1.2 * np.eye(3, 4)[GROUPS]
NAMES = [f"s{n}" for n in range(45)]
TOTALS = COUNTS.sum(axis=1, keepdims=True)
NORMALISED = {
    "log-counts": np.log1p(COUNTS / TOTALS * np.median(TOTALS)),
    "tfidf": TfidfTransformer().fit_transform(COUNTS).toarray(),
    "hellinger": np.sqrt(COUNTS / TOTALS),
}


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    sp.save_npz("counts.npz", sp.csr_array(COUNTS))
    np.save("x.npy", X)
    pd.DataFrame(cdist(X, X), NAMES, NAMES).assign(kind=GROUPS).to_csv("d.csv")


@pytest.mark.parametrize("method", NORMALISED)
def test_counts_are_normalised_and_reduced_while_sparse(method, monkeypatch):
    monkeypatch.delattr(_preparation, "require_room")  # Which precedes making them dense.
    flags = "--method=classical-mds", "--metric=manhattan", "--pca=5", "--save=m"
    fitted = run("embed", "counts.npz", "--normalize", method, *flags)
    reduced = PCA(5, svd_solver="full").fit_transform(NORMALISED[method])
    expected = lowdim.ClassicalMDS(metric="precomputed").fit_transform(
        squareform(pdist(reduced, "cityblock"))
    )
    assert_same_columns(fitted.numbers(), expected, 1e-6)
    assert "raw counts" not in fitted.err
    sp.save_npz("new.npz", sp.csr_array(COUNTS[:3]))
    assert_allclose(run("apply", "m", "new.npz").numbers(), fitted.numbers()[:3], atol=1e-6)


def test_only_raw_counts_get_the_hint():
    said = run("embed", "counts.npz", "--method=pca").err
    assert all(word in said for word in ("raw counts", "--normalize", "--pca", *NORMALISED))
    pixels = rng(0).integers(100, 256, (45, 30)) * (COUNTS > 0)
    for rows in pixels, NORMALISED["log-counts"], rng(0).integers(1, 6, (45, 30)):
        np.save("x.npy", rows)
        assert "raw counts" not in run("embed", "x.npy", "--method=pca").err


def test_normalising_twice_is_pointed_out():
    np.save("x.npy", NORMALISED["log-counts"])
    assert "normalised already" in run("embed", "x.npy", "--normalize=log-counts").err
    np.save("x.npy", X - 1)
    assert "negative" in refusal("embed", "x.npy", "--normalize=log-counts")


def test_normalising_finds_the_cell_types():
    path = shared_table("../pbmc700.npz")
    flags = "cluster", path, "--layer=counts", "--clusters=10"
    raw, prepared = run(*flags), run(*flags, "--normalize=log-counts", "--pca=50")
    scores = [adjusted_rand_score(o.column("y"), o.column("cluster")) for o in (raw, prepared)]
    assert "raw counts" in raw.err
    assert scores[1] > scores[0] + 0.1


@pytest.mark.parametrize(
    ("command", "method"),
    [
        (command, name)
        for command, methods in (("embed", EMBEDDINGS), ("cluster", CLUSTERINGS))
        for name in methods
        if "metric" in build(methods, name).get_params()
    ],
)
def test_distances_serve_as_their_table_does_or_are_refused(command, method):
    flags = command, "d.csv", "--method", method, "--label=kind"
    if not takes_distances(build(EMBEDDINGS if command == "embed" else CLUSTERINGS, method)):
        assert "needs features" in refusal(*flags)
    elif command == "cluster":
        apart = X + 9 * np.eye(3, 4)[GROUPS]
        pd.DataFrame(cdist(apart, apart)).assign(kind=GROUPS).to_csv("d.csv")
        assert adjusted_rand_score(GROUPS, run(*flags).column("cluster")) > 0.9
    else:
        Y = run(*flags).numbers()
        assert (GROUPS[np.argsort(cdist(Y, Y))[:, 1]] == GROUPS).mean() > 0.8


def test_apply_takes_the_distances_to_the_fitted_samples():
    fitted = run("embed", "d.csv", "--method=classical-mds", "--ignore=kind", "--save=m").numbers()
    pd.DataFrame(cdist(X[:4], X), NAMES[:4], NAMES).iloc[:, ::-1].to_csv("new.csv")
    assert_allclose(run("apply", "m", "new.csv").numbers(), fitted[:4], atol=1e-9)
    assert_allclose(run("apply", "m", "d.csv").numbers(), fitted, atol=1e-9)


def test_gower_takes_text_and_gaps_as_they_are():
    frame = pd.DataFrame(X[:, :2], columns=[*"ab"]).assign(kind=np.array([*"xyz"])[GROUPS])
    frame.loc[3, "a"] = frame.loc[5, "kind"] = None
    frame.assign(name=NAMES).to_csv("t.csv", index=False)
    fitted = run("embed", "t.csv", "--method=classical-mds", "--metric=gower", "--save=m")
    parts = [
        abs(c[:, None] - c) / (np.nanmax(c) - np.nanmin(c))
        for c in frame.values.T[:2].astype(float)
    ]
    parts.append(
        np.where(np.add.outer(*[frame.kind.isna().values] * 2), np.nan, GROUPS[:, None] != GROUPS)
    )
    expected = lowdim.ClassicalMDS(metric="precomputed").fit_transform(np.nanmean(parts, axis=0))
    assert_same_columns(fitted.numbers(), expected, 1e-9)
    assert fitted.column("name") == NAMES
    frame.loc[[5, 3], ::-1].to_csv("new.csv", index=False)
    assert_allclose(run("apply", "m", "new.csv").numbers(), fitted.numbers()[[5, 3]], atol=1e-9)
    frame[["kind"]].assign(other=[*"uvvwu"] * 9).to_csv("t.csv", index=False)
    outcome = run("embed", "t.csv", "--method=classical-mds", "--metric=gower", "--missing=drop")
    assert outcome.numbers().shape == (44, 2)


def test_published_ordinations():
    """The figures are those of vegan's metaMDS, and of cmdscale on cluster's daisy."""
    dune = run("embed", shared_table("dune.csv"), "--method=nmds", "--metric=braycurtis")
    assert "Stress 0.1183" in dune.err
    flags = "--method=pcoa", "--metric=gower", "--label=species", "--ignore=year"
    Y = run("embed", shared_table("penguins.csv"), *flags).numbers()
    assert_allclose((Y**2).sum(axis=0), [15.8987, 10.8398], atol=1e-4)


def test_probabilistic_pca_gets_the_gaps():
    np.save("x.npy", holed := np.where(np.eye(45, 4), np.nan, X))
    expected = lowdim.ProbabilisticPCA(2).fit_transform(holed)
    assert_allclose(run("embed", "x.npy", "--method=probabilistic-pca").numbers(), expected)
    assert "--missing" in refusal("embed", "x.npy", "--method=probabilistic-pca", "--pca=3")


@pytest.mark.parametrize("method", ["kmeans", "mixture"])
def test_the_limit_that_a_warning_names_can_be_raised(method):
    np.save("x.npy", X[:, :2] + np.array([[0], [20], [2000]])[GROUPS])
    flags = "cluster", "x.npy", "--method", method
    assert "Raise --max-clusters" in run(*flags, "--max-clusters=2").err
    assert "Found 3 clusters" in run(*flags, "--set=max_clusters=4").err


@pytest.mark.slow
@pytest.mark.parametrize("flags", ["d.csv --label kind", "counts.npz --metric braycurtis"])
def test_compare_with_other_distances(flags):
    run("compare", *flags.split())
    page = Path("report.html").read_text()
    assert "<h3>Principal coordinates" in page
    assert "<h3>PCA" not in page
    assert "failed" not in page


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("embed d.csv --label kind --standardize", "these are distances"),
        ("embed d.csv --label kind --metric cosine", "holds distances already"),
        ("embed x.npy --metric gower --pca 2", "Gower's distance scales"),
        ("embed x.npy --method pca --metric cosine", "means nothing to PCA"),
        ("embed x.npy --metric cosines", "metric must be one of"),
        ("select d.csv --label kind", "needs features"),
        ("cluster x.npy --clusters 3 --max-clusters 5", "Leave it out"),
    ],
)
def test_flags_that_do_not_go_together(line, cause):
    assert cause in refusal(*line.split())
