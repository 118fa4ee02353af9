"""The inputs of the workloads."""

import gzip
import subprocess
from pathlib import Path
from typing import Any

import numpy as np
import scipy.sparse as sp
from numpy.typing import NDArray

Array = NDArray[Any]
Labelled = tuple[Array, Array]
# For a Gaussian kernel on the images: one over the number of pixels times their variance.
GAMMA = 1 / (784 * 8000)
ROOT = Path(__file__).resolve().parents[2]
FOLDER = ROOT / "build" / "bench"
_IMAGES = Path("usr/share/datasets/fashion-mnist")
_DATA = ROOT.parent / "shared" / "data"


class MissingInput(Exception):
    pass


def roll(n: int) -> Array:
    u, v = np.random.default_rng(0).uniform(size=(2, n))
    t = 1.5 * np.pi * (1 + 2 * u)
    return np.column_stack([t * np.cos(t), 21 * v, t * np.sin(t)])


def noise(n: int, d: int) -> Array:
    return np.random.default_rng(0).standard_normal((n, d), np.float32)


def images(n: int) -> Array:
    """The first n images of Fashion-MNIST (Xiao, Rasul and Vollgraf, 2017), training set first."""
    pixels = b""
    for part in ("train", "t10k"):
        with gzip.open(_fashion_mnist() / f"{part}-images-idx3-ubyte.gz") as file:
            pixels += file.read(16 + 784 * n - len(pixels))[16:]
    return np.frombuffer(pixels, np.uint8).reshape(n, 784).astype(np.float32)


def labelled_images(n: int) -> Labelled:
    labels = b""
    for part in ("train", "t10k"):
        with gzip.open(_fashion_mnist() / f"{part}-labels-idx1-ubyte.gz") as file:
            labels += file.read()[8:]
    return images(n), np.frombuffer(labels[:n], np.uint8).astype(np.int64)


def image_components(n: int, count: int) -> Array:
    X = images(n)
    X -= X.mean(axis=0)
    return np.asarray(X @ np.linalg.eigh(X.T @ X)[1][:, : -count - 1 : -1], np.float64)


def shifted_images(n: int) -> Array:
    """The images moved by up to two pixels, in random order, on their 50 principal axes."""
    pictures = images(70_000)
    mean = pictures.mean(axis=0)
    axes = np.linalg.eigh((pictures - mean).T @ (pictures - mean))[1][:, :-51:-1]
    squares = pictures.reshape(-1, 28, 28)
    moves = [(down, right) for down in range(-2, 3) for right in range(-1, 2)]
    rows = [(np.roll(squares, move, (1, 2)).reshape(-1, 784) - mean) @ axes for move in moves]
    return np.random.default_rng(0).permutation(np.concatenate(rows))[:n]


def blobs(n: int) -> Array:
    draw = np.random.default_rng(0)
    return np.asarray(draw.uniform(-10, 10, (6, 3))[np.arange(n) % 6] + draw.normal(size=(n, 3)))


def noisy_blobs(n: int) -> Array:
    """Twenty blobs of unlike spread in the plane, and a tenth of the points spread evenly."""
    draw, blob = np.random.default_rng(0), np.arange(n) % 20
    centres, spreads = draw.uniform(-20, 20, (20, 2)), draw.uniform(0.3, 1, (20, 1))
    X = centres[blob] + spreads[blob] * draw.normal(size=(n, 2))
    X[: n // 10] = draw.uniform(-25, 25, (n // 10, 2))
    return draw.permutation(X)


def _fashion_mnist() -> Path:
    for root in (Path("/"), FOLDER):
        if (root / _IMAGES).exists():
            return root / _IMAGES
    script = Path(__file__).with_name("fetch_images.cmake")
    subprocess.run(["cmake", f"-DPROJECT_BINARY_DIR={FOLDER}", "-P", script], check=True)
    if not (FOLDER / _IMAGES).exists():
        raise SystemExit(f"Put Fashion-MNIST's four *-ubyte.gz files in {FOLDER / _IMAGES}.")
    return FOLDER / _IMAGES


def term_counts(n: int, d: int) -> Any:
    """Documents of 20 to 140 words. Each follows Zipf's law over the common order of the terms for
    half of its words, and over the order of one of 300 topics, of Zipf-like sizes, for the rest."""
    draw = np.random.default_rng(0)

    def zipf(limit: int, count: int) -> Array:
        shares = np.cumsum(1 / np.arange(1, limit + 1))
        return np.searchsorted(shares, draw.uniform(0, shares[-1], count))

    documents = np.repeat(np.arange(n), draw.integers(20, 141, n))
    topics = (1 + zipf(300, n))[documents] * draw.integers(0, 2, len(documents))
    orders = np.array([draw.permutation(d) for _ in range(301)])
    terms = orders[topics, zipf(d, len(documents))]
    counts = sp.csr_array((np.ones(len(terms)), (documents, terms)), shape=(n, d))
    return sp.csr_array(
        (counts.data, *(a.astype(np.int32) for a in (counts.indices, counts.indptr))), (n, d)
    )


def labelled(name: str) -> Labelled:
    data = data_set(name)
    return data["X"], data["y"]


def frey_faces() -> Array:
    return np.asarray(data_set("frey_faces")["X"] / 255)


def weighted_terms(name: str) -> Any:
    parts = data_set(name)
    X = sp.csr_array(
        (parts["data"].astype(float), parts["indices"], parts["indptr"]), parts["shape"]
    )
    return tf_idf(X)


def tf_idf(X: Any) -> Any:
    """Weights the counts in place, and gives the rows unit length."""
    X.data *= 1 + np.log((1 + X.shape[0]) / (1 + np.bincount(X.indices)))[X.indices]
    X.data /= np.repeat(np.sqrt((X * X).sum(axis=1)), np.diff(X.indptr))
    return X


def data_set(name: str) -> Any:
    path = _DATA / f"{name}.npz"
    if not path.exists():
        raise MissingInput(f"the data set {path.name} is not in ../shared/data")
    return np.load(path)
