"""The C interface by itself: names, errors, threads, and a program in C99 and C++17."""

import contextlib
import os
import subprocess
from concurrent.futures import ThreadPoolExecutor
from ctypes import byref, c_int, c_size_t, c_void_p

import numpy as np
import pandas as pd
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import MinMaxScaler, StandardScaler

import lowdim
from support import ROOT, linux_only, rng, run_python
from support.c_library import (
    FILE_ERROR,
    INVALID_ARGUMENT,
    OUT_OF_MEMORY,
    UNSUPPORTED,
    Refused,
    Served,
    assert_serves_as,
    call,
    library,
    library_path,
)
from support.saved_files import ODD_VALUES, leaves, put_together, take_apart
from support.saved_models import FOLDER, training_data

X, y = training_data()


@contextlib.contextmanager
def refused(status, message):
    with pytest.raises(Refused, match=message) as refusal:
        yield
    assert refusal.value.status == status


def test_the_version_is_that_of_python():
    assert library().lowdim_version().decode() == lowdim.__version__


@given(
    st.lists(
        st.text(st.characters(codec="utf-8", min_codepoint=1)), min_size=5, max_size=5, unique=True
    )
)
def test_feature_names_come_as_utf8(names):
    served = Served(lowdim.PCA(1).fit(pd.DataFrame(X, columns=names)))
    assert [served.ask("feature_name", at) for at in range(5)] == names


@pytest.mark.parametrize(
    ("classes", "names"),
    [
        (["a\n", "ç", "🌳"], ["a\n", "ç", "🌳"]),
        ([b"a", b"b", b"c"], ["a", "b", "c"]),
        ([-5, 7, 2**62 + 1], ["-5", "7", str(2**62 + 1)]),
        (np.uint8([1, 2, 255]), ["1", "2", "255"]),
        ([0.0, 1.0, 2e6], ["0", "1", "2000000"]),
        ([False, True], ["False", "True"]),
        (np.array([7, "b", 2.5], object), ["7", "b", "2.5"]),
    ],
)
def test_class_numbers_have_names(classes, names):
    model = lowdim.LinearDiscriminantAnalysis().fit(X, np.asarray(classes)[y % len(names)])
    served, by_class = Served(model), dict(zip(list(classes), names, strict=True))
    assert served.ask("n_classes") == len(names)
    found = [served.ask("class_name", int(number)) for number in served.predict(X)]
    assert found == [by_class[label] for label in model.predict(X)]
    with refused(INVALID_ARGUMENT, f"not {len(names)}"):
        served.ask("class_name", len(names))


def test_names_that_the_file_lacks_are_an_error_code():
    served = Served(lowdim.KMeans(3).fit(X))
    assert served.ask("n_classes") == 0
    for name in ("feature_name", "class_name"):
        with refused(UNSUPPORTED, "no names"):
            served.ask(name, 0)


def test_words_are_passed_as_the_numbers_of_their_levels():
    sizes = pd.Categorical.from_codes(y, ["small", "medium", "large"], ordered=True)
    frame = pd.DataFrame({"a": X[:, 0], "tree": rng(0).choice(["oak", "ash"], 33), "size": sizes})
    served = Served(model := lowdim.Isomap(n_neighbors=20, metric="gower").fit(frame))
    new = frame[:6].assign(a=[np.nan, *X[:5, 1]], tree=["ash", "oak", "elm", None, "oak", "ash"])
    rows = np.c_[new["a"], np.zeros((6, 2))]
    for j in (1, 2):
        places = {served.ask("level_name", j, at): at for at in range(served.ask("n_levels", j))}
        rows[:, j] = [np.nan if pd.isna(word) else places.get(word, -1) for word in new.iloc[:, j]]
    assert_allclose(served.transform(rows), model.transform(new), rtol=0, atol=1e-10)
    assert served.ask("n_levels", 0) == 0
    with refused(INVALID_ARGUMENT, "feature"):
        served.ask("n_levels", 3)


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize(
    "metric",
    [
        *("sqeuclidean", "seuclidean", "mahalanobis", "braycurtis", "canberra", "jaccard", "dice"),
        *("hamming", "jensenshannon", "haversine", "hellinger", "gower", "correlation"),
    ],
)
def test_a_metric_needs_nothing_from_python(metric):
    rows = (X * (X > 0.3) / 4)[:, : 2 if metric == "haversine" else 5]
    for model in (lowdim.Isomap(n_neighbors=9, metric=metric), lowdim.ClassicalMDS(metric=metric)):
        assert_serves_as(Served(model.fit(rows)), model, rows[:9] * 1.1, 1e-10)


