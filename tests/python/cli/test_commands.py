"""Each command gives what the library gives."""

import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest
from matplotlib.image import imread
from numpy.testing import assert_allclose, assert_array_equal
from scipy.stats import f_oneway
from sklearn.metrics import adjusted_rand_score

import lowdim
from lowdim.cli._methods import CLUSTERINGS, EMBEDDINGS, SELECTORS
from support import blobs, rng
from support.command_line import refusal, run, write_table

GROUPS = np.arange(60) % 3
X = rng(0).uniform(size=(60, 4)) + np.eye(3, 4)[GROUPS] * [1.2, 1.2, 0, 0]
FRAME = pd.DataFrame(X, columns=[*"abcd"]).assign(kind=np.array(["ash", "elm", "oak"])[GROUPS])


@pytest.fixture(autouse=True)
def table(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    FRAME.to_csv("t.csv", index=False)


def test_embed_is_isomap_and_says_which_columns_it_used():
    outcome = run("embed", "t.csv", "--neighbors", 25, "--ignore", "d", "--ignore", 3)
    expected = lowdim.Isomap(n_neighbors=25).fit_transform(X[:, :2])
    assert_allclose(outcome.numbers(), expected, atol=1e-12)
    assert outcome.column("kind") == list(FRAME.kind)
    assert "Using 2 columns: a, b\n" in outcome.err
    assert "Carried along as text: c, d, kind\n" in outcome.err
    assert f"Trustworthiness {lowdim.trustworthiness(X[:, :2], expected):.3f}" in outcome.err


def test_settings_and_standardizing():
    flags = "--method kernel-pca --components 3 --standardize --set gamma=0.3 -o y.npy"
    assert run("embed", "t.csv", *flags.split()).out == ""
    expected = lowdim.KernelPCA(3, kernel="rbf", gamma=0.3).fit_transform(X / X.std(axis=0))
    assert_allclose(np.load("y.npy"), expected, atol=1e-9)


@pytest.mark.parametrize("method", EMBEDDINGS)
def test_every_embedding_can_be_saved_and_applied(method):
    fitted = run("embed", "t.csv", "--method", method, "--label", "kind", "--save", "m")
    model = lowdim.load("m")
    assert type(model).__name__ == EMBEDDINGS[method][0]
    assert fitted.numbers().shape == (60, 2)
    assert_allclose(run("apply", "m", "t.csv").numbers(), model.transform(X), atol=1e-9)


@pytest.mark.parametrize("method", CLUSTERINGS)
def test_every_clustering_finds_clear_groups(method):
    FRAME.assign(c=X[:, 2] + 9 * GROUPS, d=X[:, 3] + 9 * (GROUPS == 1)).to_csv("t.csv", index=False)
    count = ["--clusters=3"] if method == "isodata" else []
    labels = run("cluster", "t.csv", "--method", method, "--save=m", *count).column("cluster")
    assert adjusted_rand_score(GROUPS, labels) == 1
    assert run("apply", "m", "t.csv").column("cluster") == labels


@pytest.mark.parametrize("method", ["dbscan", "hdbscan"])
def test_noise_is_written_counted_and_drawn(method):
    rows = np.r_[100 * blobs()[0], [[4000, 0], [0, -3000]]]
    write_table("t.csv", [["a", "b"], *rows])
    outcome = run("cluster", "t.csv", "--method", method, "--plot=p.svg")
    labels = outcome.numbers("cluster")[:, 0]
    assert adjusted_rand_score(blobs()[1], labels[:-2]) > 0.9
    assert list(labels[-2:]) == [-1, -1]
    assert f"Noise, with the cluster -1: {(labels < 0).sum()} rows" in outcome.err
    assert "<!-- noise -->" in Path("p.svg").read_text()


def test_a_tree_is_cut_at_a_height_under_any_metric():
    write_table("t.csv", [["a", "b"], *blobs()[0]])
    flags = ["--method=agglomerative", "--metric=manhattan", "--set=distance_threshold=6"]
    assert adjusted_rand_score(blobs()[1], run("cluster", "t.csv", *flags).column("cluster")) == 1


@pytest.mark.parametrize("method", SELECTORS)
def test_every_selector_finds_the_columns_that_differ(method):
    flags = ["--method", method, "--label=kind", "--features=2", "--save=m"]
    outcome = run("select", "t.csv", *flags)
    assert sorted(outcome.column("column")[:2]) == ["a", "b"]
    assert outcome.column("selected") == ["1", "1", "0", "0"]
    assert_array_equal(run("apply", "m", "t.csv").numbers("a", "b"), X[:, :2])


def test_select_gives_scores_and_p_values():
    outcome = run("select", "t.csv", "--label", 5)
    expected = f_oneway(*(X[group == GROUPS] for group in range(3)))
    order = np.argsort(outcome.column("column"))
    assert_allclose(outcome.numbers("score", "p_value")[order].T, expected, rtol=1e-9)
    by_correlation = run("select", "t.csv", "--label", "a").numbers("score")[:, 0]
    assert_allclose(by_correlation, sorted(abs(np.corrcoef(X.T)[0, 1:]), reverse=True))


def test_apply_finds_columns_by_name_and_uses_the_fitted_scales_and_means():
    fitted = run("embed", "t.csv", "--method=classical-mds", "--standardize", "--save=m")
    rows = FRAME[["kind", "d", "b", "c", "a"]][:5].assign(extra=7.0)
    rows.to_csv("new.csv", index=False)
    assert_allclose(run("apply", "m", "new.csv").numbers(), fitted.numbers()[:5], atol=1e-9)
    rows.assign(a=np.nan).to_csv("new.csv", index=False)
    expected = lowdim.load("m").transform(np.c_[np.full(5, X[:, 0].mean()), X[:5, 1:]])
    assert_allclose(run("apply", "m", "new.csv", "--missing=mean").numbers(), expected)
    rows.drop(columns="b").to_csv("new.csv", index=False)
    assert "lacks columns that the model needs: b" in refusal("apply", "m", "new.csv")


def test_apply_takes_a_model_from_python():
    lowdim.save(model := lowdim.PCA(2).fit(FRAME[["c", "a", "b"]]), "m")
    expected = model.transform(FRAME[["c", "a", "b"]])
    assert_allclose(run("apply", "m", "t.csv").numbers(), expected)


@pytest.mark.parametrize(
    "line",
    ["embed", "embed --components 3", "embed --components 1", "cluster --clusters 3", "select"],
)
def test_a_picture_is_drawn(line):
    run(*line.split(), "t.csv", "--label=kind", "--plot=p.png")
    blue = abs(imread("p.png")[..., :3] - [0.122, 0.467, 0.706]).max(axis=2) < 0.01
    assert blue.sum() > 500


def test_text_stays_text_in_a_spreadsheet():
    texts = ["=1+1", "@SUM(A1)", "+cmd", "-2+3", "007", "plain"]
    write_table(
        "t.csv", [["=name", "a", "b"], *([t, *x[:2]] for t, x in zip(texts, X, strict=False))]
    )
    flags = ["embed", "t.csv", "--method=pca"]
    assert run(*flags).column("'=name") == [*("'" + text for text in texts[:4]), *texts[4:]]
    run(*flags, "-o", "out.xlsx")
    cells = openpyxl.load_workbook("out.xlsx").active["A"]
    assert [(c.value, c.data_type) for c in cells] == [(t, "s") for t in ["=name", *texts]]
    run(*flags, "-o", "out.parquet")
    assert list(pd.read_parquet("out.parquet")["=name"]) == texts


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("", "required: COMMAND"),
        ("embed absent.csv", "absent.csv: No such file"),
        ("embed .", "Is a directory"),
        ("embed t.csv --method isomapp", "Did you mean isomap?"),
        ("embed t.csv --label sort", "no column 'sort'"),
        ("embed t.csv --label 0", "a number from 1 to 5"),
        ("embed t.csv --components 0", "no whole number from 1 up"),
        ("embed t.csv --neighbors 60", "n_neighbors"),
        ("embed t.csv --method pca --neighbors 5", "means nothing to PCA"),
        ("embed t.csv --set colour=red", "Isomap has:"),
        ("embed t.csv --method lda", "Pass --label"),
        ("embed t.csv -o t.csv", "is an input too"),
        ("embed t.csv -o x --save x", "is another output too"),
        ("embed t.csv -o nowhere/x.csv", "folder does not exist"),
        ("embed t.csv --plot x.txt", "must end in .png"),
        ("select t.csv", "Pass --label"),
        ("apply t.csv t.csv", "not a saved lowdim model"),
    ],
)
def test_an_error_is_one_line_and_writes_nothing(line, cause):
    assert cause in refusal(*line.split())
    assert os.listdir() == ["t.csv"]


def test_a_column_that_swamps_the_others_is_pointed_out():
    FRAME.assign(number=range(60)).to_csv("t.csv", index=False)
    said = run("embed", "t.csv", "--method=pca").err
    assert "number only counts the rows. Pass --ignore 6" in said
    assert "--standardize" in said


def test_as_a_program_between_pipes():
    command = [sys.executable, "-m", "lowdim", "embed", "-", "--method=pca"]
    done = subprocess.run(command, input=FRAME.to_csv(), capture_output=True, text=True, check=True)
    assert done.stdout.splitlines()[0].endswith(",kind,component_1,component_2")
    assert len(done.stdout.splitlines()) == 61
    assert "Using 4 columns" in done.stderr
