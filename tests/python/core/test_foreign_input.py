"""The containers of other libraries, and distances that carry rounding."""

import ctypes

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
import scipy.sparse as sp
from numpy.testing import assert_array_equal

import lowdim
from support import each_dtype, rng

X = rng(0).normal(size=(40, 4)).astype(np.float32)
GROUPS = np.arange(40) % 2


def test_the_gaps_of_nullable_columns_are_missing_entries():
    frame = pd.DataFrame(X.astype(float)).assign(count=np.arange(40.0)).rename(columns=str)
    frame.iloc[3, 1] = frame.iloc[7, 4] = np.nan
    nullable = frame.convert_dtypes()
    assert nullable.iloc[7, 4] is pd.NA
    found, expected = (lowdim.ProbabilisticPCA(1).fit_transform(f) for f in (nullable, frame))
    assert_array_equal(found, expected)
    with pytest.raises(ValueError, match="NaN at row 3, column 1"):
        lowdim.PCA().fit(nullable)


def polars_list():
    polars = pytest.importorskip("polars")
    return polars.Series(X.tolist(), dtype=polars.List(polars.Float32))


def arrow_list():
    return pa.FixedSizeListArray.from_arrays(X.ravel(), 4)


class OnlyDLPack:
    def __init__(self, array, code=None):
        self.array, self.code = array, code

    def __dlpack_device__(self):
        return self.array.__dlpack_device__()

    def __dlpack__(self, **_):
        capsule = self.array.__dlpack__()
        if self.code is not None:
            signature = ctypes.PYFUNCTYPE(ctypes.c_void_p, ctypes.py_object, ctypes.c_char_p)
            tensor = signature(("PyCapsule_GetPointer", ctypes.pythonapi))(capsule, b"dltensor")
            ctypes.c_uint8.from_address(tensor + 20).value = self.code
        return capsule


CONTAINERS = {
    "a pandas series of arrays": lambda: pd.Series(list(X)),
    "a frame of that series": lambda: pd.DataFrame({"vector": list(X)}),
    "an Arrow FixedSizeList": arrow_list,
    "the same in chunks": lambda: pa.chunked_array([arrow_list()[:9], arrow_list()[9:]]),
    "a Polars List": polars_list,
    "DLPack alone": lambda: OnlyDLPack(X),
    "a tensor with a gradient": lambda: pytest.importorskip("torch").tensor(X, requires_grad=True),
}


@pytest.mark.parametrize("container", CONTAINERS)
@pytest.mark.parametrize(
    "use",
    [
        lambda x: lowdim.PCA(2).fit(x).transform(x),
        lambda x: lowdim.FilterSelector(2).fit(x, GROUPS).transform(x),
        lambda x: lowdim.knn(x, 3)[1],
        lambda x: lowdim.kernel_matrix(x, kernel="delta"),
        lambda x: lowdim.hsic(x, x),
    ],
    ids=["PCA", "FilterSelector", "knn", "kernel_matrix", "hsic"],
)
def test_a_container_gives_what_its_rows_give(container, use):
    assert_array_equal(use(CONTAINERS[container]()), use(X), strict=True)


@pytest.mark.parametrize(("cell", "named"), [(None, "None"), ([1, 2], "one of length 2")])
def test_a_faulty_vector_is_located(cell, named):
    with pytest.raises(ValueError, match=f"vectors of length 4, but has {named} at row 5"):
        lowdim.PCA().fit(pd.Series([*X[:5], cell]))


HALVES = (X.view(np.uint32) >> 16).astype(np.uint16)
COARSE = (X.view(np.uint32) & 0xFFFF0000).view(np.float32)
BFLOATS = {
    "DLPack": lambda: OnlyDLPack(HALVES, code=4),
    "PyTorch": lambda: pytest.importorskip("torch").tensor(COARSE).bfloat16(),
    "PyTorch by DLPack": lambda: OnlyDLPack(BFLOATS["PyTorch"]()),
    "ml_dtypes": lambda: COARSE.astype(pytest.importorskip("ml_dtypes").bfloat16),
}


