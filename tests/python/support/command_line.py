"""Runs the command in this process, as a shell would."""

import contextlib
import csv
import io
from typing import NamedTuple

import numpy as np
import pytest

from lowdim.cli import main
from support import ROOT


class Outcome(NamedTuple):
    status: int
    out: str
    err: str

    def column(self, name):
        return [row[name] for row in csv.DictReader(io.StringIO(self.out))]

    def numbers(self, *names):
        return np.array([self.column(n) for n in names or ("component_1", "component_2")], float).T


def attempt(*arguments):
    out, err = io.StringIO(), io.StringIO()
    with contextlib.redirect_stdout(out), contextlib.redirect_stderr(err):
        try:
            status = main([str(argument) for argument in arguments])
        except SystemExit as leaving:
            status = leaving.code
    return Outcome(status, out.getvalue(), err.getvalue())


def run(*arguments):
    outcome = attempt(*arguments)
    assert outcome.status == 0, outcome.err
    return outcome


def refusal(*arguments):
    """The one line of the error."""
    status, out, err = attempt(*arguments)
    assert status != 0
    assert out == ""
    lines = err.splitlines()
    assert all(line.startswith("lowdim: ") for line in lines)
    assert [line for line in lines if "error:" in line] == lines[-1:]
    return lines[-1]


def write_table(path, rows):
    with open(path, "w", newline="", encoding="utf-8") as file:
        csv.writer(file).writerows(rows)
    return path


def shared_table(name):
    path = ROOT.parent / "shared" / "data" / "tables" / name
    if not path.exists():
        pytest.skip(f"the table {name} is not in ../shared/data/tables")
    return path
