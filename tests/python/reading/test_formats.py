"""A random table is written in each format, by the usual tool if there is one, and read back."""

import bz2
import gzip
import lzma
import shutil
import zipfile

import h5py
import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
import scipy.io
import scipy.sparse as sp
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from numpy.testing import assert_array_equal
from pyarrow import parquet
from sklearn.datasets import dump_svmlight_file

from lowdim import read
from support import rng
from support.command_line import refusal, run
from support.tables import heard, lines, put, saved, values


def frame(X):
    height, width = X.shape
    return pd.DataFrame(X, [f"s{n}" for n in range(height)], [f"g{n}" for n in range(width)])


def zipped(members):
    def write(buffer):
        with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
            for name, content in members.items():
                archive.writestr(name, content)

    return saved(write)


def csv(X):
    return frame(X).to_csv().encode()


def by_sample(X, corner, **settings):
    return frame(X).T.rename_axis(corner).to_csv(sep="\t", **settings)


def gct13(X):
    header = ["id", "about", *frame(X).index]
    rows = [[name, 5, *x] for name, x in frame(X).items()]
    about = ["kind", "na", *(f"k{n % 2}" for n in range(len(X)))]
    return lines([["#1.3"], [*X.shape[::-1], 1, 1], header, about, *rows], "\t")


def geo(X):
    kinds = [f'"kind: k{n % 2}"' for n in range(len(X))]
    start = lines([["!Series_title", '"A"'], [], ["!Sample_characteristics_ch1", *kinds]], "\t")
    table = by_sample(X, "ID_REF", quoting=2)
    return f"{start}!series_matrix_table_begin\n{table}!series_matrix_table_end\n"


def arff(X, row):
    names = "".join(f"@ATTRIBUTE 'g{n}' REAL\n" for n in range(X.shape[1]))
    body = "".join(row([*x, ["k0", "'k1'"][n % 2]]) + "\n" for n, x in enumerate(X.tolist()))
    return f"% it's\n@relation r\n{names}@attribute kind {{k0, 'k1'}}\n@data\n{body}%\n"


def sparse_row(cells):
    return "{" + ", ".join(f"{n} {c}" for n, c in enumerate(cells) if c not in (0, "k0")) + "}"


def put_sparse(group, matrix):
    for name in "data", "indices", "indptr":
        group[name] = getattr(matrix, name)


def h5ad(X, layout):
    """As the specification of AnnData's encodings has it."""

    def write(buffer):
        with h5py.File(buffer, "w") as root:
            if layout:
                put_sparse(root.create_group("X"), sp.csr_array(X).asformat(layout))
                root["X"].attrs.update({"encoding-type": f"{layout}_matrix", "shape": X.shape})
            else:
                root["X"] = X
            root["layers/twice"] = 2 * X
            root["obs/_index"], root["var/_index"] = map(list, frame(X).axes)
            root["obs/kind/codes"] = np.arange(len(X), dtype=np.int8) % 2
            root["obs/kind/categories"] = ["k0", "k1"]
            root["obs/depth/values"], root["obs/depth/mask"] = np.arange(len(X)), X[:, 0] == 0
            root["obs"].attrs.update({"_index": "_index", "column-order": ["kind", "depth"]})
            root["var"].attrs["_index"] = "_index"

    return saved(write)


def tenx_h5(X, group, names):
    """With an antibody after the genes, where the format has kinds of feature."""

    def write(buffer):
        with h5py.File(buffer, "w") as root:
            is_new = group == "matrix"
            counts = np.c_[X, np.ones(len(X))] if is_new else X
            put_sparse(matrix := root.create_group(group), sp.csc_array(counts.T))
            matrix["shape"] = counts.T.shape
            matrix["barcodes"], matrix[names] = (np.array(a, "S") for a in frame(counts).axes)
            if is_new:
                kinds = ["Gene Expression"] * X.shape[1] + ["Antibody Capture"]
                matrix["features/feature_type"] = np.array(kinds, "S")

    return saved(write)


def tenx_folder(X, folder, prefix="", features="features", pack=gzip.compress, suffix=".gz"):
    folder.mkdir(parents=True)
    for name, content in {
        "matrix.mtx": saved(lambda to: scipy.io.mmwrite(to, sp.coo_array(X.T))),
        "barcodes.tsv": lines(zip(frame(X).index)).encode(),
        f"{features}.tsv": lines(([f"ENS{g}", g] for g in frame(X)), "\t").encode(),
    }.items():
        put(folder / f"{prefix}{name}{suffix}", pack(content))


