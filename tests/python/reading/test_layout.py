"""Headers of numbers, totals, signs, identifiers, distances, and samples in columns."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy.spatial.distance import pdist, squareform

from lowdim import read
from support import rng
from support.command_line import refusal, run
from support.tables import heard, lines, put, saved

few = settings(max_examples=8, suppress_health_check=[HealthCheck.function_scoped_fixture])
tables = st.builds(
    lambda height, width, seed: rng(seed).uniform(1, 20, (height, width)).round(2),
    st.integers(8, 20),
    st.integers(4, 7),
    st.integers(0, 1000),
)
X = rng(0).uniform(1, 20, (9, 4)).round(2)


def frame(X):
    names = pd.Index([f"s{n}" for n in range(len(X))], name="site")
    return pd.DataFrame(X, names, [*"abcdefg"][: X.shape[1]])


def numbered(X, names, **settings):
    return frame(X).set_axis(names[: X.shape[1]], axis=1).to_csv(**settings)


HEADERS = {
    "wavelengths": lambda X: numbered(X, np.arange(400.5, 420, 1.9).round(1), index=False),
    "wavenumbers": lambda X: numbered(X, range(4000, 0, -4), sep=";", decimal=","),
    "times": lambda X: numbered(X, [0, 15, 240, 600, 900, 1440, 2000], index=False),
    "doses": lambda X: numbered(X, [0.5, 1, 2, 4, 8, 12, 16]),
    "and a word": lambda X: numbered(X, [*range(900, 899 + X.shape[1]), "octane"], index=False),
    "pandas": lambda X: pd.DataFrame(X).to_csv(index=False),
    "filtered": lambda X: pd.DataFrame(X, rng(0).permutation(99)[: len(X)]).to_csv(),
    "sheet": lambda X: saved(frame(X).set_axis(range(2001, 2001 + X.shape[1]), axis=1).to_excel),
    "quantiles": lambda X: numbered(X, [f"{n}%" for n in range(10, 80, 10)]),
}


@pytest.mark.parametrize("form", HEADERS)
@few
@given(tables)
def test_a_header_of_numbers_is_no_sample(tmp_path, form, X):
    assert_array_equal(read(put(tmp_path / "t", HEADERS[form](X))).X, X)


@settings(few, max_examples=40)
@given(tables, st.sampled_from([0, 2]), st.booleans())
def test_a_plain_table_loses_nothing(tmp_path, X, digits, header):
    X = X.round(digits)
    content = frame(X).to_csv(header=header, float_format="%g")
    assert_array_equal(heard(put(tmp_path / "t", content))[0].X, X)


def test_a_doubtful_first_row_is_pointed_out(file):
    whole = X.round().astype(int)
    assert "header=True" in heard(file(lines([[0, 1], *whole[:, :2]])))[1]
    assert "may be a header or data" in refusal(
        "embed", file(lines([["", 7.5, 3.1], *([3 * n, *x[:2]] for n, x in enumerate(X))]))
    )
    assert "second header" in heard(file(lines([[*"abcd"], [400, 402, 404, 406], *X])))[1]


def test_advice_names_the_right_column_among_numbered_ones(file):
    path = file(pd.DataFrame(np.c_[np.arange(9), X]).to_csv(index=False, float_format="%g"))
    assert "0 only counts the rows. Pass --ignore 0 " in run("embed", path, "--method=pca").err
    assert_array_equal(read(path, ignore=0).X, X)


def with_rows(F, place, **rows):
    added = pd.DataFrame(rows).T.round(2).rename(lambda name: name.replace("_", " ").strip())
    return pd.concat([F[:place], added, F[place:]]).rename_axis("site")


SUMMARIES = {
    "total first": lambda F: with_rows(F, 0, TOTAL=F.sum()),
    "total amid": lambda F: with_rows(F, 3, World=F.sum()),
    "unnamed": lambda F: with_rows(F, 99, _=F.sum()),
    "unnamed means": lambda F: with_rows(F, 99, _=F.mean()),
    "in German": lambda F: with_rows(F, 99, Gesamt=F.sum(), Mittelwert=F.mean()),
    "described": lambda F: pd.concat([F, F.describe()]),
    "median and error": lambda F: with_rows(F, 0, Median=F.median(), SEM=F.sem()),
    "subtotals": lambda F: with_rows(
        with_rows(F, 99, South_total=F[4:].sum(), Total=F.sum()), 4, Subtotal=F[:4].sum()
    ),
    "margins": lambda F: with_rows(G := F.assign(All=F.sum(axis=1)), 99, All=G.sum()),
    "columns": lambda F: F.assign(mean=F.mean(axis=1), sd=F.std(axis=1)).round(2),
    "total of some columns": lambda F: F.assign(Total=F.a + F.b)[["Total", *F]],
}


@pytest.mark.parametrize("form", SUMMARIES)
@few
@given(tables)
def test_summaries_are_left_out_aloud(tmp_path, form, X):
    data = read(put(tmp_path / "t", SUMMARIES[form](frame(X)).to_csv()))
    assert_array_equal(data.X, X)
    assert "as totals or summaries" in " ".join(data.notes)


def test_a_name_alone_removes_nothing(file):
    names = ["Max", "SD", "Total Recall", "Mean Girls", "SE", "N", "min", "ALL", "x"]
    assert_array_equal(read(file(frame(X).set_axis(names).to_csv())).X, X)
    columns = ["total_phenols", "mean radius", "max", "sd"]
    assert_array_equal(read(file(frame(X).set_axis(columns, axis=1).to_csv())).X, X)


@pytest.mark.parametrize(
    ("table", "named"),
    [
        (with_rows(frame(X), 99, Total=frame(X).sum() * 1.3), "line 11 (Total)"),
        (with_rows(frame(X), 4, North=frame(X)[:4].sum()), "line 6 (North)"),
        (frame(X).assign(score=X.sum(axis=1)), "totals: score"),
    ],
)
def test_a_doubtful_summary_draws_a_warning_that_either_answer_ends(file, table, named):
    path = file(table.to_csv())
    assert named in heard(path)[1]
    assert_array_equal(read(path, totals="drop").X, X)
    assert read(path, totals="keep").X.shape == table.shape


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        (["$1,200.50", "-$3.25", "($4.00)", "7"], [1200.5, -3.25, -4, 7]),
        (["1.200,5 \u20ac", "-3,25\u00a0\u20ac", "\u20ac4", "0"], [1200.5, -3.25, 4, 0]),
        (["12.5%", "-3 %", "0", "n/a"], [12.5, -3, 0, np.nan]),
        (["CHF 1'200.50", "CHF 3", "4 CHF", "0"], [1200.5, 3, 4, 0]),
    ],
)
def test_numbers_with_signs(file, cells, expected):
    assert_array_equal(read(file(lines([["a"], *zip(cells)]))).X[:, 0], expected)


@pytest.mark.parametrize(
    ("cells", "cause"),
    [
        (["50%", "0.5", "20%"], "line 3, column 2 (b): '0.5' is in other units than '50%'"),
        (["$5", "\u00a35", "$2"], "is in other units"),
        (["#REF!", "#REF!", "#REF!"], "line 2, column 2 (b): '#REF!' is a spreadsheet's error"),
        (["<LOD", "n.d.", "0.7"], "limit of detection"),
    ],
)
def test_cells_that_are_no_plain_amounts(file, cells, cause):
    assert cause in refusal("embed", file(lines([[*"ab"], *zip(X[:, 0], cells, strict=False)])))


def test_text_that_looks_like_amounts(file):
    table = frame(X).assign(age=["<30", ">30", ">30"] * 3, mass=[f"{x} kg" for x in X[:, 0]])
    data, said = heard(file(table.to_csv()))
    assert_array_equal(data.X, X)
    assert said.startswith("mass is no feature, as its numbers have a unit")


@pytest.mark.parametrize("flags", [[], ["--standardize"]])
@pytest.mark.parametrize(
    ("name", "numbers"),
    [
        ("PatientID", [17, 4, 17, 9, 80, 33, 4, 21, 60]),
        ("x", rng(0).permutation(9) + 100),
        ("x", rng(0).integers(10**6, 10**7, 9)),
    ],
)
def test_an_identifier_is_warned_of(file, name, numbers, flags):
    path = file(frame(X).assign(**{name: numbers}).to_csv())
    assert "Pass --ignore 6 if it is no" in run("embed", path, "--method=pca", *flags).err


def triangle(D, part, diagonal, gap):
    """Rows of cells; a gap of None leaves the rows ragged."""
    is_kept = (np.tri if part == "lower" else lambda *a, k: np.tri(*a, k=k).T)(
        len(D), k=diagonal - 1
    )
    rows = [
        [d if kept else gap for d, kept in zip(*pair, strict=True)]
        for pair in zip(D, is_kept, strict=True)
    ]
    return [[cell for cell in row if cell is not None] for row in rows]


@pytest.mark.parametrize("part", ["lower", "upper"])
@pytest.mark.parametrize("diagonal", [True, False])
@pytest.mark.parametrize("gap", [None, "", "NA", 0])
def test_a_triangle_of_distances(file, part, diagonal, gap):
    for size, delimiter in (4, ","), (9, "\t"):
        D, names = squareform(pdist(X[:size])).round(3), [f"s{n}" for n in range(size)]
        rows = triangle(D, part, diagonal, gap)
        named = [[name, *row] for name, row in zip(names, rows, strict=True)]
        forms = [rows, named, [["", *names], *named], [names, *rows]]
        if gap is None:
            forms.append([[size], *named])
        for form in forms:
            data = read(file(lines(form, delimiter)))
            assert_array_equal(data.X, D)
            assert data.distances
            assert data.feature_names == names or form is rows or (form is named and gap == 0)


D = squareform(pdist(X)).round(3)
SQUARE = pd.DataFrame(D, frame(X).index, frame(X).index.rename(None))


def phylip(name):
    rows = (
        name(n) + "".join(f" {d}" + "\n" * (at == 4) for at, d in enumerate(row))
        for n, row in enumerate(D)
    )
    return "    9\n" + "\n".join(rows)


@pytest.mark.parametrize(
    "content",
    [
        lines(D, " "),
        saved(lambda to: np.save(to, D)),
        saved(SQUARE.where(np.tri(9, dtype=bool)).to_excel),
        SQUARE.iloc[:, ::-1].to_csv(),
        SQUARE.assign(kind=[*"abc"] * 3).to_csv(),
        SQUARE.where(D > 0).to_csv(),
        SQUARE.where(np.tri(9, k=-1, dtype=bool))
        .iloc[1:, :-1]
        .to_string(na_rep="", index_names=False),
        pd.DataFrame(D, range(10, 100, 10), range(10, 100, 10)).rename_axis("id").to_csv(),
        phylip(lambda n: f"E. coli {n} "),
        phylip(str),
        lines([7 * n + 1, *row] for n, row in enumerate(D)),
        "Title\n" + SQUARE.where(np.tri(9, dtype=bool)).to_csv() + "Source: us\n",
    ],
    ids=range(12),
)
def test_other_forms_of_distances(file, content):
    data = read(file(content))
    assert data.distances
    assert_array_equal(data.X, D)


def test_what_only_may_be_distances(file):
    skewed = SQUARE + np.tri(9, k=-1)
    for table, doubt in (
        (skewed, "not symmetric"),
        (1 * (SQUARE > 15), "graph"),
        (1 - SQUARE, "similar"),
    ):
        data, said = heard(file(table.to_csv()))
        assert (data.distances, doubt in said) == (False, True)
    assert_allclose(read(file(skewed.to_csv()), distances=True).X, D + 0.5 - np.eye(9) / 2)
    assert "to itself must be 0" in refusal("embed", file((1 + SQUARE).to_csv()), "--distances")
    assert "similarities" in refusal("embed", file(frame(X).corr().where(np.tri(4) > 0).to_csv()))
    assert_array_equal(read(file(lines(zip(squareform(D)))), distances=True).X, D)


def test_missing_distances(file):
    holed = SQUARE.copy()
    holed.iloc[2, [5, 7]] = holed.iloc[[5, 7], 2] = np.nan
    path = file(holed.to_csv())
    assert "--method mds" in refusal("embed", path, "--missing=mean")
    assert_array_equal(read(path, missing="drop").X, SQUARE.drop(index="s2", columns="s2"))
    Y = run(
        "embed", path, "--method=mds", "--components=4", "--set=eps=1e-12", "--set=max_iter=9999"
    )
    assert_allclose(pdist(Y.numbers(*(f"component_{n}" for n in range(1, 5)))), pdist(X), atol=0.02)


def test_transposing_by_flag(file):
    kinds = [*"xyz"] * 3
    turned = frame(X).assign(kind=kinds).T.iloc[[4, 0, 1, 2, 3]].assign(about="text", length=7)
    for table in turned, turned.iloc[[1, 2, 3, 4, 0]]:
        data = read(file(table.to_csv()), transpose=True, label="kind", ignore=["length", "b"])
        assert_array_equal(data.X, X[:, [0, 2, 3]])
        assert (data.labels.tolist(), data.row_names) == (kinds, list(frame(X).index))
    spectra = frame(X).T.set_axis(pd.Index([400, 402, 404, 406], name="Wavelength (nm)"))
    assert read(file(spectra.to_csv()), transpose=True).feature_names == [
        "400",
        "402",
        "404",
        "406",
    ]
    assert_array_equal(read(file(lines(X.T)), transpose=True).X, X)
    path = file(spectra.mask(spectra == X[2, 1]).to_csv())
    assert "line 3, column 4 (s2): the cell is missing" in refusal("embed", path, "--transpose")
