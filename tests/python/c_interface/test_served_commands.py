"""What the command line saves gives, through C, the numbers of `lowdim apply`."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

import lowdim
from support import ROOT, rng
from support.c_library import Served
from support.command_line import refusal, run, write_table

NAMES = ["größe", "b", 'c "quoted"', "d"]
y = np.arange(90) % 3
X = (abs(rng(0).normal(size=(90, 4))) + 2 * np.eye(3, 4)[y]) * [1, 50, 0.1, 3]
NEW = np.where(np.eye(12, 4), np.nan, X[:12] * 1.05)


def table(path, rows, labels=None):
    cells = [["" if value != value else repr(value) for value in row] for row in rows.tolist()]
    if labels is None:
        return write_table(path, [NAMES, *cells])
    return write_table(
        path, [["kind", *NAMES], *([k, *r] for k, r in zip(labels, cells, strict=True))]
    )


def applied(model, tmp_path, rows=NEW):
    out = run("apply", model, table(tmp_path / "new.csv", rows), "--missing", "mean").out
    return np.loadtxt(out.splitlines()[1:], delimiter=",")


@pytest.fixture
def saved(tmp_path):
    def fit(command):
        rows = np.where(np.eye(90, 4, -20), np.nan, X)
        path = table(tmp_path / "rows.csv", rows, np.array(["ash", "birch", "cedar"])[y])
        flags = "--label", "kind", "--missing", "mean", "--save", tmp_path / "model"
        run(command.split()[0], path, *command.split()[1:], *flags)
        return tmp_path / "model"

    return fit


@pytest.mark.parametrize("steps", ["", "--standardize", "--normalize log-counts --standardize"])
@pytest.mark.parametrize(
    "command",
    [
        *(f"embed --method {name}" for name in ("pca", "isomap", "umap", "tsne", "lda")),
        "embed --method isomap --pca 3",
        "select --method filter --features 2",
        *(f"cluster --method {name} --clusters 3" for name in ("kmeans", "mixture")),
    ],
)
def test_c_gives_what_apply_gives(saved, tmp_path, command, steps):
    served = Served(path := saved(f"{command} {steps}"))
    found = served.predict(NEW) if command.startswith("cluster") else served.transform(NEW)
    assert_allclose(found, applied(path, tmp_path), rtol=0, atol=1e-10 * abs(found).max())
    assert [served.ask("feature_name", at) for at in range(4)] == NAMES


@pytest.mark.parametrize("steps", ["--normalize tfidf", "--normalize hellinger --standardize"])
def test_c_repeats_the_steps_before_a_method(saved, tmp_path, steps):
    found = Served(path := saved(f"embed --method isomap --pca 3 {steps}")).transform(NEW)
    assert_allclose(found, applied(path, tmp_path), rtol=0, atol=1e-10 * abs(found).max())


@pytest.mark.parametrize(
    "method",
    ["probabilistic-pca", "probabilistic-pca --standardize", "classical-mds --metric gower"],
)
def test_c_fills_no_gap_for_a_method_that_takes_them(tmp_path, method):
    path, model = table(tmp_path / "t.csv", np.r_[X, NEW]), tmp_path / "model"
    run("embed", path, "--method", *method.split(), "--save", model)
    expected = lowdim.load(model).transform(NEW)
    assert_allclose(Served(model).transform(NEW), expected, atol=1e-9)
    assert_allclose(run("apply", model, path).numbers()[len(X) :], expected, atol=1e-9)
    assert abs(applied(model, tmp_path) - expected).max() > 1e-3


def test_the_classes_are_the_labels_of_the_table(saved):
    served = Served(saved("embed --method lda --standardize"))
    assert [served.ask("class_name", at) for at in range(3)] == ["ash", "birch", "cedar"]
    assert (served.predict(X) == y).mean() > 0.9


def test_a_file_from_an_earlier_command_line_is_served(tmp_path):
    path = ROOT / "tests/saved/format-1/from-command-line/standardized-isomap.lowdim"
    assert_allclose(Served(path).transform(NEW), applied(path, tmp_path), rtol=0, atol=1e-10)


def test_apply_runs_every_step_of_a_pipeline_from_python(tmp_path):
    selector = lowdim.FilterSelector(n_features_to_select=2)
    model = make_pipeline("passthrough", StandardScaler(), lowdim.PCA(), selector).fit(X, y)
    lowdim.save(model, tmp_path / "model")
    assert_array_equal(applied(tmp_path / "model", tmp_path, X), model.transform(X))


def test_apply_refuses_an_index(tmp_path):
    lowdim.save(lowdim.NeighborIndex(X), path := tmp_path / "index")
    assert "neither places nor labels" in refusal("apply", path, table(tmp_path / "new.csv", X))