def parquet_parts(X, folder):
    folder.mkdir()
    put(folder / "_SUCCESS", "")
    for n in range(len(X)):
        frame(X)[n : n + 1].to_parquet(folder / f"part.{n}.parquet")


def vectors(X):
    return lines(([word, *x] for word, x in zip(words(X), X, strict=True)), " ")


def words(X):
    return ["the", '"', "total", ",", "#", "1999", "'s", '"a', "na", "\u00e9\u00a0", "-", "b"][
        : len(X)
    ]


def binary_vectors(X):
    pairs = zip(words(X), X.astype("<f4"), strict=True)
    return b"%d %d\n" % X.shape + b"".join(
        w.encode() + b" " + x.tobytes() + b"\n" for w, x in pairs
    )


def npz(layout):
    return lambda X: saved(lambda to: sp.save_npz(to, sp.coo_array(X).asformat(layout)))


def as_parquet(**columns):
    return saved(lambda to: parquet.write_table(pa.table(columns), to))


NAMED = {
    "gzip": lambda X: gzip.compress(csv(X)),
    "bzip2": lambda X: bz2.compress(csv(X)),
    "xz": lambda X: lzma.compress(csv(X), preset=0),
    "zip": lambda X: zipped({"d/t.csv": csv(X), "README.txt": "Hi", "__MACOSX/d/._t.csv": "\0"}),
    "zipped xlsx": lambda X: zipped({"t.xlsx": saved(frame(X).to_excel)}),
    "GCT 1.2": lambda X: (
        "#1.2\n{1}\t{0}\n".format(*X.shape)
        + frame(X).T.assign(Description=7).iloc[:, [-1, *range(len(X))]].to_csv(sep="\t")
    ),
    "GCT 1.3": gct13,
    "GEO": lambda X: gzip.compress(geo(X).encode()),
    "OTU": lambda X: "# Constructed from biom file\n" + by_sample(X, "#OTU ID"),
    "h5ad": lambda X: h5ad(X, None),
    "h5ad by rows": lambda X: h5ad(X, "csr"),
    "h5ad by columns": lambda X: gzip.compress(h5ad(X, "csc")),
    "10x HDF5": lambda X: tenx_h5(X, "matrix", "features/name"),
    "old 10x HDF5": lambda X: tenx_h5(X, "hg19", "gene_names"),
}
FOLDERS = {
    "10x": tenx_folder,
    "10x from GEO": lambda X, to: tenx_folder(X, to, "GSM1_a_"),
    "old 10x": lambda X, to: tenx_folder(X, to / "hg19", "", "genes", bytes, ""),
    "Parquet parts": parquet_parts,
}
UNNAMED = {
    "ARFF": lambda X: arff(X, lambda cells: ",".join(map(str, cells))),
    "ARFF with weights": lambda X: arff(X, lambda cells: ", ".join(map(str, cells)) + ", {2} % x"),
    "sparse ARFF": lambda X: arff(X, sparse_row),
    "LIBSVM": lambda X: saved(lambda to: dump_svmlight_file(X, X[:, 0], to, zero_based=False)),
    "SVMlight": lambda X: saved(
        lambda to: dump_svmlight_file(X, X[:, 0], to, comment="a", query_id=[3] * len(X))
    ),
    "GloVe": vectors,
    "fastText": lambda X: "{} {}\n".format(*X.shape) + vectors(X).replace("\n", " \n"),
    "word2vec": binary_vectors,
    "lists": lambda X: as_parquet(id=np.arange(len(X)), v=X.tolist()),
    "tensors": lambda X: as_parquet(v=pa.FixedShapeTensorArray.from_numpy_ndarray(X)),
    **{layout: npz(layout) for layout in ("csr", "csc", "coo", "bsr", "dia")},
    "Matrix Market": lambda X: bz2.compress(
        saved(lambda to: scipy.io.mmwrite(to, sp.coo_array(X)))
    ),
}
WRITERS = NAMED | FOLDERS | UNNAMED


def table(height, width, seed):
    """Exact in float32 and in few digits, with zeros, but not in the first row."""
    X = rng(seed).integers(1, 9999, (height, width)) / 8 * rng(seed + 1).choice([-1, 1], width)
    X[1:][rng(seed + 2).random((height - 1, width)) < 0.3] = 0
    return X


