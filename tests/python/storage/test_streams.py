"""An open file or a buffer takes the place of a path."""

import gzip
import io
import os

import pytest
from numpy.testing import assert_array_equal

import lowdim
from support import rng
from support.saved_models import FOLDER

X = rng(0).normal(size=(420, 400))


class Trickle(io.RawIOBase):
    """As a pipe does, it cannot seek, and moves fewer bytes than it is asked to."""

    def __init__(self):
        self.held = bytearray()

    def write(self, piece):
        self.held += piece[:5000]
        return min(5000, len(piece))

    def readinto(self, target):
        count = min(len(target), len(self.held), 7001)
        target[:count] = self.held[:count]
        del self.held[:count]
        return count


@pytest.fixture(scope="module")
def model():
    return lowdim.PCA().fit(X)


def test_memory_holds_the_bytes_of_the_file(model, tmp_path):
    lowdim.save(model, path := tmp_path / "model")
    lowdim.save(model, memory := io.BytesIO())
    data = memory.getvalue()
    assert data == path.read_bytes()
    for source in (io.BytesIO(data), data, bytearray(data), memory.getbuffer(), os.fsencode(path)):
        assert_array_equal(lowdim.load(source).transform(X), model.transform(X))


def test_models_follow_each_other_in_a_stream_that_cannot_seek(model):
    lowdim.save(model, pipe := Trickle())
    lowdim.save(clusters := lowdim.KMeans(3).fit(X), pipe)
    pipe.write(b"end")
    assert_array_equal(lowdim.load(pipe).transform(X), model.transform(X))
    assert_array_equal(lowdim.load(pipe).predict(X), clusters.labels_)
    assert pipe.read() == b"end"


def test_a_compressed_file(model, tmp_path):
    with gzip.open(tmp_path / "model.gz", "wb", compresslevel=1) as file:
        lowdim.save(model, file)
    with gzip.open(tmp_path / "model.gz") as file:
        assert_array_equal(lowdim.load(file).components_, model.components_)


def test_every_truncation_is_found():
    data = (FOLDER / "PCA.lowdim").read_bytes()
    for at in range(len(data)):
        with pytest.raises(ValueError, match="The stream is truncated"):
            lowdim.load(io.BytesIO(data[:at]))
        with pytest.raises(ValueError, match="The buffer is truncated"):
            lowdim.load(data[:at])


@pytest.mark.parametrize("place", [io.StringIO(), None, 3])
def test_what_is_no_binary_file_is_named(model, place):
    with pytest.raises(TypeError, match=r"binary file, as from open\(name, 'wb'\)"):
        lowdim.save(model, place)
    with pytest.raises(TypeError, match=r"binary file, as from open\(name, 'rb'\)"):
        lowdim.load(place)
