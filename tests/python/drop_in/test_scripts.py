"""Programs in the style of scikit-learn's tutorials run with only their imports changed."""

import re
from pathlib import Path

import pytest

from support.shared_names import shared_names

PREAMBLE, *PARTS = re.split(
    r"^# %% (.*)\n", Path(__file__).with_name("scripts.txt").read_text(), flags=re.MULTILINE
)
SCRIPTS = dict(zip(PARTS[::2], PARTS[1::2], strict=True))
SHARED = {(path, name) for path, name, _ in shared_names()}


def with_lowdim(line):
    path, names = line.groups()
    is_ours = all((path, name) in SHARED for name in names.split(", "))
    return f"from {'lowdim' if is_ours else 'sklearn'}.{path} import {names}"


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.ConvergenceWarning")
@pytest.mark.parametrize("title", SCRIPTS)
def test_a_script_runs(title):
    script = re.sub(r"from sklearn\.(\S+) import (.*)", with_lowdim, SCRIPTS[title])
    assert "from lowdim" in script
    exec(PREAMBLE + script, {})