@pytest.mark.parametrize("form", WRITERS)
@settings(max_examples=5, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(st.integers(2, 12), st.integers(2, 7), st.integers(0, 1000))
def test_a_random_table_comes_back(tmp_path, form, height, width, seed):
    X, path = table(height, width, seed), tmp_path / "t"
    if form in FOLDERS:
        shutil.rmtree(path, ignore_errors=True)
        FOLDERS[form](X, path)
    else:
        put(path, WRITERS[form](X))
    data = read(path)
    assert_array_equal(values(data), X)
    if form not in UNNAMED:
        assert [data.row_names, data.feature_names] == [*map(list, frame(X).axes)]
    if form.startswith(("GloVe", "fastText", "word2vec")):
        assert data.row_names == words(X)
    if form.startswith(("GCT 1.3", "GEO", "h5ad")) or "ARFF" in form:
        assert data.columns["kind"] == [f"k{n % 2}" for n in range(height)]


X = table(6, 4, 0)


def test_layers_and_labels(file):
    data = read(file(h5ad(X, "csr")), layer="twice", label="kind")
    assert_array_equal(data.X, 2 * X)
    assert data.labels.tolist() == ["k0", "k1"] * 3
    assert data.columns["depth"] == ["" if x == 0 else str(n) for n, x in enumerate(X[:, 0])]
    assert "one of: X, twice" in refusal("embed", file(h5ad(X, None)), "--layer=counts")
    antibody = read(file(NAMED["10x HDF5"](X)), layer="Antibody Capture")
    assert_array_equal(values(antibody), np.ones((6, 1)))
    assert_array_equal(read(file(saved(lambda to: np.savez(to, a=X, b=-X))), layer="b").X, -X)
    assert "only one table" in refusal("embed", file(csv(X)), "--layer=b")


def test_the_records_of_early_anndata(file):
    def write(buffer):
        with h5py.File(buffer, "w") as root:
            root["X"] = X
            root["obs"] = np.rec.fromarrays([[b"c"] * 6, [0, 1, -1] * 2], names="index,kind")
            root["var"] = np.rec.fromarrays([[b"g"] * 4], names="index")
            root["uns/kind_categories"] = np.array([b"T", b"B"])

    assert read(file(saved(write))).columns["kind"] == ["T", "B", ""] * 2


def test_partitions_are_labels(tmp_path):
    frame(X).assign(year=[2020] * 3 + [2021] * 3).to_parquet(
        tmp_path / "t", partition_cols=["year"]
    )
    data = read(tmp_path / "t", label="year")
    assert_array_equal(data.X, X)
    assert data.labels.tolist() == [2020] * 3 + [2021] * 3


def test_lists_of_other_kinds(file):
    data, said = heard(file(as_parquet(a=X[:, 0], v=[[1.0], [2.0, 3.0]] * 3)))
    assert (data.feature_names, "lists of 1 to 2 numbers" in said) == (["a"], True)
    data = read(file(as_parquet(u=X.tolist(), v=[None, *X[1:].tolist()])), ignore="u")
    assert_array_equal(data.X, np.r_[[[np.nan] * 4], X[1:]])


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        (
            "%MatrixMarket matrix coordinate double general\r\n\r\n2 2 1\r\n1\t2\t+5",
            [[0, 5], [0, 0]],
        ),
        ("\ufeff%%matrixmarket MATRIX Coordinate Pattern\n2 2 1\n% c\n2 1\n\n", [[0, 0], [1, 0]]),
        ("%%MatrixMarket matrix coordinate integer general\n1 2 2\n1 1 1e3\n1 2 1.5", [[1e3, 1.5]]),
        ("%%MatrixMarket matrix coordinate real general\n1 2 1\n1 1 1.5D+02\n", [[150, 0]]),
        ("%%MatrixMarket matrix coordinate real general\n2 2 2\n0 0 3\n1 1 4\n", [[3, 0], [0, 4]]),
        (
            "%%MatrixMarket matrix coordinate real symmetric\n2 2 2\n1 1 1\n2 1 3\n",
            [[1, 3], [3, 0]],
        ),
        (
            "%%MatrixMarket matrix coordinate real symmetric\n2 2 2\n1 2 3\n2 1 3\n",
            [[0, 3], [3, 0]],
        ),
        ("%%MatrixMarket matrix array real skew-symmetric\n2 2\n3\n", [[0, -3], [3, 0]]),
        ("%%MatrixMarket matrix array real symmetric\n2 2\n1 2\n3\n", [[1, 2], [2, 3]]),
        (
            "%%MatrixMarket matrix coordinate real general\n%metadata_json: {}\n2 1 1\n2 1 7",
            [[0, 7]],
        ),
        ("2 2 4\n1 1 5\n2 1 6\n1 2 7\n2 2 8\n", [[5, 7], [6, 8]]),
        ("2 2 9\n1,3 0:5\n4 1:2\n", [[5, 0], [0, 2]]),
        ("@attribute a real\n@attribute b {x y,z}\n@data\n1, x y\n2 z\n", [[1], [2]]),
        ("#OTU ID\ta\tb\n7\t\t\n8\t1\t2\n9\t5\tnull\n", [[1, 5], [2, np.nan]]),
        ("+1,3 2:5 # a\n 1:4\n-1\n", [[0, 5], [4, 0], [0, 0]]),
        ("@relation r\n@attribute a {0,1}\n@attribute b{x,\ny}\n@data\n1,x\n0,?\n", [[1], [0]]),
        ("3 2\n. . . 1 2\nb 3 4\nc 5 6\n", [[1, 2], [3, 4], [5, 6]]),
        ("Geneid\tChr\tStart\tEnd\tStrand\tLength\ta\tb\ng\t1\t5\t9\t+\t4\t7\t8\n", [[7], [8]]),
        (
            "label\tGroup\tnumOtus\tOtu1\tOtu2\n0.03\tA\t2\t5\t1\n0.03\tB\t2\t0\t7\n",
            [[5, 1], [0, 7]],
        ),
        ('id\ta\tb\n"5 UTR\t1\t2\nx\t3\t5\n3"\t9\t4\n', [[1, 2], [3, 5], [9, 4]]),
    ],
)
def test_as_found_in_the_wild(file, content, expected):
    assert_array_equal(values(read(file(content))), expected)


