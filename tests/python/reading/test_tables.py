"""A table gives the same numbers however it was saved, or an error that names the cause."""

import struct
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest
import scipy.io
import scipy.sparse as sp
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from lowdim import read
from support import assert_same_columns, dense_pca, rng
from support.command_line import refusal, run, shared_table, write_table
from support.tables import heard, saved

X = rng(0).normal(size=(12, 3)).round(2) * [1, 4, 2]
KINDS = ["Zürich", "São Paulo", "Oslo"] * 4
FRAME = pd.DataFrame(X, columns=["größe", "top speed", "c"]).assign(town=KINDS)
CLEAN = FRAME.to_csv(index=False)
HEADER, *LINES = CLEAN.splitlines(keepends=True)
BODY = "".join(LINES)


FORMS = {
    "clean": CLEAN,
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "UTF-16": CLEAN.encode("utf-16"),
    "UTF-16 unmarked": CLEAN.encode("utf-16-be"),
    "Windows-1252": CLEAN.encode("cp1252"),
    "CRLF": CLEAN.replace("\n", "\r\n"),
    "CR": CLEAN.replace("\n", "\r"),
    "no last newline": CLEAN.rstrip(),
    "tabs": FRAME.to_csv(index=False, sep="\t"),
    "bars": FRAME.to_csv(index=False, sep="|"),
    "spaces": FRAME.to_csv(index=False, sep=" "),
    "semicolons": FRAME.to_csv(index=False, sep=";"),
    "decimal commas": FRAME.to_csv(index=False, sep=";", decimal=","),
    "quoted decimal commas": FRAME.to_csv(index=False, decimal=","),
    "declared delimiter": "sep=;\n" + FRAME.to_csv(index=False, sep=";"),
    "all quoted": FRAME.to_csv(index=False, quoting=1),
    "padded": CLEAN.replace(",", " , "),
    "title": "Survey of 2024\n\n" + CLEAN,
    "padded title": "Survey,,,\n,,,\n" + CLEAN,
    "comments": "# from the lab, 3 runs\n" + CLEAN,
    "empty rows": HEADER + "\n" + ",,,\n".join(LINES) + "\n\n",
    "empty last column": CLEAN.replace("\n", ",\n"),
    "footer": CLEAN + "Source: the lab\n",
    "pandas row numbers": FRAME.to_csv(),
    "no units": FRAME.to_csv().replace("\n", "\n,-,-,-,\n", 1),
    "footer in two cells": CLEAN + "\nMeasured by,us,,\n",
    "R row names": HEADER + "".join(f'"{n + 1}",{line}' for n, line in enumerate(LINES)),
    "true minus signs": CLEAN.replace("-", "\u2212"),
    "xlsx": saved(lambda to: FRAME.to_excel(to, index=False)),
    "xlsx off the corner": saved(lambda to: FRAME.to_excel(to, startrow=2, startcol=1)),
    "Parquet": saved(FRAME.to_parquet),
    "Parquet with an index": saved(FRAME.set_axis(rng(0).permutation(12)).to_parquet),
}


@pytest.mark.parametrize("form", FORMS)
def test_a_table_as_people_save_it(file, form):
    table = read(file(FORMS[form]))
    assert_array_equal(table.X, X)
    assert table.feature_names == ["größe", "top speed", "c"]
    assert table.columns["town"] == KINDS


BARE = {
    "no header": BODY,
    "savetxt": saved(lambda to: np.savetxt(to, X)),
    "savetxt with a header": saved(lambda to: np.savetxt(to, X, header="a b c")),
    "aligned": pd.DataFrame(X, columns=[*"abc"]).to_string(index=False),
    "pandas without names": pd.DataFrame(X).to_csv(),
    "npy": saved(lambda to: np.save(to, np.asfortranarray(X).astype(">f8"))),
    "npz": saved(lambda to: np.savez(to, X=X, y=np.arange(12))),
    "sparse npz": saved(lambda to: sp.save_npz(to, sp.csc_array(X))),
    "dense Matrix Market": saved(lambda to: scipy.io.mmwrite(to, X)),
    "sparse Matrix Market": saved(lambda to: scipy.io.mmwrite(to, sp.coo_array(X))),
}


@pytest.mark.parametrize("form", BARE)
def test_a_matrix_as_programs_save_it(file, form):
    found = read(file(BARE[form])).X
    assert_array_equal(found.toarray() if sp.issparse(found) else found, X)


