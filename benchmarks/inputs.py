"""The inputs of the workloads."""

import gzip
import subprocess
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
FOLDER = Path(__file__).resolve().parents[1] / "build" / "bench"
_IMAGES = Path("usr/share/datasets/fashion-mnist")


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


def _fashion_mnist() -> Path:
    for root in (Path("/"), FOLDER):
        if (root / _IMAGES).exists():
            return root / _IMAGES
    script = Path(__file__).with_name("fetch_images.cmake")
    subprocess.run(["cmake", f"-DPROJECT_BINARY_DIR={FOLDER}", "-P", script], check=True)
    if not (FOLDER / _IMAGES).exists():
        raise SystemExit(
            f"Put Fashion-MNIST's two *-images-idx3-ubyte.gz files in {FOLDER / _IMAGES}."
        )
    return FOLDER / _IMAGES
