"""Large arrays are saved in the narrowest type that holds them exactly."""

import numpy as np
import pytest
import scipy.sparse as sp
from numpy.testing import assert_array_equal

import lowdim
from lowdim.storage._container import read_container, write_container
from support import rng
from support.command_line import run

PIXELS = rng(0).integers(256, size=(40, 2000)).astype(np.float64)


def test_images_are_kept_once_and_as_bytes(tmp_path):
    np.save(tmp_path / "images.npy", PIXELS.astype(np.uint8))
    run("embed", tmp_path / "images.npy", "--save", tmp_path / "m")
    # Beside them are the geodesics, and a mean and a position for each column.
    assert (tmp_path / "m").stat().st_size < PIXELS.size + 8 * 40**2 + 13 * 2000 + 4000


@pytest.mark.parametrize(
    ("rows", "stored"),
    [
        (PIXELS, "uint8"),
        (PIXELS.astype(np.float32), "uint8"),
        (sp.csr_array(PIXELS), "uint8"),
        (PIXELS - 128, "int8"),
        (PIXELS * 257, "uint16"),
        (PIXELS - 1, "int16"),
        (PIXELS / 4, "float32"),
        (np.where(PIXELS == 0, -0.0, PIXELS), "float32"),
        (np.r_[PIXELS[1:], PIXELS[:1] / 3], "float64"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_the_same_bits_come_back(tmp_path, rows, stored):
    model = lowdim.KernelPCA(2, kernel="rbf", gamma=1e-3 / rows.max() ** 2).fit(rows)
    lowdim.save(model, tmp_path / "m")
    large = [array.dtype.name for array in read_container(tmp_path / "m")[1] if array.size > 70_000]
    assert large == ([stored, "int64"] if sp.issparse(rows) else [stored])
    loaded = lowdim.load(tmp_path / "m")
    assert loaded.X_fit_.data.tobytes() == model.X_fit_.data.tobytes()
    assert_array_equal(loaded.transform(rows), model.transform(rows), strict=True)


def test_a_type_that_is_never_narrowed_to_is_refused(tmp_path):
    lowdim.save(lowdim.KernelPCA(2, kernel="rbf", gamma=1e-8).fit(PIXELS), tmp_path / "m")
    header, arrays = read_container(tmp_path / "m")
    arrays = [array.astype(np.uint64) if array.dtype == np.uint8 else array for array in arrays]
    write_container(tmp_path / "m", header, arrays)
    with pytest.raises(ValueError, match="cannot be stored as uint64"):
        lowdim.load(tmp_path / "m")
