"""A file that was cut, changed or edited gives an error that names it."""

import contextlib
import warnings

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

import lowdim
from support.saved_files import ODD_VALUES, leaves, put_together, take_apart
from support.saved_models import FOLDER, output, training_data

FILES = sorted(FOLDER.glob("*.lowdim"))
X, _ = training_data()
# Histories, and the like, have a length of their own. C++ checks the autoencoder's before use.
FREE = {
    *("losses", "log_likelihoods", "errors", "lower_bounds", "matching_errors", "root"),
    *("widths", "parameters", "pivots_", "path"),
}
# No other array counts these.
FREE_AXES = {
    ("BairSupervisedPCA", "selected", 0),
    ("LassoSelector", "classes", 0),
    ("PCASelector", "components", 0),
    ("SupervisedLLE", "classes", 0),
    ("SupervisedPCASelector", "loadings", 0),
    *((name, "factor", 0) for name in ("ClosedFormMetric", "MCML", "XingMetric")),
    ("DBSCAN", "core_rows", 0),
    ("HDBSCAN", "cluster_reaches", 0),
    ("KernelKMeans", "lengths", 0),
    ("KMeans", "centers", 0),
    ("MeanShift", "centers", 0),
    ("MiniBatchKMeans", "labels", 0),
    ("NMDS", "curve", 0),
    ("NMDS", "embedding", 1),
    ("SpectralClustering", "eigenvalues", 0),
}


def test_every_truncation_and_every_changed_byte_is_found(tmp_path):
    data, path = (FOLDER / "PCA.lowdim").read_bytes(), tmp_path / "model"
    for at in range(len(data)):
        path.write_bytes(data[:at])
        with pytest.raises(ValueError, match="model is truncated"):
            lowdim.load(path)
        path.write_bytes(data[:at] + bytes([data[at] ^ 1]) + data[at + 1 :])
        with pytest.raises(ValueError, match=r"damaged|truncated|newer|not a saved"):
            lowdim.load(path)
    path.write_bytes(data + b"x")
    with pytest.raises(ValueError, match="1 bytes follow"):
        lowdim.load(path)


def test_a_newer_file_says_so(tmp_path):
    header, arrays = take_apart(FOLDER / "PCA.lowdim")
    with pytest.raises(ValueError, match="format 2, which is newer"):
        lowdim.load(put_together(tmp_path / "model", header, arrays, version=2))
    body = header["content"]["estimator"]
    for group in (body["parameters"], body["model"]["fields"]):
        group["novelty"] = 1
        with pytest.raises(ValueError, match=r"'novelty'.*newer"):
            lowdim.load(put_together(tmp_path / "model", header, arrays))
        del group["novelty"]


@pytest.mark.parametrize(
    "value", [{"unfitted": ["os.system", {}]}, {"unfitted": ["lowdim.save", {}]}, {"eval": "1"}]
)
def test_a_file_cannot_name_code(tmp_path, value):
    header, arrays = take_apart(FOLDER / "PCA.lowdim")
    header["content"]["estimator"]["parameters"]["tol"] = value
    with pytest.raises(ValueError, match="does not know"):
        lowdim.load(put_together(tmp_path / "model", header, arrays))


def test_a_huge_shape_is_not_allocated(tmp_path):
    header = {"arrays": [{"dtype": "float64", "shape": [10**7, 10**7], "crc32": 0}]}
    with pytest.raises(ValueError, match="truncated"):
        lowdim.load(put_together(tmp_path / "model", header, []))


@pytest.mark.parametrize("path", FILES, ids=lambda path: path.stem)
def test_an_array_of_another_shape_contradicts_the_others(path, tmp_path):
    header, arrays = take_apart(path)
    unnoticed, tried = [], 0
    for node, key, trail in leaves(header):
        name = str(trail[-2:][0])
        if key != "array" or {name, name.rstrip("_")} & FREE or "parameters" in trail:
            continue
        number, node[key] = node[key], len(arrays)
        for axis in range(arrays[number].ndim if arrays[number].size else 0):
            if (path.stem, name.rstrip("_"), axis) in FREE_AXES:
                continue
            longer = np.concatenate([arrays[number]] * 7, axis)
            tried += 1
            try:
                lowdim.load(put_together(tmp_path / "model", header, [*arrays, longer]))
                unnoticed.append((name, axis))
            except ValueError as error:
                unnoticed += [] if "contradict" in str(error) else [(name, error)]
        node[key] = number
    assert tried
    assert not unnoticed


@pytest.mark.parametrize(
    ("name", "field", "value", "message"),
    [
        ("KMeans", "labels", 3, r"labels has entries outside \[0, 3\)"),
        ("FastMap", "landmarks", -1, "landmarks has entries outside"),
        ("PCA", "components", np.nan, "components holds NaN"),
        ("DiffusionMap", "matrix", 33, "sparse matrix matrix do not fit"),
    ],
)
def test_impossible_entries_are_found(tmp_path, name, field, value, message):
    header, arrays = take_apart(FOLDER / f"{name}.lowdim")
    entry = header["content"]["estimator"]["model"]["fields"][field]
    number = (entry["tuple"][1] if "tuple" in entry else entry)["array"]
    arrays[number] = arrays[number].copy()
    arrays[number].flat[0] = value
    with pytest.raises(ValueError, match=message):
        lowdim.load(put_together(tmp_path / "model", header, arrays))


@pytest.mark.slow
@settings(max_examples=1500, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(st.sampled_from(FILES), st.integers(0, 10**6), st.sampled_from(ODD_VALUES))
def test_an_edited_header_gives_an_error_or_a_model_that_does_not_crash(tmp_path, path, at, value):
    header, arrays = take_apart(path)
    places = list(leaves(header["content"]))
    node, key, _ = places[at % len(places)]
    node[key] = value
    refusal = ""
    try:
        model = lowdim.load(put_together(tmp_path / "model", header, arrays))
    except ValueError as error:
        refusal = str(error)
    else:
        with warnings.catch_warnings(action="ignore"), contextlib.suppress(Exception):
            output(model, X[:5])
    assert refusal == "" or refusal.startswith(str(tmp_path / "model"))
