"""Gower's distance on mixed columns. The listed values are those of R's cluster::daisy."""

import io

import numpy as np
import pandas as pd
import polars as pl
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.spatial.distance import squareform

import lowdim
from lowdim import pairwise_distances
from support import ROOT

GRADES = ["none", "low", "mid", "high"]
COLUMNS = {
    "size": [1.5, None, 4, 2.5, 9],
    "colour": ["red", "blue", None, "red", "green"],
    "grade": ["low", "high", "mid", "mid", None],
    "spotted": [True, False, False, None, True],
    "legs": [4, 4, 4, 4, 4],
}
TABLE = pd.DataFrame(COLUMNS).astype({"grade": pd.CategoricalDtype(GRADES, ordered=True)})
DAISY = [0.75, 0.458333333, 0.158333333, 0.5, 0.25, 0.5, 0.666666667, 0.066666667, 0.555555556]
DAISY += [0.622222222]


@pytest.mark.parametrize(
    "table",
    [
        TABLE,
        TABLE.astype({"size": "Float64", "colour": "category", "spotted": "boolean"}),
        TABLE.assign(colour=pd.Categorical([7, 1, None, 7, 30])),
        TABLE.assign(size=pd.Timestamp("2020-01-01") + pd.to_timedelta(TABLE["size"], "D")),
        pl.DataFrame(COLUMNS, schema_overrides={"grade": pl.Enum(GRADES)}, strict=False),
        TABLE.assign(grade=[1, 3, 2, 2, None]).to_numpy().tolist(),
    ],
)
def test_each_kind_of_column_counts_as_in_daisy(table):
    assert_allclose(squareform(pairwise_distances(table, metric="gower")), DAISY, atol=1e-9)


def test_weights_and_named_categories():
    weighted = [1, 0.712121212, 0.147619048, 0.5, 0.5, 0.833333333, 1, 0.16, 0.866666667]
    D = pairwise_distances(TABLE, metric="gower", w=[2, 1, 0.5, 3, 0])
    assert_allclose(squareform(D), [*weighted, 0.911111111], atol=1e-9)
    numbered = TABLE.assign(colour=[7, 1, None, 7, 30])
    for named in (["colour"], [1]):
        D = pairwise_distances(numbered, metric="gower", categorical=named)
        assert_allclose(squareform(D), DAISY, atol=1e-9)
    with pytest.raises(ValueError, match="categorical must list"):
        pairwise_distances(numbered, metric="gower", categorical=["color"])


def test_new_rows_use_the_fitted_ranges_and_levels():
    new = TABLE.iloc[[4, 0]].assign(size=[16.5, 1.5], colour=["pink", "red"])
    D = pairwise_distances(new, TABLE, "gower")
    assert_allclose(D[0, [0, 4]], [(2 + 1) / 4, (1 + 1) / 4])
    assert_array_equal(D[1], pairwise_distances(TABLE, metric="gower")[0])
    assert_array_equal(lowdim.NeighborIndex(TABLE, "gower").knn(5, new)[1], np.sort(D))
    with pytest.raises(ValueError, match="'top' at row 0, column 2"):
        pairwise_distances(new.assign(grade="top"), TABLE, "gower")
    with pytest.raises(ValueError, match="'big' at row 0, column 0"):
        pairwise_distances(new.assign(size="big"), TABLE, "gower")


def test_a_saved_model_reads_new_frames():
    model, file = lowdim.ClassicalMDS(metric="gower").fit(TABLE), io.BytesIO()
    lowdim.save(model, file)
    file.seek(0)
    loaded = lowdim.load(file)
    assert_allclose(loaded.transform(TABLE.iloc[[3, 1]]), model.embedding_[[3, 1]], atol=1e-12)
    assert_allclose(squareform(loaded.dissimilarity_matrix_), DAISY, atol=1e-9)
    with pytest.raises(ValueError, match="same order"):
        loaded.transform(TABLE.iloc[:, ::-1])


def test_the_penguins_have_the_eigenvalues_that_r_finds():
    path = ROOT.parent / "shared" / "data" / "tables" / "penguins.csv"
    if not path.exists():
        pytest.skip("the table penguins.csv is not in ../shared/data")
    model = lowdim.ClassicalMDS(metric="gower").fit(pd.read_csv(path).iloc[:, 1:7])
    assert_allclose(model.eigenvalues_, [15.8987, 10.8398], atol=5e-5)


def test_a_method_that_needs_coordinates_refuses_mixed_columns():
    with pytest.raises(ValueError, match="no categorical column and no NaN"):
        lowdim.LocallyLinearEmbedding(n_neighbors=3, metric="gower").fit(TABLE)
