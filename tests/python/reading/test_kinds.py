"""One small file of each kind that is easily misread. All hold the table of clean.csv."""

from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.spatial.distance import pdist, squareform

from lowdim import read
from support.command_line import refusal, run
from support.tables import heard, values

FILES = {path.name: path for path in (Path(__file__).parent / "examples").glob("*/*")}
CLEAN = np.loadtxt(FILES["clean.csv"], delimiter=",", skiprows=1, usecols=range(1, 5))
SAMPLES = [f"s{n}" for n in range(1, 9)]
FAULTS = {
    "below_limit.csv": "line 2, column 5 (d): '<0.5' is no number, but marks one beyond a limit",
    "formula_column.xlsx": "row 2, column 5 (d): '=8.6*1' is a formula with no stored value",
    "error_first_cell.csv": "line 1, column 1: '#DIV/0!' is a spreadsheet's error",
}
DISTANCES = [name for name in FILES if name.startswith("distances")]


@pytest.mark.parametrize("name", sorted(FILES.keys() - {*FAULTS, *DISTANCES}))
def test_each_reads_as_the_clean_table(name):
    transpose = {"genes_in_rows.tsv": True, "htseq_counts.tsv": False}.get(name)
    data = read(FILES[name], transpose=transpose)
    assert_array_equal(values(data), CLEAN[:, :2] if name == "pandas_two_columns.csv" else CLEAN)


@pytest.mark.parametrize("name", FAULTS)
def test_a_cell_that_stands_for_a_number_is_named(name):
    assert FAULTS[name] in refusal("embed", FILES[name], "--missing=mean")


@pytest.mark.parametrize("name", DISTANCES)
def test_distances_are_scaled_as_such(name):
    data = read(FILES[name])
    assert (data.distances, data.row_names) == (True, SAMPLES)
    assert_allclose(data.X, squareform(pdist(CLEAN)), atol=5e-4)
    outcome = run("embed", FILES[name], "--method=classical-mds")
    assert "distances among 8 samples" in outcome.err
    assert_allclose(outcome.numbers().var(axis=0, ddof=1), [29.9892, 9.5124], atol=1e-3)
    assert "PCA needs features" in refusal("embed", FILES[name], "--method=pca")


def test_names_and_labels_come_along():
    for name in "expression_v12.gct", "series_matrix.txt", "tenx":
        data = read(FILES[name])
        assert (data.row_names, data.feature_names) == (SAMPLES, [*"abcd"])
    for name in "table.arff", "table.libsvm":
        assert read(FILES[name]).labels.tolist() == [1] * 4 + [2] * 4
    assert read(FILES["range_index.parquet"]).columns["patient"][::7] == ["1001", "1008"]
    assert read(FILES["vectors_quote.txt"]).row_names[1::2] == ['"', "and", '"so', "#"]
    assert read(FILES["tenx"] / "matrix.mtx").row_names == SAMPLES


def test_flags_overrule():
    for name in "expression_v12.gct", "otu_table.tsv", "series_matrix.txt", "tenx":
        assert_array_equal(values(read(FILES[name], transpose=False)), CLEAN.T)
    assert "transpose=True" in heard(FILES["genes_in_rows.tsv"])[1]
    assert not read(FILES["distances_square.tsv"], distances=False).distances
    assert read(FILES["subtotals.csv"], totals="keep").X.shape == (11, 4)
    assert read(FILES["total_column.csv"], totals="keep").X.shape == (8, 5)
    assert read(FILES["header_times.csv"], header=False).X.shape == (9, 4)
    assert "8 rows and 4 columns" in refusal("embed", FILES["clean.csv"], "--distances")