def test_a_libsvm_model_takes_a_file_that_uses_fewer_features(file, tmp_path):
    path = file("a 1:1 3:2\nb 2:4\na 1:5 2:1\n")
    fitted = run("embed", path, "--method=pca", "--save", tmp_path / "m").numbers()
    placed = run("apply", tmp_path / "m", file("b 2:4\n")).numbers()
    assert abs(placed - fitted[1]).max() < 1e-12


def hdf5(**arrays):
    def write(buffer):
        with h5py.File(buffer, "w") as root:
            root.update(arrays)

    return saved(write)


@pytest.mark.parametrize(
    ("content", "form", "way_out"),
    [
        (gzip.compress(csv(X))[:-20], "as gzip", "fetch it again"),
        (zipped({"a.csv": "1", "b.csv": "2"}), "zip archive", "Unpack it"),
        (zipped({"mimetype": "x", "content.xml": "y"}), "OpenDocument", ".xlsx"),
        (gzip.compress(b"a".ljust(257, b"\0") + b"ustar"), "tar archive", "Unpack it"),
        (gzip.compress(b"X\n\0\0\0\3"), "R data file", "write.csv"),
        ("[[1, 2, 3],\n [4, 5, 6]]", "JSON", "CSV"),
        ("<!DOCTYPE html>\n<p>1,2", "HTML", "CSV"),
        ("version https://git-lfs.github.com/spec/v1\nsize 12\n", "Git LFS", "git lfs pull"),
        (hdf5(matrix=X, col_attrs=[1]), "loom", ".h5ad"),
        (hdf5(train=X), "HDF5", "--layer with one of: train"),
        (h5ad(X, "csr")[:2000], "as HDF5", "export it again"),
        ("#1.2\n1\t3\nName\tDescription\ta\tb\ng\t\t1\t2\n", "GCT 1.2", "second line"),
        ('!Series_title\t"a"\n!series_matrix_table_begin\nID_REF\tGSM1\n', "GEO", "supplementary"),
        (
            "@relation r\n@attribute a real\n@data\n1,2\n",
            "ARFF with 1 attribute, but line 4",
            "Correct",
        ),
        ("1 1:2 2:3\n1 1:2 3:1\n0 2:1 1:4\n1 1:1\n", "LIBSVM, but line 3", "Correct"),
        ("3 2\na 1 2\nb 1 2\nc 1 2\nd 1 2 3\n", "word vectors, but line 5", "Correct"),
        ("4\na\nb 1\nc 2 3\n", "PHYLIP", "Correct"),
        (
            "%%MatrixMarket matrix coordinate real general\n2 2 2\n1 1 1\n",
            "Matrix Market",
            "cut short",
        ),
        ("%%MatrixMarket matrix coordinate real general\n2 2 1\n1 1 1,5\n", "'1,5'", "Correct"),
    ],
    ids=lambda value: value[:20] if isinstance(value, str) and "\n" not in value else "",
)
def test_a_refusal_names_the_form_and_a_way_out(file, content, form, way_out):
    said = refusal("embed", file(content))
    assert form in said
    assert way_out in said