@settings(max_examples=60, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(
    st.lists(st.tuples(*[st.floats(-1e30, 1e30)] * 3), min_size=2, max_size=8),
    st.text("ab ,;\"'\t\n|é", max_size=6),
)
def test_any_numbers_and_text_come_through(tmp_path, rows, text):
    cells = [[f"n{text}x", *row] for row in rows]
    table, _ = heard(write_table(tmp_path / "t", [["name", "a", "b", "c"], *cells]))
    assert_array_equal(table.X, rows)
    assert table.columns == {"name": [row[0] for row in cells]}


def test_thousands_are_read_where_other_cells_settle_the_mark(file):
    assert read(file("a;b\n1.234;0,5\n12.345,5;7\n")).X.tolist() == [[1234, 0.5], [12345.5, 7]]
    assert read(file('a,b\n"1,234",0.5\n8,7\n')).X.tolist() == [[1234, 0.5], [8, 7]]


def with_line(number, line):
    return HEADER + "".join([*LINES[: number - 2], line + "\n", *LINES[number - 1 :]])


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (with_line(5, "1,,3,Oslo"), "line 5, column 2 (top speed): the cell is missing"),
        (with_line(2, "1,2,NA,Oslo"), "line 2, column 3 (c): the cell is missing"),
        (with_line(9, "1,fast,3,Oslo"), "line 9, column 2 (top speed): 'fast' is no number"),
        (with_line(2, "1,fast,3,Oslo"), "line 2, column 2 (top speed): 'fast' is no number"),
        (with_line(13, "small,2,3,Oslo"), "line 13, column 1 (größe): 'small' is no number"),
        (with_line(4, "1,1_0,3,Oslo"), "'1_0' is no number"),
        (with_line(4, "1,1e999,3,Oslo"), "line 4, column 2 (top speed): the number is infinite"),
        (with_line(6, "1,2,Oslo"), "line 6 has 3 cells, but the others have 4"),
        (with_line(6, '1,2,3,"Oslo'), "line 6: a quotation mark is never closed"),
        ("a;b\n1,234;5\n2,345;6\n", "may be a fraction or thousands"),
        ("2019,2020,2021\n1,5,3\n8,2,2\n", "may be a header or data"),
        ("a,b\nmm,kg\n1,2\n3,5\n", "both look like a header"),
        ("вес,рост\n1,2\n3,5\n".encode("cp1251"), "--encoding"),
        ("", "is empty"),
        (HEADER, "no column of numbers"),
        (bytes(range(256)), "is no table"),
        (FORMS["xlsx"][:-40], "cannot be read as xlsx"),
        (FORMS["Parquet"][:-9], "cannot be read as Parquet"),
        (BARE["npy"][:-1], "cannot be read as a NumPy array"),
        (saved(lambda to: np.save(to, np.array([[{}]]))), "cannot be read as a NumPy array"),
        (saved(lambda to: np.save(to, X * 1j)), "not a table of reals"),
        (saved(lambda to: np.savez(to, a=X, b=X)), "must hold one matrix"),
    ],
    ids=lambda value: value[:30] if isinstance(value, str) and "\n" not in value else "",
)
def test_what_is_wrong_or_unclear_is_named(file, content, cause):
    assert cause in refusal("embed", file(content))


def test_flags_settle_what_is_unclear(file):
    assert read(file("a;b\n1,234;5\n2,345;6\n"), decimal=",").X[0, 0] == 1.234
    assert read(file("2019,2020,2021\n1,5,3\n8,2,2\n"), header=True).X.shape == (2, 3)
    assert read(file("2019,2020,2021\n1,5,3\n8,2,2\n"), header=False).X.shape == (3, 3)
    assert read(file("a,b\nmm,kg\n1,2\n3,5\n"), skip=1).feature_names == ["mm", "kg"]
    assert (
        read(file("вес,рост\n1,2\n3,5\n".encode("cp1251")), encoding="cp1251").feature_names[0]
        == "вес"
    )


def test_another_sheet(file):
    book = openpyxl.Workbook()
    for sheet, factor in [(book.active, 1), (book.create_sheet("doubled"), 2)]:
        for row in [["a", "b", "c"], *(factor * X).tolist()]:
            sheet.append(row)
    assert_array_equal(read(file(saved(book.save)), sheet="doubled").X, 2 * X)


def test_missing_cells_are_dropped_or_filled(file):
    path, holed = file(with_line(5, "1,?,3,Oslo")), X.copy()
    dropped = run("embed", path, "--method=pca", "--missing=drop")
    assert dropped.column("town") == KINDS[:3] + KINDS[4:]
    assert_same_columns(dropped.numbers(), scores(np.delete(X, 3, 0)), 1e-12)
    holed[3] = 1, np.delete(X[:, 1], 3).mean(), 3
    filled = run("embed", path, "--method=pca", "--missing=mean")
    assert_same_columns(filled.numbers(), scores(holed), 1e-12)


def test_what_is_too_large_is_refused_unread(file):
    path = file(CLEAN)
    header = b"{'descr': '<f8', 'fortran_order': False, 'shape': (1000000, 1000000)}"
    array = b"\x93NUMPY\x01\x00" + struct.pack("<H", len(header)) + header
    assert "1,000,000,000,000 values" in refusal("embed", file(array))
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("X.npy", array)
    assert "1,000,000,000,000 values" in refusal("embed", path)
    market = "%%MatrixMarket matrix coordinate real general\n9000000000 2 1\n1 1 1\n"
    assert "rows and columns" in refusal("embed", file(market))


def scores(rows):
    return (rows - rows.mean(axis=0)) @ dense_pca(rows)[1][:2].T


@pytest.mark.parametrize(
    ("name", "flags", "settings", "columns", "rows"),
    [
        ("winequality-red.csv", "--label quality", {"sep": ";"}, range(11), 1599),
        ("sonar.all-data", "", {"header": None}, range(60), 208),
        ("penguins.csv", "--ignore year --missing drop", {}, range(2, 6), 342),
        (
            "breast-cancer-wisconsin.data",
            "--ignore 1 --label 11 --missing drop",
            {"header": None, "na_values": "?"},
            range(1, 10),
            683,
        ),
        ("USArrests.csv", "", {}, range(1, 5), 50),
        ("seeds_dataset.txt", "--label 8", {"header": None, "sep": r"\s+"}, range(7), 210),
    ],
)
def test_published_tables(name, flags, settings, columns, rows):
    path = shared_table(name)
    expected = pd.read_csv(path, **settings).iloc[:, columns].dropna().to_numpy(float)
    outcome = run("embed", path, "--method=pca", *flags.split())
    assert len(expected) == rows
    assert f"Using {len(columns)} columns" in outcome.err
    assert_allclose(abs(outcome.numbers()), abs(scores(expected)), atol=1e-9)
