"""No row, name, label or file is lost without a word."""

import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.datasets import load_diabetes

import lowdim
from support import linux_only, rng
from support.command_line import refusal, run

X = rng(0).normal(size=(12, 3))
FRAME = pd.DataFrame(X, columns=[*"abc"]).assign(file=["Zürich", "Oslo"] * 6)
EMBED = ("embed", "t.csv", "--method=pca")


@pytest.fixture(autouse=True)
def table(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    FRAME.to_csv("t.csv", index=False)


def write(lines, name="t.csv"):
    Path(name).write_text(lines.replace(" / ", "\n") + "\n")


@linux_only
@pytest.mark.parametrize(
    ("line", "written"),
    [
        ("compare t.csv -o -", "<!doctype html"),
        ("embed t.csv --method=pca -o /dev/stdout", "file,component_1"),
        ("embed t.csv --method=pca -o /dev/fd/1", "file,component_1"),
    ],
)
def test_standard_output_is_appended_to(line, written):
    write("earlier", "log")
    with open("log", "ab") as log:
        subprocess.run([sys.executable, "-m", "lowdim", *line.split()], stdout=log, check=True)
    assert Path("log").read_text().lower().startswith(f"earlier\n{written}")


def test_apply_goes_by_the_names_that_there_are():
    write("a,,c / 1,2,3 / 2,1,5 / 4,4,1")
    fitted = run(*EMBED, "--save=m").numbers()
    for lines in "c,,a / 3,2,1", "a,,c / 1,2,3", "c,a,x, / 3,1,9,2":
        write(lines, "new.csv")
        assert_allclose(run("apply", "m", "new.csv").numbers(), fitted[:1], atol=1e-12)
    write("c,b,a / 3,2,1", "new.csv")
    assert "1 column with no name" in refusal("apply", "m", "new.csv")
    write("1,2,3 / 2,1,5", "new.csv")
    assert "taken in their order" in run("apply", "m", "new.csv", "--header=no").err


@pytest.mark.parametrize("place", range(4))
@pytest.mark.parametrize("row", ["#12,NA,NA", "#12,,", "#12,7,NA"])
def test_a_row_that_starts_with_a_hash_is_a_row(row, place):
    rows = ["x,1,2", "y,4,4", "z,5,9"]
    rows.insert(place, row)
    write(" / ".join(["id,a,b", *rows]))
    outcome = run(*EMBED, "--missing=mean")
    if row == "#12,," and place in (0, 3):  # There, any line with one cell is a title or a footer.
        assert f"Skipped line {place + 2}" in outcome.err
    else:
        assert outcome.column("id") == [row.partition(",")[0] for row in rows]


@pytest.mark.parametrize(
    ("lines", "cause"),
    [
        ("id,a,b / #ff0000,2,oops / x,1,2 / y,4,4 / z,5,9", "line 2, column 3 (b): 'oops'"),
        ("id,a,b / x,1,2 / #ff0000,2,oops / y,4,4 / z,5,9", "line 3, column 3 (b): 'oops'"),
        ("id,a,b / #ff0000,no,no / x,1,2 / y,4,4 / z,5,9", "both look like a header"),
        ("a,b / 1,2 / #DIV/0!,3 / 4,4 / 5,9", "line 3, column 1 (a): '#DIV/0!'"),
    ],
)
def test_so_its_faults_are_named(lines, cause):
    write(lines)
    assert cause in refusal(*EMBED)


@pytest.mark.parametrize(
    ("lines", "names"),
    [
        ("# of kids,age / 1,30 / 2,41 / 0,25", "# of kids, age"),
        ("# rooms,age / 1,30 / 2,41 / 0,25", "# rooms, age"),
        ("# x,y / 1.5,30 / 2.0,41 / 0.1,25", "x, y"),
        ("# x y / 1 30 / 2 41 / 0 25", "x, y"),
    ],
)
def test_a_name_keeps_a_hash_that_means_number(lines, names):
    write(lines)
    assert f"Using 2 columns: {names}\n" in run(*EMBED).err


def test_such_a_name_is_found_without_its_hash_too():
    write("# id,a,b / 5,1,2 / 3,4,4 / 8,5,9")
    assert run(*EMBED, "--ignore=id").column("# id") == ["5", "3", "8"]


def test_comments_are_counted_aloud():
    write("a b c / 1 2 3 / # run 2 / 4 4 1 / #7 8 9 / # later / 2 1 5 / 0 3 3")
    said = run(*EMBED).err
    assert all(f"Skipped line {line}," in said for line in (3, 5, 6))
    assert "4 rows" in said
    write("a,b / " + " / ".join(f"# note / {n},{n % 5}" for n in range(13)))
    assert "Skipped 13 lines in all" in run(*EMBED).err


@pytest.mark.parametrize(
    "labels", [["007", "07", "7", "8"], ["9007199254740992", "9007199254740993", "1", "2"]]
)
def test_labels_that_numbers_would_merge_stay_apart(labels):
    FRAME.assign(file=labels * 3).to_csv("t.csv", index=False)
    run("embed", "t.csv", "--method=lda", "--label=file", "--save=m")
    assert lowdim.load("m").classes_.tolist() == sorted(labels)


def test_two_spellings_of_a_fraction_are_pointed_out():
    FRAME.assign(file=["1.1", "1.10", "2"] * 4).to_csv("t.csv", index=False)
    assert "'1.1' and '1.10' are read as the same number" in run(*EMBED, "--label=file").err


def test_select_takes_whole_scores_for_amounts():
    load_diabetes(as_frame=True).frame.to_csv("t.csv", index=False)
    assert run("select", "t.csv", "--label=target").column("column")[:3] == ["bmi", "s5", "bp"]


def read_npz(path):
    with np.load(path) as arrays:
        return pd.DataFrame(arrays["X"], columns=arrays["feature_names"]).assign(
            file=arrays["file"]
        )


@pytest.mark.parametrize(
    ("name", "read"),
    [
        ("y.csv.gz", pd.read_csv),
        ("y.CSV.XZ", pd.read_csv),
        ("y.tsv.bz2", pd.read_table),
        ("y.json", pd.read_json),
        ("y.npz", read_npz),
        ("y.txt", pd.read_csv),
    ],
)
def test_the_output_has_the_format_of_its_name(name, read):
    run(*EMBED, "-o", name)
    found = read(name)
    assert_allclose(found[["component_1", "component_2"]], lowdim.PCA(2).fit_transform(X))
    assert_array_equal(found["file"], ["Zürich", "Oslo"] * 6)


def test_what_an_npy_file_cannot_hold_is_named():
    assert "it lacks: file" in run(*EMBED, "-o", "y.npy").err


@pytest.mark.parametrize(
    "line", ["embed -o y.h5ad", "cluster -o y.xlsx.gz", "compare -o r.pdf", "compare -o r.csv"]
)
def test_another_format_is_refused_before_the_table_is_read(line):
    assert "cannot be written as" in refusal(*line.split(), "absent.csv")
    assert os.listdir() == ["t.csv"]