def test_attributes_that_were_changed_take_effect():
    selector, detector = lowdim.FilterSelector().fit(X, y), lowdim.OutlierDetector("sigma").fit(X)
    selector.selected_, detector.threshold_ = [4, 1, 3], 1.2
    assert_array_equal(Served(selector).transform(X), X[:, [1, 3, 4]])
    assert (detector.predict(X) < 0).mean() > 0.3
    assert_serves_as(Served(detector), detector, X, 0)


def test_a_file_from_cpp_is_served():
    path = FOLDER / "from-cpp/Isomap.lowdim"
    assert_serves_as(Served(path), lowdim.load(path), X + 0.05, 1e-10)


def test_what_cannot_be_opened_is_named_and_gives_no_model(tmp_path):
    data = (FOLDER / "PCA.lowdim").read_bytes()
    for source, message in [
        (tmp_path / "absent", "absent cannot be read"),
        (tmp_path, "directory"),
        (b"", "truncated"),
        (data[:-1], "truncated"),
        (data[:-1] + bytes([data[-1] ^ 1]), "checksum"),
        (b"a,b\n1,2\n", "not a saved lowdim model"),
        (tmp_path / ("é" * 3000), "é$"),  # The message is cut between two characters.
    ]:
        with refused(FILE_ERROR, message):
            Served(source)
    handle = c_void_p(1)
    with refused(INVALID_ARGUMENT, "max_threads"):
        call("open_memory", data, c_size_t(len(data)), c_int(-1), byref(handle))
    assert handle.value is None


def test_null_pointers_and_wrong_sizes_are_named():
    served = Served(make_pipeline(StandardScaler(), lowdim.KMeans(3)).fit(X))
    model, out, labels = served.handle, np.zeros((33, 3)), np.zeros(33, np.int64)
    for name, *arguments, message in [
        ("open", None, c_int(0), byref(c_void_p()), "path is a null"),
        ("open", b"model", c_int(0), None, "model is a null"),
        ("open_memory", None, c_size_t(9), c_int(0), byref(c_void_p()), "bytes is a null"),
        ("n_features", None, labels, "model is a null"),
        ("kind", model, None, "null"),
        ("transform_f64", None, X, 33, 5, out, 3, "model is a null"),
        ("transform_f64", model, None, 33, 5, out, 3, "X is a null"),
        ("transform_f64", model, X, 33, 5, None, 3, "out is a null"),
        ("transform_f64", model, X, 33, 5, out, 2, r"shape \(33, 3\)"),
        ("transform_f64", model, X, -1, 5, out, 3, "-1 rows"),
        ("transform_f64", model, X, 33, 5, X, 3, "share"),
        ("predict_f64", model, X, 33, 4, labels, "5 columns.* has 4"),
        ("predict_f64", model, X, 33, 5, None, "labels is a null"),
    ]:
        with refused(INVALID_ARGUMENT, message):
            call(name, *arguments)
    call("transform_f32", model, None, 0, 5, None, 3)
    call("predict_f32", model, None, 0, 5, None)
    library().lowdim_close(None)


def test_threads_share_a_model_and_each_has_its_own_error():
    served = Served(make_pipeline(StandardScaler(), lowdim.Isomap(n_neighbors=9)).fit(X))
    expected = served.transform(X)

    def work(row):
        spoilt = np.where(np.arange(33)[:, None] == row, np.nan, X)
        for _ in range(5):
            with refused(INVALID_ARGUMENT, f"NaN at row {row},"):
                served.transform(spoilt)
            assert_array_equal(served.transform(X), expected)
            assert f"row {row}," in library().lowdim_last_error().decode()

    with ThreadPoolExecutor(4) as pool:
        list(pool.map(work, range(33)))


