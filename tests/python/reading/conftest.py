import pytest

from support.tables import put


@pytest.fixture
def file(tmp_path):
    return lambda content: put(tmp_path / "t", content)
