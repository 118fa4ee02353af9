"""Large tables read as small ones do, and what would not fit is refused early."""

import bz2
import gzip
import lzma
import zipfile

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

from lowdim import _core
from lowdim.reading import _large, _text
from support import rng
from support.command_line import refusal
from support.tables import heard, saved

HEIGHT = 300
FRAME = pd.DataFrame(rng(0).normal(size=(HEIGHT, 4)).round(4), columns=[*"abcd"]).assign(
    kind=["07", "7", "8"] * 100, name=[f"Z\u00fcrich, {n}" for n in range(HEIGHT)]
)
CLEAN = FRAME.to_csv(index=False)
NUMBERS = FRAME[[*"abcd"]]


@pytest.fixture
def as_large(monkeypatch):
    """Reads with pyarrow in many pieces; if ``only``, the ordinary reader is out of reach."""

    def begin(only):
        monkeypatch.setattr(_large, "LEAST_BYTES", 0)
        monkeypatch.setattr(_large, "_SAMPLE_BYTES", 700)
        monkeypatch.setattr(_large, "_PIECE_BYTES", 1000)
        if only:
            monkeypatch.delattr(_text.TextFile, "lines")

    return begin


def amid(line, text=CLEAN):
    rows = text.splitlines(keepends=True)
    return "".join([*rows[:150], line + "\n", *rows[150:]])


REGULAR = {
    "clean": CLEAN,
    "from Windows": ("Survey\n\n" + CLEAN + "\nSource: us")
    .replace("\n", "\r\n")
    .encode("utf-8-sig"),
    "decimal commas": FRAME.to_csv(sep=";", decimal=","),
    "all quoted": FRAME.to_csv(index=False, quoting=1).rstrip(),
    "empty columns": "," + CLEAN.replace("\n", ",\n,")[:-1],
    "compressed": gzip.compress(CLEAN.encode()),
    "aligned": NUMBERS.to_string(index=False),
    "no header": saved(lambda to: np.savetxt(to, NUMBERS)),
    "wavelengths": NUMBERS.set_axis([400, 402, 404, 406], axis=1).to_csv(index=False),
    "gaps": amid("NA,,nan,-,8,x"),
    "an odd gap and a sign": amid("1,n/A,$3,4,8,x"),
    "percentages": FRAME.assign(b=FRAME.b.astype(str) + "%").to_csv(),
    "a total": CLEAN + ",".join(map(str, NUMBERS.sum())) + ",,Total\n",
    "a word": amid("1,2,oops,4,8,x"),
    "an unclear mark": amid("1.234;5", "a;b\n" + "10;2\n3;47\n5;6\n" * 300),
    "GCT": "#1.2\n300\t3\n" + NUMBERS.to_csv(sep="\t"),
}
IRREGULAR = {
    "a comment": amid("# later"),
    "a padded comment": amid("# later on,,,,,"),
    "a blank line": amid(""),
    "an empty row": amid(",,,,,"),
    "two lines in a cell": amid('1,2,3,4,8,"x\ny"'),
    "a short row": amid("1,2,3"),
    "spaces before quotes": CLEAN.replace(',"', ', "').replace("h, ", "h "),
    "Windows-1252": CLEAN.encode("cp1252"),
    "a triangle": pd.DataFrame(np.tril(rng(0).uniform(1, 2, (40, 40)), -1))
    .replace(0, np.nan)
    .to_csv(),
}


def outcome(path):
    try:
        data, _ = heard(path, label="kind" if b"kind" in path.read_bytes() else None)
    except ValueError as fault:
        return np.zeros(0), str(fault)
    labels = None if data.labels is None else data.labels.tolist()
    return data.X, (data.feature_names, data.columns, labels, data.notes)


@pytest.mark.parametrize("form", REGULAR | IRREGULAR)
def test_pyarrow_changes_nothing(file, as_large, form):
    path = file((REGULAR | IRREGULAR)[form])
    X, rest = outcome(path)
    as_large(only=form in REGULAR)
    large, large_rest = outcome(path)
    assert large_rest == rest
    assert_array_equal(large, X)
    assert len(X) >= 3 or form in ("a word", "an unclear mark", "a short row")


def test_the_limit_follows_the_free_memory(file, as_large, monkeypatch):
    monkeypatch.setattr(_core, "available_bytes", lambda: 50_000)
    assert "bytes of text, which need" in refusal("embed", file(CLEAN))
    as_large(only=False)
    assert heard(file(CLEAN))[0].X.shape == (HEIGHT, 5)
    assert "far less, but: it has blank lines" in refusal("embed", file(IRREGULAR["a blank line"]))
    monkeypatch.setattr(_core, "available_bytes", lambda: 5000)
    assert "values, which need" in refusal("embed", file(CLEAN))


@pytest.mark.parametrize("pack", [gzip.compress, bz2.compress, lzma.compress])
def test_a_bomb_is_refused_from_its_start(file, monkeypatch, pack):
    """It holds 40 GB, so the test would not end if that were unpacked."""
    monkeypatch.setattr(_core, "available_bytes", lambda: 50e9)
    said = refusal("embed", file(pack(b"0" * 10**6) * 40_000))
    assert "that unpacks to about" in said
    assert 30 < float(said.partition("about ")[2].partition(" GB")[0]) < 50


def test_a_small_bomb_is_no_table(file):
    assert "one byte over and over" in refusal("embed", file(gzip.compress(bytes(10**6)) * 100))


def test_a_zip_is_refused_by_its_stated_size(file, monkeypatch):
    monkeypatch.setattr(_core, "available_bytes", lambda: 1e7)
    with zipfile.ZipFile(path := file(""), "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("t.csv", "1,2\n" * 10**6)
    assert "unpacks to about 4 MB" in refusal("embed", path)