@linux_only
def test_the_limit_on_threads_holds_and_the_threads_end(tmp_path):
    model = lowdim.Nystroem(n_components=200).fit(rng(0).normal(size=(200, 20)))
    lowdim.save(model, tmp_path / "model")
    run_python(f"""
        import os, pathlib, time
        import numpy as np
        os.environ["LOWDIM_LIBRARY"] = {str(library_path())!r}
        from support.c_library import Served, call, library
        library()
        path, X = pathlib.Path({str(tmp_path / "model")!r}), np.ones((5000, 20))
        count = lambda: len(os.listdir("/proc/self/task"))
        before = count()
        alone = Served(path, threads=1).transform(X)
        assert count() == before
        assert np.array_equal(Served(path, threads=3).transform(X), alone)
        assert before < count() <= before + 2
        call("stop_threads")
        # The kernel lists a thread a moment longer than it takes to join it.
        assert any(count() == before or time.sleep(0.01) for _ in range(500))
    """)


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    steps = MinMaxScaler(clip=True), lowdim.Normalize(), lowdim.LinearDiscriminantAnalysis()
    model = make_pipeline(*steps).fit(pd.DataFrame(X, columns=list("abcde")), y)
    lowdim.save(model, path := tmp_path_factory.mktemp("files") / "pipeline")
    return [*FOLDER.glob("from-command-line/*"), path] * 10 + sorted(FOLDER.glob("*.lowdim"))


@pytest.mark.slow
@settings(max_examples=800, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(st.integers(0, 10**6), st.integers(0, 10**6), st.sampled_from(ODD_VALUES))
def test_an_edited_header_gives_an_error_code_or_a_model(files, tmp_path, number, at, value):
    header, arrays = take_apart(files[number % len(files)])
    places = list(leaves(header))
    node, key, _ = places[at % len(places)]
    node[key] = value
    statuses = []
    for use in ("transform", "predict"):
        try:
            getattr(Served(put_together(tmp_path / "model", header, arrays)), use)(X[:5])
        except Refused as refusal:
            statuses.append(refusal.status)
    assert set(statuses) <= {INVALID_ARGUMENT, FILE_ERROR, UNSUPPORTED, OUT_OF_MEMORY}


@pytest.mark.parametrize(
    ("variable", "compiler", "language", "standard"),
    [("CC", "cc", "c", "c99"), ("CXX", "c++", "c++", "c++17")],
)
def test_the_example_compiles_and_runs(tmp_path, variable, compiler, language, standard):
    program, folder = tmp_path / "apply_model", library_path().parent
    subprocess.run(
        [
            *os.environ.get(variable, compiler).split(),
            *("-x", language, f"-std={standard}", "-pedantic", "-Wall", "-Wextra", "-Werror"),
            *(f"-I{ROOT}/cpp/include", ROOT / "examples/c/apply_model.c", "-o", program),
            *(f"-L{folder}", f"-Wl,-rpath,{folder}", "-llowdim"),
        ],
        check=True,
    )
    model = make_pipeline(StandardScaler(), lowdim.LinearDiscriminantAnalysis())
    lowdim.save(model.fit(X, np.array(["ash", "birch", "cedar"])[y]), path := tmp_path / "model")
    output = subprocess.check_output([program, path, *map(str, X[1])], text=True)
    title, numbers, label = output.splitlines()
    assert title == f"LinearDiscriminantAnalysis, served by lowdim {lowdim.__version__}"
    assert_allclose(np.array(numbers.split(), float), model.transform(X[1:2])[0], rtol=1e-12)
    assert label == f"class {model.predict(X[1:2])[0]}"
    narrow = subprocess.run([program, path, "1"], capture_output=True, text=True)
    assert (narrow.returncode, "5 columns" in narrow.stderr) == (INVALID_ARGUMENT, True)