@pytest.mark.parametrize("source", BFLOATS)
def test_bfloat16_is_taken_as_float32(source):
    found, expected = (lowdim.PCA().fit_transform(x) for x in (BFLOATS[source](), COARSE))
    assert_array_equal(found, expected, strict=True)


def test_another_type_that_numpy_lacks_is_refused():
    with pytest.raises(BufferError, match="Convert it to float32"):
        lowdim.PCA().fit(OnlyDLPack(HALVES, code=3))


def cosine_distances(dtype):
    U = rng(1).normal(size=(30, 3))[np.r_[0:30, 0:10]].astype(dtype)
    U /= np.linalg.norm(U, axis=1, keepdims=True)
    D = 1 - U @ U.T
    assert np.diag(D).min() < 0
    assert np.triu(D, 1).min() < 0
    return D


def embedded(name, **settings):
    return lambda D: getattr(lowdim, name)(metric="precomputed", **settings).fit(D).transform(D)


ON_DISTANCES = {
    **{name: embedded(name) for name in ("ClassicalMDS", "MDS", "FastMap")},
    **{name: embedded(name, n_neighbors=12) for name in ("Isomap", "SpectralEmbedding")},
    **{name: embedded(name, n_neighbors=12) for name in ("LocallyLinearEmbedding", "UMAP")},
    "TSNE": embedded("TSNE", perplexity=5),
    "affinities": lambda D: lowdim.SpectralEmbedding(affinity="precomputed").fit(D).transform(D),
    "lists": lambda D: lowdim.UMAP(precomputed_knn=(D.argsort(), np.sort(D))).fit_transform(X),
    "callback": lambda D: lowdim.FastMap(metric=lambda i, j: D[i, j]).fit_transform(range(40)),
    "knn": lambda D: lowdim.knn(D, 3, D, "precomputed")[1],
    "NeighborIndex": lambda D: lowdim.NeighborIndex(D, "precomputed").knn(3, D)[1],
    "knn_graph": lambda D: lowdim.knn_graph(sp.csr_array(D), 3, metric="precomputed").max(),
    "geodesics": lambda D: lowdim.geodesics(sp.coo_array((D.ravel(), np.divmod(range(1600), 40)))),
    "laplacian": lambda D: lowdim.laplacian(D).toarray(),
    "trustworthiness": lambda D: lowdim.trustworthiness(D, X, metric="precomputed"),
    "stress": lambda D: lowdim.stress(D, X, metric="precomputed"),
}


@each_dtype
@pytest.mark.parametrize("name", ON_DISTANCES)
def test_rounding_below_zero_is_zero(name, dtype):
    D, use = cosine_distances(dtype), ON_DISTANCES[name]
    assert_array_equal(use(D), use(np.maximum(D, 0)))
    assert_array_equal(D, cosine_distances(dtype))
    with pytest.raises(ValueError, match=r"Negative|must be finite and 0 or more"):
        use(D - 0.01)


def test_so_it_is_in_a_large_memory_map(tmp_path):
    U = rng(1).normal(size=(2100, 3))
    U /= np.linalg.norm(U, axis=1, keepdims=True)
    np.save(tmp_path / "D.npy", 1 - U @ U.T)
    D = np.load(tmp_path / "D.npy", mmap_mode="r")
    assert D.min() < 0
    for name in "ClassicalMDS", "FastMap", "knn":
        use = ON_DISTANCES[name]
        assert_array_equal(use(D), use(np.maximum(D, 0)))


def test_a_rounded_diagonal_is_hollow_among_many_copies():
    points = np.r_[np.zeros(9), 5]
    D = abs(points[:, None] - points) + 2e-16 * np.eye(10)
    Y = lowdim.FastMap(1, metric="precomputed").fit_transform(D)
    assert np.ptp(Y) == pytest.approx(5)
