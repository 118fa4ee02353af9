"""Whatever a file holds, it gives a table or an error of one line that is the reader's own."""

from pathlib import Path

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from lowdim.reading._messages import Refusal, listening
from lowdim.reading._open import read_source
from lowdim.reading._source import ReadOptions
from lowdim.reading._table import prepare, roles_in
from support import rng
from support.tables import put

SEEDS = {
    path.name: path.read_bytes()
    for path in sorted((Path(__file__).parent / "examples").rglob("*"))
    if path.is_file() and path.suffix not in (".xlsx", ".parquet")
} | {
    "sparse.arff": b"@relation r\n@attribute a real\n@attribute 'b' {x,y}\n@data\n{0 1, 1 y}\n{}\n",
    "v13.gct": b"#1.3\n2\t2\t1\t1\nid\tr\ta\tb\nk\tna\tx\ty\ng\t1\t2\t3\nh\t4\t5\t7\n",
    "array.mtx": b"%%MatrixMarket matrix array real symmetric\n2 2\n1\n2\n3\n",
    "vectors.bin": b"2 2\na "
    + np.float32([1, 2]).tobytes()
    + b"\nb "
    + np.float32([3, 5]).tobytes(),
}
PIECES = [
    *(bytes([c]) for c in b"\n\n\r\t ,;:\"'#%{}-.0019e!@$<\0\xff"),
    *(b"", b"", b"NA", b"inf", b"1e999", b"Total", b"99999999999", b"\xc2\xb2", b"\xd9\xa3"),
]
OPTIONS = [{}, {}, {}, {"transpose": True}, {"distances": True}, {"mixed": True}, {"header": "yes"}]


def require_table_or_refusal(path, options):
    options = ReadOptions(**options)
    try:
        with listening(lambda note: None):
            source = read_source(str(path), options)
            table = prepare(source, roles_in(source, options, missing="keep"))
    except Refusal:
        return
    assert table.X.shape[0] > 0
    assert table.X.shape[1] == len(table.names) > 0
    assert all(len(cells) == table.X.shape[0] for _, cells in table.carried)


def damaged(content, random):
    for _ in range(random.integers(1, 4)):
        start = random.integers(len(content) + 1)
        end = start + random.choice([0, 1, 1, 2, 5, 30, 999])
        content = content[:start] + PIECES[random.integers(len(PIECES))] + content[end:]
    return content


@pytest.mark.parametrize("name", SEEDS)
def test_a_damaged_file(file, name):
    random = rng(len(SEEDS[name]))
    for number in range(25):
        require_table_or_refusal(file(damaged(SEEDS[name], random)), OPTIONS[number % len(OPTIONS)])


@settings(max_examples=200, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(st.lists(st.sampled_from(PIECES), max_size=30), st.sampled_from(OPTIONS))
def test_any_characters(tmp_path, pieces, options):
    require_table_or_refusal(put(tmp_path / "t", b"".join(pieces)), options)
